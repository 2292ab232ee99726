"""The search engine for deadlines and costs, after LAO*: unexplored nodes count as the least that they can cost.

Such a search proves much and finds late. Once the game is no longer small, each round therefore also takes the plain
search's passes, until those have found a way to succeed that cannot be bettered: that gives a policy early.
"""

from collections.abc import Iterator
from functools import cached_property

from planner.base.collector import collector_paused
from planner.base.limits import Limit, checkpoint
from planner.engines.aims import CostAssessor, DeadlineAssessor
from planner.engines.answer import Answer
from planner.engines.assess import Assessor
from planner.engines.engine import Job
from planner.engines.search.engine import ROUGHEST_PRECISION, SOLVE_WORK, SOLVE_WORK_PER_EDGE, SearchEngine, ranking_of
from planner.engines.search.floors import Floors
from planner.game.arrays import ROOT
from planner.solvers.qualitative import ONE
from planner.solvers.ranks import PROVED

SMALL_GAME = 20_000  # edges
GROWTH = 0.15  # of the game in a round, twice


class AimedSearchEngine(SearchEngine):
    _has_safest_way = False

    @cached_property
    def _floors(self) -> Floors:
        explorer = self.explorer
        with self._progress.phase("search"), collector_paused():
            return Floors(self._job.instance, explorer, self._question.aim.horizon)

    @property
    def work(self) -> int:
        return super().work + self._floors.work

    def _rounds(self) -> Iterator[Answer]:
        explorer, kind = self.explorer, CostAssessor if self._question.aim.is_cost else DeadlineAssessor
        explorer.advance(1)  # the dice of `:init` come before any state that could be estimated
        while True:
            with self._progress.phase("search"):
                estimates = self._floors.estimates()
            assessor = kind(self._job, explorer, self.name)
            yield assessor.best_answer(estimates)
            if self.limit or not len(assessor.frontier):
                return
            self._solve_work += SOLVE_WORK + 4 * SOLVE_WORK_PER_EDGE * explorer.edges
            with self._progress.phase("search"):
                self.limit = self._floors.grow(assessor.frontier, int(GROWTH * explorer.edges) + 1)
                if not (self.limit or self._has_safest_way) and explorer.edges > SMALL_GAME:
                    self.limit = self._seek_safest_way()

    def _seek_safest_way(self) -> Limit | None:
        assessor = Assessor(self._job, self.explorer, self.name)
        optimistic, pessimistic = assessor.optimistic(ROUGHEST_PRECISION), assessor.pessimistic(ROUGHEST_PRECISION)
        checkpoint()
        is_close = optimistic.upper[ROOT] - pessimistic.lower[ROOT] <= 2 * ROUGHEST_PRECISION
        self._has_safest_way = pessimistic.level[ROOT] == ONE or (is_close and optimistic.level[ROOT] != ONE)
        if self._has_safest_way:
            return None
        choice = ranking_of(assessor.game, pessimistic, 0.0, PROVED).choice
        return self._grow(assessor.game, optimistic, pessimistic, choice, ROUGHEST_PRECISION)


def search_engine(job: Job) -> SearchEngine:
    return SearchEngine(job) if job.question.aim.is_plain else AimedSearchEngine(job)
