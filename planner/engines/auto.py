"""The choice among the engines: breadth first while the end is in sight, and otherwise mostly the search."""

from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from planner.base.errors import UnsupportedError
from planner.base.limits import Limit, current_budget
from planner.engines.answer import Answer
from planner.engines.engine import Engine, Job
from planner.engines.explicit import ExplicitEngine
from planner.engines.pace import Pace
from planner.engines.search.aimed import search_engine
from planner.engines.search.engine import SearchEngine
from planner.game.arrays import ROOT
from planner.game.explorer.explorer import Explorer
from planner.game.explorer.store import NO_KEY
from planner.pddl.growth import GrowthError, unbounded_numbers

if TYPE_CHECKING:  # its library takes a while to load
    from planner.engines.symbolic.engine import SymbolicEngine
    from planner.engines.symbolic.manager import Manager

# Turns are measured in plain edges.
FIRST_EDGES = 1_000_000
WIDE_FRONTIER = 0.6  # of all nodes
MOST_WORK, EQUAL_WORK, SOME_WORK = 400, 100, 20  # for the search, for each edge that is explored
CLOSING = 0.3  # of the gap is left after a turn of a search that is getting somewhere
EDGES_BEFORE_SOME_WORK = 8_000_000

# The symbolic engine is tried once, after a turn of the search; later if the gap is nearly closed, or nothing slips.
SYMBOLIC_WORK, SYMBOLIC_NODES = 20_000_000, 1 << 21
SYMBOLIC_SHARE = 0.2  # of the time left
NEARLY_CLOSED = 100  # times the precision


class AutoEngine:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._explicit: ExplicitEngine | None = None
        self._search: SearchEngine | None = None
        self._symbolic: Engine | None = None
        self._may_try_symbolic = "symbolic" in job.reductions
        self.name = ExplicitEngine.name
        self.limit: Limit | None = None

    def answers(self) -> Iterator[Answer]:
        with suppress(MemoryError, GrowthError):
            if (yield from self._take_turns()):
                return
        self._explicit = None  # the whole game is out of reach, so free its memory
        engine = self._symbolic or self._searching()
        yield from engine.answers()
        self.limit = engine.limit

    def last_answer(self) -> Answer | None:
        engine = self._symbolic or self._search or self._explicit
        return engine.last_answer() if engine else None

    def _take_turns(self) -> Generator[Answer, None, bool]:
        """Return False if the search, or the symbolic engine, is to go on alone."""
        self._explicit = explicit = ExplicitEngine(self._job)
        explorer, half_time = explicit.explorer, current_budget().seconds_left() / 2
        may_be_endless = bool(unbounded_numbers(self._job.instance.task))
        pace = Pace(explorer, self._job)
        effort, paid, is_closing = FIRST_EDGES // (16 if may_be_endless else 1), 0, True
        while not pace.explore(effort, half_time):
            if explorer.complete:
                self._search = None
                yield from explicit.answers()
                return True
            is_wide = may_be_endless or explorer.cursor < (1 - WIDE_FRONTIER) * explorer.nodes
            is_promising = is_wide or _often_has_small_policy(self._job, explorer)
            if is_promising or effort > EDGES_BEFORE_SOME_WORK:
                search, gap = self._searching(), self._gap()
                share = MOST_WORK if is_wide and is_closing else EQUAL_WORK if is_promising else SOME_WORK
                yield from search.answers(search.work + share * (effort - paid))
                paid, is_closing = effort, self._gap() < CLOSING * gap
                is_crowded_out = search.limit is Limit.MEMORY and search.explorer.edges < explorer.edges
                if search.has_ended and not is_crowded_out:
                    self.limit = search.limit
                    return True
                if is_crowded_out or (self._is_symbolic_due(effort) and self._symbolic_pays()):
                    self._search = None
                    return False
            effort += effort // 2
        return False

    def _is_symbolic_due(self, effort: int) -> bool:
        job = self._job
        waits = not job.instance.hand.rules or self._gap() < NEARLY_CLOSED * job.question.precision
        return self._may_try_symbolic and (effort >= EDGES_BEFORE_SOME_WORK or not waits)

    def _gap(self) -> float:
        lower, upper = self._job.progress.bounds or self._job.question.aim.unknown
        return upper - lower

    def _searching(self) -> SearchEngine:
        self._search = self._search or search_engine(self._job)
        self.name = SearchEngine.name
        return self._search

    def _symbolic_pays(self) -> bool:
        from planner.engines.symbolic.manager import GaveUpError, Manager

        self._may_try_symbolic, seconds = False, SYMBOLIC_SHARE * current_budget().seconds_left()
        with suppress(GaveUpError, MemoryError, UnsupportedError):
            engine = symbolic_engine(self._job, lambda: Manager(SYMBOLIC_NODES, SYMBOLIC_WORK, seconds))
            self._symbolic = engine if engine.leaves_little() else None
        return self._symbolic is not None


def _often_has_small_policy(job: Job, explorer: Explorer) -> bool:
    """A steady hand, with dice or `oneof`. Without those, it is worth waiting for a shortest plan."""
    has_outcomes = (explorer.store.key_of[ROOT : explorer.nodes] == NO_KEY).any()
    return bool(has_outcomes) and not job.instance.hand.rules and job.question.aim.is_plain


def symbolic_engine(job: Job, manager: "Callable[[], Manager] | None" = None) -> "SymbolicEngine":
    from planner.engines.symbolic.engine import SymbolicEngine

    return SymbolicEngine(job, AutoEngine, manager)
