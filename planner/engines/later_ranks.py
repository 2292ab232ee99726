"""Optimises the later ranks, in the game that settled the first one."""

from dataclasses import replace

from planner.base.limits import current_budget
from planner.engines.exploring import explore_within_limits
from planner.engines.job import Job
from planner.engines.reserves import seconds_to_solve
from planner.engines.worker import Worker
from planner.objectives.evidence import Evidence
from planner.objectives.ranks import with_later_ranks
from planner.pddl.growth import GrowthError

GROWTH, MOST_EDGES = 8, 4_000_000  # a game that is explored in part is given the chance to become whole
SOLVES_PER_RANK = 3  # a finer one, the policy, and its evaluation


class LaterRanks(Worker):
    """Its first step takes the game as it is, so that a limit finds the ranks solved in some part."""

    def __init__(self, job: Job) -> None:
        self._job, self.name = job, str(job.incumbent.best.engine)

    def step(self, work: float) -> Evidence | None:
        job, known = self._job, self._job.incumbent.best
        if (explorer := known.explorer) is None:
            self.has_ended = True
            return None
        if known.then:
            try:
                self.limit = explore_within_limits(explorer, job, min(GROWTH * explorer.edges, MOST_EDGES))
            except GrowthError:  # the ranks of the smaller part stand
                self.has_ended = True
                return None
        explorer.release()
        self.has_ended = explorer.complete or explorer.edges > MOST_EDGES or is_time_for_ranks(job)
        evidence = with_later_ranks(explored := job.explored(explorer), known)
        if known.then and not explored.has_time():  # hurried solves are worth less than those of the smaller part
            self.has_ended = True
            return None
        return replace(evidence, engine=known.engine, reductions=known.reductions, explorer=explorer)


def is_time_for_ranks(job: Job) -> bool:
    """Whether the first rank must leave the rest of the time to them."""
    explorer, solves = job.incumbent.best.explorer, SOLVES_PER_RANK * (len(job.question.then) + 1)
    if explorer is None or not job.question.then:
        return False
    return current_budget().seconds_left() < solves * seconds_to_solve(explorer)
