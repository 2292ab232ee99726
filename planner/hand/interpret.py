"""What ground slip rules mean, in plain Python. It checks the compiled explorer and shares no code with it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from planner.hand.rules import Candidates, Hand, Rule, Slip, Special
from planner.pddl.conditions import holds


def applying_rule(hand: Hand, intended: int, true_atoms: frozenset[int]) -> Rule | None:
    return next((rule for rule in hand.rules.get(intended, ()) if holds(rule.condition, true_atoms)), None)


def instructed(
    hand: Hand, intended: int, applicable: Sequence[int], true_atoms: frozenset[int], corner: int | None = None
) -> dict[int | None, Fraction]:
    """The chance of each action that the hand may instruct, given the agent's applicable ones. None is `skip`."""
    chances: dict[int | None, Fraction] = defaultdict(Fraction, {intended: Fraction(1)})
    for slip, found in possible_slips(hand, intended, applicable, true_atoms):
        probability = slip.probability if corner is None else slip.chances[corner]
        chances[intended] -= probability
        share = probability / len(found)
        for action in found:
            chances[action] += share
    return {action: chance for action, chance in chances.items() if chance}


def possible_slips(
    hand: Hand, intended: int, applicable: Sequence[int], true_atoms: frozenset[int]
) -> Iterator[tuple[Slip, Sequence[int | None]]]:
    """Each slip that finds some action, with the actions that share its chance."""
    rule = applying_rule(hand, intended, true_atoms)
    others = [action for action in applicable if action != intended]
    for slip in rule.slips if rule else ():
        if found := next(filter(None, (_fitting(target, others, true_atoms) for target in slip.targets)), None):
            yield slip, found


def _fitting(target: Candidates | Special, others: list[int], true_atoms: frozenset[int]) -> Sequence[int | None]:
    if isinstance(target, Special):
        return [None] if target is Special.SKIP else others
    return [action for action in others if action in target.conditions and holds(target.conditions[action], true_atoms)]
