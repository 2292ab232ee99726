"""Gives workers turns in proportion to their shares (stride scheduling), until the question is answered."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

from planner.base.limits import Budget, Limit, LimitReached, current_budget
from planner.engines.explicit import BreadthFirst
from planner.engines.job import Job
from planner.engines.proofs.worker import ReachProof
from planner.engines.search.aimed import search_for
from planner.engines.worker import Worker
from planner.objectives.evidence import Evidence
from planner.pddl.growth import GrowthError

FIRST_TURN = 1_000_000  # units of work, which finish most problems
LATER_TURNS = 0.25  # of what the worker has done so far
LAST_SECONDS = 0.5  # for solving what was explored, once a limit is reached


class Entry(NamedTuple):
    make: Callable[[Job], Worker]
    share: int = 1
    share_while_gaining: int = 1
    delay: float = 0  # in first turns, for a share of 1; it stands for the cost of setting the worker up
    is_dispensable: bool = False  # the others go on without it, once it runs out of time or anyone out of memory


def _symbolic(job: Job) -> Worker:
    from planner.engines.symbolic.engine import Symbolic  # its library takes a while to load

    return Symbolic(job, lambda rest: Portfolio(rest, ENGINES["auto"]))


_SEARCHING = Entry(search_for, 4, 16, delay=0.25), Entry(ReachProof, 16, 16, delay=0.25)
ENGINES: dict[str, Sequence[Entry]] = {
    "auto": (Entry(BreadthFirst, 2, 32, is_dispensable=True), *_SEARCHING),
    "explicit": (Entry(BreadthFirst),),
    "search": _SEARCHING,
    "symbolic": (Entry(_symbolic),),
}


class Portfolio(Worker):
    """It is a worker itself: each of its steps is a turn of the member that is furthest behind its share."""

    def __init__(self, job: Job, entries: Sequence[Entry]) -> None:
        self._objective = job.objective
        self._workers = {entry: entry.make(job) for entry in entries}
        self._clocks = {entry: entry.delay * FIRST_TURN for entry in entries}
        self.name = self._workers[entries[0]].name

    def step(self, work: float) -> Evidence | None:
        entry = min(self._workers, key=self._clocks.__getitem__)
        worker, evidence = self._workers[entry], None
        self.name, before = worker.name, worker.work
        try:
            evidence = worker.step(max(FIRST_TURN, LATER_TURNS * before))
        except MemoryError:
            worker.limit = Limit.MEMORY
        except GrowthError:
            if not entry.is_dispensable:
                raise
            del self._workers[entry]
        self._clocks[entry] += (worker.work - before) / (
            entry.share_while_gaining if worker.is_gaining else entry.share
        )
        if worker.limit and not worker.has_ended and (entry.is_dispensable or worker.limit is Limit.MEMORY):
            for dispensable in [each for each in self._workers if each.is_dispensable]:
                del self._workers[dispensable]
                worker.limit = None
        self.limit, self.has_ended = worker.limit, worker.has_ended
        return evidence

    def conclude(self) -> Evidence | None:
        found = None
        for worker in sorted(self._workers.values(), key=lambda worker: -worker.work):
            if (found := worker.conclude() or found) and self._objective.earns_something(found):
                break
        return found


def run(job: Job, worker: Worker, is_done: Callable[[], bool] | None = None) -> Limit | None:
    """Hand the worker's evidence to the incumbent until that is decided, or `is_done`. Return the limit that struck."""
    incumbent, budget = job.incumbent, current_budget()
    try:
        while not (worker.has_ended or worker.limit):
            if evidence := worker.step(FIRST_TURN):
                incumbent.take(evidence)
                if is_done() if is_done else incumbent.is_decided:
                    return None
        limit = worker.limit
    except LimitReached as reached:
        limit = reached.limit
    except MemoryError:
        limit = Limit.MEMORY
    if limit and not incumbent.has_policy:
        seconds = LAST_SECONDS if budget.reached else budget.seconds_left()
        memory = None if math.isinf(budget.memory) else int(budget.memory)
        with suppress(LimitReached, MemoryError), Budget(seconds, memory).enforced():
            if evidence := worker.conclude():
                incumbent.take(evidence)
    return budget.reached or limit
