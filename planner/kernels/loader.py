"""Runs a kernel's machine code. Loading it takes LLVM alone, which starts in a tenth of numba's time."""

import ctypes
import struct
import threading
from array import array
from collections.abc import Callable, Hashable
from typing import Any

from llvmlite import binding

from planner.kernels import cache
from planner.kernels.arguments import flatten
from planner.kernels.source import Compiled, Routine, digest

RESULT_WORDS = 8

_Function = Callable[[tuple[Any, ...], list[int]], Any]  # of the arguments, and of the words that stand for them

compiling: set[Routine] = set()  # kernels that were not found in the cache and are not compiled yet
loaded: dict[tuple[Routine, tuple[Hashable, ...]], _Function] = {}

_lock = threading.Lock()
_Entry = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int64)  # numba's convention

binding.initialize_native_target()
binding.initialize_native_asmprinter()


def run(kernel: Routine, arguments: tuple[Any, ...]) -> Any:
    words: list[int] = []
    shape: list[Hashable] = []
    flatten(arguments, words, shape)
    if (function := loaded.get(key := (kernel, tuple(shape)))) is None:
        with _lock:
            function = loaded[key] = loaded.get(key) or _function(kernel, arguments, digest(shape))
    return function(arguments, words)


def _function(kernel: Routine, arguments: tuple[Any, ...], signature: str) -> _Function:
    if compiled := cache.stored(kernel, signature):
        return _Linked(kernel, compiled)
    compiling.add(kernel)
    try:
        from planner.kernels.machine_code import compile_kernel, through_numba

        if compiled := compile_kernel(kernel, arguments):
            cache.store(kernel, signature, compiled)
            return _Linked(kernel, compiled)
        dispatcher = through_numba(kernel)
        return lambda arguments, _: dispatcher(*arguments)
    finally:
        compiling.discard(kernel)


class _Linked:
    """Each kernel has an engine of its own, as the names in two of them may clash."""

    def __init__(self, kernel: Routine, compiled: Compiled) -> None:
        machine = binding.Target.from_default_triple().create_target_machine(jit=True)
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
        for code in (compiled.body, compiled.entry):
            self._engine.add_object_file(binding.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self._entry = _Entry(self._engine.get_function_address(compiled.symbol))
        self._name, self._result = kernel.py_func.__name__, struct.Struct(compiled.result)

    def __call__(self, _: tuple[Any, ...], words: list[int]) -> Any:
        memory = array("q", [0] * (RESULT_WORDS + 1) + words)
        start = memory.buffer_info()[0]
        if self._entry(start, start + 8 * RESULT_WORDS, start + 8 * (RESULT_WORDS + 1)) > 0:
            raise RuntimeError(f"the kernel {self._name} has raised an error")
        result = self._result.unpack_from(memory)
        return result if len(result) > 1 else result[0] if result else None
