"""Runs the chosen engine until the question is answered or a limit is reached."""

from contextlib import suppress
from dataclasses import replace

from planner.base.limits import Budget, Limit, LimitReached, current_budget
from planner.base.progress import Progress
from planner.game.explorer import Explorer
from planner.game.instance import Instance
from planner.search.answer import Answer, Question, Verdict
from planner.search.assess import SECONDS_PER_EDGE, assess
from planner.search.explicit import explore_breadth_first, report_sizes

AUTO, EXPLICIT, SEARCH = "auto", "explicit", "search"

LAST_SECONDS = 0.5  # for solving what was explored, once a limit is reached


class Engine:
    def __init__(self, instance: Instance, explorer: Explorer, question: Question, progress: Progress) -> None:
        self._explorer, self._question, self._progress = explorer, question, progress
        self.answer = Answer()
        self.used = EXPLICIT
        self.limit: Limit | None = None

    def run(self, name: str) -> None:
        try:
            self._enumerate()
        except LimitReached as reached:
            self.limit = reached.limit
        except MemoryError:
            self.limit = Limit.MEMORY
        report_sizes(self._explorer, self._progress)
        if self.limit and self.answer.strategy is None:
            self._salvage()

    def _enumerate(self) -> None:
        self.limit = explore_breadth_first(self._explorer, self._progress)
        self._explorer.release()
        self._improve(assess(self._explorer.game, self._question, self._progress))

    def _salvage(self) -> None:
        budget = current_budget()
        seconds = LAST_SECONDS if budget.reached else budget.seconds_left()
        if self._explorer.edges * SECONDS_PER_EDGE < seconds:
            self._explorer.release()
            memory = None if budget.memory == float("inf") else int(budget.memory)
            with suppress(LimitReached, MemoryError), Budget(seconds, memory).enforced():
                self._improve(assess(self._explorer.game, self._question, self._progress))

    def _improve(self, answer: Answer) -> None:
        old = self.answer
        best = answer if answer.lower >= old.lower else old
        self.answer = replace(best, upper=min(old.upper, answer.upper), below_one=old.below_one or answer.below_one)
        self._progress.bounds = self.answer.lower, self.answer.upper

    @property
    def is_decided(self) -> bool:
        return self._question.verdict(self.answer) is not Verdict.UNDECIDED
