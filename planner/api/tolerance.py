"""How bad a hand may be: the largest x for which a param's range `0..x` still meets the threshold."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING

from planner.api.inputs import Inputs
from planner.api.options import Options
from planner.api.record import Measured
from planner.api.result import Result
from planner.api.solve import solve_instance
from planner.api.sweep import exit_code_of, require_spec, seconds_of
from planner.api.variations import largest_allowed
from planner.base.aim import decimal
from planner.base.limits import Limit, LimitReached
from planner.base.progress import Progress

if TYPE_CHECKING:
    from planner.policy.runtime import Policy

WIDTH = Fraction(1, 10_000)
GRAIN = WIDTH / 4  # so that the bounds are still close enough on either side of a point that cannot be decided


@dataclass(frozen=True, repr=False)
class Tolerance(Measured):
    """The answer of `Problem.tolerance`."""

    _HEADLINE = ("status", "param", "bounds", "threshold")

    status: str
    """`solved`; `unsolvable` if even 0 misses the threshold; `undecided`, or the limit that was reached."""
    lower: float | None
    """The threshold is met for the range from 0 to this. None if it is not known to be met for 0."""
    upper: float | None
    """It is met for no wider range. None if it is not met for 0."""
    param: str
    largest: float
    """That the spec allows."""
    threshold: float
    environment: str
    warnings: tuple[str, ...]
    seconds: Mapping[str, float]
    _met: Result | None = field(default=None, compare=False)

    @property
    def policy(self) -> "Policy | None":
        """It meets the threshold for the range from 0 to `lower`."""
        return self._met.policy if self._met else None

    @property
    def exit_code(self) -> int:
        """That of `tremble tolerance`."""
        return exit_code_of(self.status)


class _Bisection:
    """A wider range is never better, so each answer rules out one side."""

    def __init__(self, inputs: Inputs, options: Options, progress: Progress, param: str, largest: Fraction) -> None:
        self._inputs, self._options, self._progress, self._param = inputs, options, progress, param
        self.lower, self.upper, self.is_refuted = Fraction(0), largest, False
        self.met: Result | None = None
        self._unsure: list[Fraction] = []

    def run(self) -> None:
        self._try(Fraction(0))
        if self.met and self.upper:
            self._try(self.upper)
        while self.met and (point := self._next()) is not None:
            self._try(point)

    def _next(self) -> Fraction | None:
        """The middle of what is left below the points that could not be decided, and then of what is left above."""
        unsure = sorted(point for point in self._unsure if self.lower < point <= self.upper)
        for low, high in [(self.lower, unsure[0]), (unsure[-1], self.upper)] if unsure else [(self.lower, self.upper)]:
            first, last = math.floor(low / GRAIN) + 1, math.ceil(high / GRAIN) - 1
            if first <= last:
                return (first + last) // 2 * GRAIN
        return None

    def _try(self, point: Fraction) -> None:
        inputs = self._inputs.changed(params={**(self._inputs.params or {}), self._param: (0, point)})
        result = solve_instance(inputs.load(self._progress), self._options, self._progress)
        if result.status == "solved":
            self.lower, self.met = point, result
        elif result.status == "unsolvable":
            self.upper, self.is_refuted = point, not point
        elif result.status == "undecided":
            self._unsure.append(point)
        else:
            raise LimitReached(Limit(result.status))


def tolerance(inputs: Inputs, options: Options, progress: Progress, param: str) -> Tolerance:
    assert options.threshold is not None
    require_spec(inputs, param)
    largest = largest_allowed(inputs, param)
    warnings = inputs.load(progress).warnings_for(options.aim)
    search = _Bisection(inputs, replace(options, exact=False), progress, param, largest)
    try:
        search.run()
        is_close = search.met and search.upper - search.lower <= WIDTH
        status = "unsolvable" if search.is_refuted else "solved" if is_close else "undecided"
    except (LimitReached, MemoryError) as error:
        status = (error.limit if isinstance(error, LimitReached) else Limit.MEMORY).value
    return Tolerance(
        status=status,
        lower=_as_setting(search.lower, -1) if search.met else None,
        upper=None if search.is_refuted else _as_setting(search.upper, 1),
        param=param,
        largest=float(largest),
        threshold=options.threshold,
        environment=options.mode,
        warnings=warnings,
        seconds=seconds_of(progress),
        _met=search.met,
        **vars(options.aim),
    )


def _as_setting(point: Fraction, side: int) -> float:
    """A float that, read as `--set` reads it, lies on that side of the point or on it."""
    near = float(point)
    return near if side * (decimal(near) - point) >= 0 else math.nextafter(near, side * math.inf)
