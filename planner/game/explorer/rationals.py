"""Exact rationals for kernels. Each has one code of 64 bits, so two are equal just if their codes are.

The high half of a code is the numerator and the low half the denominator, in lowest terms. One that does not fit has
the denominator 0, under its place in a list. Kernels compute with those by looking the result up. If it is not there,
they take the overflow path: they note the operation and go on with UNDEFINED, Python computes it, and they start again.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from planner.kernels.buffers import Longs, record, reserve
from planner.kernels.compiler import Record, inline, subroutine
from planner.pddl.expressions import calculate
from planner.pddl.numbers import is_too_long

UNDEFINED = 0
LOW_HALF = 0xFFFFFFFF
SMALL = 1 << 31  # below it, a sum of two products cannot overflow
ADD, SUBTRACT, MULTIPLY, DIVIDE, ASSIGN, COMPARE = range(1, 7)  # COMPARE gives the sign of the difference
OPERATIONS = {"+": ADD, "-": SUBTRACT, "*": MULTIPLY, "/": DIVIDE, "=": ASSIGN}
MOST_OVERFLOWS = 1024

_SYMBOLS = {operation: symbol for symbol, operation in OPERATIONS.items()} | {COMPARE: "-"}
_PRIME = 2**31 - 1


class Memo(NamedTuple):
    results: Longs  # open addressing: (operation or 0, left, right, result)
    overflows: Longs  # (operation, left, right)
    size: Record  # overflows


class Rationals:
    def __init__(self) -> None:
        self._large: list[Fraction] = []
        self._codes: dict[Fraction, int] = {}
        self._results: dict[tuple[int, int, int], int] = {}
        self.memo = Memo(np.zeros((8, 4), np.int64), np.zeros((MOST_OVERFLOWS, 3), np.int64), record(overflows=0))

    def code(self, value: Fraction | None) -> int:
        if value is None:
            return UNDEFINED
        if abs(value.numerator) < SMALL and value.denominator < SMALL:
            return value.numerator << 32 | value.denominator
        if value not in self._codes:
            self._large.append(value)
            self._codes[value] = len(self._large) << 32
        return self._codes[value]

    def value(self, code: int) -> Fraction | None:
        if code & LOW_HALF:
            return Fraction(code >> 32, code & LOW_HALF)
        return self._large[(code >> 32) - 1] if code != UNDEFINED else None

    def compute_overflows(self) -> None:
        """Raises OverflowError at a result with too many digits."""
        overflows = dict.fromkeys(map(tuple, self.memo.overflows[: self.memo.size.overflows].tolist()))
        for operation, left, right in overflows:
            result = calculate(_SYMBOLS[operation], self.value(left), self.value(right))
            if result and operation == COMPARE:
                result = Fraction(1 if result > 0 else -1)
            if result and is_too_long(result):
                raise OverflowError
            self._remember((operation, left, right), self.code(result))

    def _remember(self, question: tuple[int, int, int], result: int) -> None:
        self._results[question] = result
        fresh = [question]
        if 2 * len(self._results) > len(self.memo.results):
            reserve(4 * self.memo.results.nbytes)
            self.memo = self.memo._replace(results=np.zeros((4 * len(self.memo.results), 4), np.int64))
            fresh = list(self._results)
        table = self.memo.results
        for each in fresh:
            slot = _home.py_func(*each) % len(table)  # type: ignore[attr-defined]
            while table[slot, 0]:
                slot = (slot + 1) % len(table)
            table[slot] = *each, self._results[each]


@inline
def _home(operation: int, left: int, right: int) -> int:
    """It never overflows, so Python finds the same."""
    return (left % _PRIME * 1_103_515_245 + right % _PRIME * 742_938_285 + operation) % _PRIME


@subroutine
def combine(memo: Memo, operation: int, left: int, right: int) -> int:
    if operation == ASSIGN:
        return right
    if left == UNDEFINED or right == UNDEFINED:
        return UNDEFINED
    a, b, c, d = left >> 32, left & LOW_HALF, right >> 32, right & LOW_HALF
    if b and d:
        if operation == MULTIPLY:
            above, below = a * c, b * d
        elif operation == DIVIDE:
            above, below = a * d if c > 0 else -a * d, b * abs(c)
        else:
            above, below = a * d + c * b if operation == ADD else a * d - c * b, b * d
        if operation == COMPARE:
            return (1 if above > 0 else -1 if above else 0) << 32 | 1
        if below == 0:
            return UNDEFINED
        if below > 1:
            divisor, rest = below, abs(above)
            while rest:
                divisor, rest = rest, divisor % rest
            above, below = above // divisor, below // divisor
        if abs(above) < SMALL and below < SMALL:
            return above << 32 | below
    results, slot = memo.results, _home(operation, left, right) % len(memo.results)
    while results[slot, 0]:
        if results[slot, 0] == operation and results[slot, 1] == left and results[slot, 2] == right:
            return int(results[slot, 3])
        slot = (slot + 1) % len(results)
    place = memo.size.overflows
    if place < len(memo.overflows):
        memo.overflows[place, 0], memo.overflows[place, 1], memo.overflows[place, 2] = operation, left, right
        memo.size.overflows += 1
    return UNDEFINED
