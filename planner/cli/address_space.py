"""Under an outside limit on address space, libraries fail in ways of their own. These make that a lack of memory."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from planner.base.limits import address_space_left

SOLVER_BYTES = 320 << 20  # what numba and the kernels map
LAST_BYTES = 8 << 20  # a run stops this far short of the limit, to have room for its report


def require_address_space() -> None:
    """LLVM aborts the process when it finds no room, so the solver is loaded only if it fits."""
    if "numba" not in sys.modules and address_space_left() < SOLVER_BYTES:
        raise MemoryError


@contextmanager
def failing_as_memory() -> Iterator[None]:
    """A library that cannot be mapped, or a thread that cannot start, raises no MemoryError by itself."""
    try:
        yield
    except (ImportError, OSError, RuntimeError, SystemError) as error:
        if address_space_left() < SOLVER_BYTES:
            raise MemoryError from error
        raise
