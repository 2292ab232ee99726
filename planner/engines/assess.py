"""Solves what has been explored. Unexplored nodes count as 0 for the lower bound, and at most 1 for the upper."""

import time
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property

import numpy as np

from planner.base.limits import Budget, current_budget
from planner.engines.answer import Answer
from planner.engines.engine import Job
from planner.engines.reserves import seconds_to_solve
from planner.engines.witness import StrategyWitness
from planner.game.arrays import OPEN, ROOT, WON, Game
from planner.game.explorer.explorer import Explorer
from planner.game.transforms.arena import arena_of
from planner.game.transforms.recipes import Recipes
from planner.solvers.graph import Graph, analyse
from planner.solvers.qualitative import NO_CHOICE, ONE
from planner.solvers.solve import Solution, solve_game
from planner.solvers.strategy import Strategy, extract_strategy, restrict

FINEST_PRECISION = 1e-15
SHARE_AFTER_SWEEPS = 0.75  # of a solve's cost, kept for ending it and picking the policy


class Assessment:
    """What the assessors of all aims start from."""

    def __init__(self, job: Job, explorer: Explorer, engine: str, recipes: Recipes | None = None) -> None:
        self._job, self._explorer, self._engine = job, explorer, engine
        self._question, self._progress = job.question, job.progress
        with self._progress.phase("explore"):
            self.game, self._costs = arena_of(explorer, job.question.aim, job.instance.hand.corners, recipes)
        self._deadline = current_budget().deadline - seconds_to_solve(len(self.game.target)) * SHARE_AFTER_SWEEPS

    @cached_property
    def graph(self) -> Graph:
        return analyse(self.game)

    def _witness(self, strategy: Strategy) -> StrategyWitness:
        if len(self.game.kind) > (size := self._explorer.nodes):  # without the nodes that ranges add
            choice, lower, kept = np.full(size, NO_CHOICE, np.int32), np.zeros(size), strategy.nodes < size
            choice[strategy.nodes[kept]], lower[strategy.nodes[kept]] = strategy.choice[kept], strategy.lower[kept]
            strategy = restrict(self._explorer.game, choice, lower)
        return StrategyWitness(self._job, self._explorer, strategy)

    def _has_time(self) -> bool:
        return time.monotonic() < self._deadline and not current_budget().reached


class Assessor(Assessment):
    """For the chance of success in unlimited time."""

    def pessimistic(self, precision: float) -> Solution:
        return self._solve(self.game, precision)

    def optimistic(self, precision: float) -> Solution:
        kind = np.where(self.game.kind == OPEN, np.uint8(WON), self.game.kind)
        return self._solve(self.game._replace(kind=kind), precision)

    def bounds(self) -> Answer:
        """Of the whole game, with no witness."""
        solution = self.pessimistic(self._question.precision)
        return bounds_of(solution, solution)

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
        lower, upper = self._progress.bounds or question.aim.unknown
        self._progress.bounds = lower, min(answer.upper, upper)  # the lower one waits for its policy
        return self.with_strategy(answer, solution)

    def with_strategy(self, answer: Answer, solution: Solution) -> Answer:
        with self._progress.phase("policy"):
            spare = self._question.spare(answer.lower, answer.upper) if self._has_time() else 0.0
            has_earlier = bool(self._progress.bounds and self._progress.bounds[0] > 0)
            with nullcontext() if has_earlier else Budget().enforced():  # a limit must leave one policy
                strategy = extract_strategy(self.game, solution, spare, self._deadline)
        return self.witnessed(answer, strategy)

    def witnessed(self, answer: Answer, strategy: Strategy) -> Answer:
        return replace(answer, lower=float(strategy.lower[ROOT]), witness=self._witness(strategy), engine=self._engine)

    def _solve(self, game: Game, precision: float) -> Solution:
        with self._progress.phase("solve"):
            return solve_game(game, precision, self._question.method, self._deadline, self.graph)


def bounds_of(pessimistic: Solution, optimistic: Solution | None) -> Answer:
    return Answer(
        lower=float(pessimistic.lower[ROOT]),
        upper=float(optimistic.upper[ROOT]) if optimistic else 1.0,
        above_zero=pessimistic.positive,
        below_one=optimistic is not None and bool(optimistic.level[ROOT] != ONE),
        method=pessimistic.method,
    )
