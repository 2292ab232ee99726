"""The choice among the engines: breadth first while the end is in sight, and otherwise mostly the search."""

from collections.abc import Generator, Iterator
from contextlib import suppress

from planner.base.limits import Limit, current_budget
from planner.engines.answer import Answer
from planner.engines.engine import Job
from planner.engines.explicit import ExplicitEngine, explore_breadth_first
from planner.engines.search.aimed import search_engine
from planner.engines.search.engine import SearchEngine
from planner.pddl.growth import GrowthError, unbounded_numbers

FIRST_EDGES = 1_000_000
WIDE_FRONTIER = 0.6  # of all nodes
MOST_WORK, SOME_WORK = 1000, 20  # for the search, for each edge that is explored; which itself costs about 100
EDGES_BEFORE_SOME_WORK = 8_000_000


class AutoEngine:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._explicit: ExplicitEngine | None = None
        self._search: SearchEngine | None = None
        self.name = ExplicitEngine.name
        self.limit: Limit | None = None

    def answers(self) -> Iterator[Answer]:
        with suppress(MemoryError, GrowthError):
            if (yield from self._take_turns()):
                return
        self._explicit = None  # the whole game is out of reach, so free its memory
        yield from self._searching().answers()
        self.limit = self._searching().limit

    def last_answer(self) -> Answer | None:
        engine = self._search or self._explicit
        return engine.last_answer() if engine else None

    def _take_turns(self) -> Generator[Answer, None, bool]:
        """Return False if the search is to go on alone."""
        self._explicit = explicit = ExplicitEngine(self._job)
        explorer, most_edges, half_time = explicit.explorer, FIRST_EDGES, current_budget().seconds_left() / 2
        may_be_endless = bool(unbounded_numbers(self._job.instance.task))
        most_edges //= 16 if may_be_endless else 1
        while not explore_breadth_first(explorer, self._job, most_edges, half_time):
            if explorer.complete:
                self._search = None
                yield from explicit.answers()
                return True
            is_wide = may_be_endless or explorer.cursor < (1 - WIDE_FRONTIER) * explorer.nodes
            work = most_edges * (MOST_WORK if is_wide else SOME_WORK * (most_edges > EDGES_BEFORE_SOME_WORK))
            if work > (self._search.work if self._search else 0):
                search = self._searching()
                yield from search.answers(work)
                if search.limit is Limit.MEMORY and search.explorer.edges < explorer.edges:  # it was crowded out
                    self._search = None
                    return False
                if search.has_ended:
                    self.limit = search.limit
                    return True
            most_edges += most_edges // 2
        return False

    def _searching(self) -> SearchEngine:
        self._search = self._search or search_engine(self._job)
        self.name = SearchEngine.name
        return self._search
