"""Compiles kernels. No other module imports numba.

Kernels never allocate, so they are compiled without reference counting, which would dominate every call that passes a
tuple of arrays, and without the test for a negative index, which costs a third of the time. Each becomes an object file
that runs without numba. All three need numba's internals. Where those are not as expected, the kernels are compiled
through its public API alone, and are slower.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from inspect import getattr_static
from itertools import count
from types import SimpleNamespace
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, typeof_impl

from planner.kernels.arguments import ARRAY_DATA, ARRAY_SHAPE, ARRAY_STRIDES, RECORD_DATA, scalar_kind
from planner.kernels.source import Compiled, Routine

_WORD = ir.IntType(64)
_PUBLIC_OPTIONS = {"error_model": "numpy"}
_OPTIONS = _PUBLIC_OPTIONS | {"_nrt": False, "no_cfunc_wrapper": True, "no_rewrites": True}
_PART_OPTIONS = _OPTIONS | {"no_cpython_wrapper": True}
_INTERNALS = {
    "core.base": [f"BaseContext.{name}" for name in ("make_array", "populate_array", "call_internal")],
    "core.codegen": ["CPUCodeLibrary._get_compiled_object", "CPUCodeLibrary._get_module_for_linking"],
    "core.compiler_lock": ["global_compiler_lock"],
    "core.cpu": [f"CPUTargetOptions.{option}" for option in (*_PART_OPTIONS, "forceinline")],
    "core.dispatcher": ["Dispatcher.compile", "Dispatcher.get_call_template"],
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


def compile_kernel(kernel: Routine, arguments: tuple[Any, ...]) -> Compiled | None:
    """None if the code could not run without numba."""
    if _numba is None:
        return None
    signature = tuple(map(_type_of_argument, arguments))
    dispatcher = _dispatcher_of(kernel)
    with _without_wraparound(_numba):
        dispatcher.compile(signature)
    body = dispatcher.overloads[signature]
    module = body.library._get_module_for_linking()
    foreign = [each.name for each in (*module.functions, *module.global_variables) if each.is_declaration]
    if not all(name.startswith("llvm.") for name in foreign):
        return None
    call = _caller(body)
    [entry] = numba.njit([(numba.int64,)], **_PART_OPTIONS)(lambda address: call(address)).overloads.values()
    objects = [each.library._get_compiled_object() for each in (body, entry)]
    return Compiled(entry.fndesc.mangled_name, _format(body.signature.return_type), *objects)


def through_numba(kernel: Routine) -> Any:
    return numba.njit(nogil=True, **_PUBLIC_OPTIONS)(kernel.py_func)


@cache
def _dispatcher_of(routine: Routine) -> Any:
    if routine.role == "intrinsic":
        return intrinsic(_INSTRUCTIONS[routine.py_func.__name__])
    return _part(routine) if _numba else through_numba(routine)


def _type_of_routine(routine: Routine, _: object) -> Any:
    """What numba takes a routine for, where a kernel names it."""
    dispatcher = _dispatcher_of(routine)
    if routine.role == "intrinsic":
        context = import_module("numba.core.registry").cpu_target.typing_context
        context.refresh()
        return context.resolve_value_type(dispatcher)
    return numba.typeof(dispatcher)


typeof_impl.register(Routine, _type_of_routine)


def _part(routine: Routine) -> Any:
    """Every integer is passed as 64 bits; numba would compile the part again for each constant and each width."""
    dispatcher = numba.njit(forceinline=routine.role == "inline", **_PART_OPTIONS)(routine.py_func)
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


def _type_of_argument(argument: Any) -> Any:
    if isinstance(argument, np.ndarray):
        return numba.typeof(argument).copy(layout="C" if argument.flags.c_contiguous else "A")
    if isinstance(argument, tuple):
        return types.BaseTuple.from_types(list(map(_type_of_argument, argument)), type(argument))
    return numba.typeof(argument if isinstance(argument, np.void) else scalar_kind(argument)())


def _caller(body: Any) -> Any:
    """It takes the arguments from the words at an address. The body is only named: linking would compile it again."""

    def generate(context: Any, builder: Any, _: Any, args: Any) -> Any:
        def word(address: Any, place: int) -> Any:
            return builder.load(builder.gep(builder.inttoptr(address, _WORD.as_pointer()), [_WORD(place)]))

        def array_at(address: Any, kind: Any) -> Any:
            array, item = context.make_array(kind)(context, builder), context.get_data_type(kind.dtype)
            context.populate_array(
                array,
                data=builder.inttoptr(word(address, ARRAY_DATA), item.as_pointer()),
                shape=[word(word(address, ARRAY_SHAPE), axis) for axis in range(kind.ndim)],
                strides=[word(word(address, ARRAY_STRIDES), axis) for axis in range(kind.ndim)],
                itemsize=context.get_abi_sizeof(item),
                meminfo=None,
            )
            return array._getvalue()

        def unpacked(kind: Any) -> Any:
            if isinstance(kind, types.BaseTuple):
                return context.make_tuple(builder, kind, list(map(unpacked, kind)))
            given = word(args[0], next(places))
            if isinstance(kind, types.Array):
                return array_at(given, kind)
            if isinstance(kind, types.Record):
                return builder.inttoptr(word(given, RECORD_DATA), context.get_value_type(kind))
            return (builder.trunc if kind == types.boolean else builder.bitcast)(given, context.get_value_type(kind))

        places = count()
        return context.call_internal(builder, body.fndesc, body.signature, list(map(unpacked, body.signature.args)))

    return intrinsic(lambda context, address: (body.signature.return_type(address), generate))


def _format(result: Any) -> str:
    if isinstance(result, types.BaseTuple):
        return "".join(map(_format, result))
    return "" if result == types.none else np.dtype(str(types.unliteral(result))).char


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
