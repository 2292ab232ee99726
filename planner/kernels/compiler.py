"""The decorators for kernels, and the choice of how each call runs.

Loading machine code takes a twentieth of a second, and making it a minute. So a process first runs the kernels' source
as Python, for a fraction of the wait that this may spare it. The results are the same either way.
"""

import atexit
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

from planner.base.errors import UnsupportedError
from planner.kernels import cache, uncompiled
from planner.kernels.source import Routine

if os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
    raise UnsupportedError("NUMBA_DISABLE_JIT is set, but Tremble's kernels must be compiled: unset it for Tremble")

Function = TypeVar("Function", bound=Callable[..., Any])

Record = Any
"""A numpy record: named scalars that a kernel can change in place."""

# The processor time that a process spends on kernels in Python, in all.
SECONDS_BEFORE_LOADING = 0.03
SECONDS_BEFORE_COMPILING = 6.0

_LOADER = "planner.kernels.loader"


class Kernel(Routine):
    always_compiled = os.environ.get("TREMBLE_COMPILE") == "always"
    _spent = 0.0
    _is_compiled = False

    def __call__(self, *arguments: Any) -> Any:
        if not (self._is_compiled or Kernel.always_compiled) and threading.current_thread() is threading.main_thread():
            if _LOADER not in sys.modules:
                try:
                    return self._in_python(arguments, SECONDS_BEFORE_LOADING)
                except uncompiled.GaveUpError:
                    pass
            if not cache.is_cached(self):
                _missed.add(self)
                try:
                    return self._in_python(arguments, SECONDS_BEFORE_COMPILING)
                except uncompiled.GaveUpError:
                    pass
        self._is_compiled = True
        return self.in_machine_code(*arguments)

    def in_machine_code(self, *arguments: Any) -> Any:
        from planner.kernels import loader

        return loader.run(self, arguments)

    def _in_python(self, arguments: tuple[Any, ...], allowance: float) -> Any:
        if Kernel._spent >= allowance:
            raise uncompiled.GaveUpError
        start = time.thread_time()
        try:
            return uncompiled.run(self, arguments, allowance - Kernel._spent)
        finally:
            Kernel._spent += time.thread_time() - start


_missed: set[Kernel] = set()


@atexit.register
def _compile_behind() -> None:
    """At the end, so that it neither slows this process nor repeats its work."""
    if not all(map(cache.is_cached, _missed)):
        cache.fill_in_background()


@contextmanager
def always_compiled() -> Iterator[None]:
    was, Kernel.always_compiled = Kernel.always_compiled, True
    try:
        yield
    finally:
        Kernel.always_compiled = was


def expect_much_work() -> None:
    """Then machine code that is at hand is loaded at once."""
    Kernel._spent = max(Kernel._spent, SECONDS_BEFORE_LOADING)


def is_compiling() -> bool:
    return bool(getattr(sys.modules.get(_LOADER), "compiling", None))


def kernel(function: Function) -> Function:
    """A compiled function that Python calls. It releases the GIL, so that limits are watched while it runs."""
    return cast(Function, Kernel(function, "kernel"))


def inline(function: Function) -> Function:
    """A part of a kernel."""
    return cast(Function, Routine(function, "inline"))


def subroutine(function: Function) -> Function:
    """A part of a kernel that is too large to repeat wherever it is called."""
    return cast(Function, Routine(function, "subroutine"))


def _intrinsic(function: Function) -> Function:
    """`machine_code.py` has an instruction for it, under its name."""
    return cast(Function, Routine(function, "intrinsic"))


@_intrinsic
def prefetch(array: Any, index: int) -> None:
    """Start loading the item at a flat index, which need not exist, into the processor's cache."""


@_intrinsic
def lowest_bit(word: int) -> int:
    return (int(word) & -int(word)).bit_length() - 1
