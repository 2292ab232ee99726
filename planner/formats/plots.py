"""Pictures, by matplotlib, which is optional."""

import math
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import cycle
from operator import itemgetter
from pathlib import Path

from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.rcsetup import cycler
from matplotlib.ticker import MaxNLocator

from planner.base.files import atomic_file

MOST_MARKERS = 60

Curve = Sequence[tuple[float, float, float, float | None]]
"""Each point is x, the ends of a band, and the estimate within it, or None if the ends are proved bounds."""

_COLOURS = [colormaps["tab10"](index) for index in range(10)]
_STYLE = {
    "text.parse_math": False,  # a name with a $ is still a name
    "axes.prop_cycle": cycler(linestyle=["-", "--"]) * cycler(color=_COLOURS),
    "axes.grid": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.alpha": 0.3,
    "legend.frameon": False,
    "legend.fontsize": "small",
    "lines.markersize": 4,
}


@contextmanager
def picture(path: Path, width: float = 8, height: float = 4.2) -> Iterator[Figure]:
    with rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.simplefilter("ignore", UserWarning)  # a letter that the font lacks, or a crowded layout
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        with atomic_file(path) as file:
            figure.savefig(file, format=path.suffix[1:].lower(), dpi=110)


def plot_bounds(
    path: Path,
    points: Sequence[tuple[float, float, float]],
    others: Mapping[str, Curve],
    *,
    whole: bool = False,
    **texts: str,
) -> None:
    """The points are (x, lower, upper) of the optimum, and `whole` says that x counts something."""
    curves = [("optimum", [(*point, None) for point in points]), *others.items()]
    with picture(path, 7) as figure:
        axes = figure.add_subplot(**texts)
        drawn = [(name, curve) for name, curve in curves if curve]
        lines = [_draw(axes, curve, colour) for (_, curve), colour in zip(drawn, cycle(_COLOURS))]
        if others:
            axes.legend(lines, [name for name, _ in drawn])
        axes.ticklabel_format(useOffset=False)
        if whole:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _draw(axes: Axes, curve: Curve, colour: tuple[float, float, float, float]) -> Line2D:
    """Bounds are two solid lines, and an estimate is a dashed one. Infinite values leave a gap."""
    x, lower, upper, estimate = (
        [math.nan if each is None or math.isinf(each) else each for each in side]
        for side in zip(*sorted(curve, key=itemgetter(0)), strict=True)
    )
    sides, style = ((lower, upper), "-") if curve[0][3] is None else ((estimate,), "--")
    for side in sides:
        [line] = axes.plot(x, side, color=colour, linestyle=style, marker="o" if len(x) <= MOST_MARKERS else "")
    axes.fill_between(x, lower, upper, color=colour, alpha=0.2, linewidth=0)
    return line
