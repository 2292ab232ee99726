"""Makes limits and signals hold even while the main thread is inside a library that never looks up."""

import atexit
import gc
import os
import signal
import socket
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from threading import Lock, Thread
from typing import NoReturn

from planner.base.limits import LIMIT_EXITS, POLL_SECONDS, Budget, Limit, LimitReached, clean_up_now
from planner.base.progress import Progress
from planner.base.system import TIME_SIGNALS, address_space_left
from planner.cli.address_space import LAST_BYTES, failing_as_memory

SIGNALS = {signal.SIGINT: Limit.INTERRUPT} | dict.fromkeys(TIME_SIGNALS, Limit.TIME)
RESCUE_SECONDS = 0.2
GRACE_SECONDS = 0.8  # Downward Lab kills one second after its SIGTERM
SAVING_SECONDS = 4.0  # and five seconds after SIGXCPU
MEMORY_OVERSHOOT = 1.05


class Watchdog:
    """Once the budget is spent, the run has a moment to end by itself. Then `last_words` ends it, with an exit code.

    With its `progress`, a run that is stuck in a solver has its best answer saved for it, and a save may take longer.
    """

    def __init__(self, budget: Budget, last_words: Callable[[Limit], int], progress: Progress | None = None) -> None:
        self._budget, self._last_words, self._progress = budget, last_words, progress or Progress()
        self._may_rescue = budget.has_watchdog = True
        self._interrupts = 0
        self._ending = Lock()  # whoever takes it reports

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Signals stay ignored afterwards: all that is left is to report."""
        atexit.register(gc.freeze)  # Python's last collection walks every object, long after the limit
        wakeup, bell = socket.socketpair()  # Windows takes no pipe for this
        wakeup.settimeout(POLL_SECONDS)
        bell.setblocking(False)
        signal.set_wakeup_fd(bell.fileno(), warn_on_full_buffer=False)  # handlers would wait for the main thread
        for number in SIGNALS:
            signal.signal(number, lambda *_: None)
            atexit.register(signal.signal, number, signal.SIG_IGN)  # Python drops its handlers well before it is gone
        try:
            with failing_as_memory():
                Thread(target=self._watch, args=(wakeup,), daemon=True).start()
                with self._budget.enforced():
                    yield
        finally:
            self._ending.acquire()
            signal.set_wakeup_fd(-1)
            bell.close()

    def _watch(self, wakeup: socket.socket) -> None:
        budget, spent_at = self._budget, None
        while not self._ending.locked():
            try:
                self._listen(wakeup)
                if address_space_left() < LAST_BYTES:
                    budget.stop(Limit.MEMORY)
                if budget.reached:
                    spent_at = spent_at or time.monotonic()
                    if self._is_overdue(spent_at) and self._ending.acquire(blocking=False):
                        self._end(budget.reached)
                    if self._may_rescue and time.monotonic() > spent_at + RESCUE_SECONDS:
                        self._may_rescue = False
                        with suppress(RuntimeError):  # there is no room for a thread
                            Thread(target=self._rescue, args=(budget.reached,), daemon=True).start()
            except MemoryError:
                budget.stop(Limit.MEMORY)
        wakeup.close()

    def _listen(self, wakeup: socket.socket) -> None:
        with suppress(TimeoutError):
            for number in wakeup.recv(64):
                self._interrupts += number == signal.SIGINT
                if number in SIGNALS:
                    self._budget.stop(SIGNALS[signal.Signals(number)])

    def _is_overdue(self, spent_at: float) -> bool:
        budget = self._budget
        if self._interrupts > 1 or budget.resident() > budget.memory * MEMORY_OVERSHOOT:
            return True
        if self._progress.run and self._progress.run.is_saving:
            return time.monotonic() > spent_at + budget.reserved + SAVING_SECONDS or budget.seconds_for_saving() < 0
        return time.monotonic() > min(spent_at, budget.deadline) + GRACE_SECONDS

    def _rescue(self, limit: Limit) -> None:
        """If it fails, the run goes on, and meets the same error where it can be reported."""
        with suppress(Exception, LimitReached), self._budget.enforced():
            if self._progress.run and self._progress.run.rescue(limit) and self._ending.acquire(blocking=False):
                self._end(limit)

    def _end(self, limit: Limit) -> NoReturn:
        limit = Limit.INTERRUPT if self._interrupts else limit
        code = int(LIMIT_EXITS[limit])
        try:
            clean_up_now()
            code = self._last_words(limit)
            sys.stdout.flush()
        finally:  # even if nobody reads the report
            clean_up_now()  # the main thread has run on meanwhile
            os._exit(code)


def limited(args: Namespace) -> AbstractContextManager[None]:
    """Holds the work within the limits, also while it is inside a library."""

    def last_words(limit: Limit) -> int:
        print(f"stopped: {limit.replace('-', ' ')}")
        return LIMIT_EXITS[limit]

    return Watchdog(Budget(args.time_limit, args.memory_limit), last_words).watching()
