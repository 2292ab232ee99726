"""The best chance of success. An unexplored node counts as lost for the lower bound, and as won for the upper."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from planner.base.limits import Budget
from planner.game.arrays import OPEN, ROOT, WON, Game
from planner.kernels.buffers import Floats
from planner.objectives.evidence import Evidence, Verdict
from planner.objectives.explored import Explored
from planner.objectives.objective import Objective
from planner.objectives.witness import StrategyWitness
from planner.solvers.qualitative import ONE
from planner.solvers.solve import Solution, solve_game
from planner.solvers.strategy import Strategy, extract_strategy


class Chance(Objective):
    def bounds(self, explored: Explored) -> Evidence:
        return self._solved(explored, self.question.precision)[0]

    def assess(self, explored: Explored, estimates: Floats | None = None) -> Evidence:
        may_narrow = explored.is_whole and self.question.threshold is not None
        evidence, solution = self.narrowed(explored, lambda each: self._solved(explored, each), lambda _: may_narrow)
        return self.with_direct_policy(explored, evidence, solution)

    def with_direct_policy(self, explored: Explored, evidence: Evidence, solution: Solution) -> Evidence:
        with explored.progress.phase("policy"):
            spare = self.spare(evidence) if explored.has_time() else 0.0
            with Budget().enforced() if explored.is_first else nullcontext():
                strategy = extract_strategy(explored.game, solution, spare, explored.deadline, explored.turns)
            return witnessed(explored, evidence, strategy)

    def verdict(self, evidence: Evidence) -> Verdict:
        if (threshold := self.question.threshold) is not None:
            if evidence.lower >= threshold:
                return Verdict.SOLVED
            is_below = evidence.upper < threshold or (threshold == 1 and evidence.below_one)
            return Verdict.UNSOLVABLE if is_below else Verdict.UNDECIDED
        if evidence.upper == 0:
            return Verdict.UNSOLVABLE
        bounds = [(evidence.lower, evidence.upper), *(each[1:] for each in evidence.by_deadline)]
        is_close = all(upper - lower <= self.question.precision for lower, upper in bounds)
        return Verdict.SOLVED if is_close and evidence.above_zero else Verdict.UNDECIDED

    def tightened(self, evidence: Evidence, other: Evidence) -> Evidence:
        below_one = evidence.below_one or other.below_one
        return replace(evidence, upper=min(evidence.upper, other.upper), below_one=below_one)

    def meaning(self, verdict: Verdict, lower: float, against: str) -> str:
        if (threshold := self.question.threshold) is not None:
            who = "the policy" if verdict is Verdict.SOLVED else "no policy"
            return f"{who} meets the goal with a chance of {threshold} or more {against}"
        if verdict is Verdict.UNSOLVABLE:
            return f"no policy has any chance of meeting the goal {against}"
        if lower == 1:
            return f"the policy meets the goal with probability 1 {against}"
        return f"the value is the best chance of meeting the goal {against}"

    def _solved(self, explored: Explored, precision: float) -> tuple[Evidence, Solution]:
        solution = pessimistic(explored, precision)
        return evidence_of(solution, solution if explored.is_whole else None), solution

    def spare(self, evidence: Evidence) -> float:
        """How far the lower bound may drop, for the sake of a more direct policy, with the verdict unchanged."""
        lower, upper = evidence.lower, evidence.upper
        precision, threshold = self.question.precision, self.question.threshold
        room = lower - threshold if threshold is not None and lower >= threshold else precision - (upper - lower)
        return max(0.99 * min(precision / 2, room), 0.0)


def pessimistic(explored: Explored, precision: float, earlier: Solution | None = None) -> Solution:
    """`earlier` is of a smaller part. It is of no use under ranges, whose nodes are numbered afresh."""
    return _solution(explored, explored.game, precision, None if explored.instance.hand.corners else earlier)


def optimistic(explored: Explored, precision: float) -> Solution:
    return _solution(explored, with_frontier_won(explored.game), precision)


def with_frontier_won(game: Game) -> Game:
    return game._replace(kind=np.where(game.kind == OPEN, np.uint8(WON), game.kind))


def evidence_of(pessimistic: Solution, optimistic: Solution | None) -> Evidence:
    return Evidence(
        lower=float(pessimistic.lower[ROOT]),
        upper=float(optimistic.upper[ROOT]) if optimistic else 1.0,
        above_zero=pessimistic.positive,
        below_one=optimistic is not None and bool(optimistic.level[ROOT] != ONE),
        method=pessimistic.method,
    )


def witnessed(explored: Explored, evidence: Evidence, strategy: Strategy) -> Evidence:
    witness, is_possible = StrategyWitness(explored, strategy), bool((strategy.game.kind == WON).any())
    return replace(evidence, lower=float(strategy.lower[ROOT]), witness=witness, is_possible=is_possible)


def _solution(explored: Explored, game: Game, precision: float, earlier: Solution | None = None) -> Solution:
    with explored.progress.phase("solve"):
        return solve_game(game, precision, explored.question.method, explored.deadline, explored.graph, earlier)
