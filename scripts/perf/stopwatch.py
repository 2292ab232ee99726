"""Times whole processes, and checks their answers."""

import json
import re
import shlex
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any

from planner.base.errors import Exit
from planner.base.limits import Limit
from planner.bench.process import TREMBLE, measure
from scripts.perf.prism import QUERY
from scripts.perf.workloads import Workload

STORM = (sys.executable, "-P", str(Path(__file__).with_name("storm.py")))
STORM_PRECISION = 1e-6


class Failed(Exception):
    """A process gave no answer, or two gave different ones."""


class OutOfTime(Failed):
    pass


@dataclass(frozen=True)
class Timing:
    seconds: float  # the median
    peak_bytes: int
    answers: list[dict[str, Any]]  # what each repeat printed, if it is JSON

    @property
    def solver_seconds(self) -> float:
        return float(median(answer["seconds"]["solve"] for answer in self.answers))

    @property
    def bounds(self) -> tuple[float, float]:
        answer = self.answers[0]
        if "value" in answer:
            return answer["value"] - STORM_PRECISION, answer["value"] + STORM_PRECISION
        return answer["lower"], answer["upper"]

    @property
    def value(self) -> float:
        return sum(self.bounds) / 2

    def size(self, name: str) -> int:
        return int(self.answers[0]["sizes"][name])

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.peak_bytes / 2**20:,.0f} MB"


def check_agreement(*timings: Timing) -> None:
    if max(timing.bounds[0] for timing in timings) > min(timing.bounds[1] for timing in timings):
        raise Failed("the values differ: " + " and ".join(str(timing.bounds) for timing in timings))


@dataclass
class Stopwatch:
    """A command that several rows need is timed once."""

    folder: Path
    repeats: int
    seconds: float
    memory: float
    _timed: dict[tuple[str, ...], Timing] = field(default_factory=dict)

    def time(
        self, command: Sequence[str], once: bool = False, environment: Mapping[str, str] | None = None, code: int = 0
    ) -> Timing:
        key = (*command, *(environment or {}).values())
        if key not in self._timed:
            runs = []
            for _ in range(1 if once else self.repeats):
                run = measure(command, self.seconds, self.memory, environment=environment)
                if run.stopped is Limit.TIME or (run.code in (Exit.TIME, Exit.TIME_WITH_POLICY) and not run.stderr):
                    raise OutOfTime(f"out of time after {run.seconds:.0f} s: {shlex.join(command)}")
                if run.stopped or run.code != code:
                    why = run.stopped or f"exit code {run.code}"
                    raise Failed(f"{why}: {shlex.join(command)} {run.stderr[-300:]}")
                runs.append(run)
            printed = (
                re.search(r"^\{.*", run.stdout, re.MULTILINE | re.DOTALL) for run in runs
            )  # Storm may warn first
            answers = [json.loads(found[0]) for found in printed if found]
            peak = max(run.peak_bytes or 0 for run in runs)
            self._timed[key] = Timing(median(run.seconds for run in runs), peak, answers)
        return self._timed[key]

    def tremble(self, work: Workload, *options: str, cache: Path | None = None) -> Timing:
        """With a `cache` of its own it is a first run."""
        policy = f"--policy={self.folder / 'timed.policy'}"
        command = [*TREMBLE, "solve", *work.arguments(self.folder), policy, "--json", *options]
        return self.time(command, work.long or bool(cache), {"TREMBLE_CACHE": str(cache)} if cache else None)

    def storm(self, work: Workload) -> Timing:
        assert work.model
        file = self.folder / f"{work.title}.prism"
        file.write_text(work.model())
        return self.time([*STORM, str(file), QUERY], work.long)

    def storm_on_export(self, work: Workload) -> Timing:
        file = self.folder / f"{work.title}.drn"
        self.time([*TREMBLE, "export", *work.arguments(self.folder), "--format=drn", f"--output={file}"], once=True)
        try:
            return self.time([*STORM, str(file), 'Pmax=? [F "goal"]'], work.long)
        finally:
            file.unlink(missing_ok=True)
