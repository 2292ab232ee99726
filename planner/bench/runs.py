"""One run of the planner, as a suite asks for it."""

import hashlib
import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from planner.base.system import relative_name

FIRST_RELEASE = "0.1.0"  # its keys began with this, and all keys must, for its results to be found
UNREADABLE = "unreadable"


@dataclass(frozen=True)
class Run:
    base: Path  # the suite's folder: files are named from here, so that results survive a move
    group: str
    folder: str  # stands for the domain in tables
    problem: str  # its name in tables
    files: Mapping[str, Path]  # domain and problem; errors and goal_file if there are any
    digests: Mapping[str, str]  # of each of the files
    options: Mapping[str, str]  # of `tremble solve`
    params: Mapping[str, str]
    time_limit: float
    memory_limit: int
    check: str | None  # `verify` or `certify`
    swept: Mapping[str, str]  # the settings, other than params, that tell it from its group's runs on the same problem
    swept_params: tuple[str, ...]
    pooled: frozenset[str]  # the settings that several groups of the suite sweep

    @cached_property
    def inputs(self) -> dict[str, object]:
        names = {role: relative_name(path, self.base) for role, path in self.files.items()}
        limits = {"time_limit": self.time_limit, "memory_limit_mb": self.memory_limit / (1 << 20)}
        check = {"check": self.check} if self.check else {}
        return {**names, **self.options, "set": dict(self.params), **limits, **check}

    @cached_property
    def key(self) -> str:
        """Changes with any input that can change the outcome, which makes the old outcome stale."""
        identity = json.dumps([FIRST_RELEASE, self.inputs, self.digests], sort_keys=True)
        return hashlib.sha256(identity.encode()).hexdigest()[:24]

    @property
    def setting(self) -> str:
        """What tells it from the other runs of its group on the same problem."""
        return _listed({**self.swept, **{name: self.params[name] for name in self.swept_params}})

    @property
    def is_pooled(self) -> bool:
        return not self.pooled.isdisjoint(self.swept)

    @property
    def configuration(self) -> str:
        """Runs with one configuration share a curve in a plot and a column in a table, whatever problem and params.

        A sweep that several groups have is a comparison across those groups, so its settings alone are the name.
        """
        if self.is_pooled:
            return _listed({key: value for key, value in self.swept.items() if key in self.pooled})
        return f"{self.group} {_listed(self.swept)}".strip()

    def __str__(self) -> str:
        return f"{self.folder}/{self.problem} {self.setting}".strip()

    def arguments(self, without: Collection[str] = ()) -> list[str]:
        """For `tremble solve`."""
        files = dict(self.files)
        task = dict.fromkeys(map(str, (files.pop("domain"), files.pop("problem"))))  # one file may hold both
        limits = {"time_limit": f"{self.time_limit:f}", "memory_limit": f"{self.memory_limit / 1024:f}K"}
        named = {**files, **self.options, **limits}
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in named.items() if name not in without]
        return [*task, *flags, *(f"--set={name}={value}" for name, value in self.params.items())]


def file_digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return UNREADABLE


def _listed(settings: Mapping[str, str]) -> str:
    return " ".join(f"{name}={value}" for name, value in settings.items())
