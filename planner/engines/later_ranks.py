"""Optimises the later ranks, in the game that settled the first one."""

from dataclasses import replace

from planner.base.limits import current_budget
from planner.engines.engine import Job
from planner.engines.exploring import explore_within_limits
from planner.engines.reserves import seconds_to_solve
from planner.engines.worker import Worker
from planner.objectives.evidence import Evidence
from planner.objectives.ranks import with_later_ranks

FURTHER, FEWEST_EDGES = 2, 4_000_000  # a game that is explored in part is given the chance to become whole
SOLVES_PER_RANK = 3  # a finer one, the policy, and its evaluation


class LaterRanks(Worker):
    def __init__(self, job: Job) -> None:
        self._job, self.name = job, str(job.incumbent.best.engine)

    def step(self, work: float) -> Evidence | None:
        job, known, self.has_ended = self._job, self._job.incumbent.best, True
        if (explorer := known.explorer) is None:
            return None
        most_edges = max(FURTHER * explorer.edges, FEWEST_EDGES)
        while not explorer.complete and explorer.edges < most_edges and not is_time_for_ranks(job):
            if explore_within_limits(explorer, job, 1.25 * explorer.edges):
                break
        explorer.release()
        evidence = with_later_ranks(job.explored(explorer), known)
        return replace(evidence, engine=known.engine, reductions=known.reductions, explorer=explorer)


def is_time_for_ranks(job: Job) -> bool:
    """Whether the first rank must leave the rest of the time to them."""
    explorer, solves = job.incumbent.best.explorer, SOLVES_PER_RANK * (len(job.question.then) + 1)
    if explorer is None or not job.question.then:
        return False
    return current_budget().seconds_left() < solves * seconds_to_solve(explorer)
