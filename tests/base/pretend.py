"""`python -m tests.base.pretend PLATFORM LINE...` runs commands with only what macOS or Windows would give Tremble.

Other libraries keep seeing the real system.
"""

import builtins
import fcntl
import os
import resource
import shlex
import sys
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace

import psutil

NOT_ON_WINDOWS = {
    "os": "fork getuid killpg pread posix_spawnp sched_getaffinity set_blocking setsid wait4",
    "signal": "SIGALRM SIGHUP SIGKILL SIGPIPE SIGXCPU alarm setitimer",
}


def lock_as_windows(descriptor, mode, size):
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise PermissionError from None


def modules_of(platform):
    if platform == "win32":
        return {"msvcrt": SimpleNamespace(LK_NBLCK=2, locking=lock_as_windows)}
    in_bytes = SimpleNamespace(ru_maxrss=resource.getrusage(resource.RUSAGE_SELF).ru_maxrss << 10)
    return {"fcntl": fcntl, "resource": SimpleNamespace(**vars(resource) | {"getrusage": lambda _: in_bytes})}


def import_as_windows(name, scope=None, *rest, real=builtins.__import__, **more):
    module = real(name, scope, *rest, **more)
    if not (scope or {}).get("__name__", "").startswith("planner"):
        return module
    if name in ("fcntl", "resource", "pwd", "termios", "select", "selectors"):  # the last two take no pipes there
        raise ModuleNotFoundError(name)
    if name in NOT_ON_WINDOWS:
        return SimpleNamespace(**{key: vars(module)[key] for key in vars(module).keys() - NOT_ON_WINDOWS[name].split()})
    return module


def refusing_open_files(method):
    def refusing(path, *args, **options):
        for link in Path("/proc/self/fd").iterdir():
            with suppress(FileNotFoundError):
                if link.readlink() == path:
                    raise PermissionError(13, "the file is in use")
        return method(path, *args, **options)

    return refusing


def become_windows():
    builtins.__import__ = import_as_windows
    Path.replace, Path.unlink = refusing_open_files(Path.replace), refusing_open_files(Path.unlink)
    type(psutil.Process().memory_info()).peak_wset = property(lambda memory: memory.rss)


if __name__ == "__main__":
    platform, *lines = sys.argv[1:]
    if platform == "win32":
        become_windows()
    from planner.base import system
    from planner.cli.main import main

    system.PLATFORM, system.import_module = platform, lambda name: modules_of(platform)[name]
    for line in lines:
        print(f"exit code {main(shlex.split(line))}", flush=True)
    os._exit(0)
