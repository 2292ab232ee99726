"""The least expected cost of success. The policy earns the upper bound, for which an unexplored node is a failure."""

import math
from dataclasses import replace

import numpy as np

from planner.game.arrays import OPEN, ROOT
from planner.kernels.buffers import Floats, ints
from planner.objectives.evidence import Evidence, Verdict
from planner.objectives.explored import Explored
from planner.objectives.objective import Objective
from planner.objectives.witness import StrategyWitness
from planner.solvers.costs import CostSolution, cheapest_ranking, solve_costs
from planner.solvers.strategy import Strategy, restrict


class Cost(Objective):
    def bounds(self, explored: Explored) -> Evidence:
        return self._solved(explored, None, self.question.precision)[0]

    def assess(self, explored: Explored, estimates: Floats | None = None) -> Evidence:
        evidence, solution = self.narrowed(
            explored,
            lambda precision: self._solved(explored, estimates, precision),
            lambda found: explored.is_whole or (found.frontier is not None and not len(found.frontier)),
        )
        if evidence.upper == math.inf:
            return evidence
        return replace(evidence, witness=StrategyWitness(explored, _strategy(explored, solution)))

    def verdict(self, evidence: Evidence) -> Verdict:
        threshold = self.question.threshold
        if evidence.lower == math.inf or (threshold is not None and evidence.lower > threshold):
            return Verdict.UNSOLVABLE
        if threshold is not None:
            return Verdict.SOLVED if evidence.upper <= threshold else Verdict.UNDECIDED
        is_close = evidence.upper - evidence.lower <= self.question.precision * max(1, evidence.lower)
        return Verdict.SOLVED if is_close else Verdict.UNDECIDED

    def tightened(self, evidence: Evidence, other: Evidence) -> Evidence:
        return replace(evidence, lower=max(evidence.lower, other.lower))

    def meaning(self, verdict: Verdict, lower: float, against: str) -> str:
        aim, threshold = self.question.aim, self.question.threshold
        if lower == math.inf:
            hint = "--give-up PRICE makes it finite"
            return f"no policy is sure to meet the goal {against}, so the {aim} is infinite; {hint}"
        if threshold is not None:
            who = "the policy's" if verdict is Verdict.SOLVED else "no policy's"
            return f"{who} {aim} is {threshold:.15g} or less {against}"
        return f"the value is the least {aim} {against}"

    def _solved(self, explored: Explored, estimates: Floats | None, precision: float) -> tuple[Evidence, CostSolution]:
        solution = self._solution(explored, None, precision)
        evidence = Evidence(*solution.bounds(ROOT), method=solution.worth.method)
        if explored.is_whole:
            return evidence, solution
        if estimates is None:
            return replace(evidence, lower=0.0), solution
        optimistic = self._solution(
            explored, np.pad(estimates, (0, len(explored.game.kind) - len(estimates))), precision
        )
        lower = optimistic.bounds(ROOT)[0]
        reached = _strategy(explored, optimistic).nodes if lower < math.inf else ints([])
        return replace(evidence, lower=lower, frontier=reached[explored.game.kind[reached] == OPEN]), solution

    def _solution(self, explored: Explored, estimates: Floats | None, precision: float) -> CostSolution:
        assert explored.costs is not None
        if (price := self.question.aim.price) is not None:
            price += explored.instance.goal.dfa.total_price  # a run that gives up pays for every preference too
        with explored.progress.phase("solve"):
            means = precision, self.question.method, explored.deadline, explored.graph
            return solve_costs(explored.game, explored.costs, price, *means, estimates, for_root=True)


def _strategy(explored: Explored, solution: CostSolution) -> Strategy:
    with explored.progress.phase("policy"):
        return restrict(explored.game, cheapest_ranking(explored.game, solution).choice, solution.worth.lower)
