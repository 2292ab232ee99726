"""The choice among the engines: breadth first while the end is in sight, and otherwise mostly the search."""

from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from planner.base.errors import UnsupportedError
from planner.base.limits import Limit, current_budget
from planner.engines.answer import Answer
from planner.engines.engine import Engine, Job
from planner.engines.explicit import ExplicitEngine, explore_breadth_first
from planner.engines.search.aimed import search_engine
from planner.engines.search.engine import SearchEngine
from planner.game.arrays import ROOT
from planner.game.explorer import Explorer
from planner.game.store import NO_KEY
from planner.pddl.growth import GrowthError, unbounded_numbers

if TYPE_CHECKING:  # its library takes a while to load
    from planner.engines.symbolic.engine import SymbolicEngine
    from planner.engines.symbolic.manager import Manager

FIRST_EDGES = 1_000_000
WIDE_FRONTIER = 0.6  # of all nodes
MOST_WORK, EQUAL_WORK, SOME_WORK = 400, 100, 20  # for the search, for each edge that is explored
CLOSING = 0.3  # of the gap is left after a turn of a search that is getting somewhere
EDGES_BEFORE_SOME_WORK = 8_000_000

# The symbolic engine is tried once, after a turn of the search. If that has nearly closed the gap, it waits.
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
        explorer, most_edges, half_time = explicit.explorer, FIRST_EDGES, current_budget().seconds_left() / 2
        may_be_endless = bool(unbounded_numbers(self._job.instance.task))
        paid_edges, is_closing = 0, True
        is_lazy = not explorer.dfa.complete  # building a DFA makes an edge some fifty times as dear
        most_edges //= 64 if is_lazy else 16 if may_be_endless else 1
        while not explore_breadth_first(explorer, self._job, most_edges, half_time):
            if explorer.complete:
                self._search = None
                yield from explicit.answers()
                return True
            is_wide = may_be_endless or explorer.cursor < (1 - WIDE_FRONTIER) * explorer.nodes
            if not (is_wide or self._search) and _often_has_small_policy(self._job, explorer):
                yield from self._searching().answers(EQUAL_WORK * most_edges)
            if is_wide or most_edges > EDGES_BEFORE_SOME_WORK:
                search, gap = self._searching(), self._gap()
                share = SOME_WORK if not is_wide else MOST_WORK if is_closing else EQUAL_WORK
                yield from search.answers(search.work + share * (most_edges - paid_edges) * (8 if is_lazy else 1))
                paid_edges, is_closing = most_edges, self._gap() < CLOSING * gap
                if search.limit is Limit.MEMORY and search.explorer.edges < explorer.edges:  # it was crowded out
                    self._search = None
                    return False
                if search.has_ended:
                    self.limit = search.limit
                    return True
                is_near = self._gap() < NEARLY_CLOSED * self._job.question.precision
                is_due = most_edges >= (EDGES_BEFORE_SOME_WORK if is_near else FIRST_EDGES * is_lazy)
                if self._may_try_symbolic and is_due and self._symbolic_pays():
                    self._search = None
                    return False
            most_edges += most_edges // 2
        return False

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
