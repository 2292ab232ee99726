"""The results as pictures."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import cycle, product
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from planner.bench.outcome import Row
from planner.bench.tables import grouped, printable
from planner.formats.plots import picture

MAX_LEGEND = 20
MAX_PANELS = 24
LABEL_LENGTH = 60
MARKERS, DASHES = "os^Dv", ("-", "--", ":", "-.")  # they tell curves apart where colours do not, as in print

Curves = dict[str, list[tuple[float, float]]]


def draw_all(rows: Sequence[Row], folder: Path) -> list[str]:
    """Write each plot that the rows have data for, remove the others, and return the names of the PNG files."""
    solved = [row for row in rows if row.outcome.solved]
    plots = {"coverage": _coverage, "scaling": _scaling, "values": _values}
    written = []
    for (name, plot), suffix in product(plots.items(), (".png", ".pdf")):
        with rc_context({"pdf.fonttype": 42}):  # publishers refuse the default, which is Type 3
            if solved and plot(solved, folder / f"{name}{suffix}"):
                written.append(f"{name}{suffix}")
            else:
                (folder / f"{name}{suffix}").unlink(missing_ok=True)
    return [name for name in written if name.endswith(".png")]


def draw_curves(axes: Axes, curves: Curves, **style: str) -> None:
    """With a legend at the side, if there are few enough to tell apart."""
    lines: list[Artist] = []
    for points, marker, dashes in zip(curves.values(), cycle(MARKERS), cycle(DASHES)):
        own: dict[str, Any] = {"linestyle": dashes} | style | ({"marker": marker} if "marker" in style else {})
        lines += axes.plot([x for x, _ in points], [y for _, y in points], **own)
    if len(curves) <= MAX_LEGEND:
        labels = [printable(name)[:LABEL_LENGTH] for name in curves]
        axes.legend(lines, labels, loc="upper left", bbox_to_anchor=(1, 1))


def logarithmic(axes: Axes, which: str) -> None:
    """Scale the axes named in `which`, with plain numbers at the ticks."""
    for name in which:
        axes.set(**{f"{name}scale": "log"})
        axis = axes.xaxis if name == "x" else axes.yaxis
        low, high = axis.get_view_interval()
        ticks = range(1, 10) if high < 5 * low else (1, 2, 5) if high < 300 * low else (1,)
        axis.set_major_locator(MaxNLocator(5) if high < 3 * low else LogLocator(subs=ticks))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}" if value >= 10 else f"{value:g}"))
        axis.set_minor_formatter(NullFormatter())


def _size_for(curves: Curves) -> tuple[float, float]:
    """In inches, with room for the legend. It is small, so that its text can still be read in a column of a paper."""
    labels = list(curves) if len(curves) <= MAX_LEGEND else []
    return 4.4 + 0.07 * min(max(map(len, labels), default=0), LABEL_LENGTH), max(3.0, 0.6 + 0.19 * len(labels))


def _coverage(solved: Sequence[Row], path: Path) -> bool:
    end = 1.2 * max(outcome.seconds or 0 for _, outcome in solved)
    curves: Curves = {}
    for name, rows in grouped(solved, lambda row: row.run.configuration).items():
        times = sorted(outcome.seconds or 0 for _, outcome in rows)
        curves[name] = [(times[0], 0), *((time, count) for count, time in enumerate(times, 1)), (end, len(times))]
    with picture(path, *_size_for(curves)) as figure:
        axes = figure.add_subplot(title="Coverage over time", xlabel="seconds, whole process", ylabel="runs solved")
        draw_curves(axes, curves, drawstyle="steps-post")
        logarithmic(axes, "x")
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    return True


def _scaling(solved: Sequence[Row], path: Path) -> bool:
    configurations = grouped((row for row in solved if row.outcome.states), lambda row: row.run.configuration)
    curves: Curves = {
        name: [(outcome.states or 0, outcome.seconds or 0) for _, outcome in rows]
        for name, rows in configurations.items()
    }
    if curves:
        with picture(path, *_size_for(curves)) as figure:
            axes = figure.add_subplot(title="Scaling", xlabel="product states", ylabel="seconds, whole process")
            draw_curves(axes, curves, marker="o", linestyle="none")
            logarithmic(axes, "xy")
    return bool(curves)


def _values(solved: Sequence[Row], path: Path) -> bool:
    """A panel for each param, horizon or price that a group sweeps, with a curve for each choice of all else."""
    panels: dict[tuple[str, str], Curves] = {}
    for run, outcome in solved:
        axes_of_run = {name: run.params[name] for name in run.swept_params}
        axes_of_run |= {name: run.swept[name] for name in ("horizon", "give_up") if name in run.swept}
        for param, text in axes_of_run.items():
            if (x := _number(text)) is not None and outcome.value not in (None, math.inf):
                others = [f"{name}={run.params[name]}" for name in run.swept_params if name != param]
                problem = run.problem.replace(".pddl", "")
                settings = [value for name, value in run.swept.items() if name != param]
                label = " ".join([problem if run.folder == run.group else f"{run.folder}/{problem}", *settings])
                curves = panels.setdefault((run.group, param), {})
                curves.setdefault(" ".join([label, *others]), []).append((x, outcome.value or 0.0))
    shown = list(panels.items())[:MAX_PANELS]
    if shown:
        columns = min(2, len(shown))
        lines = math.ceil(len(shown) / columns)
        with picture(path, 6.5 * columns, 3.4 * lines) as figure:
            for index, ((group, param), curves) in enumerate(shown, 1):
                axes = figure.add_subplot(lines, columns, index, ylabel="value")
                axes.set(title=printable(group), xlabel=printable(param))
                draw_curves(axes, {label: sorted(points) for label, points in curves.items()}, marker="o")
                top = max(1, *(value for points in curves.values() for _, value in points))
                axes.set_ylim(-0.03 * top, 1.03 * top)
    return bool(shown)


def _number(text: str) -> float | None:
    try:
        number = float(Fraction(text) if "/" in text else text.removesuffix("%")) / (100 if "%" in text else 1)
    except (ValueError, ArithmeticError):
        return None
    return number if math.isfinite(number) else None
