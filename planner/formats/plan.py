"""Classical plans: when there can be one, and the competitions' file format."""

from collections.abc import Sequence
from fractions import Fraction

from planner.hand.rules import Hand
from planner.pddl.effects import choices_without_costs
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
    """Without a cost, every step counts as 1."""
    total = f"{len(actions)} (unit cost)" if cost is None else f"{spelt(cost)} (general cost)"
    return "".join(f"{task.actions[action]}\n" for action in actions) + f"; cost = {total}\n"


def _branches(effect: Effect) -> bool:
    return any(
        _branches(part.effect) if isinstance(part, When) else len(part.branches) > 1 or _branches(part.branches[0])
        for part in effect.parts
    )
