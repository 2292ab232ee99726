"""What the workers that build the game state by state have in common."""

from dataclasses import replace
from functools import cached_property

from planner.base.limits import Limit, current_budget
from planner.engines.job import Job
from planner.engines.reserves import limit_ahead, seconds_to_solve
from planner.engines.worker import Worker
from planner.game.explorer.explorer import Explorer
from planner.kernels.buffers import Floats
from planner.objectives.evidence import Evidence
from planner.objectives.witness import sizes_of

STRIDE, LONGEST_STRIDE = 1 << 18, 1 << 20  # edges between looks at the limits; a 32nd of the game, within these


class ExploringWorker(Worker):
    def __init__(self, job: Job) -> None:
        self.job = job

    @cached_property
    def explorer(self) -> Explorer:
        return self.job.new_explorer()

    @property
    def reductions(self) -> tuple[str, ...]:
        return self.explorer.reduction.names

    def conclude(self) -> Evidence | None:
        if seconds_to_solve(self.explorer) / 2 >= current_budget().seconds_left():
            return None
        self.explorer.release()
        return self.assessed()

    def assessed(self, estimates: Floats | None = None) -> Evidence:
        explored = self.job.explored(self.explorer)
        evidence = self.job.objective.assess(explored, estimates)
        if not (self.job.objective.is_decided(evidence) or explored.has_time()):
            self.limit = self.limit or Limit.TIME
        return self.signed(evidence)

    def signed(self, evidence: Evidence) -> Evidence:
        return replace(evidence, engine=self.name, reductions=self.reductions, explorer=self.explorer)


def explore_within_limits(explorer: Explorer, job: Job, most_edges: float) -> Limit | None:
    """Breadth first: all, or just over `most_edges`. Return the limit for whose sake it stopped early, if any."""
    with job.progress.phase("explore"):
        while not explorer.complete and explorer.edges <= most_edges:
            stride = min(max(STRIDE, explorer.edges // 32), LONGEST_STRIDE)
            explorer.explore_up_to(min(explorer.edges + stride, most_edges + 1))
            job.progress.sizes.update(sizes_of(explorer))
            if not explorer.complete and (limit := limit_ahead(explorer)):
                return limit
    return None
