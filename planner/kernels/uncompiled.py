"""Runs a kernel's source as plain Python, with the results that its machine code would give.

Arrays are seen through memory views, whose items are Python's own numbers: those do not overflow at 32 bits, as numpy's
would and numba's do not, and are faster. Whatever a view cannot do, such as store an integer that is too large, raises
an error. Then, as when time is up, the call is undone and is left to the machine code. An index that
is out of range is the exception: it is a fault in the kernel, which machine code would hide, having no bounds checks.
"""

import time
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from itertools import cycle
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from planner.base.limits import current_budget
from planner.kernels.source import Routine

MOST_BYTES = 32 << 20  # of the arguments, which are copied for undoing
LOOPS_BETWEEN_LOOKS = 1024  # at the clock

_ALL_BITS = (1 << 64) - 1


class GaveUpError(Exception):
    """The arguments are as they were."""


def run(kernel: Routine, arguments: Sequence[Any], seconds: float) -> Any:
    """Only one thread may call this. It gives up after about `seconds` of processor time."""
    views = _Views()
    _Clock.deadline = time.thread_time() + seconds
    try:
        with np.errstate(over="ignore"):
            result = _function(kernel)(*map(views.of, arguments))
        views.write_records()
    except BaseException as error:  # an interrupt too: machine code would not have stopped half-way
        views.undo()
        if isinstance(error, Exception) and not isinstance(error, IndexError):
            raise GaveUpError from error
        raise
    return result.item() if isinstance(result, np.generic) else result


class _Views:
    def __init__(self) -> None:
        self._bytes = 0
        self._copies: list[tuple[Any, Any]] = []
        self._records: dict[int, tuple[Any, SimpleNamespace, Any]] = {}
        self._stop_flag = np.frombuffer(current_budget().flag, np.uint8)

    def of(self, argument: Any) -> Any:
        if isinstance(argument, np.ndarray):
            return self._array(argument)
        if isinstance(argument, np.void):
            values = argument.item()
            fields = SimpleNamespace(**dict(zip(argument.dtype.names or (), values, strict=True)))
            return self._records.setdefault(id(argument), (argument, fields, values))[1]
        if isinstance(argument, tuple):
            return getattr(argument, "_make", tuple)(map(self.of, argument))
        return argument.item() if isinstance(argument, np.generic) else argument

    def write_records(self) -> None:
        for record, fields, _ in self._records.values():
            for name, value in vars(fields).items():
                record[name] = value

    def undo(self) -> None:
        for array, copy in self._copies:
            array[...] = copy
        for record, _, values in self._records.values():
            for place, value in enumerate(values):
                record[place] = value

    def _array(self, array: Any) -> Any:
        self._bytes += array.nbytes
        if self._bytes > MOST_BYTES or array.dtype == np.float32:  # Python would compute in 64 bits
            raise ValueError("not for Python")
        if array.flags.writeable and not np.may_share_memory(array, self._stop_flag):  # another thread sets that
            self._copies.append((array, array.copy()))
        return _Records(array) if array.dtype.names else memoryview(array)


class _Records:
    """Memory views do not read arrays of records."""

    def __init__(self, array: Any) -> None:
        def field(column: Any) -> property:
            return property(column.item, lambda index, value: column.__setitem__(int(index), value))

        self._length = len(array)
        self._record = type("Record", (int,), {name: field(array[name]) for name in array.dtype.names})

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: int) -> Any:
        if not 0 <= index < self._length:
            raise IndexError(index)
        return self._record(index)


class _Clock:
    deadline = 0.0


_is_time_to_look = cycle([False] * LOOPS_BETWEEN_LOOKS + [True]).__next__


def _range(*bounds: int) -> range:
    """No kernel runs for long without starting a loop, so this is where its time is watched."""
    if _is_time_to_look() and time.thread_time() > _Clock.deadline:
        raise TimeoutError
    return range(*bounds)


def _signed(bits: int) -> Callable[[Any], int]:
    half, mask = 1 << bits - 1, (1 << bits) - 1
    return lambda value: (int(value) + half & mask) - half


@lru_cache(256, typed=True)  # most are constants
def _unsigned(value: Any) -> np.uint64:
    return np.uint64(int(value) & _ALL_BITS)


vars(_unsigned)["dtype"] = np.dtype(np.uint64)  # so that it also serves as a type, in `.view`


class _Numpy:
    """Casts wrap round as in machine code. Only `uint64` stays numpy's, whose arithmetic wraps too."""

    int64, int32 = staticmethod(_signed(64)), staticmethod(_signed(32))
    uint64 = staticmethod(_unsigned)
    uint32 = staticmethod(lambda value: int(value) & 0xFFFFFFFF)
    uint8 = staticmethod(lambda value: int(value) & 0xFF)
    float64, inf, nan = np.float64, np.inf, np.nan


_scopes: dict[int, dict[str, Any]] = {}


@cache
def _function(routine: Routine) -> Callable[..., Any]:
    """The same code, in a copy of its module in which other routines are such functions too."""
    function = routine.py_func
    if (scope := _scopes.get(id(function.__globals__))) is None:
        scope = _scopes[id(function.__globals__)] = function.__globals__ | {"range": _range}
        for name, value in function.__globals__.items():
            if isinstance(value, Routine) or value is np:
                scope[name] = _Numpy if value is np else _function(value)
    return FunctionType(function.__code__, scope, None, function.__defaults__, function.__closure__)
