"""How kernels are compiled and cached. No other module imports numba.

Kernels never allocate, so they are compiled without reference counting, which would dominate every call that passes a
tuple of arrays, and without the test for a negative index, which costs a third of the time. They have a cache of their
own, as numba's cannot be read from a read-only install. All three need numba's internals. Where those are not as
expected, the kernels are compiled through its public API alone, and are slower.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from inspect import getattr_static
from pathlib import Path
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic, is_jitted

from planner.base.errors import UnsupportedError
from planner.base.files import atomic_file
from planner.base.system import private_folder

if numba.config.DISABLE_JIT:
    raise UnsupportedError("NUMBA_DISABLE_JIT is set, but Tremble's kernels must be compiled: unset it for Tremble")

Function = TypeVar("Function", bound=Callable[..., Any])

Record = Any
"""A numpy record: named scalars that a kernel can change in place."""

PACKAGE = Path(__file__).parent.parent
_PUBLIC_OPTIONS = {"error_model": "numpy"}
_OPTIONS = _PUBLIC_OPTIONS | {"_nrt": False, "no_cfunc_wrapper": True, "no_rewrites": True}
_INTERNALS = {
    "core.base": ["BaseContext.make_array"],
    "core.compiler": ["CompileResult._rebuild", "CompileResult._reduce"],
    "core.compiler_lock": ["global_compiler_lock"],
    "core.cpu": [f"CPUTargetOptions.{option}" for option in (*_OPTIONS, "forceinline", "no_cpython_wrapper")],
    "core.dispatcher": ["Dispatcher.compile", "Dispatcher.get_call_template"],
    "core.serialize": ["dumps"],
    "cpython.slicing": ["fix_index"],
}


def _find_internals() -> SimpleNamespace | None:
    """The modules by their last names, if they have all that is used of them."""
    found = SimpleNamespace()
    try:
        for name, paths in _INTERNALS.items():
            setattr(found, name.rpartition(".")[2], module := import_module(f"numba.{name}"))
            for path in paths:
                owner, _, member = path.rpartition(".")
                getattr_static(getattr(module, owner) if owner else module, member)
    except (ImportError, AttributeError):
        return None
    return found


_numba = _find_internals()


def kernel(function: Function) -> Function:
    """A compiled function that Python calls. It releases the GIL, so that limits are watched while it runs."""
    if _numba is None:  # numba's cache would not notice a change to a callee
        return cast(Function, numba.njit(nogil=True, **_PUBLIC_OPTIONS)(function))
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = _KernelCache(function, _numba)
    dispatcher.compile = _without_wraparound(_numba)(dispatcher.compile)
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """A part of a kernel."""
    return _part(function, forceinline=True)


def subroutine(function: Function) -> Function:
    """A part of a kernel that is too large to repeat wherever it is called."""
    return _part(function, forceinline=False)


def _part(function: Function, *, forceinline: bool) -> Function:
    """Every integer is passed as 64 bits; numba would compile the part again for each constant and each width."""
    if _numba is None:
        return cast(Function, numba.njit(**_PUBLIC_OPTIONS)(function))
    dispatcher = numba.njit(forceinline=forceinline, no_cpython_wrapper=True, **_OPTIONS)(function)
    template = dispatcher.get_call_template

    def widened(argument: Any) -> Any:
        return numba.int64 if isinstance(argument, numba.types.Integer) else numba.types.unliteral(argument)

    dispatcher.get_call_template = lambda arguments, keywords: template(tuple(map(widened, arguments)), keywords)
    return cast(Function, dispatcher)


@contextmanager
def _without_wraparound(internals: SimpleNamespace) -> Iterator[None]:
    """numba has no option for this. The change lasts for one compilation, under the lock that all others wait for."""

    def fix_index(builder: Any, index: Any, size: Any) -> Any:
        # numba's own helpers are compiled on the way, and other people's code will call them too.
        return index if builder.function.name.startswith("_ZN7planner") else original(builder, index, size)

    with internals.compiler_lock.global_compiler_lock:
        original, internals.slicing.fix_index = internals.slicing.fix_index, fix_index
        try:
            yield
        finally:
            internals.slicing.fix_index = original


def is_compiling() -> bool:
    return _KernelCache.missed > 0


class _KernelCache:
    """A file for each kernel, named by all that went into it. One that cannot be read or written only costs time."""

    missed = 0  # kernels that were not found and are not compiled yet
    cache_path = None

    def __init__(self, function: Callable[..., Any], internals: SimpleNamespace) -> None:
        self._function, self._numba = function, internals

    def load_overload(self, signature: Any, context: Any) -> Any:
        setting = context.codegen().magic_tuple(), numba.__version__, sys.version, numba.config.BOUNDSCHECK
        key = _own_source(), _fingerprint(self._function), list(map(_shape, signature)), setting
        self._name = f"{self._function.__name__}-{_digest(key)}.kernel"
        for folder in _cache_folders():
            with suppress(Exception):
                parts = pickle.loads((folder / self._name).read_bytes())
                return self._numba.compiler.CompileResult._rebuild(context, *parts)
        _KernelCache.missed += 1
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        _KernelCache.missed -= 1
        for folder in _cache_folders():
            with suppress(Exception):
                folder.mkdir(parents=True, exist_ok=True)
                with atomic_file(folder / self._name) as file:
                    file.write(self._numba.serialize.dumps(compiled._reduce()))
                return


def _cache_folders() -> Iterator[Path]:
    """All are searched in this order, and the first that is writable takes new kernels."""
    if chosen := os.environ.get("TREMBLE_CACHE"):
        yield Path(chosen)
        return
    yield PACKAGE / "__pycache__"
    with suppress(RuntimeError):  # there may be no home
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "tremble"
    with suppress(OSError):
        yield private_folder("tremble")  # kernels are code: trust nobody else's


@cache
def _fingerprint(function: Any) -> str:
    """Of a function's code and of every callee and constant that it names, wherever those are defined."""
    return _digest(
        (function.__module__, function.__defaults__, _describe_code(function.__code__, function.__globals__))
    )


