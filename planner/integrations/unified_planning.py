"""Tremble as a one-shot planner of the unified-planning library. It needs the `up` extra."""

import time
from collections.abc import Callable
from typing import IO, Any
from warnings import warn

from unified_planning.engines import Engine, LogLevel, LogMessage, OptimalityGuarantee, PlanGenerationResult
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.engines.mixins import OneshotPlannerMixin
from unified_planning.environment import Environment, get_environment
from unified_planning.model import Problem, ProblemKind
from unified_planning.model.problem_kind_versioning import LATEST_PROBLEM_KIND_VERSION
from unified_planning.plans import ActionInstance, SequentialPlan

import planner
from planner.base.limits import parse_seconds
from planner.pddl.unified.names import Names
from planner.pddl.unified.write import FEATURES, source_of

__all__ = ["TremblePlanner", "action_instance", "as_pddl", "register"]

NAME = "tremble"
SHORTEST_LIMIT = 1e-3
_WITHOUT_PLAN = {"unsolvable": Status.UNSOLVABLE_PROVEN, "out-of-time": Status.TIMEOUT, "out-of-memory": Status.MEMOUT}


def register(environment: Environment | None = None) -> None:
    """Make `OneshotPlanner(name="tremble")` work, in this environment or the global one."""
    factory = get_environment(environment).factory
    if NAME not in factory.engines:
        factory.add_engine(NAME, __name__, TremblePlanner.__name__)


def action_instance(problem: Problem, action: str) -> ActionInstance:
    """An action that a policy has given, as the library's simulator takes it."""
    return Names(problem).action_instances([action])[0]


def as_pddl(problem: Problem) -> str:
    """The domain and the problem as Tremble reads them, with the names that a spec and a goal must use."""
    return source_of(problem).text


class TremblePlanner(Engine, OneshotPlannerMixin):  # type: ignore[misc]
    """Its `params` are the keyword arguments of `planner.Problem`."""

    def __init__(self, **options: Any) -> None:
        Engine.__init__(self)
        OneshotPlannerMixin.__init__(self)
        self._options = options

    @property
    def name(self) -> str:
        return NAME

    @staticmethod
    def supported_kind() -> ProblemKind:
        return ProblemKind(FEATURES, version=LATEST_PROBLEM_KIND_VERSION)

    @staticmethod
    def supports(problem_kind: ProblemKind) -> bool:
        return bool(problem_kind <= TremblePlanner.supported_kind())

    @staticmethod
    def satisfies(optimality_guarantee: OptimalityGuarantee) -> bool:
        return bool(optimality_guarantee == OptimalityGuarantee.SATISFICING)

    def _solve(
        self,
        problem: Problem,
        heuristic: Callable[..., object] | None = None,
        timeout: float | None = None,
        output_stream: IO[str] | None = None,
    ) -> PlanGenerationResult:
        if heuristic is not None:
            warn("Tremble takes no heuristic, and ignores this one", stacklevel=3)
        try:
            result = self._plan(problem, timeout)
        except planner.UnsupportedError as error:
            answer = PlanGenerationResult(
                Status.UNSUPPORTED_PROBLEM, None, NAME, log_messages=[LogMessage(LogLevel.ERROR, str(error))]
            )
        else:
            answer = _answer(problem, result)
        if output_stream is not None:
            output_stream.writelines(f"{message}\n" for message in answer.log_messages)
        return answer

    def _plan(self, problem: Problem, timeout: float | None) -> "planner.Result":
        """One limit covers both reading and solving."""
        start, own = time.monotonic(), self._options.get("time_limit")
        limits = [limit for limit in (timeout, own and parse_seconds(str(own))) if limit is not None]

        def left() -> str | None:
            return f"{max(min(limits) - (time.monotonic() - start), SHORTEST_LIMIT):f}" if limits else None

        options: dict[str, Any] = self._options | {"time_limit": left()}
        return planner.Problem(problem, **options).with_options(time_limit=left()).plan()


def _answer(problem: Problem, result: "planner.Result") -> PlanGenerationResult:
    status, plan = _WITHOUT_PLAN.get(result.status, Status.UNSOLVABLE_INCOMPLETELY), None
    if result.plan is not None:
        status = Status.SOLVED_SATISFICING
        plan = SequentialPlan(Names(problem).action_instances(result.plan), problem.environment)
    metrics = {"engine_internal_time": result.seconds["total"], "lower": result.lower, "upper": result.upper}
    messages = [LogMessage(LogLevel.WARNING, warning) for warning in result.warnings]
    messages += [LogMessage(LogLevel.INFO, note) for note in (repr(result), *result.notes)]
    return PlanGenerationResult(status, plan, NAME, {name: str(value) for name, value in metrics.items()}, messages)
