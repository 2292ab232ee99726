"""A time limit for work that is too short for a thread to watch."""

import time

from planner.base.limits import Budget, Limit, current_budget


class Deadline(Budget):
    """Every `checkpoint` reads the clock. The limits of the caller still hold."""

    def __init__(self, seconds: float) -> None:
        self._outer, self._end = current_budget(), time.monotonic() + seconds
        super().__init__()
        self.flag = self._outer.flag

    @property
    def reached(self) -> Limit | None:
        return self._outer.reached or (Limit.TIME if time.monotonic() >= self._end else None)

    @reached.setter
    def reached(self, limit: Limit | None) -> None:
        if limit:
            self._outer.stop(limit)

    def seconds_left(self) -> float:
        return min(self._end - time.monotonic(), self._outer.seconds_left())

    def bytes_left(self) -> float:
        return self._outer.bytes_left()
