"""Tries once to prove that the goal always stays in reach."""

import math

from planner.engines.job import Job
from planner.engines.proofs.in_reach import PROOFS, prove_in_reach
from planner.engines.worker import Worker
from planner.objectives.evidence import Evidence

# A table acts faster than a policy that plans, so the search comes first, and for far longer if nothing slips.
PRICE, PRICE_IF_STEADY = 1_000_000, 20_000_000
GROWTH_IN_A_ROUND = 4  # of the search's game


class ReachProof(Worker):
    """The attempt cannot be paused, so the worker saves its turns up until they pay for it."""

    name = "search"

    def __init__(self, job: Job) -> None:
        self._job = job

    def step(self, work: float) -> Evidence | None:
        job, best = self._job, self._job.incumbent.best
        # Where states have many successors, the search's next round may fill the memory before this worker's next turn.
        coming = GROWTH_IN_A_ROUND * best.explorer.edges if best.explorer else 0
        if best.below_one or job.question.then or not (job.question.aim.is_plain and PROOFS & job.reductions):
            self.work = math.inf
        elif best.above_zero and max(self.work, coming) >= (PRICE if job.instance.hand.rules else PRICE_IF_STEADY):
            self.work = math.inf
            return prove_in_reach(job, self.name)
        self.work += work
        return None
