"""What machine code depends on besides a kernel's source: the compiler that makes it and the processor that runs it."""

import os
import sys
from contextlib import suppress
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path

from planner.kernels.source import digest

OWN_FILES = ("machine_code.py", "arguments.py")
LIBRARIES = ("numba", "llvmlite")
SETTINGS = ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX", "NUMBA_BOUNDSCHECK")


@cache
def compiler_id() -> str:
    """It imports neither library."""
    own = [Path(__file__).with_name(name).read_bytes() for name in OWN_FILES]
    return digest((own, sys.version, list(map(_version, LIBRARIES))))


@cache
def processor_id() -> str:
    """As LLVM sees it, with the settings by which a user has numba compile for another."""
    from llvmlite import binding

    described = [binding.get_process_triple(), *map(os.environ.get, SETTINGS)]
    if os.environ.get("NUMBA_CPU_NAME") != "generic":
        described.append(binding.get_host_cpu_name())
        with suppress(RuntimeError):  # LLVM cannot tell the features on every system
            described.append(binding.get_host_cpu_features().flatten())
    return digest(described)


def _version(library: str) -> str:
    """The file that states it is read if it is there, as importing `importlib.metadata` would slow every small run."""
    if (spec := PathFinder.find_spec(library)) and spec.origin:
        with suppress(OSError):
            return Path(spec.origin).with_name("_version.py").read_text()
    from importlib.metadata import version

    return version(library)
