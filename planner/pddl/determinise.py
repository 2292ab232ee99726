"""The all-outcome determinisation: a STRIPS operator for each way that an action can apply and turn out."""

from collections.abc import Iterable, Mapping
from itertools import product
from math import prod
from typing import NamedTuple

from planner.base.limits import checkpoint
from planner.pddl.conditions import And, Condition, conjunction, conjuncts, negation
from planner.pddl.effects import nodes
from planner.pddl.task import Effect, Task, When

MOST_WAYS = 64  # of one action


class Operator(NamedTuple):
    action: int
    needs: tuple[int, ...]  # literals
    adds: tuple[int, ...]
    deletes: tuple[int, ...]  # none of them is added

    @property
    def made(self) -> tuple[int, ...]:
        """The literals that hold after it."""
        return *self.adds, *[~atom for atom in self.deletes]


class Determinisation(NamedTuple):
    operators: list[Operator]
    is_exact: bool  # if not, they can do all that the actions can, and perhaps more


_Way = tuple[tuple[int, ...], tuple[int, ...], tuple[int, ...]]  # literals that are needed, adds, deletes


class _InexactError(Exception):
    pass


def determinise(task: Task, adversary: Mapping[int, Condition]) -> Determinisation:
    operators, is_exact = [], not task.numbers
    for index, (_, _, condition, effect) in enumerate(task.actions):
        checkpoint()
        if index in adversary:
            condition = conjunction((condition, adversary[index]))
        try:
            ways = _together([_satisfying(condition, task.fluent_count), _ways(effect, task.fluent_count)])
        except _InexactError:
            needs = tuple(p for p in conjuncts(condition) if isinstance(p, int) and max(p, ~p) < task.fluent_count)
            ways, is_exact = [(needs, tuple(_possible_adds(effect)), effect.deletes)], False
        for needs, adds, deletes in dict.fromkeys(ways):
            if min(needs, default=0) >= 0 or {*needs}.isdisjoint([~literal for literal in needs]):
                operators.append(Operator(index, needs, adds, tuple([atom for atom in deletes if atom not in adds])))
    return Determinisation(operators, is_exact)


def _satisfying(condition: Condition, fluent_count: int) -> list[_Way]:
    """The disjunctive normal form."""
    parts = (condition,) if isinstance(condition, int) else condition.parts
    literals = [part for part in parts if isinstance(part, int)]
    if literals and not ~fluent_count < min(literals) <= max(literals) < fluent_count:
        raise _InexactError
    others = [_satisfying(part, fluent_count) for part in parts if not isinstance(part, int)]
    if isinstance(condition, int | And):
        return _together([[(tuple(literals), (), ())], *others])
    return [((literal,), (), ()) for literal in literals] + [way for ways in others for way in ways]


def _ways(effect: Effect, fluent_count: int) -> list[_Way]:
    factors: list[list[_Way]] = [[((), effect.adds, effect.deletes)]]
    for part in effect.parts:
        if isinstance(part, When):
            fires = _together([_satisfying(part.condition, fluent_count), _ways(part.effect, fluent_count)])
            factors.append(fires + _satisfying(negation(part.condition), fluent_count))
        else:
            factors.append([way for branch in part.branches for way in _ways(branch, fluent_count)])
    return _together(factors)


def _together(factors: list[list[_Way]]) -> list[_Way]:
    if prod(map(len, factors)) > MOST_WAYS:
        raise _InexactError
    ways = factors[0]
    for factor in factors[1:]:
        ways = [(a[0] + b[0], a[1] + b[1], a[2] + b[2]) for a, b in product(ways, factor)]
    return ways


def _possible_adds(effect: Effect) -> Iterable[int]:
    return dict.fromkeys(atom for node in nodes(effect) for atom in node.adds)
