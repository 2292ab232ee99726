"""Under an outside limit on address space, libraries fail in ways of their own. This makes each a lack of memory."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from planner.base.system import address_space_left

# What a library maps, with what it then needs to work. Finding no room, LLVM aborts and OpenBLAS retries for ever.
LIBRARY_BYTES = {"numpy": 160 << 20, "llvmlite": 240 << 20, "numba": 120 << 20, "scipy.linalg": 160 << 20}
LAST_BYTES = 8 << 20  # a run stops this far short of the limit, to have room for its report


class _Doorman:
    """An import hook that finds nothing, and turns away a library that will not fit."""

    def find_spec(self, name: str, path: object, target: object = None, /) -> None:
        if name in LIBRARY_BYTES and address_space_left() < LIBRARY_BYTES[name]:
            raise MemoryError


@contextmanager
def failing_as_memory() -> Iterator[None]:
    sys.meta_path.insert(0, doorman := _Doorman())
    try:
        yield
    except (ImportError, OSError, RuntimeError, SystemError) as error:  # as when mapping a file or starting a thread
        if address_space_left() < min(LIBRARY_BYTES.values()):
            raise MemoryError from error
        raise
    finally:
        sys.meta_path.remove(doorman)
