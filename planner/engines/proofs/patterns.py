"""Chooses the atoms to project on: from the goal backwards, those that most actions need, while the game is small."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

from planner.base.errors import UnsupportedError
from planner.base.limits import checkpoint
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
from planner.pddl.task import Task, When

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
    groups, reads = mutex_groups(task, operators, mutex_masks(task, operators)), effect_reads(task)
    for _ in range(tries):
        if not (added := _most_needed(instance, goal, groups, best)[:stride]):
            break
        if found := project(instance, environment, goal, closed(chain(best.pattern if best else (), *added), reads)):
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


def effect_reads(task: Task) -> dict[int, set[int]]:
    """For each atom, those in the conditions under which it changes."""
    reads: dict[int, set[int]] = defaultdict(set)
    for effect in (task.opening, *(action.effect for action in task.actions)):
        checkpoint()
        for part in (part for node in nodes(effect) for part in node.parts if isinstance(part, When)):
            read = atoms_in([part.condition])
            for atom in (atom for node in nodes(part.effect) for atom in (*node.adds, *node.deletes)):
                reads[atom] |= read
    return reads


def closed(atoms: Iterable[int], reads: Mapping[int, set[int]]) -> frozenset[int]:
    found = set(waiting := list(atoms))
    for atom in waiting:
        waiting += (new := reads.get(atom, set()) - found)
        found |= new
    return frozenset(found)


def project(instance: Instance, environment: Environment, goal: Condition, pattern: frozenset[int]) -> Projected | None:
    """On a closed pattern. None if that has an atom that is not fluent, or the game is large."""
    if max(pattern, default=-1) >= instance.task.fluent_count:
        return None
    projection, states = Projection(instance, environment, pattern), [(0, Verdict.PENDING), (~1, Verdict.ACCEPTING)]
    eventually = Dfa((projection.relaxed(goal),), ints(states), ints([(0, ~0, ~1)]))
    with suppress(UnsupportedError, MemoryError):  # an action with countless outcomes may apply here alone
        if completes(explorer := Explorer(projection.task(), STEADY, eventually, environment), MOST_EDGES):
            return Projected(pattern, projection, explorer)
    return None
