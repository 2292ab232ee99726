"""Runs the chosen engine until the question is answered or a limit is reached."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from planner.base.collector import collector_paused
from planner.base.limits import Budget, Limit, LimitReached, current_budget
from planner.base.progress import Progress
from planner.engines.answer import Answer, Question, Verdict
from planner.engines.assess import Assessor
from planner.engines.explicit import explore_breadth_first, holds_shortest_plan, report_sizes
from planner.engines.reserves import seconds_to_solve
from planner.engines.search.engine import GuidedSearch
from planner.game.explorer import Explorer
from planner.game.instance import Environment, Instance

AUTO, EXPLICIT, SEARCH, SHORTEST = "auto", "explicit", "search", "shortest"

LAST_SECONDS = 0.5  # for solving what was explored, once a limit is reached

# The auto engine explores breadth first while the end is in sight, and otherwise gives the search most of the work.
FIRST_EDGES = 1_000_000
WIDE_FRONTIER = 0.6  # of all nodes
MOST_WORK, SOME_WORK = 1000, 20  # for the search, for each edge that is explored; which itself costs about 100
EDGES_BEFORE_SOME_WORK = 8_000_000


class Engine:
    def __init__(self, instance: Instance, environment: Environment, question: Question, progress: Progress) -> None:
        self._instance, self._question, self._progress = instance, question, progress
        with progress.phase("explore"), collector_paused():
            self._explorer = Explorer(instance.task, instance.hand, instance.goal.dfa, environment)
        self.answer = Answer()
        self.source: Explorer | None = None  # the one whose nodes the answer's strategy names
        self._guided: GuidedSearch | None = None
        self.used = EXPLICIT
        self.limit: Limit | None = None

    def run(self, name: str) -> None:
        ways: dict[str, Callable[[], object]] = {
            AUTO: self._alternate,
            EXPLICIT: self._enumerate,
            SEARCH: self._search,
            SHORTEST: self._find_shortest,
        }
        try:
            ways[name]()
        except LimitReached as reached:
            self.limit = reached.limit
        except MemoryError:
            self.limit = Limit.MEMORY
        if self.limit and self.answer.lower == 0 and not self._is_decided():
            self._salvage()

    def _enumerate(self) -> None:
        self.limit = explore_breadth_first(self._explorer, self._progress)
        self._assess()

    def _find_shortest(self) -> None:
        explorer = self._explorer
        while not (explorer.complete or self.limit or holds_shortest_plan(explorer.game)):
            self.limit = explore_breadth_first(explorer, self._progress, 1.25 * explorer.edges)
        self._assess()

    def _search(self, explorer: Explorer | None = None, work: float = math.inf) -> bool:
        """Start or resume the search, up to a total of `work`. Return whether it has ended."""
        self.used = SEARCH
        if self._guided is None:
            self._guided = GuidedSearch(self._instance, explorer or self._explorer, self._question, self._progress)
        search = self._guided
        for answer in search.answers:
            self._improve(answer, search.explorer)
            if search.work > work and not (search.limit or self._is_decided()):
                return False
        self.limit = search.limit
        return True

    def _alternate(self) -> None:
        most_edges, half_time = FIRST_EDGES, current_budget().seconds_left() / 2
        with suppress(MemoryError):
            while not explore_breadth_first(self._explorer, self._progress, most_edges, half_time):
                if self._explorer.complete:
                    self.used = EXPLICIT
                    self._assess()
                    return
                is_wide = self._explorer.cursor < (1 - WIDE_FRONTIER) * self._explorer.nodes
                work = most_edges * (MOST_WORK if is_wide else SOME_WORK * (most_edges > EDGES_BEFORE_SOME_WORK))
                if work > (self._guided.work if self._guided else 0) and self._search(self._explorer.fresh(), work):
                    if not self._is_crowded_out():
                        return
                    self._guided = self.limit = None
                    break
                most_edges += most_edges // 2
        self._explorer = self._explorer.fresh()  # the whole game is out of reach, so free its memory
        self._search()

    def _is_crowded_out(self) -> bool:
        """Whether the search ran short of memory that breadth-first exploration holds."""
        is_smaller = self._guided is not None and self._guided.explorer.edges < self._explorer.edges
        return self.limit is Limit.MEMORY and is_smaller and not self._is_decided()

    def _assess(self) -> None:
        explorer = self._explorer
        explorer.release()
        assessor = Assessor(explorer.game, self._question, self._progress)
        self._improve(assessor.best_answer(is_whole=explorer.complete), explorer)

    def _salvage(self) -> None:
        budget = current_budget()
        if self._guided:
            self._explorer = self._guided.explorer
        seconds = LAST_SECONDS if budget.reached else budget.seconds_left()
        if seconds_to_solve(self._explorer.edges) < seconds:
            memory = None if math.isinf(budget.memory) else int(budget.memory)
            with suppress(LimitReached, MemoryError), Budget(seconds, memory).enforced():
                self._assess()

    def _improve(self, answer: Answer, source: Explorer) -> None:
        old = self.answer
        if answer.lower >= old.lower or self._question.verdict(answer) is not Verdict.UNDECIDED:
            self.answer, self.source = answer, source
        self.answer = replace(
            self.answer, upper=min(old.upper, answer.upper), below_one=old.below_one or answer.below_one
        )
        self._progress.bounds = self.answer.lower, self.answer.upper
        report_sizes(source, self._progress)

    def _is_decided(self) -> bool:
        return self._question.verdict(self.answer) is not Verdict.UNDECIDED
