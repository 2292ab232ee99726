"""One line of progress on a terminal."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from planner.base.limits import cleaned_up
from planner.base.progress import Progress
from planner.formats.numbers import interval

ACTIVITIES = {
    "start": "starting",
    "read": "reading",
    "ground": "grounding",
    "dfa": "translating the goal",
    "explore": "exploring",
    "search": "searching",
    "prove": "proving that the goal stays in reach",
    "symbolic": "computing with decision diagrams",
    "solve": "solving",
    "policy": "extracting the policy",
    "exact": "working in exact arithmetic",
    "certify": "writing the certificate",
    "save": "saving",
}


@contextmanager
def showing(progress: Progress) -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner

    spinner = Spinner("dots")

    def line() -> Spinner:
        spinner.update(text=_describe(progress))
        return spinner

    live = Live(get_renderable=line, console=Console(stderr=True), transient=True, redirect_stdout=False)
    live.start()
    with cleaned_up(live.stop):
        yield


def _describe(progress: Progress) -> str:
    compiler = sys.modules.get("planner.kernels.compiler")  # importing it is slow, and the run's business
    if getattr(compiler, "is_compiling", bool)():
        return "compiling kernels, which only the first run does"
    parts = [ACTIVITIES[progress.activity]]
    if "states" in progress.sizes:
        parts.append(f"{progress.sizes['states']:,} states")
    if progress.run and (bounds := progress.run.bounds) != (0, 1):
        parts.append(f"value in {interval(*bounds)}")
    return ", ".join(parts)
