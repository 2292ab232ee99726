"""Arrays and records for kernels to work in."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from planner.base.limits import current_budget
from planner.base.system import is_unused_memory_free
from planner.kernels.compiler import Record

Scalar = TypeVar("Scalar", bound=np.generic)

Bytes = NDArray[np.uint8]
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

MAX_LENGTH = 2**31 - 1  # indices have 32 bits
UNCHECKED_BYTES = 1 << 24


def record(**fields: int | float) -> Record:
    return np.rec.array([tuple(fields.values())], [(name, type(value)) for name, value in fields.items()])[0]


def with_room(array: NDArray[Scalar], used: int, needed: int) -> NDArray[Scalar]:
    """The array, or a longer copy of its used part. Pages that are never written cost no memory."""
    if needed <= len(array):
        return array
    if needed > MAX_LENGTH:
        raise MemoryError
    reserve(array[:used].nbytes)
    # By items, not bytes: arrays of one length must stay so.
    growth = 4 if array.size < 1 << 21 else 3 if is_unused_memory_free() else 1.5
    longer = np.empty((min(MAX_LENGTH, max(needed, int(len(array) * growth))), *array.shape[1:]), array.dtype)
    longer[:used] = array[:used]
    return longer


def reserve(size: int) -> None:
    """Raise MemoryError before an allocation that would pass the limit, while the run can still end well."""
    if size > UNCHECKED_BYTES and size > current_budget().bytes_left():
        raise MemoryError


def ints(values: Any, columns: int | None = None) -> NDArray[np.int32]:
    array = np.array(values, np.int32)
    return array if columns is None else array.reshape(-1, columns)


def where(mask: NDArray[np.bool_]) -> NDArray[np.int32]:
    return np.flatnonzero(mask).astype(np.int32)


def stop_flag() -> NDArray[np.uint8]:
    """One byte that turns 1 when a limit is reached."""
    return np.frombuffer(current_budget().flag, np.uint8)
