"""Solves what has been explored for a cost or by a deadline, and picks the assessor that fits the aim.

With `estimates`, which by node say the least that an OPEN one can cost, a part of the game bounds both sides.
"""

import math
import time
from dataclasses import replace

import numpy as np

from planner.base.limits import current_budget
from planner.engines.answer import Answer
from planner.engines.assess import FINEST_PRECISION, Assessment, Assessor
from planner.engines.engine import Job
from planner.engines.reserves import seconds_to_solve
from planner.engines.timetable import TimetableWitness
from planner.game.arrays import OPEN, ROOT, WON
from planner.game.explorer.explorer import Explorer
from planner.game.transforms.recipes import Recipes
from planner.kernels.buffers import Floats, Ints, ints
from planner.solvers.costs import CostSolution, cheapest_ranking, solve_costs
from planner.solvers.deadline import Curve, Deadline, only_used
from planner.solvers.solve import AUTO, VALUE_ITERATION, solve_game
from planner.solvers.strategy import Strategy, restrict

LONG_HORIZON = 500  # from here on the value in unlimited time is worth finding: the backups can stop close to it
MOST_DEADLINES = 10_000  # that an answer lists


class CostAssessor(Assessment):
    frontier: Ints = ints([])  # the OPEN nodes on which the lower bound rests

    def bounds(self) -> Answer:
        """Of the whole game, with no witness."""
        return self._bounds(None, self._question.precision)[0]

    def best_answer(self, estimates: Floats | None = None) -> Answer:
        question, precision, best = self._question, self._question.precision / 2, None
        while True:
            answer, solution = self._bounds(estimates, precision)
            if best and answer.upper - answer.lower >= best[0].upper - best[0].lower:
                break
            best, precision = (answer, solution), precision / 1000
            can_narrow = self._explorer.complete or (estimates is not None and not len(self.frontier))
            if question.is_decided(answer) or not (can_narrow and precision >= FINEST_PRECISION and self._has_time()):
                break
        answer, solution = best
        return answer if answer.upper == math.inf else replace(answer, witness=self._witness(self._strategy(solution)))

    def _bounds(self, estimates: Floats | None, precision: float) -> tuple[Answer, CostSolution]:
        solution = self._solve(precision, None)
        lower, upper = solution.bounds(ROOT)
        if not self._explorer.complete and estimates is None:
            lower = 0.0
        elif not self._explorer.complete:
            optimistic = self._solve(precision, estimates)
            lower = optimistic.bounds(ROOT)[0]
            reached = self._strategy(optimistic).nodes if lower < math.inf else ints([])
            self.frontier = reached[self.game.kind[reached] == OPEN]
        return Answer(lower, upper, engine=self._engine, method=solution.worth.method), solution

    def _solve(self, precision: float, estimates: Floats | None) -> CostSolution:
        assert self._costs is not None
        question, padded = self._question, _padded(estimates, len(self.game.kind))
        with self._progress.phase("solve"):
            means = precision, question.method, self._deadline, self.graph
            return solve_costs(self.game, self._costs, question.aim.price, *means, padded, for_root=True)

    def _strategy(self, solution: CostSolution) -> Strategy:
        with self._progress.phase("policy"):
            return restrict(self.game, cheapest_ranking(self.game, solution).choice, solution.worth.lower)


class DeadlineAssessor(Assessment):
    frontier: Ints = ints([])  # the OPEN nodes on which the upper bounds rest

    def bounds(self) -> Answer:
        """Of the whole game, with no witness."""
        with self._progress.phase("solve"):
            ceiling = self._ceiling()
            curve = self._curve(Deadline(self.game, self._horizon), ceiling)
        lower, upper = curve.bounds(self._horizon)
        return Answer(lower, min(upper, ceiling), above_zero=bool(curve.values[-1] > 0))

    def best_answer(self, estimates: Floats | None = None) -> Answer:
        horizon, is_whole = self._horizon, self._explorer.complete
        with self._progress.phase("solve"):
            ceiling = self._ceiling()
            curve = upper_curve = self._curve(Deadline(self.game, horizon), ceiling)
            if not is_whole and estimates is not None:
                upper_curve = self._optimistic(horizon, estimates, ceiling)
        with self._progress.phase("policy"):
            witness = TimetableWitness(self._job, self._explorer, *only_used(self.game, curve.used), len(curve.values))

        def bounds(steps: int) -> tuple[float, float]:
            upper = upper_curve.bounds(steps)[1] if is_whole or estimates is not None else 1.0
            return curve.bounds(steps)[0], min(upper, ceiling)

        last = min(max(len(curve.values), len(upper_curve.values)), horizon)
        listed = [*range(0, last, last // MOST_DEADLINES + 1)]
        lower, upper = witness.lower, bounds(horizon)[1]
        return Answer(
            lower,
            upper,
            above_zero=bool(curve.values[-1] > 0),
            below_one=is_whole and curve.is_final and bool(curve.values[-1] < 1),
            witness=witness,
            engine=self._engine,
            method=VALUE_ITERATION,
            by_deadline=[*((steps, *bounds(steps)) for steps in listed), (horizon, lower, upper)],
        )

    @property
    def _horizon(self) -> int:
        assert self._question.aim.horizon is not None
        return self._question.aim.horizon

    def _curve(self, deadline: Deadline, ceiling: float) -> Curve:
        """It leaves half of the time, as the policy takes the same backups again."""
        now, question = time.monotonic(), self._question
        enough = ceiling - question.precision / 2
        if question.threshold is not None and question.threshold <= ceiling:
            enough = question.threshold
        is_long = deadline.horizon >= LONG_HORIZON and enough > 0
        return deadline.curve(now + (self._deadline - now) / 2, enough if is_long else math.inf)

    def _ceiling(self) -> float:
        if self._horizon < LONG_HORIZON:
            return 1.0
        hopeful = self.game._replace(kind=np.where(self.game.kind == OPEN, np.uint8(WON), self.game.kind))
        return float(solve_game(hopeful, self._question.precision / 4, AUTO, self._deadline).upper[ROOT])

    def _optimistic(self, horizon: int, estimates: Floats, ceiling: float) -> Curve:
        deadline = Deadline(self.game, horizon, _padded(estimates, len(self.game.kind)))
        curve = self._curve(deadline, ceiling)
        reached = only_used(self.game, curve.used)[1]
        reached = reached[self.game.kind[reached] == OPEN]
        self.frontier = reached[deadline.depth[reached] + estimates[reached] <= horizon]
        return curve


def assessor_for(
    job: Job, explorer: Explorer, engine: str, recipes: Recipes | None = None
) -> Assessor | CostAssessor | DeadlineAssessor:
    aim = job.question.aim
    kind = CostAssessor if aim.is_cost else Assessor if aim.horizon is None else DeadlineAssessor
    return kind(job, explorer, engine, recipes)


def assess_in_time(job: Job, explorer: Explorer, engine: str) -> Answer | None:
    if seconds_to_solve(explorer.edges) >= current_budget().seconds_left():
        return None
    explorer.release()
    return assessor_for(job, explorer, engine).best_answer()


def _padded(estimates: Floats | None, size: int) -> Floats | None:
    return None if estimates is None else np.pad(estimates, (0, size - len(estimates)))
