"""The results as tables, and as a page of Markdown."""

import json
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from statistics import fmean

from planner.api.options import Options
from planner.bench.outcome import FAILED, PASSED, Row, Status
from planner.bench.runs import Run
from planner.bench.settings import MEANS
from planner.bench.tables import Table, brief, escaped, grouped, markdown_table


def summary(title: str, rows: Sequence[Row], planned: int, plots: Sequence[str]) -> str:
    groups = grouped(rows, lambda row: row.run.group)
    parts = [
        f"# {escaped(title)}",
        f"{len(rows)} of {planned} runs have ended. A run is solved if it proves the value, be it 0, or decides the "
        "threshold. The gap is upper less lower bound, averaged over the runs that hit a limit or stayed undecided.",
        markdown_table(*overview(rows)),
        *_contradictions(rows),
        *(["## Coverage", markdown_table(*coverage(rows))] if any(run.is_pooled for run, _ in rows) else []),
        *(f"![{name.removesuffix('.png')}]({name})" for name in plots),
    ]
    for name, of_group in groups.items():
        parts += [f"## {escaped(name)}", "### Coverage", markdown_table(*_coverage_of_group(of_group))]
        parts += ["### Values", markdown_table(*values(of_group))]
    return "\n\n".join([*parts, *_failures(rows)]) + "\n"


def overview(rows: Sequence[Row]) -> Table:
    """A line for each configuration."""
    body, has_checks = [], any(run.check for run, _ in rows)
    for name, alike in grouped(rows, lambda row: row.run.configuration).items():
        count = Counter(outcome.status for _, outcome in alike)
        solved = [outcome.seconds or 0 for _, outcome in alike if outcome.solved]
        counts = [len(solved), count[Status.TIME], count[Status.MEMORY]]
        checks = [outcome.check["status"] for _, outcome in alike if outcome.check]
        line = [name, len(alike), *counts, len(alike) - sum(counts), _gap(alike), f"{sum(solved):.1f}"]
        body.append(line + [f"{checks.count(PASSED)}/{len(checks)}"] * has_checks)
    header = ["", "runs", "solved", "out of time", "out of memory", "other", "gap", "s, solved"]
    return Table(header + ["checks passed"] * has_checks, body)


def coverage(rows: Sequence[Row]) -> Table:
    """The runs solved, with a line for each domain and a column for each configuration."""
    pooled = {(run.folder, run.group) for run, _ in rows if run.is_pooled}
    groups = Counter(folder for folder, _ in pooled)

    def domain(run: Run) -> str:
        return f"{run.group}: {run.folder}" if run.is_pooled and groups[run.folder] > 1 else run.folder

    lines = _with_total(grouped(rows, lambda row: domain(row.run)), rows)
    return _crossed("domain", rows, lines, lambda run: run.configuration, _solved)


def values(rows: Sequence[Row]) -> Table:
    """Of one group."""
    by_problem = grouped(rows, lambda row: (row.run.files["domain"], row.run.files["problem"], row.run.problem))
    lines = [(f"{some[0].run.folder}/{some[0].run.problem}", some) for some in by_problem.values()]
    return _crossed("problem", rows, lines, lambda run: run.setting or "value", lambda some: brief(some[0].outcome))


def contradictions(rows: Sequence[Row]) -> list[tuple[Row, Row]]:
    """Pairs of runs that were asked the same question and whose bounds do not overlap."""
    pairs = []
    for alike in grouped((row for row in rows if row.outcome.result), _question).values():
        high = max(alike, key=lambda row: row.outcome.bounds[0])
        low = min(alike, key=lambda row: row.outcome.bounds[1])
        if high.outcome.bounds[0] > low.outcome.bounds[1]:
            pairs.append((low, high))
    return pairs


def _question(row: Row) -> str:
    options = {key: value for key, value in row.run.options.items() if key not in (*MEANS, "dfa")}
    return json.dumps([row.run.digests, {"environment": Options().mode} | options, row.run.params], sort_keys=True)


def _contradictions(rows: Sequence[Row]) -> Iterator[str]:
    if pairs := contradictions(rows):
        yield "## Contradictions"
        body = [[low.run, high.run, low.outcome.bounds[1], high.outcome.bounds[0]] for low, high in pairs]
        yield markdown_table(["one run", "another", "upper bound of the one", "lower bound of the other"], body, 2)


def _coverage_of_group(rows: Sequence[Row]) -> Table:
    def cell(some: Sequence[Row]) -> str:
        return f"(gap {_gap(some)}) {_solved(some)}" if _gap(some) else _solved(some)

    lines = _with_total(grouped(rows, lambda row: row.run.folder), rows)
    return _crossed("domain", rows, lines, lambda run: run.setting or "solved", cell)


def _with_total(lines: Mapping[str, Sequence[Row]], rows: Sequence[Row]) -> list[tuple[str, Sequence[Row]]]:
    return [*lines.items(), *([("all", rows)] if len(lines) > 1 else [])]


def _crossed(
    corner: str,
    rows: Sequence[Row],
    lines: Sequence[tuple[str, Sequence[Row]]],
    column_of: Callable[[Run], str],
    cell: Callable[[Sequence[Row]], str],
) -> Table:
    columns = list(dict.fromkeys(column_of(run) for run, _ in rows))
    body = []
    for name, of_line in lines:
        found = grouped(of_line, lambda row: column_of(row.run))
        body.append([name, *(cell(found[column]) if column in found else "" for column in columns)])
    return Table([corner, *columns], body)


def _failures(rows: Sequence[Row]) -> Iterator[str]:
    body = [[run.group, run, outcome.status, outcome.message] for run, outcome in rows if outcome.message]
    for run, outcome in rows:
        if outcome.check.get("status") not in (None, PASSED, FAILED):
            body.append([run.group, run, f"check: {outcome.check['status']}", outcome.check["message"]])
    if body:
        yield "## Failures"
        yield markdown_table(["group", "run", "status", "message"], body, 4)


def _solved(rows: Sequence[Row]) -> str:
    return f"{sum(outcome.solved for _, outcome in rows)}/{len(rows)}"


def _gap(rows: Sequence[Row]) -> str:
    gaps = [outcome.gap for _, outcome in rows if outcome.unfinished]
    return f"{fmean(gaps):.3g}" if gaps else ""
