"""Tremble as an engine of the unified-planning library: one-shot, optimal and anytime. It needs the `up` extra."""

from collections.abc import Callable, Iterator
from typing import IO, Any
from warnings import warn

from unified_planning.engines import (
    AnytimeGuarantee,
    Engine,
    LogLevel,
    LogMessage,
    OptimalityGuarantee,
    PlanGenerationResult,
    PlanGenerationResultStatus,
)
from unified_planning.engines.mixins import AnytimePlannerMixin, OneshotPlannerMixin
from unified_planning.environment import Environment, get_environment
from unified_planning.model import Problem, ProblemKind
from unified_planning.model.problem_kind_versioning import LATEST_PROBLEM_KIND_VERSION
from unified_planning.plans import ActionInstance

from planner.base.errors import UnsupportedError
from planner.integrations.unified_search import Search
from planner.pddl.unified.names import Names
from planner.pddl.unified.write import FEATURES, source_of

__all__ = ["TrembleOptimalPlanner", "TremblePlanner", "action_instance", "as_pddl", "register"]

_Mode = Callable[[Search], Iterator[PlanGenerationResult]]


def register(environment: Environment | None = None) -> None:
    """Make the engines `tremble` and `tremble-opt` known, in this environment or the global one."""
    factory = get_environment(environment).factory
    for engine in (TremblePlanner, TrembleOptimalPlanner):
        if engine.NAME not in factory.engines:
            factory.add_engine(engine.NAME, __name__, engine.__name__)


def action_instance(problem: Problem, action: str) -> ActionInstance:
    """An action that a policy has given, as the library's simulator takes it."""
    return Names(problem).action_instances([action])[0]


def as_pddl(problem: Problem) -> str:
    """The domain and the problem as Tremble reads them, with the names that a spec and a goal must use."""
    return source_of(problem).text


class _Planner(Engine, OneshotPlannerMixin):  # type: ignore[misc]
    """Its `params` are the keyword arguments of `planner.Problem`."""

    NAME: str
    _FEATURES = FEATURES
    _ONE_SHOT: _Mode

    def __init__(self, **options: Any) -> None:
        Engine.__init__(self)
        OneshotPlannerMixin.__init__(self)
        self._options = options

    @property
    def name(self) -> str:
        return self.NAME

    @classmethod
    def supported_kind(cls) -> ProblemKind:
        return ProblemKind(cls._FEATURES, version=LATEST_PROBLEM_KIND_VERSION)

    @classmethod
    def supports(cls, problem_kind: ProblemKind) -> bool:
        return bool(problem_kind <= cls.supported_kind())

    def _solve(
        self,
        problem: Problem,
        heuristic: Callable[..., object] | None = None,
        timeout: float | None = None,
        output_stream: IO[str] | None = None,
    ) -> PlanGenerationResult:
        if heuristic is not None:
            warn("Tremble takes no heuristic, and ignores this one", stacklevel=3)
        [answer] = self._answers(self._ONE_SHOT, problem, timeout, output_stream)
        return answer

    def _answers(
        self, mode: _Mode, problem: Problem, timeout: float | None, output_stream: IO[str] | None
    ) -> Iterator[PlanGenerationResult]:
        def logged(answer: PlanGenerationResult) -> PlanGenerationResult:
            if output_stream is not None:
                output_stream.writelines(f"{message}\n" for message in answer.log_messages)
            return answer

        try:
            yield from map(logged, mode(Search(self.NAME, problem, self._options, timeout)))
        except UnsupportedError as error:
            status, message = PlanGenerationResultStatus.UNSUPPORTED_PROBLEM, LogMessage(LogLevel.ERROR, str(error))
            yield logged(PlanGenerationResult(status, None, self.NAME, log_messages=[message]))


class TremblePlanner(_Planner, AnytimePlannerMixin):  # type: ignore[misc]
    """As a one-shot planner it returns its first plan, and as an anytime planner ever better ones."""

    NAME = "tremble"
    _ONE_SHOT = staticmethod(Search.first)

    @staticmethod
    def satisfies(optimality_guarantee: OptimalityGuarantee) -> bool:
        return bool(optimality_guarantee == OptimalityGuarantee.SATISFICING)

    @staticmethod
    def ensures(anytime_guarantee: AnytimeGuarantee) -> bool:
        return bool(anytime_guarantee == AnytimeGuarantee.INCREASING_QUALITY)

    def _get_solutions(
        self, problem: Problem, timeout: float | None = None, output_stream: IO[str] | None = None
    ) -> Iterator[PlanGenerationResult]:
        return self._answers(Search.ever_better, problem, timeout, output_stream)


class TrembleOptimalPlanner(_Planner):
    """It returns a cheapest plan by the problem's quality metric, or a shortest one if there is none."""

    NAME = "tremble-opt"
    _FEATURES = FEATURES - {"FINAL_VALUE"}  # only some such metrics are costs, and a kind cannot tell which
    _ONE_SHOT = staticmethod(Search.optimal)

    @staticmethod
    def satisfies(optimality_guarantee: OptimalityGuarantee) -> bool:
        return True
