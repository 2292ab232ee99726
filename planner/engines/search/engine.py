"""The search engine: grows the game where its best policies leave what is known, and solves it again.

A round solves the explored part twice, with the frontier as lost and as won. It then follows the optimistic policy,
which tests the upper bound, and, if that is not enough, the pessimistic one, which raises the lower bound. Work is
counted and not timed, so that a run without a limit always gives the same policy.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from planner.base.collector import collector_paused
from planner.base.limits import Limit, checkpoint
from planner.engines.aims import assess_in_time
from planner.engines.answer import Answer
from planner.engines.assess import FINEST_PRECISION, Assessor, bounds_of
from planner.engines.engine import Job
from planner.engines.explicit import explore_breadth_first
from planner.engines.proofs.blocking import with_blocking_environment
from planner.engines.proofs.in_reach import PROOFS, prove_in_reach
from planner.engines.search.passes import Passes
from planner.game.arrays import OPEN, ROOT, WORST, Game
from planner.game.explorer.explorer import Explorer
from planner.kernels.buffers import Ints, Mask, stop_flag, where
from planner.pddl.growth import GrowthError
from planner.semantics.instance import Environment
from planner.solvers.qualitative import ZERO
from planner.solvers.ranks import PROVED, TIED, Ranking, grade_rows
from planner.solvers.solve import Solution
from planner.solvers.strategy import ranked_strategy, ranking_to_goal

# What a round's solves cost, in the heuristic's units of work. A pass gets as much.
SOLVE_WORK, SOLVE_WORK_PER_EDGE = 1_000_000, 60
UNTROUBLED_PASSES = 4  # the optimistic policy stays best while it meets no dead end, so it is followed for longer
BOLD, CAUTIOUS = 2, 1 << 29  # what a risk adds to an estimate
LEAST_GROWTH = 0.03  # of the game in a round; breadth-first exploration makes up what the passes leave
GROWTH_TO_REFUTE = 0.2  # a hostile reply that lowers the upper bound is often near the start, where passes come late
ROUGHEST_PRECISION = 1e-3
# A table acts faster than a policy that plans, so the search comes first; far longer if nothing slips.
WORK_BEFORE_PROOFS, STEADY_DELAY = 1e8, 20


class SearchEngine:
    name = "search"

    def __init__(self, job: Job) -> None:
        self._job, self._question, self._progress = job, job.question, job.progress
        self._solve_work = 0
        self._each_round = self._rounds()
        self.has_ended = False
        self.limit: Limit | None = None

    @cached_property
    def explorer(self) -> Explorer:
        return self._job.new_explorer()

    @cached_property
    def _passes(self) -> Passes:
        explorer = self.explorer
        with self._progress.phase("search"), collector_paused():
            instance = self._job.instance
            may_block = self._job.environment is Environment.ADVERSARIAL and "blocking" in self._job.reductions
            if may_block and not self._job.is_small:  # in a small game, even a policy of value 0 tries
                instance = with_blocking_environment(instance)
                self._job.report_use(*["blocking"] * (instance is not self._job.instance))
            return Passes(instance, explorer, self._question.precision / 4)

    @property
    def work(self) -> int:
        return self._passes.work + self._solve_work

    def answers(self, work: float = math.inf) -> Iterator[Answer]:
        """One for each round. It pauses past a total of `work`, and goes on from there when it is called again."""
        try:
            for answer in self._each_round:
                yield answer
                if self.work > work and not self.limit:
                    return
        except MemoryError:
            self.limit = Limit.MEMORY
        except GrowthError:  # what is proved stands, and the result names the number
            pass
        self.has_ended = True

    def last_answer(self) -> Answer | None:
        return assess_in_time(self._job, self.explorer, self.name)

    def _rounds(self) -> Iterator[Answer]:
        explorer, question, precision = self.explorer, self._question, ROUGHEST_PRECISION
        proofs_from = WORK_BEFORE_PROOFS * (1 if self._job.instance.hand.rules else STEADY_DELAY)
        proofs_from = proofs_from if PROOFS & self._job.reductions else math.inf
        while not explorer.complete:
            assessor = Assessor(self._job, explorer, self.name)
            game, edges = assessor.game, explorer.edges
            optimistic = assessor.optimistic(precision)
            checkpoint()  # past a limit, finishing this round would cost the last round's policy
            pessimistic = assessor.pessimistic(precision)
            answer = bounds_of(pessimistic, optimistic)
            if question.is_decided(answer):
                yield assessor.with_strategy(answer, pessimistic)
                return
            with self._progress.phase("policy"):
                ranking = ranking_of(game, pessimistic, 0.0, PROVED)
                answer = assessor.witnessed(answer, ranked_strategy(game, ranking, pessimistic.lower))
            yield answer
            if self.limit:
                return
            if answer.above_zero and not answer.below_one and self.work > proofs_from:
                proofs_from = math.inf
                if proved := prove_in_reach(self._job, self.name):
                    yield proved
                    return
            with self._progress.phase("search"):
                self.limit = self._grow(game, optimistic, pessimistic, ranking.choice, precision)
            # Solves need only be fine beside the gap. If nothing was missing, the gap was the solves' own.
            gap = answer.upper - answer.lower if explorer.edges > edges else precision
            precision = min(max(gap / 64, min(gap / 8, question.precision / 4), FINEST_PRECISION), ROUGHEST_PRECISION)
            must_refute = answer.above_zero and answer.below_one and (game.kind == WORST).any()
            growth = GROWTH_TO_REFUTE if must_refute else LEAST_GROWTH
            self.limit = self.limit or explore_breadth_first(explorer, self._job, edges * (1 + growth))
        yield Assessor(self._job, explorer, self.name).best_answer()

    def _grow(
        self, game: Game, optimistic: Solution, pessimistic: Solution, pessimistic_choice: Ints, precision: float
    ) -> Limit | None:
        passes, share = self._passes, SOLVE_WORK + SOLVE_WORK_PER_EDGE * len(game.target)
        self._solve_work += share
        choice, connected = self._optimistic_policy(game, optimistic, precision)
        known = slice(self.explorer.nodes)  # ranges add nodes after these
        bounds = pessimistic.lower[known], optimistic.upper[known]
        passes.begin(choice[known], connected[known], *bounds, CAUTIOUS)
        for _ in range(UNTROUBLED_PASSES):
            if limit := passes.go_on(share):
                return limit
            if passes.met_dead_ends:
                break
        if not pessimistic.positive or (optimistic.upper[ROOT] == 1 and not passes.met_dead_ends):
            return None
        has_chance = pessimistic.level != ZERO
        passes.begin(np.where(has_chance, pessimistic_choice, choice)[known], has_chance[known], *bounds, BOLD)
        return passes.go_on(share)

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
