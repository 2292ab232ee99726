"""Compiled kernels, a file for each. One that cannot be read or written only costs time."""

import marshal
import os
import subprocess
import sys
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

from planner.base.caches import PACKAGE, cache_folders
from planner.base.files import atomic_file
from planner.base.system import DETACHED, is_locked_by_another, is_rationed
from planner.kernels.source import Compiled, Routine, digest, fingerprint

LOCK = "compiling.lock"
COMPILER = ("machine_code.py", "arguments.py")

_BACKGROUND = """
import os, runpy, sys
from planner.base.system import is_locked_by_another
with open(sys.argv[1], "ab") as lock:
    if not is_locked_by_another(lock):
        getattr(os, "nice", int)(19)
        sys.argv[1:] = ["compile"]
        runpy.run_module("planner")
"""


def is_cached(kernel: Routine) -> bool:
    """For some processor, which only LLVM could tell from this one."""
    for folder in cache_folders():
        with suppress(OSError):
            if any(folder.glob(_name(kernel, "*"))):
                return True
    return False


def stored(kernel: Routine, setting: str) -> Compiled | None:
    for folder in cache_folders():
        with suppress(OSError):
            checksum, _, content = (folder / _name(kernel, setting)).read_bytes().partition(b"\n")
            if checksum == _checksum(content):  # LLVM would crash on a damaged file
                return Compiled(*marshal.loads(content))
    return None


def store(kernel: Routine, setting: str, compiled: Compiled) -> None:
    content = marshal.dumps(tuple(compiled))
    for folder in cache_folders():
        with suppress(Exception):
            folder.mkdir(parents=True, exist_ok=True)
            with atomic_file(folder / _name(kernel, setting)) as file:
                file.write(_checksum(content) + b"\n" + content)
            return


def fill_in_background() -> None:
    """Start `tremble compile` to outlive this process, unless one is at work or a harness rations the machine."""
    for folder in () if is_rationed() else cache_folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            with (folder / LOCK).open("ab") as lock:
                if is_locked_by_another(lock):
                    return
            variables = os.environ | ({"TREMBLE_CACHE": str(folder)} if os.environ.get("TREMBLE_CACHE") else {})
            command, nowhere = [sys.executable, "-c", _BACKGROUND, str(folder / LOCK)], subprocess.DEVNULL
            child = subprocess.Popen(
                command, cwd=PACKAGE.parent, env=variables, stdin=nowhere, stdout=nowhere, stderr=nowhere, **DETACHED
            )
            child.returncode = 0  # nobody waits for it, so Python need not warn of that
            return


def _checksum(content: bytes) -> bytes:
    return b"%x" % zlib.crc32(content)


def _name(kernel: Routine, setting: str) -> str:
    return f"{kernel.py_func.__name__}-{digest((fingerprint(kernel), _compiler()))}-{setting}.kernel"


@cache
def _compiler() -> str:
    return digest(([Path(__file__).with_name(name).read_bytes() for name in COMPILER], sys.version))
