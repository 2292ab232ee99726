"""The results as a spreadsheet, and the pieces of a table."""

import csv
import io
import math
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import NamedTuple, TypeVar

from planner.bench.outcome import Outcome, Row, middle
from planner.bench.settings import COMPANIONS, OPTIONS

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)

SIZES = ("atoms", "actions", "dfa_states", "states", "transitions", "policy_states")

_NUMBER = re.compile(r"\d+(\.\d+)?([eE][-+]?\d+)?")
_MONTH = (
    r"(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?)"
)
# A spreadsheet would take these for a formula, a number, a date or a truth value.
_NOT_PLAINLY_TEXT = re.compile(rf"(?!\.*/)[\W\d]|(true|false|{_MONTH}[-/ .]?\d[-/ ,.\d]*)$", re.IGNORECASE)


class Table(NamedTuple):
    header: Sequence[str]
    body: Sequence[Sequence[object]]
    left: int = 1  # so many columns are set to the left, and the rest to the right


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def spreadsheet(rows: Sequence[Row]) -> str:
    params = list(dict.fromkeys(name for run, _ in rows for name in run.params))
    phases = list(dict.fromkeys(phase for _, outcome in rows for phase in outcome.result.get("seconds", ())))
    ranks = list(dict.fromkeys(rank for _, outcome in rows for rank in outcome.ranks))
    records = [_record(row, params, phases, ranks) for row in rows]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerows(list(record) for record in records[:1])
    writer.writerows([_cell(value) for value in record.values()] for record in records)
    return ("" if text.getvalue().isascii() else "\ufeff") + text.getvalue()  # Excel needs the mark to read UTF-8


def _record(row: Row, params: Sequence[str], phases: Sequence[str], ranks: Sequence[str]) -> dict[str, object]:
    run, outcome = row
    result = outcome.result
    later = {each["rank"]: each for each in result.get("then") or ()}
    return {
        "group": run.group,
        "domain": run.folder,
        "problem": run.problem,
        "setting": run.setting,
        "status": str(outcome.status),
        "solved": int(outcome.solved),
        "lower": result.get("lower"),
        "upper": result.get("upper"),
        "gap": outcome.gap if result and outcome.gap < math.inf else None,
        "seconds": outcome.seconds,
        "cpu_seconds": outcome.cpu_seconds,
        "peak_memory_mb": outcome.peak_memory_mb,
        "exit_code": outcome.exit_code,
        **{size: result.get("sizes", {}).get(size) for size in SIZES},
        "domain_file": run.inputs["domain"],
        "problem_file": run.inputs["problem"],
        **{key: run.inputs.get(key) for key in (*COMPANIONS, "time_limit", "memory_limit_mb")},
        **{key: _number_or_text(run.options.get(key)) for key in OPTIONS},
        **{f"set.{name}": _number_or_text(run.params.get(name)) for name in params},
        **{f"then.{rank}.{side}": later.get(rank, {}).get(side) for rank in ranks for side in ("lower", "upper")},
        "check": run.check,
        **{f"check.{key}": outcome.check.get(key) for key in ("status", "seconds")},
        "engine_used": result.get("engine"),
        **{f"seconds.{phase}": result.get("seconds", {}).get(phase) for phase in phases},
        "message": outcome.message,
        "configuration": run.configuration,
    }


def _number_or_text(text: str | None) -> float | str | None:
    return float(text) if text and _NUMBER.fullmatch(text) else text


def _cell(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if _NOT_PLAINLY_TEXT.match(text) else text


def printable(text: str) -> str:
    """On one line, without control characters or the stray bytes of a file name."""
    return "".join(character if character.isprintable() else " " for character in text)


def escaped(text: str) -> str:
    """Markdown shows this as it is."""
    return re.sub(r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", printable(text))


def markdown_table(header: Sequence[str], body: Iterable[Sequence[object]], left: int = 1) -> str:
    """The first `left` columns are set to the left and the rest to the right. It lines up as plain text too."""
    cells = [[escaped(str(cell)) for cell in line] for line in (header, *body)]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width if index < left else "-" * (width - 1) + ":" for index, width in enumerate(widths)])
    padded = (
        [cell.ljust(widths[index]) if index < left else cell.rjust(widths[index]) for index, cell in enumerate(line)]
        for line in cells
    )
    return "\n".join(f"| {' | '.join(line)} |" for line in padded)


def brief(outcome: Outcome) -> str:
    """The value, or else the status with the bounds that were reached. Any later ranks follow."""
    if outcome.value is not None:
        first = _figure(*outcome.bounds)
    elif outcome.bounds in ((0, 1), (0, math.inf)):
        first = str(outcome.status)
    else:
        first = f"{outcome.status}, {_span(*outcome.bounds)}"
    return "; ".join([first, *(f"{rank} {_figure(*bounds)}" for rank, bounds in outcome.ranks.items())])


def _figure(lower: float, upper: float) -> str:
    if (value := middle(lower, upper)) is None:
        return _span(lower, upper)
    return f"{value:.0f}" if lower == upper and value in (0, 1) else f"{value:.4f}"


def _span(lower: float, upper: float) -> str:
    """Rounded outward."""
    return " to ".join(
        str(bound if bound == math.inf else Decimal(bound).quantize(Decimal("0.0001"), way, Context(prec=400)))
        for bound, way in ((lower, ROUND_FLOOR), (upper, ROUND_CEILING))
    )
