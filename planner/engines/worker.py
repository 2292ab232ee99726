"""The one interface through which a portfolio drives its workers."""

from abc import ABC, abstractmethod

from planner.base.limits import Limit
from planner.objectives.evidence import Evidence


class Worker(ABC):
    """It proves bounds in steps, and may be left between any two of them.

    All workers count their work in one unit, the time of exploring one edge of a simple game. Work is counted and not
    timed, so that a run without limits always gives the same policy.
    """

    name: str  # of the engine that a result names
    work: float = 0  # done so far
    is_gaining = False  # its own progress suggests that it will finish, so it gets a larger share
    has_ended = False  # it can prove no more
    limit: Limit | None = None  # it has stopped, as going on would leave too little time or memory to solve

    @abstractmethod
    def step(self, work: float) -> Evidence | None:
        """Do about so much work, or one round if that is the worker's own measure."""

    def conclude(self) -> Evidence | None:
        """What can still be proved, in the time that is left, of work that a limit has cut short."""
        return None
