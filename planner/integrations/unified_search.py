"""One call of a unified-planning engine: its searches, under one limit, with their results in the library's terms."""

import math
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from functools import cached_property
from typing import Any

from unified_planning.engines import LogLevel, LogMessage, PlanGenerationResult
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.model import Problem
from unified_planning.plans import SequentialPlan

import planner
from planner.api.result import Result
from planner.base.errors import UnsupportedError
from planner.base.limits import Budget, Limit, parse_bytes, parse_seconds
from planner.integrations.callbacks import reports_of
from planner.pddl.unified.names import Names

# With one of these options, Tremble is asked something else than for a plan of the problem.
OTHER_QUESTIONS = ("errors", "params", "threshold", "horizon", "objective", "give_up")
COST_PRECISION = 1e-12

_AT_LIMIT = {"out-of-time": Status.TIMEOUT, "out-of-memory": Status.MEMOUT}


class Search:
    """`first`, `optimal` and `ever_better` are the three modes. Each gives the results of the call, in order."""

    def __init__(self, engine: str, problem: Problem, options: Mapping[str, Any], timeout: float | None) -> None:
        self._engine, self._problem = engine, problem
        self._options = {name: value for name, value in options.items() if value is not None}
        seconds, memory = self._options.pop("time_limit", None), self._options.pop("memory_limit", None)
        memory = None if memory is None else parse_bytes(str(memory))
        self._budget = Budget(min(_seconds(timeout), _seconds(seconds)), memory)
        self._other_questions = [name for name in OTHER_QUESTIONS if name in self._options]
        self._has_cost = not all(each.is_minimize_sequential_plan_length() for each in problem.quality_metrics)

    def first(self) -> Iterator[PlanGenerationResult]:
        yield self._answer(self._plan(_stop), Status.SOLVED_SATISFICING)

    def optimal(self) -> Iterator[PlanGenerationResult]:
        result = self._best()
        unproved = _AT_LIMIT.get(result.status, Status.SOLVED_SATISFICING)
        yield self._answer(result, Status.SOLVED_OPTIMALLY if result.optimal else unproved)

    def ever_better(self) -> Iterator[PlanGenerationResult]:
        """As with the library's own engines, the last result repeats the best plan, with the final status."""
        told = None
        with closing(self._ever_cheaper() if self._has_cost else self._ever_shorter()) as results:
            for result in results:
                if result.plan is not None and result.plan != told:
                    told = result.plan
                    yield self._answer(result, Status.INTERMEDIATE)
        is_optimal = result.optimal and not self._other_questions
        yield self._answer(result, Status.SOLVED_OPTIMALLY if is_optimal else Status.SOLVED_SATISFICING)

    def _ever_shorter(self) -> Generator[Result, None, None]:
        last = yield from reports_of(self._plan, lambda: self._budget.stop(Limit.INTERRUPT))
        yield last

    def _ever_cheaper(self) -> Generator[Result, None, None]:
        """A shorter plan need not be cheaper, so the search for the cheapest follows the first plan at once."""
        yield (first := replace(self._plan(_stop), optimal=None))
        if first.plan is None:
            return
        try:
            cheapest = self._best()
        except UnsupportedError as error:
            yield replace(first, warnings=(*first.warnings, f"no better plan is sought: {error}"))
            return
        if cheapest.plan is not None:
            if cheapest.upper < self._task.with_options(objective="cost").verify(plan=first.plan).lower:
                yield cheapest
            else:
                yield replace(first, optimal=cheapest.optimal)

    def _best(self) -> Result:
        if self._other_questions:
            raise UnsupportedError(f"an optimal plan together with '{self._other_questions[0]}' is not supported")
        if len(self._problem.quality_metrics) > 1:
            raise UnsupportedError("an optimal plan for several quality metrics is not supported")
        if self._has_cost:
            return self._plan(objective="cost", precision=self._options.get("precision", COST_PRECISION))
        return self._plan()

    def _plan(self, on_plan: Callable[[Result], bool] | None = None, **changes: Any) -> Result:
        with self._budget.enforced():
            return self._task.with_options(**changes).plan(on_plan=on_plan)

    @cached_property
    def _task(self) -> "planner.Problem":
        return planner.Problem(self._problem, **self._options)

    def _answer(self, result: Result, with_plan: Status) -> PlanGenerationResult:
        status, plan = with_plan, None
        if result.plan is not None:
            plan = SequentialPlan(Names(self._problem).action_instances(result.plan), self._problem.environment)
        elif result.status == "unsolvable" and self._has_no_plan():
            status = Status.UNSOLVABLE_PROVEN
        else:
            status = _AT_LIMIT.get(result.status, Status.UNSOLVABLE_INCOMPLETELY)
        figures = {"engine_internal_time": result.seconds["total"], "lower": result.lower, "upper": result.upper}
        messages = [LogMessage(LogLevel.WARNING, warning) for warning in result.warnings]
        messages += [LogMessage(LogLevel.INFO, note) for note in (repr(result), *result.notes)]
        metrics = {name: str(figure) for name, figure in figures.items()}
        return PlanGenerationResult(status, plan, self._engine, metrics, messages)

    def _has_no_plan(self) -> bool:
        """Once the question is unsolvable. A missed threshold or deadline, or an adversary, may still leave a plan."""
        plain = dict.fromkeys(self._other_questions)
        return not plain or self._plan(_stop, **plain).status == "unsolvable"


def _stop(_: Result) -> bool:
    return True


def _seconds(limit: float | str | None) -> float:
    return math.inf if limit is None else parse_seconds(limit) if isinstance(limit, str) else float(limit)
