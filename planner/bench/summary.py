"""The results as a page of Markdown."""

import json
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from statistics import fmean

from planner.api.options import Options
from planner.bench.outcome import Row, Status
from planner.bench.tables import brief, escaped, grouped, markdown_table

# Options that choose how a question is answered, and not what is asked.
_MEANS = ("engine", "method", "dfa", "precision", "threshold")


def summary(title: str, rows: Sequence[Row], planned: int, plots: Sequence[str]) -> str:
    parts = [
        f"# {escaped(title)}",
        f"{len(rows)} of {planned} runs have ended. A run is solved if it proves the value, be it 0, or decides the "
        "threshold. The gap is upper less lower bound, averaged over the runs that hit a limit or stayed undecided.",
        overview(rows),
        *_contradictions(rows),
        *(f"![{name.removesuffix('.png')}]({name})" for name in plots),
    ]
    for name, of_group in grouped(rows, lambda row: row.run.group).items():
        parts += [f"## {escaped(name)}", *_coverage(of_group), "### Values", _values(of_group)]
    return "\n\n".join([*parts, *_failures(rows)]) + "\n"


def overview(rows: Sequence[Row]) -> str:
    body = []
    for series, alike in grouped(rows, lambda row: row.run.series).items():
        count = Counter(outcome.status for _, outcome in alike)
        solved = [outcome.seconds or 0 for _, outcome in alike if outcome.solved]
        counts = [len(solved), count[Status.TIME], count[Status.MEMORY]]
        body.append([series, len(alike), *counts, len(alike) - sum(counts), _gap(alike), f"{sum(solved):.1f}"])
    return markdown_table(["", "runs", "solved", "out of time", "out of memory", "other", "gap", "s, solved"], body)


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
    options = {key: value for key, value in row.run.options.items() if key not in _MEANS}
    return json.dumps([row.run.digests, {"environment": Options.environment} | options, row.run.params], sort_keys=True)


def _contradictions(rows: Sequence[Row]) -> Iterator[str]:
    if pairs := contradictions(rows):
        yield "## Contradictions"
        body = [[low.run, high.run, low.outcome.bounds[1], high.outcome.bounds[0]] for low, high in pairs]
        yield markdown_table(["one run", "another", "upper bound of the one", "lower bound of the other"], body, 2)


def _coverage(rows: Sequence[Row]) -> Iterator[str]:
    def cell(some: Sequence[Row]) -> str:
        solved = f"{sum(outcome.solved for _, outcome in some)}/{len(some)}"
        return f"(gap {_gap(some)}) {solved}" if _gap(some) else solved

    by_domain = grouped(rows, lambda row: row.run.folder)
    lines = [*by_domain.items(), *([("all", list(rows))] if len(by_domain) > 1 else [])]
    yield "### Coverage"
    yield _by_setting("domain", "solved", rows, lines, cell)


def _values(rows: Sequence[Row]) -> str:
    by_problem = grouped(rows, lambda row: (row.run.files["domain"], row.run.files["problem"])).values()
    lines = [(f"{some[0].run.folder}/{some[0].run.problem}", some) for some in by_problem]
    return _by_setting("problem", "value", rows, lines, lambda some: brief(some[0].outcome))


def _by_setting(
    corner: str,
    only_column: str,
    rows: Sequence[Row],
    lines: Sequence[tuple[str, list[Row]]],
    cell: Callable[[Sequence[Row]], str],
) -> str:
    settings = list(dict.fromkeys(run.setting for run, _ in rows))
    body = []
    for name, of_line in lines:
        found = grouped(of_line, lambda row: row.run.setting)
        body.append([name, *(cell(found[setting]) if setting in found else "" for setting in settings)])
    return markdown_table([corner, *(setting or only_column for setting in settings)], body)


def _failures(rows: Sequence[Row]) -> Iterator[str]:
    if body := [[run.group, run, outcome.status, outcome.message] for run, outcome in rows if outcome.message]:
        yield "## Failures"
        yield markdown_table(["group", "run", "status", "message"], body, 4)


def _gap(rows: Sequence[Row]) -> str:
    gaps = [outcome.gap for _, outcome in rows if outcome.unfinished]
    return f"{fmean(gaps):.3g}" if gaps else ""
