"""Chooses the atoms to project on: from the goal backwards, those that most actions need, while the game is small."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

from planner.engines.mutexes import mutex_groups, mutex_masks
from planner.engines.proofs.projection import Projection
from planner.game.buffers import ints
from planner.game.explorer import Explorer, completes
from planner.game.instance import Environment, Instance
from planner.goals.dfa import Dfa, Verdict
from planner.hand.rules import STEADY
from planner.pddl.conditions import Condition, atoms_in
from planner.pddl.determinise import determinise
from planner.pddl.effects import NOTHING, nodes
from planner.pddl.task import When

MOST_EDGES, MOST_TRIES = 200_000, 10
MOST_EFFECTS = 150_000  # nested ones too, that are projected in all tries together


class Projected(NamedTuple):
    pattern: frozenset[int]
    projection: Projection
    explorer: Explorer  # complete


def largest_projection(instance: Instance, environment: Environment, goal: Condition) -> Projected | None:
    """For the goal of reaching a condition. It adds twice as many groups of atoms after each success."""
    task, best, stride = instance.task, None, 1
    effects = sum(1 for action in task.actions for _ in nodes(action.effect))
    if (tries := min(MOST_TRIES, MOST_EFFECTS // (effects + 1))) < 2:
        return None
    operators = determinise(task, instance.hand.adversary).operators
    groups = mutex_groups(task, operators, mutex_masks(task, operators))
    for _ in range(tries):
        if not (added := _most_needed(instance, goal, groups, best)[:stride]):
            break
        if found := _projected(instance, environment, goal, frozenset(chain(best.pattern if best else (), *added))):
            best, stride = found, 2 * stride
        elif stride > 1:
            stride = 1
        else:
            groups.remove(added[0])
    return best


def _most_needed(
    instance: Instance, goal: Condition, groups: Sequence[list[int]], best: Projected | None
) -> list[list[int]]:
    needs = Counter(atoms_in([goal]))
    for index, effect in enumerate(best.projection.effects if best else ()):
        if effect is not NOTHING:
            conditions = (rule.condition for rule in instance.hand.rules.get(index, ()))
            needs.update(atoms_in([instance.task.actions[index].precondition, *conditions]))
    for atom in best.pattern if best else ():
        del needs[atom]
    scored = [(sum(needs[atom] for atom in group), group) for group in groups]
    return [group for score, group in sorted(scored, reverse=True) if score]


def _projected(
    instance: Instance, environment: Environment, goal: Condition, pattern: frozenset[int]
) -> Projected | None:
    """The pattern takes in what its conditional effects read. None if that is no fluent atom, or the game is large."""
    projection = Projection(instance, environment, pattern)
    if more := atoms_in(_effect_conditions(projection)) - pattern:
        is_fluent = max(more) < instance.task.fluent_count
        return _projected(instance, environment, goal, pattern | more) if is_fluent else None
    states = ints([(0, Verdict.PENDING), (~1, Verdict.ACCEPTING)])
    eventually = Dfa((projection.relaxed(goal),), states, ints([(0, ~0, ~1)]))
    explorer = Explorer(projection.task(), STEADY, eventually, environment)
    return Projected(pattern, projection, explorer) if completes(explorer, MOST_EDGES) else None


def _effect_conditions(projection: Projection) -> Iterator[Condition]:
    parts = (part for effect in (projection.opening, *projection.effects) for n in nodes(effect) for part in n.parts)
    return (part.condition for part in parts if isinstance(part, When))
