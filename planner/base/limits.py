"""Time and memory limits. Python loops call `checkpoint`; compiled loops poll `Budget.flag`."""

import math
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from enum import StrEnum
from threading import Event, Thread

import psutil

from planner.base.errors import Exit, UsageError
from planner.base.system import address_space_left

POLL_SECONDS = 0.02
SAVING_PAST_DEADLINE = 1.3  # seconds by which writing the result may pass a time limit
MAPPED_PER_RESIDENT = 2.5  # arrays have room to grow, which takes address space though it is never touched

# What must be undone if the process has to end at once: child processes and unfinished files.
_cleanups: list[Callable[[], object]] = []


class Limit(StrEnum):
    TIME = "out-of-time"
    MEMORY = "out-of-memory"
    INTERRUPT = "interrupted"


LIMIT_EXITS = {Limit.TIME: Exit.TIME, Limit.MEMORY: Exit.MEMORY, Limit.INTERRUPT: Exit.INTERRUPTED}


class LimitReached(BaseException):
    """Like KeyboardInterrupt, it passes through `except Exception`."""

    def __init__(self, limit: Limit) -> None:
        super().__init__(limit)
        self.limit = limit


class Budget:
    """The wall-clock seconds and the resident bytes that a run may use."""

    def __init__(self, seconds: float | None = None, memory: int | None = None, start: float | None = None) -> None:
        self.start = time.monotonic() if start is None else start
        self.deadline = math.inf if seconds is None else self.start + seconds
        self.memory = math.inf if memory is None else memory
        self.reached: Limit | None = None
        self.flag = bytearray(1)
        self.has_watchdog = False  # which ends the process if the run overstays
        self.covers_saving = False  # whether a policy must also be written in this time
        self.reserved = 0.0  # seconds for that, which the search for a better one may not use
        self.due = math.inf  # of a lifted budget: when the limit that it stands in for wants the work done

    def stop(self, limit: Limit) -> None:
        self.reached = self.reached or limit
        self.flag[0] = 1

    def seconds_left(self) -> float:
        return self.deadline - self.reserved - time.monotonic()

    @property
    def is_early(self) -> bool:
        """More than half of the time is left."""
        return self.seconds_left() > time.monotonic() - self.start

    def seconds_for_saving(self) -> float:
        return self.deadline + SAVING_PAST_DEADLINE - time.monotonic()

    def lifted(self) -> "Budget":
        """No limits, for work that must be finished but can be hurried."""
        lifted = Budget()
        lifted.due = -math.inf if self.reached else min(self.due, self.deadline)
        return lifted

    def bytes_left(self) -> float:
        """The room under this budget, under an outside address-space limit, and in the machine."""
        outside = address_space_left() / MAPPED_PER_RESIDENT
        return float(min(self.memory - self.resident(), outside, psutil.virtual_memory().available))

    @staticmethod
    def resident() -> int:
        return int(psutil.Process().memory_info().rss)

    @contextmanager
    def enforced(self) -> Iterator["Budget"]:
        """Make this the current budget, and watch it from a thread."""
        done = Event()
        token = _current.set(self)
        try:
            if min(self.deadline, self.memory) < math.inf:
                Thread(target=self._watch, args=(done,), daemon=True).start()
            yield self
        finally:
            done.set()
            _current.reset(token)

    @contextmanager
    def covering_saving(self, covers: bool) -> Iterator[None]:
        was, self.covers_saving = self.covers_saving, covers
        try:
            yield
        finally:
            self.covers_saving, self.reserved = was, 0.0

    def _watch(self, done: Event) -> None:
        while not self.reached and not done.wait(POLL_SECONDS):
            try:
                if self.seconds_left() <= 0:
                    self.stop(Limit.TIME)
                elif self.resident() > self.memory:
                    self.stop(Limit.MEMORY)
            except MemoryError:
                self.stop(Limit.MEMORY)


_UNLIMITED = Budget()
_current = ContextVar("budget", default=_UNLIMITED)


def current_budget() -> Budget:
    return _current.get()


def checkpoint() -> None:
    if limit := _current.get().reached:
        raise LimitReached(limit)


@contextmanager
def cleaned_up(cleanup: Callable[[], object]) -> Iterator[None]:
    """Call `cleanup` when the block ends, or before that from `clean_up_now`."""
    _cleanups.append(cleanup)
    try:
        yield
    finally:
        cleanup()
        _cleanups.remove(cleanup)


def clean_up_now() -> None:
    for cleanup in _cleanups[::-1]:
        with suppress(Exception):  # one that fails must not cost the others their turn
            cleanup()


def parse_seconds(text: str) -> float:
    return _quantity(text, {"": 1, "s": 1, "m": 60, "h": 3600}, "a time such as 90, 90s, 30m or 2h")


def parse_bytes(text: str) -> int:
    units = {"": 1 << 20, "k": 1 << 10, "m": 1 << 20, "g": 1 << 30}
    units |= {unit + suffix: size for unit, size in units.items() if unit for suffix in ("b", "ib")}
    return int(_quantity(text, units, "a size such as 2048 (MiB), 512M or 8G"))


def _quantity(text: str, units: dict[str, int], expected: str) -> float:
    match = re.fullmatch(r"\s*(\d{1,15}(?:\.\d*)?|\.\d+)\s*([a-z]*)\s*", text.lower())
    if not match or match[2] not in units or float(match[1]) == 0:
        raise UsageError(f"expected {expected}, found '{text}'")
    return float(match[1]) * units[match[2]]