def _describe_code(code: CodeType, scope: dict[str, Any]) -> object:
    constants = [_describe_code(each, scope) if isinstance(each, CodeType) else each for each in code.co_consts]
    named = [_describe(scope[name], code.co_names) for name in code.co_names if name in scope]
    return code.co_name, code.co_code, code.co_names, constants, named


def _describe(value: Any, attributes: tuple[str, ...]) -> object:
    if is_jitted(value):
        return _fingerprint(value.py_func), sorted(value.targetoptions.items())
    if isinstance(value, ModuleType) and value.__name__.startswith("planner."):
        return [_describe(vars(value)[name], ()) for name in attributes if name in vars(value)]
    if isinstance(value, type | ModuleType):
        return value.__name__, getattr(value, "_fields", None) if isinstance(value, type) else None
    return value


def _shape(argument: Any) -> object:
    """numba's name for a named tuple's type leaves out the names of its fields."""
    if hasattr(argument, "instance_class"):
        return str(argument.instance_class), argument.fields, list(map(_shape, argument.types))
    return str(argument)


@cache
def _own_source() -> bytes:
    return Path(__file__).read_bytes()


def _digest(key: object) -> str:
    return hashlib.sha256(repr(key).encode()).hexdigest()[:24]


def _prefetch(context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if _numba:
            data = context.make_array(signature.args[0])(context, builder, args[0]).data
            pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
            shape = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
            call = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=shape)
            builder.call(call, [builder.bitcast(builder.gep(data, [args[1]]), pointer), flag(0), flag(3), flag(1)])
        return context.get_dummy_value()

    return numba.void(array, numba.intp), generate


def _lowest_bit(context: Any, word: Any) -> Any:
    return numba.int64(word), lambda _, builder, __, args: builder.cttz(args[0], ir.IntType(1)(1))


prefetch: Callable[[Any, int], None] = intrinsic(_prefetch)
"""Start loading the item at a flat index, which need not exist, into the processor's cache."""

lowest_bit: Callable[[int], int] = intrinsic(_lowest_bit)
