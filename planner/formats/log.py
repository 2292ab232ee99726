"""Recorded steps: JSON Lines, or CSV for spreadsheets."""

import csv
import io
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, BinaryIO

from planner.analysis.evidence import Recorded
from planner.base.errors import InputError, Position
from planner.base.limits import checkpoint
from planner.base.source import PathLike, Source, read_text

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


def read_log(path: PathLike) -> Iterator[Recorded]:
    """The first character tells which kind it is."""
    name = os.fspath(path)
    text = "\t".join(Source.of(name, part).text for part in read_text(path, MAX_LOG_BYTES).split("\t"))
    lines = [Position(name, number, 1, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    is_json = not lines or lines[0].text.lstrip().startswith(("{", "["))
    for place, entry in _objects(lines) if is_json else _rows(lines):
        checkpoint()
        yield recorded(entry, f"{name}:{place.line}", place)


def recorded(entry: object, where: str, place: Position | None = None) -> Recorded:
    def fault(message: str) -> InputError:
        return InputError(message if place else f"{where}: {message}", place)

    if not isinstance(entry, Mapping):
        raise fault(f"expected an object with the keys {', '.join(FIELDS)}")
    if missing := [name for name in FIELDS if name not in entry]:
        raise fault(f"this step has no '{missing[0]}'")
    state, intended, instructed = (entry[name] for name in FIELDS)
    if isinstance(state, str):
        if _BRACKETED.sub("", state).replace(",", "").strip():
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


def _rows(lines: Sequence[Position]) -> Iterator[tuple[Position, Any]]:
    """A title may stand above the header, and the header may come again where logs were joined."""
    start, delimiter = _header(lines)
    reader = csv.reader((f"{line.text}\n" for line in lines[start:]), delimiter=delimiter, skipinitialspace=True)
    try:
        header = next(reader)
        names = [name.strip().lower() for name in header]
        for cells in reader:
            if cells != header and "".join(cells).strip():
                yield lines[start + reader.line_num - 1], dict(zip(names, cells, strict=False))
    except csv.Error as error:
        raise InputError(f"this line cannot be read as CSV: {error}", lines[start + reader.line_num - 1]) from None


def _header(lines: Sequence[Position]) -> tuple[int, str]:
    """Its place, and what separates the cells."""
    for place, line in enumerate(lines):
        delimiter = max(",;\t", key=line.text.count)
        if {name.strip(' "').lower() for name in line.text.split(delimiter)} >= set(FIELDS):
            return place, delimiter
    raise InputError(f"expected JSON Lines, or CSV with the columns {', '.join(FIELDS)}", lines[0])
