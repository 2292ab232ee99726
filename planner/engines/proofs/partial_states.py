"""What is known of a state from one operator's precondition and the mutexes. Sets of atoms have a bit for each."""

from collections.abc import Iterable, Iterator
from functools import reduce
from operator import or_
from typing import NamedTuple

FEW = 16  # bits; more are found faster in the digits


class Literals(NamedTuple):
    true: int = 0
    false: int = 0

    def __or__(self, other: "Literals") -> "Literals":
        return Literals(self.true | other.true, self.false | other.false)

    def listed(self) -> list[int]:
        return [*members(self.true), *(~atom for atom in members(self.false))]

    def includes(self, other: "Literals") -> bool:
        return self.true & other.true == other.true and self.false & other.false == other.false

    def without(self, other: "Literals") -> "Literals":
        return Literals(self.true & ~other.true, self.false & ~other.false)


class Partial(NamedTuple):
    true: int
    false: int
    touched: int = 0  # the others are as they were before the outcome


class Masks(NamedTuple):
    """Of an operator."""

    true: int  # needed
    false: int
    implied: int  # false wherever it applies
    adds: int
    deletes: int
    cleared: int  # false afterwards


def literals_of(literals: Iterable[int]) -> Literals:
    listed = list(literals)
    return Literals(mask_of(listed), mask_of(~literal for literal in listed))


def at_least(literals: Literals) -> Partial:
    """As an aim: these literals, whatever else is lost."""
    return Partial(~literals.false, ~literals.true, -1)


def applies(masks: Masks, state: Partial) -> bool:
    return masks.true & state.true == masks.true and masks.false & state.false == masks.false


def after(state: Partial, masks: Masks) -> Partial:
    true = state.true & ~masks.deletes | masks.adds
    return Partial(true, state.false & ~masks.adds | masks.cleared, state.touched | masks.adds | masks.deletes)


def regressed(needs: Literals, masks: Masks) -> Literals:
    """What must hold before the operator, if it spoils none of them."""
    return Literals(needs.true & ~masks.adds | masks.true, needs.false & ~masks.deletes | masks.false)


def losses(state: Partial, aim: Partial) -> Literals:
    """The literals that may hold in the aim, and not in the state."""
    touched = state.touched | aim.touched
    return Literals(touched & ~(state.true | aim.false), touched & ~(state.false | aim.true))


def debt(state: Partial, aim: Partial, wanted: Literals) -> int:
    """The atoms in which the state may be worse than the aim."""
    worse = wanted.true & ~(state.true | aim.false) | wanted.false & ~(state.false | aim.true)
    return worse & (state.touched | aim.touched)


def mask_of(literals: Iterable[int]) -> int:
    """Of the positive ones."""
    return reduce(or_, [1 << atom for atom in literals if atom >= 0], 0)


def members(mask: int) -> Iterator[int]:
    if mask.bit_count() < FEW:
        while mask:
            yield (lowest := mask & -mask).bit_length() - 1
            mask ^= lowest
    digits, place = f"{mask:b}"[::-1], -1
    while (place := digits.find("1", place + 1)) >= 0:
        yield place
