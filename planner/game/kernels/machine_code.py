"""Compiles kernels. No other module imports numba.

Kernels never allocate, so they are compiled without reference counting, which would dominate every call that passes a
tuple of arrays, and without the test for a negative index, which costs a third of the time. They have a cache of their
own, as numba's cannot be read from a read-only install. All three need numba's internals. Where those are not as
expected, the kernels are compiled through its public API alone, and are slower.
"""

import pickle
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from inspect import getattr_static
from types import SimpleNamespace
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

from planner.game.kernels import cache
from planner.game.kernels.source import Routine, digest

compiling: set[Routine] = set()  # kernels that were not found in the cache and are not compiled yet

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


def dispatcher_of(routine: Routine) -> Any:
    if routine.role == "intrinsic":
        return intrinsic(_INSTRUCTIONS[routine.py_func.__name__])
    if _numba is None:  # numba's cache would not notice a change to a callee
        return numba.njit(nogil=routine.role == "kernel", **_PUBLIC_OPTIONS)(routine.py_func)
    if routine.role != "kernel":
        return _part(routine)
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(routine.py_func)
    dispatcher._cache = _KernelCache(routine, _numba)
    dispatcher.compile = _without_wraparound(_numba)(dispatcher.compile)
    return dispatcher


def type_of(routine: Routine) -> Any:
    if routine.role == "intrinsic":
        context = import_module("numba.core.registry").cpu_target.typing_context
        instruction = routine.dispatcher
        context.refresh()
        return context.resolve_value_type(instruction)
    return numba.typeof(routine.dispatcher)


def _part(routine: Routine) -> Any:
    """Every integer is passed as 64 bits; numba would compile the part again for each constant and each width."""
    dispatcher = numba.njit(forceinline=routine.role == "inline", no_cpython_wrapper=True, **_OPTIONS)(routine.py_func)
    template = dispatcher.get_call_template

    def widened(argument: Any) -> Any:
        return numba.int64 if isinstance(argument, numba.types.Integer) else numba.types.unliteral(argument)

    dispatcher.get_call_template = lambda arguments, keywords: template(tuple(map(widened, arguments)), keywords)
    return dispatcher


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


class _KernelCache:
    """What a dispatcher asks of its cache."""

    cache_path = None

    def __init__(self, kernel: Routine, internals: SimpleNamespace) -> None:
        self._kernel, self._numba = kernel, internals

    def load_overload(self, signature: Any, context: Any) -> Any:
        target = context.codegen().magic_tuple(), numba.__version__, numba.config.BOUNDSCHECK
        self._setting = digest((list(map(_shape, signature)), target))
        for compiled in cache.stored(self._kernel, self._setting):
            with suppress(Exception):
                return self._numba.compiler.CompileResult._rebuild(context, *pickle.loads(compiled))
        compiling.add(self._kernel)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        compiling.discard(self._kernel)
        with suppress(Exception):
            cache.store(self._kernel, self._setting, self._numba.serialize.dumps(compiled._reduce()))


def _shape(argument: Any) -> object:
    """numba's name for a named tuple's type leaves out the names of its fields."""
    if hasattr(argument, "instance_class"):
        return str(argument.instance_class), argument.fields, list(map(_shape, argument.types))
    return str(argument)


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


_INSTRUCTIONS = {"prefetch": _prefetch, "lowest_bit": _lowest_bit}
