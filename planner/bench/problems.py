"""Finds a suite's problems, and the domain file of each."""

import glob
import json
import os
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from planner.api.companions import domain_beside
from planner.base.errors import InputError, Position, TrembleError
from planner.base.source import Source
from planner.bench.settings import COMPANIONS

LIST_SUFFIX = ".jsonl"

_COMMENT = re.compile(r";.*")
_DEFINITION = re.compile(r"\(\s*define\s*\(\s*(domain|problem)\b", re.IGNORECASE)


class Entry(NamedTuple):
    """One problem of a suite."""

    domain: Path
    problem: Path
    companions: tuple[tuple[str, Path], ...] = ()  # its own `errors` and `goal_file`, where a list names them


class Finder:
    """Tells domains from problems by what they define, and reads each file once."""

    def __init__(self) -> None:
        self._defined = cache(_defined)

    def entries(self, pattern: str, base: Path, domain: Path | None, where: Position | None) -> list[Entry]:
        """For all that a glob matches: problem files, folders of them, and lists."""
        named = []
        for path in _matches(pattern, base):
            if pattern.lower().endswith(LIST_SUFFIX):
                named += _listed(path)
            else:
                files = _matches("**/*.[pP][dD][dD][lL]", path) if path.is_dir() else [path]
                named += [{"problem": file} for file in files if self._is_problem(file)]
        if not named:
            raise InputError(f"'{pattern}' matches no problem file in {base}", where)
        return [
            Entry(
                each.get("domain") or domain or self._domain(each["problem"], where),
                each["problem"],
                tuple((key, each[key]) for key in COMPANIONS if key in each),
            )
            for each in named
        ]

    def _is_problem(self, path: Path) -> bool:
        """A broken .pddl file counts, so that it becomes a row that says what is wrong with it."""
        defined = self._defined(path)
        return path.is_file() and ("problem" in defined or (not defined and path.suffix.lower() == ".pddl"))

    def _domain(self, problem: Path, where: Position | None) -> Path:
        if "domain" in self._defined(problem):
            return problem
        if found := domain_beside(problem):
            return found
        domains = [path for path in problem.parent.iterdir() if self._defined(path) == {"domain"}]
        if len(domains) != 1:
            raise InputError(f"cannot tell which is the domain file of {problem}; name it with 'domain'", where)
        return domains[0]


def absolute(base: Path, name: str) -> Path:
    """Links are not followed: a problem's companions lie beside the link."""
    return Path(os.path.normpath(base.absolute() / os.path.expanduser(name)))  # noqa: PTH111 (Path's may raise)


def _matches(pattern: str, base: Path) -> list[Path]:
    if os.path.exists(literal := absolute(base, pattern)):  # noqa: PTH110 (Path's may raise)
        return [literal]
    names = glob.glob(os.path.expanduser(pattern), root_dir=base, recursive=True)  # noqa: PTH111, PTH207
    return sorted((absolute(base, name) for name in names), key=_natural_order)


def _natural_order(path: Path) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", str(path))]


def _defined(path: Path) -> set[str]:
    try:
        text = Source.read(path).text if path.is_file() else ""
    except TrembleError:
        return set()
    return {kind.lower() for kind in _DEFINITION.findall(_COMMENT.sub("", text))}


def _listed(path: Path) -> list[dict[str, Path]]:
    """The files that each line names, by their roles."""
    lines = []
    for number, line in enumerate(Source.read(path).text.split("\n"), 1):
        if not line.strip():
            continue
        where = Position(str(path), number, 1, line)
        try:
            entry = json.loads(line)
        except (ValueError, RecursionError):
            entry = None
        if not isinstance(entry, dict) or "problem" not in entry:
            raise InputError('expected {"domain": FILE, "problem": FILE}', where)
        roles = [role for role in ("domain", *COMPANIONS) if entry.get(role) is not None]
        lines.append({role: existing_file(path.parent, entry[role], where) for role in ("problem", *roles)})
    return lines


def existing_file(base: Path, name: object, where: Position | None) -> Path:
    if not isinstance(name, str) or not os.path.isfile(absolute(base, name)):  # noqa: PTH113 (Path's may raise)
        raise InputError(f"there is no file '{name}' in {base}", where)
    return absolute(base, name)
