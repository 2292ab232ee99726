"""Times whole processes, and checks their answers."""

import json
import math
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median
from typing import Any, Protocol

from planner.base.limits import Limit
from planner.bench.process import TREMBLE, Finished, measure

STORM_PRECISION = 1e-6
_JSON = re.compile(r"^\{.*", re.MULTILINE | re.DOTALL)  # Storm may warn first


class Failed(Exception):
    """A process gave no answer, or two gave different ones."""


class OutOfTime(Failed):
    pass


@dataclass(frozen=True)
class Timing:
    seconds: float  # the median
    peak_bytes: int
    answers: list[dict[str, Any]]  # what each repeat printed, if it is JSON
    cpu_seconds: float = math.nan  # the median

    @property
    def solver_seconds(self) -> float:
        return self.phase_seconds("solve")

    def phase_seconds(self, phase: str) -> float:
        return float(median(answer["seconds"][phase] for answer in self.answers))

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


class Solvable(Protocol):
    @property
    def title(self) -> str: ...

    def arguments(self, folder: Path, /) -> list[str]: ...


@dataclass
class Stopwatch:
    """A command that several rows need is timed once."""

    folder: Path
    repeats: int
    seconds: float
    memory: float
    repeat_within: float = math.inf  # a run is not repeated once so many seconds are spent on it
    _timed: dict[tuple[str, ...], Timing] = field(default_factory=dict)

    def time(
        self,
        command: Sequence[str],
        once: bool = False,
        environment: Mapping[str, str] | None = None,
        code: int = 0,
        seconds: float | None = None,
    ) -> Timing:
        key = (*command, *(environment or {}).values())
        if key not in self._timed:
            runs: list[Finished] = []
            while len(runs) < (1 if once else self.repeats) and sum(run.seconds for run in runs) < self.repeat_within:
                run = measure(command, seconds or self.seconds, self.memory, environment=environment)
                if run.stopped is Limit.TIME:
                    raise OutOfTime(f"out of time after {run.seconds:.0f} s: {shlex.join(command)}")
                if run.stopped or run.code != code:
                    why = run.stopped or f"exit code {run.code}"
                    raise Failed(f"{why}: {shlex.join(command)} {run.stderr[-300:]}")
                runs.append(run)
            answers = [json.loads(found[0]) for run in runs if (found := _JSON.search(run.stdout))]
            peak = max(run.peak_bytes or 0 for run in runs)
            cpu = median(run.cpu_seconds or math.nan for run in runs)
            self._timed[key] = Timing(median(run.seconds for run in runs), peak, answers, cpu)
        return self._timed[key]

    def tremble(self, work: Solvable, *options: str, **how: Any) -> Timing:
        policy = f"--policy={self.folder / 'timed.policy'}"
        return self.time([*TREMBLE, "solve", *work.arguments(self.folder), policy, "--json", *options], **how)
