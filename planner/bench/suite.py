"""Multiplies a suite out into its runs."""

import math
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import product
from pathlib import Path

from planner.api.companions import goal_beside, spec_beside
from planner.base.aim import PROBABILITY
from planner.base.errors import InputError
from planner.base.limits import parse_bytes, parse_seconds
from planner.base.source import Source
from planner.bench.problems import LIST_SUFFIX, Entry, Finder, absolute, existing_file
from planner.bench.runs import Run, file_digest
from planner.bench.settings import COMPANIONS, OPTIONS, OWN, SWEEPS, Group, Value, read_groups

DEFAULT_LIMITS = {"time_limit": "5m", "memory_limit": "4G"}
MAX_RUNS = 1_000_000


def read_suite(path: Path, limits: Mapping[str, str] | None = None) -> list[Run]:
    """`path` is a suite file, a folder of problems or a list of them. `limits` replace the suite's own."""
    path = absolute(Path(), str(path))
    if path.is_dir() or (path.suffix.lower() == LIST_SUFFIX and path.is_file()):
        groups = [Group({"problems": [str(path)], "name": [path.stem]})]
    else:
        groups = read_groups(Source.read(path))
    for group in groups:
        group.settings |= {key: [value] for key, value in (limits or {}).items()}
    return _Suite(path if path.is_dir() else path.parent, groups).runs(path.stem)


class _Suite:
    def __init__(self, base: Path, groups: list[Group]) -> None:
        self.base, self.groups = base, groups
        self.finder = Finder()
        self.digest = cache(file_digest)
        self.entries = [self._entries(group) for group in groups]
        self.folders = _short_names({entry.problem.parent for found in self.entries for entry in found})
        sweeping = Counter(key for group in groups for key in SWEEPS if len(group.settings.get(key, ())) > 1)
        self.pooled = frozenset(key for key, count in sweeping.items() if count > 1)

    def runs(self, default_name: str) -> list[Run]:
        runs: dict[str, list[Run]] = {}
        for number, (group, found) in enumerate(zip(self.groups, self.entries, strict=True), 1):
            name = str(group.settings.get("name", [default_name if len(self.groups) == 1 else f"group {number}"])[0])
            if name in runs:
                raise InputError(f"two groups are named '{name}'", group.places.get("name"))
            sweeps = [group.settings.get(key, [key]) for key in SWEEPS] + list(group.params.values())
            if len(found) * math.prod(map(len, sweeps)) > MAX_RUNS:
                raise InputError(f"group '{name}' has more than {MAX_RUNS:,} runs", group.places.get("problems"))
            runs[name] = [run for named in _labelled(found) for run in self._sweep(name, group, *named)]
        return [run for of_group in runs.values() for run in of_group]

    def _entries(self, group: Group) -> list[Entry]:
        domain = None
        if "domain" in group.settings:
            domain = existing_file(self.base, group.settings["domain"][0], group.places["domain"])
        where = group.places.get("problems")
        found = (self.finder.entries(str(pattern), self.base, domain, where) for pattern in group.settings["problems"])
        return list(dict.fromkeys(entry for entries in found for entry in entries))

    def _sweep(self, name: str, group: Group, label: str, entry: Entry) -> Iterator[Run]:
        settings = {key: group.settings[key] for key in SWEEPS if key in group.settings}
        for chosen, params in product(_combinations(settings), _combinations(group.params)):
            files = {"domain": entry.domain, "problem": entry.problem} | self._companions(group, chosen, entry)
            if chosen.get("errors") is False:  # a steady hand has no params
                if any(value != group.params[param][0] for param, value in params.items()):
                    continue
                params = {}
            if not _is_one_aim(chosen, settings):
                continue
            limits = DEFAULT_LIMITS | chosen
            yield Run(
                base=self.base,
                group=name,
                folder=self.folders[entry.problem.parent],
                problem=label,
                files=files,
                digests={role: self.digest(path) for role, path in files.items()},
                options={key: str(chosen[key]) for key in OPTIONS if chosen.get(key)},
                params={param: str(value) for param, value in params.items()},
                time_limit=float(parse_seconds(str(limits["time_limit"]))),
                memory_limit=parse_bytes(str(limits["memory_limit"])),
                check=str(chosen["check"]) if chosen.get("check") else None,
                swept={key: _shown(value, settings[key]) for key, value in chosen.items() if len(settings[key]) > 1},
                swept_params=tuple(param for param in params if len(group.params[param]) > 1),
                pooled=self.pooled,
            )

    def _companions(self, group: Group, chosen: Mapping[str, Value], entry: Entry) -> dict[str, Path]:
        files = {}
        for key, beside in zip(COMPANIONS, (spec_beside, goal_beside), strict=True):
            value = chosen.get(key, OWN if key == "errors" or "goal" not in chosen else False)
            if isinstance(value, str):
                files[key] = existing_file(self.base, value, group.places[key])
            elif value is OWN and (found := dict(entry.companions).get(key) or beside(entry.problem)):
                files[key] = found
        return files


def _labelled(entries: list[Entry]) -> Iterator[tuple[str, Entry]]:
    """A problem goes by its file's name. One that is listed with several goals or specs takes their names too."""
    times = Counter(entry.problem for entry in entries)
    for entry in entries:
        companions = [path for _, path in entry.companions] if times[entry.problem] > 1 else []
        yield " ".join(path.name for path in (entry.problem, *companions)), entry


def _combinations(sweeps: Mapping[str, list[Value]]) -> list[dict[str, Value]]:
    return [dict(zip(sweeps, values, strict=True)) for values in product(*sweeps.values())]


def _is_one_aim(chosen: dict[str, Value], settings: Mapping[str, list[Value]]) -> bool:
    """Where a group asks for both chances and costs, a horizon or later ranks go with the one, a price with the other.

    The settings that do not fit are dropped from `chosen`, and only the run with their first values is kept.
    """
    if len({value in (False, PROBABILITY) for value in settings.get("objective", ())}) < 2:
        return True
    unfit = ("give_up",) if chosen["objective"] in (False, PROBABILITY) else ("horizon", "then")
    dropped = {key: chosen.pop(key) for key in unfit if key in chosen}
    return all(value == settings[key][0] for key, value in dropped.items())


def _shown(value: Value, among: list[Value]) -> str:
    """A file goes by its last name where that is enough."""
    if isinstance(value, bool):
        return "beside" if value else "none"
    name = Path(value).name
    is_file = name.endswith((".err", ".goal"))
    return name if is_file and sum(Path(str(other)).name == name for other in among) == 1 else value


def _short_names(folders: set[Path]) -> dict[Path, str]:
    """Each folder's own name if no two are alike, or else its path from the folder that holds them all."""
    if len({folder.name for folder in folders}) == len(folders):
        return {folder: folder.name for folder in folders}
    top = Path(os.path.commonpath([folder.parent for folder in folders]))
    return {folder: folder.relative_to(top).as_posix() for folder in folders}
