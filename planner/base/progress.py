"""What a run is doing now, and how long each phase has taken."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, Protocol


class Run(Protocol):
    """A solve under way, as other threads see it."""

    is_saving: bool

    @property
    def bounds(self) -> tuple[float, float]: ...

    def rescue(self, status: str) -> bool:
        """Save the best policy so far, and say whether there was one."""

    def cut_short(self, status: str) -> Any:
        """The result if nothing more is done."""


@dataclass
class Progress:
    """Written by the run, and read at any moment by a display or a watchdog."""

    start: float = field(default_factory=time.monotonic)
    seconds: dict[str, float] = field(default_factory=dict)
    sizes: dict[str, int] = field(default_factory=dict)
    facts: dict[str, Any] = field(default_factory=dict)  # fields of the result that are known from the inputs
    notes: list[str] = field(default_factory=list)
    activity: str = "start"
    run: Run | None = None
    _since: float | None = None

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Time a phase. The time of a phase within it counts for that one alone."""
        outer, was_running = self.activity, self._since is not None
        self._switch(name)
        try:
            yield
        finally:
            self._switch(outer)
            if not was_running:
                self._since = None

    def seconds_so_far(self) -> dict[str, float]:
        """With those of the phase that is running."""
        seconds, since = dict(self.seconds), self._since
        if since is not None:
            seconds[self.activity] = seconds.get(self.activity, 0.0) + time.perf_counter() - since
        return seconds

    def after(self, earlier: "Progress") -> "Progress":
        """Count the time of an earlier run as this one's."""
        if earlier is not self:
            self.seconds.update(earlier.seconds)
            self.start -= sum(earlier.seconds.values())
        return self

    @contextmanager
    def observed(self) -> Iterator[None]:
        """Have the calls of the library that are made in this block write here."""
        token = _observed.set(self)
        try:
            yield
        finally:
            _observed.reset(token)

    def _switch(self, name: str) -> None:
        self.seconds.update(self.seconds_so_far())
        self.activity, self._since = name, time.perf_counter()


_observed: ContextVar[Progress | None] = ContextVar("progress", default=None)


def observed_progress() -> Progress | None:
    return _observed.get()
