"""The value as a param varies."""

import csv
import io
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import product, zip_longest
from pathlib import Path
from typing import NamedTuple

from planner.api.inputs import Inputs
from planner.api.options import Options
from planner.api.record import Measured, aim_of
from planner.api.variations import Bounded, largest_allowed, solve_variations
from planner.base.errors import Exit, InputError, UnsupportedError, UsageError
from planner.base.limits import LIMIT_EXITS, Limit, LimitReached
from planner.base.progress import Progress
from planner.base.source import PathLike
from planner.hand.params import ends_of
from planner.hand.rules import Variation

MOST_POINTS = 10_000


class Point(NamedTuple):
    at: float  # the param's value
    status: str
    lower: float
    upper: float


class Mark(NamedTuple):
    """What a policy or a controller achieves at a point."""

    at: float
    bounds: tuple[float, float] | None = None  # proved, for a policy
    estimate: float | None = None  # for a controller
    interval: tuple[float, float] | None = None  # of 95% confidence, if it is a chance that is estimated


Measure = Callable[[Inputs, float], Mark]
"""Of one policy or controller, given the inputs at a point."""


@dataclass(frozen=True, repr=False)
class Sweep(Measured):
    """The answer of `Problem.sweep`."""

    _HEADLINE = ("status", "param", "environment")
    _OPTIONAL = ("beside",)

    status: str
    """`solved` if every point is decided; otherwise `undecided`, or the limit that was reached."""
    param: str
    environment: str
    points: tuple[Point, ...]
    """For each value of the param, as `at`: the `status`, `lower` and `upper` that `solve` gives there."""
    warnings: tuple[str, ...]
    seconds: Mapping[str, float]
    beside: Mapping[str, tuple[Mark, ...]] | None = None
    """For each policy or controller by name, and each point `at` that was reached: a policy's proved `bounds`, or a
    controller's `estimate` with its confidence `interval`."""

    @property
    def exit_code(self) -> int:
        """That of `tremble sweep`."""
        return exit_code_of(self.status)

    def as_csv(self) -> str:
        """The points, under a row of headings. An infinite cost is an empty cell."""
        writer = csv.writer(text := io.StringIO())
        data = self.as_dict()
        columns = [[self.param, *(each["at"] for each in data["points"])]]
        columns += [[key, *(each[key] for each in data["points"])] for key in ("lower", "upper", "status")]
        for name, marks in data.get("beside", {}).items():
            is_proved = all(mark["bounds"] for mark in marks)
            headings = ("lower", "upper") if is_proved else ("estimate", "interval from", "interval to")
            rows = [mark["bounds"] or [mark["estimate"], *(mark["interval"] or (None, None))] for mark in marks]
            columns += [
                [f"{heading} of {name}", *(row[place] for row in rows)] for place, heading in enumerate(headings)
            ]
        writer.writerows(zip_longest(*columns))
        return text.getvalue()


def plot_sweep(sweep: Sweep, path: PathLike) -> None:
    from planner.formats.plots import Curve, plot_bounds

    points = [(point.at, point.lower, point.upper) for point in sweep.points]
    title = f"{sweep.environment} environment"
    curves: dict[str, Curve] = {}
    for name, marks in (sweep.beside or {}).items():
        if all(mark.bounds for mark in marks):
            curves[name] = [(mark.at, *mark.bounds, None) for mark in marks if mark.bounds]
        else:
            ends = (mark.interval or (mark.estimate or 0.0,) * 2 for mark in marks)
            curves[f"{name} (estimate)"] = [(m.at, *each, m.estimate) for m, each in zip(marks, ends, strict=True)]
    plot_bounds(Path(path), points, curves, title=title, xlabel=sweep.param, ylabel=str(aim_of(sweep)))


def exit_code_of(status: str) -> int:
    decided = {"solved": Exit.SOLVED, "unsolvable": Exit.UNSOLVABLE, "undecided": Exit.UNDECIDED}
    return int(decided[status] if status in decided else LIMIT_EXITS[Limit(status)])


def require_spec(inputs: Inputs, param: str) -> None:
    if inputs.errors is None:
        raise InputError(f"the param '{param}' is to vary, but there is no error spec (--errors)")


def seconds_of(progress: Progress) -> dict[str, float]:
    seconds = {**progress.seconds_so_far(), "total": time.monotonic() - progress.start}
    return {phase: round(spent, 4) for phase, spent in seconds.items()}


def sweep(
    inputs: Inputs,
    options: Options,
    progress: Progress,
    param: str,
    values: str | Iterable[object] | None,
    count: int,
    beside: Mapping[str, Measure],
) -> Sweep:
    """At a limit, the points that are done are kept."""
    require_spec(inputs, param)
    numbers = _numbers(inputs, param, values, count)
    warnings, found, status = inputs.load(progress).warnings_for(options.aim), [], "solved"
    marks: dict[str, list[Mark]] = {name: [] for name in beside}
    try:
        for each in solve_variations(inputs, options, progress, [Variation({param: number}) for number in numbers]):
            found.append(each)
            status = "undecided" if each.status == "undecided" else status
        for number, (name, measure) in product(numbers, beside.items()):
            marks[name].append(measure(inputs.changed(variations=[Variation({param: number})]), float(number)))
    except (LimitReached, MemoryError) as error:
        status = (error.limit if isinstance(error, LimitReached) else Limit.MEMORY).value
        found += [Bounded(status, *options.aim.unknown)] * (len(numbers) - len(found))
    points = tuple(Point(float(number), *each[:3]) for number, each in zip(numbers, found, strict=True))
    others = {name: tuple(each) for name, each in marks.items()} or None
    return Sweep(status, param, options.mode, points, warnings, seconds_of(progress), others, **vars(options.aim))


def _numbers(inputs: Inputs, param: str, values: str | Iterable[object] | None, count: int) -> list[Fraction]:
    if values is None:
        try:
            values = [(0, largest_allowed(inputs, param))]
        except UnsupportedError:
            raise UsageError(f"give the values of '{param}' to try, as the spec is not affine in it") from None
    numbers: list[Fraction] = []
    count = min(count, MOST_POINTS + 1)
    for value in values.split(",") if isinstance(values, str) else values:
        low, high = ends_of(value)
        numbers += [low] if low == high else [low + (high - low) * index / (count - 1) for index in range(count)]
        if len(numbers) > MOST_POINTS:
            raise UsageError(f"a sweep takes at most {MOST_POINTS:,} points")
    if not numbers:
        raise UsageError("a sweep takes at least one value")
    return list(dict.fromkeys(numbers))
