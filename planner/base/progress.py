"""What a run is doing now, and how long each phase has taken."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field


@dataclass
class Progress:
    """Written by the run, and read at any moment by a display or a watchdog."""

    seconds: dict[str, float] = field(default_factory=dict)
    sizes: dict[str, int] = field(default_factory=dict)
    activity: str = "start"
    bounds: tuple[float, float] = (0.0, 1.0)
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

    def _switch(self, name: str) -> None:
        now = time.perf_counter()
        if self._since is not None:
            self.seconds[self.activity] = self.seconds.get(self.activity, 0.0) + now - self._since
        self.activity, self._since = name, now
