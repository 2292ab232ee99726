"""The search engine for deadlines and costs, after LAO* (Hansen and Zilberstein, 2001).

In it, unexplored nodes count as the least that they can cost.

Its bound rises early, but it finds its first policy late. So once the game is no longer small, each round also makes
the plain search's passes, until those have settled the best chance of success.
"""

from functools import cached_property

import numpy as np

from planner.base.aim import PENALTY
from planner.base.collector import collector_paused
from planner.base.limits import Limit, checkpoint
from planner.engines.job import Job
from planner.engines.search.best_first import BestFirst
from planner.engines.search.engine import (
    HEURISTIC_STEPS,
    ROUGHEST_PRECISION,
    ROUND_WORK,
    WORK_PER_EDGE,
    Round,
    Search,
    ranking_of,
)
from planner.game.arrays import ROOT
from planner.kernels.buffers import Ints
from planner.objectives.chance import optimistic, pessimistic
from planner.objectives.evidence import Evidence
from planner.solvers.qualitative import ONE
from planner.solvers.ranks import PROVED

SMALL_GAME = 20_000  # edges
GROWTH = 0.15  # of the game in a round, twice
SOLVES = 4  # times as much work as those of a plain round


class LaoSearch(Search):
    _frontier: Ints | None = None
    _has_safest_way = False

    @cached_property
    def _best_first(self) -> BestFirst:
        explorer = self.explorer
        explorer.advance(1)  # the dice of `:init` come before any state that could be estimated
        with self.job.progress.phase("search"), collector_paused():
            return BestFirst(self.job.instance, explorer, self.job.question.aim.horizon)

    def _round(self) -> Evidence:
        explorer, best_first, before = self.explorer, self._best_first, self._best_first.work
        with self.job.progress.phase("search"):
            if self._frontier is not None:
                self.limit = best_first.grow(self._frontier, int(GROWTH * explorer.edges) + 1)
                if not (self.limit or self._has_safest_way) and explorer.edges > SMALL_GAME:
                    self.limit = self._seek_safest_way()
            estimates = best_first.estimates()
        self.work += ROUND_WORK + SOLVES * WORK_PER_EDGE * explorer.edges + (best_first.work - before) / HEURISTIC_STEPS
        if self.job.question.aim.objective == PENALTY:  # the estimates count steps, which cost nothing here
            estimates = np.zeros_like(estimates)
        evidence = self.assessed(estimates)
        self._frontier = evidence.frontier
        self.has_ended = self._frontier is None or not len(self._frontier)
        return evidence

    def _seek_safest_way(self) -> Limit | None:
        explored = self.job.explored(self.explorer)
        hopeful, wary = optimistic(explored, ROUGHEST_PRECISION), pessimistic(explored, ROUGHEST_PRECISION)
        checkpoint()
        is_close = hopeful.upper[ROOT] - wary.lower[ROOT] <= 2 * ROUGHEST_PRECISION
        self._has_safest_way = wary.level[ROOT] == ONE or (is_close and hopeful.level[ROOT] != ONE)
        if self._has_safest_way:
            return None
        choice = ranking_of(explored.game, wary, 0.0, PROVED).choice
        return self._follow_policies(Round(explored.game, hopeful, wary, choice), ROUGHEST_PRECISION)


def search_for(job: Job) -> Search:
    return Search(job) if job.question.aim.is_plain else LaoSearch(job)
