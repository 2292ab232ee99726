"""What came of a run."""

import json
import math
import signal
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, NamedTuple

from planner.base.errors import Exit
from planner.base.limits import Limit
from planner.base.system import SIGNALS_FROM_OUTSIDE
from planner.bench.process import Finished
from planner.bench.runs import Run

MESSAGE_LENGTH = 500
PASSED, FAILED = "passed", "failed"  # a check that ends in another way has the status that a run would


class Status(StrEnum):
    SOLVED = "solved"
    UNSOLVABLE = "unsolvable"
    UNDECIDED = "undecided"
    TIME = "out-of-time"
    MEMORY = "out-of-memory"
    INPUT = "input-error"
    UNSUPPORTED = "unsupported"
    CRASHED = "crashed"
    KILLED = "killed"
    REFUTED = "refuted"  # its policy or its certificate has failed the check
    LOST = "lost"  # through no fault of the run: it is tried again when the batch is resumed


_BY_EXIT: dict[int, Status] = {
    Exit.MEMORY: Status.MEMORY,
    Exit.TIME: Status.TIME,
    Exit.INPUT: Status.INPUT,
    Exit.USAGE: Status.INPUT,
    Exit.UNSUPPORTED: Status.UNSUPPORTED,
    Exit.INTERRUPTED: Status.KILLED,
}
_BY_EXIT_WITH_RESULT: dict[int, Status] = {  # without a result these mean nothing: Python's own failures exit with 1
    Exit.SOLVED: Status.SOLVED,
    Exit.UNSOLVABLE: Status.UNSOLVABLE,
    Exit.UNDECIDED: Status.UNDECIDED,
    Exit.MEMORY_WITH_POLICY: Status.MEMORY,
    Exit.TIME_WITH_POLICY: Status.TIME,
}


@dataclass(frozen=True)
class Outcome:
    status: Status
    message: str = ""
    exit_code: int | None = None
    seconds: float | None = None
    cpu_seconds: float | None = None
    peak_memory_mb: float | None = None
    result: dict[str, Any] = field(default_factory=dict)  # what `tremble solve --json` printed
    check: dict[str, Any] = field(default_factory=dict)  # `status`, `message` and `seconds` of `tremble verify`

    @classmethod
    def of(cls, finished: Finished) -> "Outcome":
        result = _result(finished.stdout)
        status = (_BY_EXIT | _BY_EXIT_WITH_RESULT if result else _BY_EXIT).get(finished.code, Status.CRASHED)
        lines = finished.stderr.strip().splitlines() or [""]
        message = lines[-1 if lines[0].startswith("Traceback") else 0][:MESSAGE_LENGTH]
        if finished.stopped is Limit.INTERRUPT:
            status, message = Status.LOST, "its worker was stopped"
        elif finished.stopped:
            status, message = Status(finished.stopped.value), "ended from outside, past its limit"
        elif finished.code < 0:
            from_outside = -finished.code in SIGNALS_FROM_OUTSIDE
            status = Status.KILLED if from_outside else Status.CRASHED
            message = message or f"signal {-finished.code}: {signal.strsignal(-finished.code)}"
        elif status is Status.CRASHED:
            message = message or f"exit code {finished.code}"
        peak = None if finished.peak_bytes is None else round(finished.peak_bytes / (1 << 20), 1)
        cpu = None if finished.cpu_seconds is None else round(finished.cpu_seconds, 3)
        return cls(status, message, finished.code, round(finished.seconds, 3), cpu, peak, result)

    def checked(self, finished: Finished) -> "Outcome":
        """With what `tremble verify` made of the run's policy or certificate."""
        own = Outcome.of(finished)
        if own.status is Status.LOST:
            return own
        status = {Status.SOLVED: PASSED, Status.UNSOLVABLE: FAILED}.get(own.status, str(own.status))
        outcome = replace(self, check={"status": status, "message": own.message, "seconds": own.seconds})
        if status == FAILED:
            return replace(outcome, status=Status.REFUTED, message="tremble verify rejects its result")
        return outcome

    @property
    def solved(self) -> bool:
        """A proof that the value is 0, or below the threshold, solves a problem too."""
        return self.status in (Status.SOLVED, Status.UNSOLVABLE)

    @property
    def unfinished(self) -> bool:
        return self.status in (Status.TIME, Status.MEMORY, Status.UNDECIDED)

    @property
    def bounds(self) -> tuple[float, float]:
        """With no result, nothing is known of a chance."""
        return _bounds(self.result) if self.result else (0.0, 1.0)

    @property
    def ranks(self) -> dict[str, tuple[float, float]]:
        """The bounds of each later rank."""
        return {each["rank"]: _bounds(each) for each in self.result.get("then") or ()}

    @property
    def gap(self) -> float:
        return 0.0 if self.bounds[0] == math.inf else self.bounds[1] - self.bounds[0]

    @property
    def value(self) -> float | None:
        return middle(*self.bounds) if self.solved else None

    @property
    def states(self) -> int | None:
        count: int | None = self.result.get("sizes", {}).get("states")
        return count


class Row(NamedTuple):
    run: Run
    outcome: Outcome


def middle(lower: float, upper: float) -> float | None:
    """If the bounds are close enough for a table or a plot."""
    return (lower + upper) / 2 if lower == upper or upper - lower <= 1e-4 * max(1, lower) else None


def _bounds(printed: dict[str, Any]) -> tuple[float, float]:
    """An infinite cost is printed as null."""
    lower, upper = (math.inf if printed[side] is None else printed[side] for side in ("lower", "upper"))
    return lower, upper


def _result(text: str) -> dict[str, Any]:
    try:
        result = json.loads(text)
    except ValueError:
        return {}
    return result if isinstance(result, dict) and "lower" in result and "upper" in result else {}
