"""What a ground task means, in plain Python. It checks the compiled explorer and shares no code with it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import product
from math import prod
from typing import NamedTuple

from planner.pddl.conditions import holds
from planner.pddl.task import Axiom, Dice, Effect, OneOf, State, When

Roll = tuple[Fraction, dict[State, Fraction]]
"""The chance of one fall of the dice, and the states the environment then picks from, each with its uniform chance."""


class _Change(NamedTuple):
    adds: frozenset[int]
    deletes: frozenset[int]


_Choices = dict[_Change, Fraction]


def with_derived(axioms: Iterable[Sequence[Axiom]], state: State) -> frozenset[int]:
    """All atoms that are true in the state: conditions are read in this set."""
    true_atoms = set(state)
    for stratum in axioms:
        while found := [head for head, body in stratum if head not in true_atoms and holds(body, true_atoms)]:
            true_atoms.update(found)
    return frozenset(true_atoms)


def outcomes(effect: Effect, state: State, true_atoms: frozenset[int]) -> list[Roll]:
    if not effect.parts:
        return [(Fraction(1), {state.difference(effect.deletes).union(effect.adds): Fraction(1)})]
    rolls = []
    for chance, choices in _changes(effect, true_atoms):
        successors: dict[State, Fraction] = defaultdict(Fraction)
        for change, share in choices.items():
            successors[state - change.deletes | change.adds] += share
        rolls.append((chance, dict(successors)))
    return rolls


def _changes(effect: Effect, true_atoms: frozenset[int]) -> list[tuple[Fraction, _Choices]]:
    own = {_Change(frozenset(effect.adds), frozenset(effect.deletes)): Fraction(1)}
    rolls = []
    for fall in product(*(_part_changes(part, true_atoms) for part in effect.parts)):
        choices = own
        for _, more in fall:
            choices = _together(choices, more)
        rolls.append((prod((chance for chance, _ in fall), start=Fraction(1)), choices))
    return rolls


def _part_changes(part: When | OneOf | Dice, true_atoms: frozenset[int]) -> list[tuple[Fraction, _Choices]]:
    if isinstance(part, When):
        return _changes(part.effect if holds(part.condition, true_atoms) else Effect(), true_atoms)
    if isinstance(part, Dice):
        return [
            (probability * chance, choices)
            for probability, branch in zip(part.probabilities, part.branches, strict=True)
            for chance, choices in _changes(branch, true_atoms)
        ]
    merged: _Choices = defaultdict(Fraction)
    for branch in part.branches:
        [(_, choices)] = _changes(branch, true_atoms)
        for change, share in choices.items():
            merged[change] += share / len(part.branches)
    return [(Fraction(1), merged)]


def _together(left: _Choices, right: _Choices) -> _Choices:
    both: _Choices = defaultdict(Fraction)
    for (one, share), (other, other_share) in product(left.items(), right.items()):
        both[_Change(one.adds | other.adds, one.deletes | other.deletes)] += share * other_share
    return both
