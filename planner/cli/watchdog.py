"""Makes limits and signals hold even while the main thread is inside a library that never looks up."""

import os
import select
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Lock, Thread

from planner.base.limits import POLL_SECONDS, Budget, Limit, clean_up_now

SIGNALS = {signal.SIGINT: Limit.INTERRUPT, signal.SIGTERM: Limit.TIME, signal.SIGXCPU: Limit.TIME}
GRACE_SECONDS = 0.9
SAVING_SECONDS = 4.0  # harnesses kill five seconds after their signal
MEMORY_OVERSHOOT = 1.05


class Watchdog:
    """Once the budget is spent, the run has a moment to end by itself. Then `last_words` ends it, with an exit code."""

    def __init__(self, budget: Budget, last_words: Callable[[Limit], int]) -> None:
        self._budget, self._last_words = budget, last_words
        self._grace = GRACE_SECONDS
        self._ending = Lock()  # whoever takes it reports

    def allow_saving(self) -> None:
        self._grace = SAVING_SECONDS

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Signals stay ignored afterwards: all that is left is to report."""
        wakeup, bell = os.pipe()
        os.set_blocking(bell, False)
        signal.set_wakeup_fd(bell, warn_on_full_buffer=False)  # Python's handlers would wait for the main thread
        for number in SIGNALS:
            signal.signal(number, lambda *_: None)
        Thread(target=self._watch, args=(wakeup,), daemon=True).start()
        try:
            with self._budget.enforced():
                yield
        finally:
            self._ending.acquire()
            signal.set_wakeup_fd(-1)
            os.close(bell)

    def _watch(self, wakeup: int) -> None:
        budget, spent_at = self._budget, None
        while not self._ending.locked():
            if select.select([wakeup], [], [], POLL_SECONDS)[0]:
                for number in SIGNALS.keys() & set(os.read(wakeup, 64)):
                    budget.stop(SIGNALS[number])
            if not budget.reached:
                continue
            spent_at = spent_at or time.monotonic()
            is_late = time.monotonic() > spent_at + self._grace or budget.resident() > budget.memory * MEMORY_OVERSHOOT
            if is_late and self._ending.acquire(blocking=False):
                clean_up_now()
                code = self._last_words(budget.reached)
                sys.stdout.flush()
                os._exit(code)
        os.close(wakeup)
