"""The record of a batch: one line of JSON for each run that has ended, never rewritten."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, fields
from pathlib import Path
from typing import BinaryIO

from planner import __version__
from planner.base.errors import InputError, UnsupportedError
from planner.base.system import is_locked_by_another
from planner.bench.outcome import Outcome, Status
from planner.bench.runs import FIRST_RELEASE, Run

FORMAT = "tremble-bench"
VERSION = 1
FILE_NAME = "runs.jsonl"

_START = f'{{"format": "{FORMAT}"'.encode()


def recorded(folder: Path, *, by_this_release: bool = False) -> dict[str, Outcome]:
    """The latest outcome under each key. A line that a crash has cut short is passed over, so its run is repeated."""
    path, outcomes = folder / FILE_NAME, {}
    with _blamed_on(path):
        lines = path.read_bytes().splitlines() if path.exists() else []
    for number, line in enumerate(lines, 1):
        if not _START.startswith(line.strip(b"\0")[: len(_START)]):
            raise InputError(f"{path}:{number}: not written by tremble bench; choose another folder with --out")
        with suppress(ValueError, KeyError):
            entry = json.loads(line)
            if entry["version"] != VERSION:
                raise UnsupportedError(f"{path}:{number}: this Tremble reads results of version {VERSION}")
            if by_this_release and entry.get("tremble", FIRST_RELEASE) != __version__:
                continue
            known = {field.name: entry[field.name] for field in fields(Outcome) if field.name in entry}
            outcomes[entry["key"]] = Outcome(Status(known.pop("status")), **known)
    return outcomes


class Journal:
    def __init__(self, folder: Path, file: BinaryIO) -> None:
        self.outcomes = recorded(folder, by_this_release=True)
        self._path = folder / FILE_NAME
        self._file = file

    def append(self, run: Run, outcome: Outcome) -> None:
        entry = {"format": FORMAT, "version": VERSION, "tremble": __version__, "key": run.key}
        entry |= {"inputs": run.inputs, **asdict(outcome)}
        with _blamed_on(self._path):
            self._file.seek(max(0, self._file.seek(0, os.SEEK_END) - 1))
            torn = self._file.read() not in (b"", b"\n")
            self._file.write(b"\n" * torn + json.dumps(entry).encode() + b"\n")
            self._file.flush()
            os.fsync(self._file.fileno())
        self.outcomes[run.key] = outcome


@contextmanager
def opened(folder: Path) -> Iterator[Journal]:
    """The journal in a folder, for this batch alone."""
    with _blamed_on(folder):
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / FILE_NAME).open("a+b")
    with file:
        if is_locked_by_another(file):
            raise InputError(f"{folder}: another batch is writing there")
        yield Journal(folder, file)


@contextmanager
def _blamed_on(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot hold the results: {error.strerror}") from None
