"""Reads the atoms that a program reports as a state."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import lru_cache

from planner.base.errors import TrembleError, UsageError
from planner.pddl.expressions import Fluent, Value
from planner.pddl.interpret import values_in
from planner.pddl.numbers import NUMBER, exact
from planner.pddl.task import Fact, State
from planner.pddl.unified import is_unified, unified_atoms

REMEMBERED_SPELLINGS = 1 << 18


class FactReader:
    def __init__(self, atoms: Sequence[str], numbers: Sequence[Fluent]) -> None:
        self._atoms = {canonical(atom): number for number, atom in enumerate(atoms)}
        self._numbers = {canonical(f"= {fluent}")[:-1]: fluent for fluent in numbers}
        self._fact = lru_cache(REMEMBERED_SPELLINGS)(self._read_fact)

    def __call__(self, atoms: Iterable[str]) -> State:
        state = frozenset(map(self._fact, told(atoms))) - {-1}
        if self._numbers:
            values = values_in(state)
            if twice := [fact for fact in state if isinstance(fact, Value) and values[fact.fluent] != fact.amount]:
                raise UsageError(f"{twice[0].fluent} is given two values")
        return state

    def _read_fact(self, atom: str) -> Fact:
        """-1 for what is no part of a state."""
        text = canonical(atom)
        start, _, amount = text[:-1].rpartition(" ")
        if start not in self._numbers:
            return self._atoms.get(text, -1)
        with suppress(TrembleError):
            if NUMBER.fullmatch(amount):
                return Value(self._numbers[start], exact(amount, lambda: None))
        raise UsageError(f"expected a number such as 3, 0.5 or 1/3 in {atom}")


def told(atoms: Iterable[str]) -> Iterable[str]:
    """A state of the unified-planning library may stand for its atoms."""
    if isinstance(atoms, str):
        raise UsageError("expected a collection of atoms, found one string")
    return unified_atoms(atoms) if not hasattr(atoms, "__iter__") and is_unified(atoms) else atoms


def canonical(text: object) -> str:
    """An atom or an action, spelt as the task spells it, but without inner brackets."""
    return f"({' '.join(str(text).lower().replace('(', ' ').replace(')', ' ').split())})"
