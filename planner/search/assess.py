"""Solves what has been explored. Unexplored nodes count as 0 for the lower bound and as 1 for the upper."""

import time
from dataclasses import replace

import numpy as np

from planner.base.limits import current_budget
from planner.base.progress import Progress
from planner.game.arrays import OPEN, ROOT, WON, Game
from planner.search.answer import Answer, Question, Verdict
from planner.solvers.qualitative import ONE
from planner.solvers.solve import Solution, solve_game
from planner.solvers.strategy import extract_strategy

FINEST_PRECISION = 1e-15

# Rough costs, only used to stop early enough to hand over a policy within the limits.
SECONDS_PER_EDGE = 1.5e-7
BYTES_PER_EDGE, BYTES_PER_NODE = 6, 50


def optimistic(game: Game) -> Game:
    return game._replace(kind=np.where(game.kind == OPEN, np.uint8(WON), game.kind))


def assess(game: Game, question: Question, progress: Progress) -> Answer:
    """The best answer that this much of the game allows."""
    deadline = current_budget().deadline - len(game.target) * SECONDS_PER_EDGE / 2
    is_partial = bool((game.kind == OPEN).any())
    precision = question.precision / 2
    with progress.phase("solve"):
        solution = solve_game(game, precision, question.method, deadline)
        answer = bounds_of(solution, None if is_partial else solution)
        # A threshold that lies between the bounds calls for more digits than the precision does.
        while question.threshold is not None and question.verdict(answer) is Verdict.UNDECIDED and not is_partial:
            precision /= 1000
            if precision < FINEST_PRECISION or time.monotonic() > deadline or current_budget().reached:
                break
            finer = solve_game(game, precision, question.method, deadline)
            if finer.upper[ROOT] - finer.lower[ROOT] >= answer.upper - answer.lower:
                break
            solution, answer = finer, bounds_of(finer, finer)
    progress.bounds = answer.lower, min(answer.upper, progress.bounds[1])
    return with_strategy(answer, game, solution, question, progress, deadline)


def bounds_of(pessimistic: Solution, hopeful: Solution | None) -> Answer:
    return Answer(
        lower=float(pessimistic.lower[ROOT]),
        upper=float(hopeful.upper[ROOT]) if hopeful else 1.0,
        above_zero=pessimistic.positive,
        below_one=hopeful is not None and bool(hopeful.level[ROOT] != ONE),
        method=pessimistic.method,
    )


def with_strategy(
    answer: Answer, game: Game, solution: Solution, question: Question, progress: Progress, deadline: float
) -> Answer:
    with progress.phase("policy"):
        in_time = time.monotonic() < deadline and not current_budget().reached
        spare = question.spare(answer.lower, answer.upper) if in_time else 0.0
        strategy = extract_strategy(game, solution, spare, deadline)
    return replace(answer, lower=float(strategy.lower[ROOT]), strategy=strategy)
