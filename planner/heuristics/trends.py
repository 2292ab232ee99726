"""Which updates can turn a comparison true, or false. It may name too many, never too few."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

from planner.pddl.expressions import Comparison, Fluent, Operation, Update, is_true, reads, slopes_of

MOST_CONSTANTS = 64  # that are told apart, among those assigned to one number


class Trend(NamedTuple):
    """What an update may do to its number: move it up (1) or down (-1) by a constant, assign `value`, or anything."""

    fluent: Fluent
    direction: int = 0
    value: Fraction | None = None


class Trends:
    def __init__(self, updates: Iterable[Update]) -> None:
        self.of: dict[Update, Trend] = {}
        self._strides: dict[Fluent, dict[Trend, Fraction]] = defaultdict(dict)  # the longest, or 0 if not constant
        for update in updates:
            if update not in self.of:
                self._add(update)

    def helping(self, comparison: Comparison, wanted: bool) -> Iterator[tuple[Trend, Fraction]]:
        """Each with how far one step of it moves the comparison's sides together at most, or 0 if that is unknown.

        In the step in which a linear inequality turns, some number in it moves the right way, or is assigned.
        """
        fluents = list(dict.fromkeys(reads(comparison)))
        slopes = slopes_of(Operation("-", comparison.left, comparison.right))
        way = 1 if (">" in comparison.relation) == wanted else -1
        for fluent in fluents:
            for trend, stride in self._strides[fluent].items():
                if trend.direction and slopes is not None:
                    if way * trend.direction * slopes[fluent] > 0:
                        yield trend, stride * abs(slopes[fluent])
                elif trend.value is None or len(fluents) > 1 or is_true(comparison, {fluent: trend.value}) == wanted:
                    yield trend, Fraction(0)

    def _add(self, update: Update) -> None:
        fluent, operator, amount = update
        strides, trend, stride = self._strides[fluent], Trend(fluent), Fraction(0)
        if isinstance(amount, Fraction) and operator == "+":
            trend, stride = Trend(fluent, 1 if amount > 0 else -1), abs(amount)
        elif isinstance(amount, Fraction) and operator == "=" and len(strides) < MOST_CONSTANTS:
            trend = Trend(fluent, value=amount)
        self.of[update], strides[trend] = trend, max(stride, strides.get(trend, stride))
