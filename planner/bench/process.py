"""Runs a command under limits that it cannot ignore, and measures it."""

import math
import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, NamedTuple

import psutil

from planner.base.limits import Limit
from planner.base.system import family, is_windows, kill_group

GUARD = Path(__file__).with_name("guard.py")
POLL_SECONDS = 0.1
KEPT_BYTES = 1 << 20

TREMBLE = (sys.executable, "-P", "-m", "planner")  # -P: a folder named planner in the user's own must not shadow ours


@dataclass(frozen=True)
class Finished:
    code: int  # negative for a signal
    seconds: float
    cpu_seconds: float | None
    peak_bytes: int | None
    stdout: str
    stderr: str
    stopped: Limit | None  # why it was ended from outside


class _Usage(NamedTuple):
    resident: int
    cpu_seconds: float


_Launch = Callable[..., "subprocess.Popen[Any]"]
_Stop = Callable[[Callable[[], int]], Limit | None]


def measure(
    command: Sequence[str | Path],
    seconds: float = math.inf,
    memory: float = math.inf,
    *,
    abandoned: Callable[[], bool] = lambda: False,
    environment: Mapping[str, str] | None = None,
) -> Finished:
    """`memory` bounds the resident bytes of the command and its children together."""
    start = time.monotonic()

    def reason_to_stop(resident: Callable[[], int]) -> Limit | None:
        if abandoned():
            return Limit.INTERRUPT
        if time.monotonic() - start > seconds:
            return Limit.TIME
        return Limit.MEMORY if memory < math.inf and resident() > memory else None

    with TemporaryFile() as stdout, TemporaryFile() as stderr:
        launch = partial(subprocess.Popen, stdout=stdout, stderr=stderr, env={**os.environ, **(environment or {})})
        finished = (_sampled if is_windows() else _guarded)(launch, command, reason_to_stop)
        return replace(finished, stdout=_tail(stdout), stderr=_tail(stderr))


def _guarded(launch: _Launch, command: Sequence[str | Path], reason_to_stop: _Stop) -> Finished:
    with TemporaryFile() as report:
        start, stopped = time.monotonic(), None
        line = [sys.executable, "-I", "-S", GUARD, str(report.fileno()), *command]
        # Leaving the block closes the pipe, which ends the run, and waits for the guard.
        with launch(line, stdin=subprocess.PIPE, pass_fds=[report.fileno()], start_new_session=True) as guard:
            while not stopped and not _has_ended(guard):
                stopped = reason_to_stop(lambda: _usage(family(guard.pid)[1:]).resident)
        if figures := _tail(report).split():
            return Finished(int(figures[0]), float(figures[1]), float(figures[2]), int(figures[3]), "", "", stopped)
        kill_group(guard.pid)  # the guard itself was killed
        return Finished(guard.returncode, time.monotonic() - start, None, None, "", "", stopped)


def _sampled(launch: _Launch, command: Sequence[str | Path], reason_to_stop: _Stop) -> Finished:
    """Without a guard: CPU time and memory are sampled, and a run whose worker is killed lasts to its own limits."""
    start, stopped, most = time.monotonic(), None, _Usage(0, 0.0)
    with launch(command, stdin=subprocess.DEVNULL) as run:
        try:
            while not stopped and not _has_ended(run):
                now = _usage(family(run.pid))
                most = _Usage(max(most.resident, now.resident), max(most.cpu_seconds, now.cpu_seconds))
                stopped = reason_to_stop(lambda: most.resident)  # noqa: B023  (it is called at once)
        finally:
            if run.poll() is None:
                kill_group(run.pid)
    seconds = time.monotonic() - start
    return Finished(run.returncode, seconds, most.cpu_seconds or None, most.resident or None, "", "", stopped)


def _has_ended(process: "subprocess.Popen[bytes]") -> bool:
    with suppress(subprocess.TimeoutExpired):
        process.wait(POLL_SECONDS)
    return process.returncode is not None


def _usage(processes: Sequence[psutil.Process]) -> _Usage:
    try:
        resident = sum(process.memory_info().rss for process in processes)
        return _Usage(resident, sum(sum(process.cpu_times()[:2]) for process in processes))
    except psutil.Error:  # one has just ended
        return _Usage(0, 0.0)


def _tail(file: IO[bytes]) -> str:
    file.seek(max(0, file.seek(0, os.SEEK_END) - KEPT_BYTES))
    return file.read().decode(errors="replace")
