"""Compiled kernels, a file for each. One that cannot be read or written only costs time.

A file's name says what it was made from and for: the kernel's source with the compiler's version, the processor, and
the types of the arguments. So machines of different kinds can share a folder.
"""

import marshal
import os
import subprocess
import sys
import zlib
from contextlib import suppress

from planner.base.caches import PACKAGE, cache_folders
from planner.base.files import atomic_file
from planner.base.system import DETACHED, is_locked_by_another, is_rationed
from planner.kernels.source import Compiled, Routine, digest, fingerprint
from planner.kernels.toolchain import compiler_id, processor_id

LOCK = "compiling.lock"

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
    """It takes LLVM to identify the processor, so that is put off until there is a file for some processor."""
    return _exists(f"{_stem(kernel)}-*") and _exists(_name(kernel, "*"))


def stored(kernel: Routine, signature: str) -> Compiled | None:
    for folder in cache_folders():
        with suppress(OSError):
            checksum, _, content = (folder / _name(kernel, signature)).read_bytes().partition(b"\n")
            if checksum == _checksum(content):  # LLVM would crash on a damaged file
                return Compiled(*marshal.loads(content))
    return None


def store(kernel: Routine, signature: str, compiled: Compiled) -> None:
    content = marshal.dumps(tuple(compiled))
    for folder in cache_folders():
        with suppress(Exception):
            folder.mkdir(parents=True, exist_ok=True)
            with atomic_file(folder / _name(kernel, signature)) as file:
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


def _exists(pattern: str) -> bool:
    for folder in cache_folders():
        with suppress(OSError):
            if any(folder.glob(pattern)):
                return True
    return False


def _name(kernel: Routine, signature: str) -> str:
    return f"{_stem(kernel)}-{processor_id()}-{signature}.kernel"


def _stem(kernel: Routine) -> str:
    return f"{kernel.py_func.__name__}-{digest((fingerprint(kernel), compiler_id()))}"
