"""All that differs between Linux, macOS and Windows, but for `forking.py` and `bench/guard.py`.

Windows does without those two.
"""

import errno
import math
import ntpath
import os
import posixpath
import re
import signal
import sys
import tempfile
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

import psutil

PLATFORM: str = sys.platform
BROKEN_PIPE_EXIT = 141  # what a shell reports for SIGPIPE
# For Popen: out of the terminal's reach, and on Windows without a console and at idle priority.
DETACHED: dict[str, Any] = {"creationflags": 0x08 | 0x40} if PLATFORM == "win32" else {"process_group": 0}
_LOCKED_BYTE = (1 << 31) - 2  # Windows keeps readers out of what is locked, so it lies far past the end


def _signals(*names: str) -> tuple[signal.Signals, ...]:
    return tuple(getattr(signal, name) for name in names if hasattr(signal, name))


TIME_SIGNALS = _signals("SIGTERM", "SIGXCPU", "SIGBREAK")
SIGNALS_FROM_OUTSIDE = _signals("SIGKILL", "SIGTERM", "SIGINT", "SIGHUP")


def is_windows() -> bool:
    return PLATFORM == "win32"


def address_space_left() -> float:
    """The bytes that may still be mapped under `ulimit -v`, by which harnesses limit memory, and under `ulimit -d`."""
    if PLATFORM != "linux":  # macOS counts hundreds of gigabytes of shared regions in every process
        return math.inf
    limits = {"vms": _limit("RLIMIT_AS"), "data": _limit("RLIMIT_DATA")}  # the second counts private mappings
    if min(limits.values()) == math.inf:
        return math.inf
    used = psutil.Process().memory_info()
    return min(limit - float(getattr(used, kind)) for kind, limit in limits.items())


def _limit(name: str) -> float:
    resource = import_module("resource")
    limit = resource.getrlimit(getattr(resource, name))[0]
    return math.inf if limit == resource.RLIM_INFINITY else float(limit)


def is_unused_memory_free() -> bool:
    """Windows commits memory that is never written, and a limit on address space counts it."""
    return not is_windows() and address_space_left() == math.inf


def is_rationed() -> bool:
    """Whether an outside limit on processor time or address space is set, as under a harness."""
    names = ("RLIMIT_CPU", "RLIMIT_AS", *["RLIMIT_DATA"] * (PLATFORM == "linux"))
    return not is_windows() and min(map(_limit, names)) < math.inf


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def peak_megabytes() -> int:
    if is_windows():
        return int(psutil.Process().memory_info().peak_wset) >> 20
    if PLATFORM == "linux":  # its getrusage would count the peak of the process that started this one
        with suppress(OSError):
            if found := re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text(errors="replace")):
                return int(found[1]) >> 10
    resource = import_module("resource")
    return int(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss) >> (20 if PLATFORM == "darwin" else 10)


def kill_group(pid: int) -> None:
    """End a child that was started in a process group of its own, with all that it has started."""
    if not is_windows():
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)
        return
    for process in family(pid):
        with suppress(psutil.Error):
            process.kill()


def family(pid: int) -> list[psutil.Process]:
    """A process, then its descendants. Empty if it has ended."""
    try:
        process = psutil.Process(pid)
        return [process, *process.children(recursive=True)]
    except psutil.Error:
        return []


def is_locked_by_another(file: BinaryIO) -> bool:
    """If not, it is this process's until it is closed. Some network file systems have no locks, and say no."""
    try:
        if is_windows():
            msvcrt = import_module("msvcrt")
            file.seek(_LOCKED_BYTE)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            fcntl = import_module("fcntl")
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, PermissionError if is_windows() else BlockingIOError)
    return False


def private_folder(name: str) -> Path:
    """One in the temporary folder that no other user can write to. Raises OSError if there is none."""
    folder = Path(tempfile.gettempdir()) / (name if is_windows() else f"{name}-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    if not is_windows():  # where each user has a temporary folder of their own
        status = folder.lstat()
        if status.st_uid != os.getuid() or status.st_mode & 0o077:
            raise PermissionError(f"{folder} is not private")
    return folder


def relative_name(path: Path, base: Path) -> str:
    """The same on every system. On Windows, what lies on another drive keeps its whole path."""
    paths = ntpath if is_windows() else posixpath
    try:
        name: str = paths.relpath(os.fspath(path), os.fspath(base))
    except ValueError:
        name = os.fspath(path)
    return name.replace(paths.sep, "/")


def is_broken_pipe(error: BaseException) -> bool:
    """Windows calls a write to a closed pipe an invalid argument."""
    is_invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (is_windows() and is_invalid)
