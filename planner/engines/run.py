"""Runs an engine until the question is answered or a limit is reached, and keeps the best answer."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from planner.base.limits import Budget, Limit, LimitReached, current_budget
from planner.engines.answer import Answer
from planner.engines.auto import AutoEngine, symbolic_engine
from planner.engines.engine import Engine, Job
from planner.engines.explicit import ExplicitEngine
from planner.engines.reserves import reserve_saving
from planner.engines.search.aimed import search_engine

ENGINES: dict[str, Callable[[Job], Engine]] = {
    "auto": AutoEngine,
    "explicit": ExplicitEngine,
    "search": search_engine,
    "symbolic": symbolic_engine,
}
LAST_SECONDS = 0.5  # for solving what was explored, once a limit is reached


def run_engine(engine: Engine, job: Job) -> tuple[Answer, Limit | None]:
    """The best answer, and the limit that kept it from being better."""
    best = Answer(*job.question.aim.unknown)
    budget, job.progress.bounds = current_budget(), None
    try:
        for answer in engine.answers():
            best = _combined(best, answer, job)
            if job.question.is_decided(best):
                return best, None
            if best.witness:
                reserve_saving(best.witness, job.instance.task)
        limit = engine.limit
    except LimitReached as reached:
        limit = reached.limit
    except MemoryError:
        limit = Limit.MEMORY
    if limit and not job.best:
        seconds = LAST_SECONDS if budget.reached else budget.seconds_left()
        memory = None if math.isinf(budget.memory) else int(budget.memory)
        with suppress(LimitReached, MemoryError), Budget(seconds, memory).enforced():
            if last := engine.last_answer():
                best = _combined(best, last, job)
    return replace(best, engine=best.engine or engine.name), budget.reached or limit


def _combined(old: Answer, new: Answer, job: Job) -> Answer:
    question = job.question
    better = new if question.earned(new) >= question.earned(old) or question.is_decided(new) else old
    if question.aim.is_cost:
        best = replace(better, lower=max(old.lower, new.lower))
    else:
        best = replace(better, upper=min(old.upper, new.upper), below_one=old.below_one or new.below_one)
    job.progress.bounds = best.lower, best.upper
    job.best = best if question.earned(best) > question.earned(Answer(*question.aim.unknown)) else None
    return best
