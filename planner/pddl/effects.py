"""Builds ground effects in their simplest form, and takes them apart."""

from collections.abc import Callable, Container, Iterator, Sequence
from fractions import Fraction

from planner.pddl.conditions import TRUE, Condition, holds
from planner.pddl.expressions import Update
from planner.pddl.task import FREE, Dice, Effect, OneOf, When

NOTHING = Effect()
"""What is built here and does nothing is this very object."""


def merged(effects: Sequence[Effect]) -> Effect:
    effects = [effect for effect in effects if effect is not NOTHING]
    if len(effects) < 2:
        return effects[0] if effects else NOTHING
    if len(effects) == 2:
        one, other = effects
        cost = other.cost if one.cost is FREE else one.cost if other.cost is FREE else one.cost + other.cost
        adds, deletes, parts = one.adds + other.adds, one.deletes + other.deletes, one.parts + other.parts
        return Effect(adds, deletes, parts, one.updates + other.updates, cost)
    middle = len(effects) // 2
    return merged([merged(effects[:middle]), merged(effects[middle:])])


def conditional(condition: Condition, effect: Effect) -> Effect:
    return effect if condition is TRUE or effect is NOTHING else Effect((), (), (When(condition, effect),))


def branched(branches: tuple[Effect, ...], probabilities: tuple[Fraction, ...] | None) -> Effect:
    if branches.count(branches[0]) == len(branches):
        return branches[0]
    return Effect((), (), (OneOf(branches) if probabilities is None else Dice(probabilities, branches),))


def nodes(effect: Effect) -> Iterator[Effect]:
    """The effect, and all that are nested in it."""
    yield effect
    for part in effect.parts:
        for inner in (part.effect,) if isinstance(part, When) else part.branches:
            yield from nodes(inner)


def sure_literals(effect: Effect) -> set[int]:
    """What it adds, and `~atom` for what it deletes, in every outcome and state."""
    sure = {*effect.adds, *(~atom for atom in effect.deletes if atom not in effect.adds)}
    for part in effect.parts:
        if not isinstance(part, When):
            sure |= set.intersection(*map(sure_literals, part.branches))
    return sure


def updates_of(effect: Effect) -> Iterator[Update]:
    return (update for node in nodes(effect) for update in node.updates)


def rewritten(effect: Effect, change: Callable[[Effect], Effect]) -> Effect:
    """With `change` applied to what each node does by itself. A choice that then makes no difference is dropped."""
    own = change(effect._replace(parts=()))
    pieces = [NOTHING if own == NOTHING else own]
    for part in effect.parts:
        if isinstance(part, When):
            pieces.append(conditional(part.condition, rewritten(part.effect, change)))
        else:
            branches = tuple(rewritten(branch, change) for branch in part.branches)
            pieces.append(branched(branches, part.probabilities if isinstance(part, Dice) else None))
    return merged(pieces)


def choices_without_costs(effect: Effect) -> Effect:
    """For those who ignore costs: without the conditions and choices that bear on nothing else."""
    if effect.parts and any(node.cost is not FREE for node in nodes(effect)):
        return rewritten(effect, lambda node: node._replace(cost=FREE))
    return effect


def outcome_count(effect: Effect, true_atoms: Container[int]) -> int:
    """As written, in a state: outcomes that come to the same count apart."""
    count = 1
    for part in effect.parts:
        if not isinstance(part, When):
            count *= sum(outcome_count(branch, true_atoms) for branch in part.branches)
        elif holds(part.condition, true_atoms):
            count *= outcome_count(part.effect, true_atoms)
    return count


def least_cost(effect: Effect) -> Fraction:
    """A lower bound on the cost of every outcome."""
    total = effect.cost
    for part in effect.parts:
        total += min(FREE, least_cost(part.effect)) if isinstance(part, When) else min(map(least_cost, part.branches))
    return total
