"""Solves what has been explored. Unexplored nodes count as 0 for the lower bound and as 1 for the upper."""

import time
from dataclasses import replace

import numpy as np

from planner.base.limits import current_budget
from planner.engines.answer import Answer
from planner.engines.engine import Job
from planner.engines.reserves import seconds_to_solve
from planner.engines.witness import StrategyWitness
from planner.game.arrays import OPEN, ROOT, WON, Game
from planner.game.explorer import Explorer
from planner.solvers.graph import Graph, analyse
from planner.solvers.qualitative import ONE
from planner.solvers.solve import Solution, solve_game
from planner.solvers.strategy import Strategy, extract_strategy

FINEST_PRECISION = 1e-15
SHARE_AFTER_SWEEPS = 0.75  # of a solve's cost, kept for ending it and picking the policy


class Assessor:
    def __init__(self, job: Job, explorer: Explorer, engine: str) -> None:
        self._job, self._explorer, self._engine = job, explorer, engine
        self._question, self._progress, self.game = job.question, job.progress, explorer.game
        self._deadline = current_budget().deadline - seconds_to_solve(explorer.edges) * SHARE_AFTER_SWEEPS
        with self._progress.phase("solve"):
            self.graph: Graph = analyse(self.game)

    def pessimistic(self, precision: float) -> Solution:
        return self._solve(self.game, precision)

    def optimistic(self, precision: float) -> Solution:
        kind = np.where(self.game.kind == OPEN, np.uint8(WON), self.game.kind)
        return self._solve(self.game._replace(kind=kind), precision)

    def best_answer(self) -> Answer:
        """As close as the question asks. Of a part of the game, it is the lower bound alone."""
        question, precision = self._question, self._question.precision / 2
        is_whole = self._explorer.complete
        solution = self.pessimistic(precision)
        answer = bounds_of(solution, solution if is_whole else None)
        # A threshold that lies between the bounds calls for more digits than the precision does.
        while question.threshold is not None and not question.is_decided(answer) and is_whole:
            precision /= 1000
            if precision < FINEST_PRECISION or not self._has_time():
                break
            finer = self.pessimistic(precision)
            if finer.upper[ROOT] - finer.lower[ROOT] >= answer.upper - answer.lower:
                break
            solution, answer = finer, bounds_of(finer, finer)
        self._progress.bounds = max(answer.lower, self._progress.bounds[0]), min(answer.upper, self._progress.bounds[1])
        return self.with_strategy(answer, solution)

    def with_strategy(self, answer: Answer, solution: Solution) -> Answer:
        with self._progress.phase("policy"):
            spare = self._question.spare(answer.lower, answer.upper) if self._has_time() else 0.0
            strategy = extract_strategy(self.game, solution, spare, self._deadline)
        return self.witnessed(answer, strategy)

    def witnessed(self, answer: Answer, strategy: Strategy) -> Answer:
        witness = StrategyWitness(self._job, self._explorer, strategy)
        return replace(answer, lower=float(strategy.lower[ROOT]), witness=witness, engine=self._engine)

    def _solve(self, game: Game, precision: float) -> Solution:
        with self._progress.phase("solve"):
            return solve_game(game, precision, self._question.method, self._deadline, self.graph)

    def _has_time(self) -> bool:
        return time.monotonic() < self._deadline and not current_budget().reached


def assess_in_time(job: Job, explorer: Explorer, engine: str) -> Answer | None:
    if seconds_to_solve(explorer.edges) >= current_budget().seconds_left():
        return None
    explorer.release()
    return Assessor(job, explorer, engine).best_answer()


def bounds_of(pessimistic: Solution, optimistic: Solution | None) -> Answer:
    return Answer(
        lower=float(pessimistic.lower[ROOT]),
        upper=float(optimistic.upper[ROOT]) if optimistic else 1.0,
        above_zero=pessimistic.positive,
        below_one=optimistic is not None and bool(optimistic.level[ROOT] != ONE),
        method=pessimistic.method,
    )
