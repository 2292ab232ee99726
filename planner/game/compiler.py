"""How kernels are compiled and cached.

Kernels never allocate, so they are compiled without numba's reference counting, which would otherwise dominate every
call that passes a tuple of arrays. A negative index does NOT count from the end in a kernel: that test costs a third
of the time. numba's own cache is replaced: it does not notice a change to a callee in another file, and it cannot read
from a read-only install.
"""

import hashlib
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils, compiler, serialize
from numba.core.caching import NullCache
from numba.cpython import slicing
from numba.extending import intrinsic

from planner.base.errors import InputError
from planner.base.files import atomic_file

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any
"""A numpy record: named scalars that a kernel can change in place."""

PACKAGE = Path(__file__).parent.parent
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True}


def kernel(function: Function) -> Function:
    """A compiled function that Python calls. It releases the GIL, so that limits are watched while it runs."""
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = _KernelCache(function)
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """A part of a kernel."""
    return _part(function, forceinline=True)


def subroutine(function: Function) -> Function:
    """A part of a kernel that is too large to repeat wherever it is called."""
    return _part(function, forceinline=False)


def _part(function: Function, *, forceinline: bool) -> Function:
    """Every integer is passed as 64 bits; numba would compile the part again for each constant and each width."""
    dispatcher = numba.njit(forceinline=forceinline, no_cpython_wrapper=True, **_OPTIONS)(function)
    template = dispatcher.get_call_template

    def widened(argument: Any) -> Any:
        return numba.int64 if isinstance(argument, numba.types.Integer) else numba.types.unliteral(argument)

    dispatcher.get_call_template = lambda arguments, keywords: template(tuple(map(widened, arguments)), keywords)
    return cast(Function, dispatcher)


def is_compiling() -> bool:
    return _KernelCache.missed > 0


class _KernelCache(NullCache):  # type: ignore[misc]
    missed = 0  # kernels that were not found and are not compiled yet

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        name = self._file_name(signature, context)
        for folder in _cache_folders():
            with suppress(OSError, pickle.UnpicklingError, EOFError):
                return compiler.CompileResult._rebuild(context, *pickle.loads((folder / name).read_bytes()))
        _KernelCache.missed += 1
        self._name = name
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        _KernelCache.missed -= 1
        for folder in _cache_folders():
            with suppress(OSError, InputError):
                folder.mkdir(parents=True, exist_ok=True)
                with atomic_file(folder / self._name) as file:
                    file.write(serialize.dumps(compiled._reduce()))
                return

    def _file_name(self, signature: Any, context: Any) -> str:
        sources = [_source(module) for module in sorted(_imported(self._function.__module__))]
        key = (sources, str(signature), context.codegen().magic_tuple(), numba.__version__, sys.version)
        return f"{self._function.__name__}-{hashlib.sha256(repr(key).encode()).hexdigest()[:24]}.kernel"


def _cache_folders() -> Iterator[Path]:
    """All are searched in this order, and the first that is writable takes new kernels."""
    if chosen := os.environ.get("TREMBLE_CACHE"):
        yield Path(chosen)
        return
    yield PACKAGE / "__pycache__"
    with suppress(RuntimeError):  # there may be no home
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "tremble"
    with suppress(OSError):
        private = Path(tempfile.gettempdir()) / f"tremble-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:  # kernels are code: trust nobody else's
            yield private


@cache
def _source(module: str) -> str:
    return PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py").read_text(encoding="utf-8")


@cache
def _imported(module: str) -> frozenset[str]:
    """The module, and those with kernels or their constants that it imports, directly or not."""
    names = re.findall(r"^from (planner\.(?:game|solvers|engines)\.[\w.]+) import", _source(module), re.MULTILINE)
    return frozenset({module}.union(*map(_imported, names)))


def _fix_index(builder: Any, index: Any, size: Any, wrapped: Any = slicing.fix_index) -> Any:
    return index if builder.function.name.startswith("_ZN7planner") else wrapped(builder, index, size)


# numba has no option for this. Code outside this package is compiled as before.
slicing.fix_index = _fix_index


def _prefetch(context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        flag = ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, flag, flag, flag])
        call = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        builder.call(call, [address, flag(0), flag(3), flag(1)])
        return context.get_dummy_value()

    return numba.void(array, numba.intp), generate


def _lowest_bit(context: Any, word: Any) -> Any:
    return numba.int64(word), lambda _, builder, __, args: builder.cttz(args[0], cgutils.true_bit)


prefetch: Callable[[Any, int], None] = intrinsic(_prefetch)
"""Start loading the item at a flat index, which need not exist, into the processor's cache."""

lowest_bit: Callable[[int], int] = intrinsic(_lowest_bit)
