"""The threads of a run. Work is cut up in the same way however many there are, so no result depends on them."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from planner.base.system import is_rationed, usable_cores

T = TypeVar("T")

MOST_THREADS = 8  # no work is cut finer

_chosen: ContextVar[int | None] = ContextVar("threads", default=None)


def thread_count() -> int:
    """Threads add to CPU time and take address space, so by default a run whose harness limits either has one."""
    return min(_chosen.get() or (1 if is_rationed() else usable_cores()), MOST_THREADS)


@contextmanager
def threads_allowed(count: int | None) -> Iterator[None]:
    token = _chosen.set(count or _chosen.get())
    try:
        yield
    finally:
        _chosen.reset(token)


def in_order(tasks: Sequence[Callable[[], T]], ahead: int) -> Generator[T, None, None]:
    """Their results. Task i starts only once the result of task `i - ahead` has been used, so it may reuse its room.

    The caller's thread takes tasks too. Once the iterator is closed, none is running.
    """
    if (helpers := min(thread_count(), ahead) - 1) == 0:
        yield from (task() for task in tasks)
        return
    from concurrent.futures import Future, ThreadPoolExecutor  # a small run never gets here

    window: deque[Future[T]] = deque()
    with ThreadPoolExecutor(helpers, "tremble") as pool:
        try:
            for first in range(len(tasks)):
                window += (pool.submit(task) for task in tasks[first + len(window) : first + ahead])
                for place in range(len(window)):
                    if not window[0].done() and window[place].cancel():
                        window[place] = Future()
                        window[place].set_result(tasks[first + place]())
                yield window.popleft().result()
        finally:
            for future in window:
                future.cancel()
