"""Runs a command under limits that it cannot ignore, and measures it."""

import math
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

import psutil

from planner.base.limits import Limit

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


def measure(
    command: Sequence[str | Path],
    seconds: float = math.inf,
    memory: float = math.inf,
    *,
    abandoned: Callable[[], bool] = lambda: False,
    environment: Mapping[str, str] | None = None,
) -> Finished:
    """`memory` bounds the resident bytes of the command and its children together."""
    with TemporaryFile() as stdout, TemporaryFile() as stderr, TemporaryFile() as report:
        start, stopped = time.monotonic(), None
        with subprocess.Popen(
            [sys.executable, "-I", "-S", GUARD, str(report.fileno()), *command],
            stdin=subprocess.PIPE,
            stdout=stdout,
            stderr=stderr,
            pass_fds=[report.fileno()],
            start_new_session=True,
            env={**os.environ, **(environment or {})},
        ) as guard:  # leaving the block closes the pipe, which ends the run, and waits for the guard
            while not stopped and not _has_ended(guard):
                if abandoned():
                    stopped = Limit.INTERRUPT
                elif time.monotonic() - start > seconds:
                    stopped = Limit.TIME
                elif memory < math.inf and _resident_below(guard.pid) > memory:
                    stopped = Limit.MEMORY
        texts = _tail(stdout), _tail(stderr)
        if figures := _tail(report).split():
            return Finished(int(figures[0]), float(figures[1]), float(figures[2]), int(figures[3]), *texts, stopped)
        with suppress(ProcessLookupError, PermissionError):  # the guard itself was killed
            os.killpg(guard.pid, signal.SIGKILL)
        return Finished(guard.returncode, time.monotonic() - start, None, None, *texts, stopped)


def _has_ended(process: "subprocess.Popen[bytes]") -> bool:
    with suppress(subprocess.TimeoutExpired):
        process.wait(POLL_SECONDS)
    return process.returncode is not None


def _resident_below(pid: int) -> int:
    try:
        return sum(child.memory_info().rss for child in psutil.Process(pid).children(recursive=True))
    except psutil.Error:  # one has just ended
        return 0


def _tail(file: IO[bytes]) -> str:
    file.seek(max(0, file.seek(0, os.SEEK_END) - KEPT_BYTES))
    return file.read().decode(errors="replace")
