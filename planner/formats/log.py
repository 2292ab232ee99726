"""Recorded steps: JSON Lines, or CSV for spreadsheets."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, BinaryIO

from planner.analysis.evidence import Recorded
from planner.base.errors import InputError, Position
from planner.base.limits import checkpoint
from planner.base.source import Source

MAX_LOG_BYTES = 1 << 30
FIELDS = ("state", "intended", "instructed")
SKIP = "skip"

_BRACKETED = re.compile(r"\((?:[^()]|\([^()]*\))*\)")


class LogWriter:
    def __init__(self, file: BinaryIO, *, as_csv: bool) -> None:
        self._file, self._as_csv = file, as_csv
        if as_csv:
            self._row(("run", "step", *FIELDS))

    def write(self, run: int, step: int, state: Iterable[str], intended: str, instructed: str | None) -> None:
        if self._as_csv:  # each text starts with a bracket, so no spreadsheet takes it for a formula
            self._row((run, step, " ".join(state), intended, instructed or SKIP))
        else:
            entry = {"run": run, "step": step, "state": list(state), "intended": intended, "instructed": instructed}
            self._file.write(json.dumps(entry).encode() + b"\n")

    def _row(self, cells: Iterable[object]) -> None:
        csv.writer(line := io.StringIO()).writerow(cells)
        self._file.write(line.getvalue().encode())


def read_log(source: Source) -> Iterator[Recorded]:
    """The first character tells which kind it is."""
    lines = [(number, line) for number, line in enumerate(source.text.split("\n"), 1) if line.strip(" ,;")]
    places = (Position(source.name, number, 1, line) for number, line in lines)
    is_json = not lines or lines[0][1].lstrip().startswith(("{", "["))
    for place, entry in _objects(places) if is_json else _rows(places):
        checkpoint()
        yield recorded(entry, f"{place.file}:{place.line}", place)


def recorded(entry: object, where: str, place: Position | None = None) -> Recorded:
    def fault(message: str) -> InputError:
        return InputError(message if place else f"{where}: {message}", place)

    if not isinstance(entry, Mapping):
        raise fault(f"expected an object with the keys {', '.join(FIELDS)}")
    if missing := [name for name in FIELDS if name not in entry]:
        raise fault(f"this step has no '{missing[0]}'")
    state, intended, instructed = (entry[name] for name in FIELDS)
    if isinstance(state, str):
        if _BRACKETED.sub("", state).strip(" ,"):
            raise fault("expected the state as atoms in brackets, such as (at a) (open door)")
        state = _BRACKETED.findall(state)
    if not isinstance(state, list | tuple | set | frozenset) or not all(isinstance(atom, str) for atom in state):
        raise fault("expected the state as a list of its true atoms")
    if not (isinstance(intended, str) and intended.strip()):
        raise fault("expected the intended action, such as (move a b)")
    if instructed is not None and not (isinstance(instructed, str) and instructed.strip()):
        raise fault(f"expected the instructed action, such as (move a b), or {SKIP}")
    is_skip = instructed is None or instructed.strip().lower() == SKIP
    return Recorded(where, frozenset(state), intended, None if is_skip else instructed)


def _objects(places: Iterable[Position]) -> Iterator[tuple[Position, Any]]:
    for place in places:
        try:
            yield place, json.loads(place.text)
        except (ValueError, RecursionError) as error:
            where = Position(place.file, place.line, getattr(error, "colno", 1), place.text)
            raise InputError("expected one JSON object on each line", where) from None


def _rows(places: Iterator[Position]) -> Iterator[tuple[Position, Any]]:
    head = next(places)
    if declared := re.fullmatch(r'"?sep=([,;])"?', head.text.strip()):  # Excel's own first line
        head = next(places, head)
    delimiter = declared[1] if declared else max(",;", key=head.text.count)
    names = [name.strip().lower() for name in _cells(head, delimiter)]
    if not set(names) >= set(FIELDS):
        raise InputError(f"expected JSON Lines, or CSV with the columns {', '.join(FIELDS)}", head)
    for place in places:
        if place.text != head.text:  # logs may have been joined
            yield place, dict(zip(names, _cells(place, delimiter), strict=False))


def _cells(place: Position, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([place.text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"this line cannot be read as CSV: {error}", place) from None
