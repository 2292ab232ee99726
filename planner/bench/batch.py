"""A batch from end to end: which runs are left, and the reports on those that are not."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from planner.base.errors import Exit
from planner.base.files import write_text
from planner.bench.latex import latex_table
from planner.bench.outcome import Outcome, Row, Status
from planner.bench.plots import draw_all
from planner.bench.runs import Run
from planner.bench.summary import coverage, overview, summary, values
from planner.bench.tables import grouped, spreadsheet


def pending(runs: Sequence[Run], outcomes: Mapping[str, Outcome], retry: bool = False) -> list[Run]:
    """The runs without an outcome that stands. A run that several groups ask for is made once."""

    def stands(outcome: Outcome | None) -> bool:
        return outcome is not None and (outcome.solved if retry else outcome.status is not Status.LOST)

    return list({run.key: run for run in runs if not stands(outcomes.get(run.key))}.values())


def exit_code(runs: Sequence[Run], outcomes: Mapping[str, Outcome]) -> Exit:
    """A run that ends unsolved is a result like any other. One that was lost leaves the batch incomplete."""
    if any(outcomes[run.key].status is Status.REFUTED for run in runs if run.key in outcomes):
        return Exit.UNSOLVABLE  # as `tremble verify` has it
    return Exit.UNDECIDED if pending(runs, outcomes) else Exit.SOLVED


def write_reports(title: str, runs: Sequence[Run], outcomes: Mapping[str, Outcome], folder: Path) -> list[Row]:
    """Outcomes that are stale, or of runs that the suite no longer has, are left out."""
    rows = [Row(run, outcomes[run.key]) for run in runs if run.key in outcomes]
    write_text(folder / "results.csv", spreadsheet(rows))
    write_text(folder / "summary.md", summary(title, rows, len(runs), draw_all(rows, folder)))
    groups = grouped(rows, lambda row: row.run.group)
    write_text(folder / "overview.tex", latex_table(overview(rows), title))
    write_text(folder / "coverage.tex", latex_table(coverage(rows), title))
    write_text(folder / "values.tex", "\n".join(latex_table(values(some), name) for name, some in groups.items()))
    return rows
