"""Solves a problem under several readings of its spec, on one explored game where that can be had."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from planner.api.inputs import Inputs
from planner.api.options import Options
from planner.api.solve import question_of, solve_instance
from planner.base.choices import chosen_reductions
from planner.base.errors import InputError, UsageError
from planner.base.limits import Limit, LimitReached, checkpoint
from planner.base.progress import Progress
from planner.engines.explicit import BreadthFirst
from planner.engines.job import Job
from planner.engines.portfolio import ENGINES, Portfolio, run
from planner.game.explorer.explorer import Explorer
from planner.game.explorer.explorer import explored as explored_fully
from planner.game.transforms.recipes import trace
from planner.hand.rules import Variation
from planner.hand.survey import room_to_grow
from planner.objectives.explored import Explored
from planner.objectives.objective import Objective
from planner.policy.runtime import Policy

STEP = Fraction(1, 10**6)


class Bounded(NamedTuple):
    status: str
    lower: float
    upper: float
    policy: Callable[[], Policy | None] = lambda: None  # call it before asking for the next variation


def solve_variations(
    inputs: Inputs, options: Options, progress: Progress, variations: Sequence[Variation]
) -> Iterator[Bounded]:
    """One for each variation. They may differ in their chances alone."""
    options = replace(options, threshold=None, exact=False, then="none")
    instance = inputs.changed(variations=variations).load(progress)
    job = Job(instance, question_of(options), progress, chosen_reductions(options.reductions))
    if len(variations) < 2 or (explorer := _whole_game(job, options.engine)) is None:
        yield from (solve_variation(inputs, options, progress, variation) for variation in variations)
        return
    with progress.phase("explore"):
        recipes, graph = trace(explorer), None
    for corners in instance.hand.variations:
        checkpoint()
        varied = replace(instance, hand=replace(instance.hand, corners=corners))
        explored = Explored(varied, job.question, explorer, progress, recipes=recipes)
        if len(corners) == 1 and options.horizon is None:  # these games have the same edges
            graph = explored.graph = graph or explored.graph
        evidence = job.objective.bounds(explored)
        if not job.objective.is_decided(evidence):
            checkpoint()
        verdict = job.objective.verdict(evidence)
        yield Bounded(verdict.value, evidence.lower, evidence.upper, partial(_policy, job.objective, explored))


def solve_variation(inputs: Inputs, options: Options, progress: Progress, variation: Variation) -> Bounded:
    instance = inputs.changed(variations=[variation]).load(progress)
    result = solve_instance(instance, replace(options, threshold=None, exact=False, then="none"), progress)
    if result.status in tuple(Limit):
        raise LimitReached(Limit(result.status))
    return Bounded(result.status, result.lower, result.upper, lambda: result.policy)


def _policy(objective: Objective, explored: Explored) -> Policy | None:
    evidence = objective.assess(explored)
    return evidence.witness.policy(evidence.lower, evidence.upper) if evidence.witness else None


def largest_allowed(inputs: Inputs, param: str) -> Fraction:
    """The largest x for which the spec is valid with the range `0..x`. It is affine, so a small step tells."""

    def is_valid(top: Fraction) -> bool:
        try:
            inputs.changed(variations=[Variation({param: (0, top)})]).load()
        except InputError:
            if not top:
                raise
            return False
        return True

    if not (is_valid(Fraction(0)) and is_valid(STEP)):
        return Fraction(0)
    room = room_to_grow(inputs.changed(variations=[Variation({param: 0}), Variation({param: STEP})]).load().hand)
    if room is None:
        raise UsageError(f"no slip that can happen depends on the param '{param}'")
    if is_valid(room * STEP):
        return room * STEP
    low, high = 1, math.ceil(room)  # a rule that never applies sets the limit
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if is_valid(middle * STEP) else (low, middle)
    return low * STEP


def _whole_game(job: Job, engine: str) -> Explorer | None:
    """If the engine explores all of it for the mean of the variations, in which all their slips can happen."""
    if engine == "explicit":
        with job.progress.phase("explore"):
            return explored_fully(job.begun_explorer())
    if engine != "auto":
        return None
    run(job, Portfolio(job, ENGINES[engine]))
    best = job.incumbent.best
    return best.explorer if best.explorer and best.explorer.complete and best.engine == BreadthFirst.name else None
