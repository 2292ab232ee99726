"""What a ground task means, in plain Python. It checks the compiled explorer and shares no code with it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import product
from math import prod
from typing import NamedTuple, Protocol, cast

from planner.pddl.conditions import holds
from planner.pddl.expressions import Comparison, Fluent, Update, Value, calculate, evaluate, is_true
from planner.pddl.task import Axiom, Dice, Effect, OneOf, State, Task, When

Roll = tuple[Fraction, dict[State, Fraction]]
"""The chance of one fall of the dice, and the states the environment then picks from, each with its uniform chance."""


class Change(NamedTuple):
    adds: frozenset[int]
    deletes: frozenset[int]
    updates: tuple[Update, ...]


_Choices = dict[Change, Fraction]


class Definitions(Protocol):
    """How a task, or a policy, tells from a state which of its other atoms are true."""

    @property
    def numbers(self) -> Sequence[Fluent]: ...

    @property
    def comparisons(self) -> Mapping[int, Comparison]: ...

    @property
    def axioms(self) -> Sequence[Sequence[Axiom]]: ...


def atoms_true_in(task: Definitions, state: State) -> frozenset[int]:
    """Fluent atoms, comparisons and derived atoms: conditions are read in this set."""
    atoms = cast(frozenset[int], state)
    if task.numbers:
        atoms = comparisons_true_in(task, state).union(fact for fact in state if isinstance(fact, int))
    return with_derived(task.axioms, atoms) if task.axioms else atoms


def comparisons_true_in(task: Definitions, state: State) -> frozenset[int]:
    values = values_in(state)
    return frozenset(atom for atom, comparison in task.comparisons.items() if is_true(comparison, values))


def values_in(state: State) -> dict[Fluent, Fraction]:
    return dict(fact for fact in state if isinstance(fact, Value))


def initial_states(task: Task) -> dict[State, Fraction]:
    """Each with its chance."""
    chances: dict[State, Fraction] = defaultdict(Fraction)
    for chance, (state,) in outcomes(task.opening, task.initial, atoms_true_in(task, task.initial)):
        chances[state] += chance
    return dict(chances)


def with_derived(axioms: Iterable[Sequence[Axiom]], atoms: frozenset[int]) -> frozenset[int]:
    true_atoms = set(atoms)
    for stratum in axioms:
        while found := [head for head, body in stratum if head not in true_atoms and holds(body, true_atoms)]:
            true_atoms.update(found)
    return frozenset(true_atoms)


def outcomes(effect: Effect, state: State, true_atoms: frozenset[int]) -> list[Roll]:
    if not effect.parts and not effect.updates:
        return [(Fraction(1), {state.difference(effect.deletes).union(effect.adds): Fraction(1)})]
    rolls = []
    for chance, choices in changes(effect, true_atoms):
        successors: dict[State, Fraction] = defaultdict(Fraction)
        for change, share in choices.items():
            successors[updated(state, change.updates) - change.deletes | change.adds] += share
        rolls.append((chance, dict(successors)))
    return rolls


def updated(state: State, updates: Sequence[Update]) -> State:
    if not updates:
        return state
    old = values_in(state)
    new = dict(old)
    for fluent, operator, expression in updates:
        amount = evaluate(expression, old)
        result = amount if operator == "=" else calculate(operator, new.get(fluent), amount)
        assert result is not None, "the precondition rules out an undefined update"
        new[fluent] = result
    changed = {update.fluent for update in updates}
    stale = [Value(fluent, old[fluent]) for fluent in changed if fluent in old]
    return state.difference(stale).union(Value(fluent, new[fluent]) for fluent in changed)


def changes(effect: Effect, true_atoms: frozenset[int]) -> list[tuple[Fraction, _Choices]]:
    """For each fall of the dice: its chance, and what the environment picks from, each with its uniform chance."""
    own = {Change(frozenset(effect.adds), frozenset(effect.deletes), effect.updates): Fraction(1)}
    rolls = []
    for fall in product(*(_part_changes(part, true_atoms) for part in effect.parts)):
        choices = own
        for _, more in fall:
            choices = _together(choices, more)
        rolls.append((prod((chance for chance, _ in fall), start=Fraction(1)), choices))
    return rolls


def _part_changes(part: When | OneOf | Dice, true_atoms: frozenset[int]) -> list[tuple[Fraction, _Choices]]:
    if isinstance(part, When):
        return changes(part.effect if holds(part.condition, true_atoms) else Effect(), true_atoms)
    if isinstance(part, Dice):
        return [
            (probability * chance, choices)
            for probability, branch in zip(part.probabilities, part.branches, strict=True)
            for chance, choices in changes(branch, true_atoms)
        ]
    merged: _Choices = defaultdict(Fraction)
    for branch in part.branches:
        [(_, choices)] = changes(branch, true_atoms)
        for change, share in choices.items():
            merged[change] += share / len(part.branches)
    return [(Fraction(1), merged)]


def _together(left: _Choices, right: _Choices) -> _Choices:
    both: _Choices = defaultdict(Fraction)
    for (one, share), (other, other_share) in product(left.items(), right.items()):
        change = Change(one.adds | other.adds, one.deletes | other.deletes, one.updates + other.updates)
        both[change] += share * other_share
    return both
