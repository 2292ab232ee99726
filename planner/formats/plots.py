"""Pictures, by matplotlib, which is optional."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from matplotlib import colormaps, rc_context
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import MaxNLocator

from planner.base.files import atomic_file

MOST_MARKERS = 60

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


def plot_bounds(path: Path, points: Sequence[tuple[float, float, float]], *, whole: bool = False, **texts: str) -> None:
    """The points are (x, lower, upper), and `whole` says that x counts something. Infinite values leave a gap."""
    x, lower, upper = (
        [math.nan if math.isinf(each) else each for each in side] for side in zip(*sorted(points), strict=True)
    )
    with picture(path, 7) as figure:
        axes = figure.add_subplot(**texts)
        style = {"color": _COLOURS[0], "linestyle": "-", "marker": "o" if len(x) <= MOST_MARKERS else ""}
        for side in (lower, upper):
            axes.plot(x, side, **style)  # type: ignore[arg-type]
        axes.fill_between(x, lower, upper, alpha=0.2)
        axes.ticklabel_format(useOffset=False)
        if whole:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
