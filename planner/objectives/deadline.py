"""The best chance of success within so many steps."""

import math
import time

import numpy as np

from planner.game.arrays import OPEN, ROOT
from planner.kernels.buffers import Floats, Ints
from planner.objectives.chance import Chance, with_frontier_won
from planner.objectives.evidence import Evidence, Verdict
from planner.objectives.explored import Explored
from planner.objectives.timetable import TimetableWitness
from planner.solvers.deadline import Curve, Deadline, only_used
from planner.solvers.solve import AUTO, VALUE_ITERATION, solve_game

LONG_HORIZON = 500  # from here on the value in unlimited time is worth finding: the backups can stop close to it
MOST_DEADLINES = 10_000  # that the evidence lists


class ChanceByDeadline(Chance):
    def bounds(self, explored: Explored) -> Evidence:
        with explored.progress.phase("solve"):
            ceiling = self._in_unlimited_time(explored)
            curve = self._curve(explored, Deadline(explored.game, self._horizon), ceiling)
        lower, upper = curve.bounds(self._horizon)
        return Evidence(lower, min(upper, ceiling), above_zero=bool(curve.values[-1] > 0))

    def assess(self, explored: Explored, estimates: Floats | None = None) -> Evidence:
        horizon, is_whole, frontier = self._horizon, explored.is_whole, None
        with explored.progress.phase("solve"):
            ceiling = self._in_unlimited_time(explored)
            curve = upper_curve = self._curve(explored, Deadline(explored.game, horizon), ceiling)
            if not is_whole and estimates is not None:
                upper_curve, frontier = self._optimistic(explored, estimates, ceiling)
        with explored.progress.phase("policy"):
            witness = TimetableWitness(explored, *only_used(explored.game, curve.used), len(curve.values))

        def bounds(steps: int) -> tuple[float, float]:
            upper = upper_curve.bounds(steps)[1] if is_whole or estimates is not None else 1.0
            return curve.bounds(steps)[0], min(upper, ceiling)

        last = min(max(len(curve.values), len(upper_curve.values)), horizon)
        listed = range(0, last, last // MOST_DEADLINES + 1)
        lower, upper = witness.lower, bounds(horizon)[1]
        return Evidence(
            lower,
            upper,
            above_zero=bool(curve.values[-1] > 0),
            below_one=is_whole and curve.is_final and bool(curve.values[-1] < 1),
            witness=witness,
            by_deadline=[*((steps, *bounds(steps)) for steps in listed), (horizon, lower, upper)],
            method=VALUE_ITERATION,
            frontier=frontier,
        )

    def meaning(self, verdict: Verdict, lower: float, against: str) -> str:
        return super().meaning(verdict, lower, f"within {self._horizon:,} step{'s' * (self._horizon != 1)} {against}")

    @property
    def _horizon(self) -> int:
        assert self.question.aim.horizon is not None
        return self.question.aim.horizon

    def _curve(self, explored: Explored, deadline: Deadline, ceiling: float) -> Curve:
        """It leaves half of the time, as the policy takes the same backups again."""
        now, question = time.monotonic(), self.question
        enough = ceiling - question.precision / 2
        if question.threshold is not None and question.threshold <= ceiling:
            enough = question.threshold
        is_long = deadline.horizon >= LONG_HORIZON and enough > 0
        return deadline.curve(now + (explored.deadline - now) / 2, enough if is_long else math.inf)

    def _in_unlimited_time(self, explored: Explored) -> float:
        """An upper bound for every horizon."""
        if self._horizon < LONG_HORIZON:
            return 1.0
        hopeful = with_frontier_won(explored.game)
        return float(solve_game(hopeful, self.question.precision / 4, AUTO, explored.deadline).upper[ROOT])

    def _optimistic(self, explored: Explored, estimates: Floats, ceiling: float) -> tuple[Curve, Ints]:
        """With the unexplored nodes that its policy reaches in time."""
        game = explored.game
        deadline = Deadline(game, self._horizon, np.pad(estimates, (0, len(game.kind) - len(estimates))))
        curve = self._curve(explored, deadline, ceiling)
        reached = only_used(game, curve.used)[1]
        reached = reached[game.kind[reached] == OPEN]
        return curve, reached[deadline.depth[reached] + estimates[reached] <= self._horizon]
