"""Classical plans: when there can be one, and the competitions' file format."""

from collections.abc import Sequence
from fractions import Fraction

from planner.goals.translators.constraints import is_met
from planner.hand.rules import Hand
from planner.pddl.conditions import holds
from planner.pddl.effects import choices_without_costs
from planner.pddl.interpret import atoms_true_in, initial_states, outcomes
from planner.pddl.numbers import spelt
from planner.pddl.task import Effect, Task, When
from planner.semantics.instance import Instance


def is_deterministic(instance: Instance) -> bool:
    """Whether there is one initial state, and the instructed action alone decides the next."""
    effects = (instance.task.opening, *(action.effect for action in instance.task.actions))
    return not instance.hand.adversary and not any(_branches(choices_without_costs(effect)) for effect in effects)


def is_steady(hand: Hand) -> bool:
    return not any(rule.slips for rules in hand.rules.values() for rule in rules)


def plan_text(task: Task, actions: Sequence[int], cost: Fraction | None = None) -> str:
    """Without a cost, every step counts as 1. With PDDL3's preferences, the value of the `:metric` is given too."""
    total = f"{len(actions)} (unit cost)" if cost is None else f"{spelt(cost)} (general cost)"
    lines = [str(task.actions[action]) for action in actions]
    if task.preferences and (metric := plan_metric(task, actions)) is not None:
        lines.append(f"; metric = {spelt(metric)}")
    return "".join(f"{line}\n" for line in (*lines, f"; cost = {total}"))


def plan_metric(task: Task, actions: Sequence[int]) -> Fraction | None:
    """The value of the problem's `:metric` after a plan, as a validator gives it. None if that is not known."""
    if task.score is None or task.cost_fault or not task.has_costs:
        return None
    if any(_branches(task.actions[action].effect) for action in actions):
        return None
    [state] = initial_states(task)
    trace, total = [atoms_true_in(task, state)], Fraction(0)
    for action in actions:
        effect = task.actions[action].effect
        total += _cost(effect, trace[-1])
        [(_, (state,))] = outcomes(effect, state, trace[-1])
        trace.append(atoms_true_in(task, state))
    total += sum(each.price for each in task.preferences if not is_met(each.constraint, trace))
    return task.score.start + task.score.sign * total


def _cost(effect: Effect, true_atoms: frozenset[int]) -> Fraction:
    taken = (part.effect for part in effect.parts if isinstance(part, When) and holds(part.condition, true_atoms))
    return sum((_cost(each, true_atoms) for each in taken), effect.cost)


def _branches(effect: Effect) -> bool:
    return any(
        _branches(part.effect) if isinstance(part, When) else len(part.branches) > 1 or _branches(part.branches[0])
        for part in effect.parts
    )
