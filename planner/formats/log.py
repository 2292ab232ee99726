"""Recorded steps: JSON Lines, a JSON array, or CSV for spreadsheets."""

import csv
import io
import json
import os
import re
from bisect import bisect
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate
from typing import Any, BinaryIO

from planner.analysis.evidence import Recorded, RecordedMove
from planner.base.errors import InputError, Position
from planner.base.limits import checkpoint
from planner.base.source import PathLike, Source, read_text

MAX_LOG_BYTES = 1 << 30
FIELDS = ("state", "intended", "instructed")
SKIP, PASS = "skip", "pass"
NO_ATOMS = "()"  # a blank `afterstate` is one that was not recorded

_BRACKETED = re.compile(r"\((?:[^()]|\([^()]*\))*\)")
_SPACE = re.compile(r"\s*")


class LogWriter:
    def __init__(self, file: BinaryIO, *, as_csv: bool) -> None:
        self._file, self._as_csv = file, as_csv
        self._lacks_header = as_csv

    def write(
        self,
        run: int,
        step: int,
        state: Sequence[str],
        intended: str,
        instructed: str | None,
        adversary: str | None = None,
        afterstate: Sequence[str] | None = None,
    ) -> None:
        """The adversary's action is logged only with an `afterstate`, which all steps must have or none."""
        entry = {"run": run, "step": step, "state": list(state), "intended": intended, "instructed": instructed}
        if afterstate is not None:
            entry |= {"adversary": adversary, "afterstate": list(afterstate)}
        if not self._as_csv:
            self._file.write(json.dumps(entry).encode() + b"\n")
            return
        if self._lacks_header:
            self._row(entry)
            self._lacks_header = False
        # Each text starts with a bracket, so no spreadsheet takes it for a formula.
        move = () if afterstate is None else (adversary or PASS, " ".join(afterstate) or NO_ATOMS)
        self._row((run, step, " ".join(state), intended, instructed or SKIP, *move))

    def _row(self, cells: Iterable[object]) -> None:
        csv.writer(line := io.StringIO()).writerow(cells)
        self._file.write(line.getvalue().encode())


def read_log(path: PathLike, *, with_moves: bool = False) -> Iterator[Recorded]:
    """The first character tells which kind it is."""
    name = os.fspath(path)
    text = "\t".join(Source.of(name, part).text for part in read_text(path, MAX_LOG_BYTES).split("\t"))
    lines = [Position(name, number, 1, line) for number, line in enumerate(text.split("\n"), 1)]
    filled = [line for line in lines if line.text.strip()]
    is_json = not filled or filled[0].text.lstrip().startswith(("{", "["))
    previous = 0
    for place, entry in _JsonReader(text, lines).entries() if is_json else _rows(filled):
        checkpoint()
        where = f"{name}:{place.line}:{place.column}" if place.line == previous else f"{name}:{place.line}"
        previous = place.line
        yield recorded(entry, where, place, with_moves=with_moves)


def recorded(entry: object, where: str, place: Position | None = None, *, with_moves: bool = False) -> Recorded:
    """Without `with_moves`, the keys about the adversary are ignored like any other."""
    try:
        if not isinstance(entry, Mapping):
            raise InputError(f"expected an object with the keys {', '.join(FIELDS)}")
        if missing := [name for name in FIELDS if name not in entry]:
            raise InputError(f"this step has no '{missing[0]}'")
        state, intended = _atoms(entry["state"], "state"), entry["intended"]
        if not (isinstance(intended, str) and intended.strip()):
            raise InputError("expected the intended action, such as (move a b)")
        instructed = _action(entry["instructed"], "the instructed action", SKIP)
        return Recorded(where, state, intended, instructed, _move(entry) if with_moves else None)
    except InputError as error:
        raise InputError(error.message if place else f"{where}: {error.message}", place) from None


def _move(entry: Mapping[str, object]) -> RecordedMove | None:
    if "adversary" not in entry:
        return None
    action, afterstate = _action(entry["adversary"], "the adversary's action", PASS), entry.get("afterstate")
    return RecordedMove(action, None if afterstate in (None, "") else _atoms(afterstate, "afterstate"))


def _atoms(cell: object, key: str) -> frozenset[str]:
    if isinstance(cell, str):
        if _BRACKETED.sub("", cell).replace(",", "").strip():
            raise InputError(f"expected the {key} as atoms in brackets, such as (at a) (open door)")
        cell = _BRACKETED.findall(cell)
    if not isinstance(cell, list | tuple | set | frozenset) or not all(isinstance(atom, str) for atom in cell):
        raise InputError(f"expected the {key} as a list of its true atoms")
    return frozenset(cell) - {NO_ATOMS}


def _action(cell: object, role: str, word_for_none: str) -> str | None:
    if cell is None:
        return None
    if not (isinstance(cell, str) and cell.strip()):
        raise InputError(f"expected {role}, such as (move a b), or {word_for_none}")
    return None if cell.strip().lower() == word_for_none else cell


class _JsonReader:
    """JSON values one after another, however the lines are broken. An array stands for its items."""

    def __init__(self, text: str, lines: Sequence[Position]) -> None:
        self._text, self._lines, self._offset, self._decoder = text, lines, 0, json.JSONDecoder()
        self._starts = list(accumulate((len(line.text) + 1 for line in lines), initial=0))

    def entries(self) -> Iterator[tuple[Position, Any]]:
        while self._peek():
            if not self._take("["):
                yield self._value()
            elif not self._take("]"):
                yield self._value()
                while self._take(","):
                    yield self._value()
                if not self._take("]"):
                    raise InputError("expected ',' or ']' after a step", self._position(self._offset))

    def _peek(self) -> str:
        if space := _SPACE.match(self._text, self._offset):
            self._offset = space.end()
        return self._text[self._offset : self._offset + 1]

    def _take(self, sign: str) -> bool:
        found = self._peek() == sign
        self._offset += found
        return found

    def _value(self) -> tuple[Position, Any]:
        self._peek()
        start = self._offset
        try:
            value, self._offset = self._decoder.raw_decode(self._text, start)
        except (ValueError, RecursionError) as error:
            place = self._position(getattr(error, "pos", start))
            raise InputError("expected one JSON object on each line, or an array of them", place) from None
        return self._position(start), value

    def _position(self, offset: int) -> Position:
        index = bisect(self._starts, offset) - 1
        line = self._lines[index]
        return Position(line.file, line.line, offset - self._starts[index] + 1, line.text)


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
