"""Stands between a worker and a run, so that the run cannot outlive the worker: `guard.py REPORT_FD COMMAND...`

Standard input is a pipe from the worker. When it closes, on purpose or because the worker is dead, the run is ended.
This process is small and the worker is not, which matters too: a child's peak memory starts from its parent's.
It is run as a script, in a session of its own, and uses the standard library alone.
"""

import os
import signal
import sys
import time
from contextlib import suppress
from threading import Thread

GRACE_SECONDS = 1.0


def main(report: int, command: list[str]) -> None:
    os.set_inheritable(report, False)
    try:
        start = time.perf_counter()
        no_input = (os.POSIX_SPAWN_OPEN, 0, os.devnull, os.O_RDONLY, 0)
        child = os.posix_spawnp(command[0], command, os.environ, file_actions=[no_input])
        Thread(target=_end_with_worker, args=(child,), daemon=True).start()
        _, status, usage = os.wait4(child, 0)
        seconds = time.perf_counter() - start
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        cpu = usage.ru_utime + usage.ru_stime
        os.write(report, f"{os.waitstatus_to_exitcode(status)} {seconds} {cpu} {peak}".encode())
    except OSError as error:
        os.write(2, f"{error}\n".encode())
    finally:
        _end_all()


def _end_with_worker(child: int) -> None:
    os.read(0, 1)
    with suppress(ProcessLookupError):
        os.kill(child, signal.SIGTERM)
        time.sleep(GRACE_SECONDS)
        os.kill(child, signal.SIGKILL)


def _end_all() -> None:
    """Whatever the run has left behind, and this process with it."""
    os.killpg(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
