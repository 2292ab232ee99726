"""The search engine: bounded heuristic search, which grows the game where its best policies leave what is known.

A round follows the optimistic policy, which tests the upper bound, and, if that is not enough, the pessimistic one,
which raises the lower bound. It then solves the explored part twice, with the frontier as won and as lost.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.base.collector import collector_paused
from planner.base.limits import Limit, checkpoint
from planner.engines.exploring import ExploringWorker, explore_within_limits
from planner.engines.proofs.blocking import with_blocking_environment
from planner.engines.search.passes import Passes
from planner.game.arrays import OPEN, ROOT, WORST, Game
from planner.kernels.buffers import Ints, Mask, stop_flag, where
from planner.objectives.chance import Chance, evidence_of, optimistic, pessimistic, witnessed
from planner.objectives.evidence import Evidence
from planner.objectives.objective import FINEST_PRECISION
from planner.pddl.growth import GrowthError
from planner.semantics.instance import Environment
from planner.solvers.qualitative import ZERO
from planner.solvers.ranks import PROVED, TIED, Ranking, grade_rows
from planner.solvers.solve import Solution
from planner.solvers.strategy import ranked_strategy, ranking_to_goal

HEURISTIC_STEPS, SWEPT_EDGES = 100, 20  # in a unit of work
ROUND_WORK, WORK_PER_EDGE = 10_000, 0.6  # of a round, besides its sweeps; each pass gets as much
UNTROUBLED_PASSES = 4  # the optimistic policy stays best while it meets no dead end, so it is followed for longer
BOLD, CAUTIOUS = 2, 1 << 29  # what a risk adds to an estimate
LEAST_GROWTH = 0.03  # of the game in a round; breadth-first exploration makes up what the passes leave
GROWTH_TO_REFUTE = 0.2  # a hostile reply that lowers the upper bound is often near the start, where passes come late
ROUGHEST_PRECISION = 1e-3
CLOSING = 0.3  # a search is gaining if so little of the gap is left after twice the work


class Round(NamedTuple):
    game: Game
    optimistic: Solution
    pessimistic: Solution
    pessimistic_choice: Ints


class Search(ExploringWorker):
    name = "search"
    _precision = ROUGHEST_PRECISION
    _last: Round | None = None
    _milestone = 0.0, 0.0  # the work and the gap when progress was last judged
    _is_blocking = False

    @property
    def reductions(self) -> tuple[str, ...]:
        return super().reductions + ("blocking",) * self._is_blocking

    def step(self, work: float) -> Evidence | None:
        try:
            evidence = self.signed(self._round())
        except GrowthError:  # what is proved stands, and the result names the number
            self.has_ended = True
            return None
        if self.work >= 2 * self._milestone[0]:
            gap = evidence.upper - evidence.lower
            self.is_gaining, self._milestone = gap < CLOSING * self._milestone[1], (self.work, gap)
        return evidence

    def _round(self) -> Evidence:
        last, self._last = self._last, None
        if last:
            self._grow(last)
        earlier = last.pessimistic if last else None
        del last  # its other arrays are as large as the game
        if self.explorer.complete:
            self.explorer.release()
            evidence, self.has_ended = self.assessed(), True
            return evidence
        objective, explored = self.job.objective, self.job.explored(self.explorer)
        hopeful = optimistic(explored, self._precision)
        checkpoint()  # past a limit, finishing this round would cost the last round's policy
        wary = pessimistic(explored, self._precision, earlier)
        evidence = evidence_of(wary, hopeful)
        if objective.is_decided(evidence):
            assert isinstance(objective, Chance)
            return objective.with_direct_policy(explored, evidence, wary)
        with self.job.progress.phase("policy"):
            ranking = ranking_of(explored.game, wary, 0.0, PROVED)
            strategy = ranked_strategy(explored.game, ranking, wary.lower, explored.turns)
            evidence = witnessed(explored, evidence, strategy)
        self._last = Round(explored.game, hopeful, wary, ranking.choice)
        return evidence

    def _grow(self, last: Round) -> None:
        edges, known = self.explorer.edges, evidence_of(last.pessimistic, last.optimistic)
        must_refute = known.above_zero and known.below_one and (last.game.kind == WORST).any()
        with self.job.progress.phase("search"):
            self.limit = self._follow_policies(last, self._precision)
        # Solves need only be fine beside the gap. If nothing was missing, the gap was the solves' own.
        gap = known.upper - known.lower if self.explorer.edges > edges else self._precision
        precision = max(gap / 64, min(gap / 8, self.job.question.precision / 4), FINEST_PRECISION)
        self._precision = min(precision, ROUGHEST_PRECISION)
        growth = GROWTH_TO_REFUTE if must_refute else LEAST_GROWTH
        self.limit = self.limit or explore_within_limits(self.explorer, self.job, edges * (1 + growth))

    @cached_property
    def _passes(self) -> Passes:
        job, explorer = self.job, self.explorer
        with job.progress.phase("search"), collector_paused():
            instance = job.instance
            may_block = job.environment is Environment.ADVERSARIAL and "blocking" in job.reductions
            if may_block and not (job.is_small or job.question.then):  # what it finds dead is so in this mode alone
                instance = with_blocking_environment(instance)
                self._is_blocking = instance is not job.instance
            return Passes(instance, explorer, job.question.precision / 4)

    def _follow_policies(self, last: Round, precision: float) -> Limit | None:
        game, optimistic, pessimistic, pessimistic_choice = last
        passes, share = self._passes, ROUND_WORK + WORK_PER_EDGE * len(game.target)
        self.work += share + (optimistic.work + pessimistic.work) / SWEPT_EDGES
        choice, connected = self._optimistic_policy(game, optimistic, precision)
        known = slice(self.explorer.nodes)  # ranges add nodes after these
        bounds = pessimistic.lower[known], optimistic.upper[known]
        passes.begin(choice[known], connected[known], *bounds, CAUTIOUS)
        for _ in range(UNTROUBLED_PASSES):
            if limit := self._pass(share):
                return limit
            if passes.met_dead_ends:
                break
        if not pessimistic.positive or (optimistic.upper[ROOT] == 1 and not passes.met_dead_ends):
            return None
        has_chance = pessimistic.level != ZERO
        passes.begin(np.where(has_chance, pessimistic_choice, choice)[known], has_chance[known], *bounds, BOLD)
        return self._pass(share)

    def _pass(self, work: float) -> Limit | None:
        before = self._passes.work
        limit = self._passes.go_on(int(work * HEURISTIC_STEPS))
        self.work += (self._passes.work - before) / HEURISTIC_STEPS
        return limit

    def _optimistic_policy(self, game: Game, optimistic: Solution, precision: float) -> tuple[Ints, Mask]:
        """Among the best rows, those on a known way to the goal, or else on one to the most promising frontier."""
        ranking = ranking_of(game, optimistic, precision, TIED)
        connected = ranking.missing == 0
        frontier = where(game.kind == OPEN)
        # Those that no search has met wrap round to the end, and 16 bits sort in linear time.
        order = np.minimum(self._passes.estimates(frontier), 2**16 - 1).astype(np.uint16) - np.uint16(1)
        ranking.extend(TIED, frontier[np.argsort(order, kind="stable")], one_by_one=True)
        return ranking.choice, connected


def ranking_of(game: Game, solution: Solution, tolerance: float, least: int) -> Ranking:
    """A limit cuts it short: the last round's policy is then the result."""
    grades = grade_rows(game, solution, tolerance, stop_flag())
    ranking = ranking_to_goal(game, solution.back, grades, least, stop_flag())
    checkpoint()
    return ranking
