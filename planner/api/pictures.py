"""What can be plotted, and the plot of `solve`."""

from importlib.util import find_spec
from pathlib import Path

from planner.api.result import Result
from planner.base.errors import UnsupportedError, UsageError
from planner.base.source import PathLike

ENDINGS = (".png", ".svg", ".pdf")


def check_plot(path: PathLike) -> None:
    """Fail before the work, not after it."""
    if Path(path).suffix.lower() not in ENDINGS:
        raise UsageError(f"{path}: end a plot's name in {', '.join(ENDINGS[:-1])} or {ENDINGS[-1]}")
    if find_spec("matplotlib") is None:
        raise UnsupportedError("a plot needs matplotlib: pip install 'tremble-planner[bench]'")


def plot_deadlines(result: Result, path: PathLike) -> None:
    from planner.formats.plots import plot_bounds

    assert result.by_deadline
    *points, last = result.by_deadline
    points += [last] if len(points) < 2 or last.steps <= 4 * points[-1].steps else []  # a far one would hide the rise
    texts = {"xlabel": "deadline, in steps", "ylabel": "best chance of success"}
    plot_bounds(Path(path), points, {}, whole=True, title=f"{result.environment} environment", **texts)
