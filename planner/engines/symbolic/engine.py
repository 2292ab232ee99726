"""The symbolic engine: finds the states of value 0 and 1 as diagrams, and hands those between to another engine."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from planner.base.errors import UnsupportedError
from planner.base.limits import Budget, Limit, current_budget
from planner.engines.answer import Answer
from planner.engines.engine import Engine, Job
from planner.engines.symbolic.analysis import Analysis
from planner.engines.symbolic.export import bordered
from planner.engines.symbolic.manager import Manager
from planner.engines.witness import StrategyWitness
from planner.game.arrays import NO_DECISIONS
from planner.policy.build import build_policy
from planner.policy.runtime import Policy

WORTH_BORDERS = 0.25  # of the reachable states


class SymbolicEngine:
    name = "symbolic"

    def __init__(self, job: Job, for_the_rest: Callable[[Job], Engine], manager: Callable[[], Manager] | None) -> None:
        if feature := _refused_feature(job):
            raise UnsupportedError(f"--engine symbolic together with {feature} is not supported")
        self._job, self._for_the_rest, self._manager = job, for_the_rest, manager or Manager
        self._analysis: Analysis | None = None
        self._rest: Engine | None = None
        self.limit: Limit | None = None

    def analysis(self) -> Analysis:
        job = self._job
        if self._analysis is None:
            with job.progress.phase("symbolic"):
                self._analysis = Analysis(self._manager(), job.instance, job.environment)
                if current_budget().covers_saving:  # a bound is worth little if its policy comes too late
                    _ = self._analysis.rules
                self._analysis.product.manager.lift_budget()
        return self._analysis

    def leaves_little(self) -> bool:
        """Whether the states in between are a better game to go on with than the whole one, with its reductions."""
        analysis = self.analysis()
        if not (analysis.above_zero and analysis.below_one):
            return True
        between = analysis.count(analysis.regions.positive) - analysis.count(analysis.regions.sure)
        return not self._job.reduction.names and between < WORTH_BORDERS * analysis.count(analysis.reachable)

    def answers(self) -> Iterator[Answer]:
        job, analysis = self._job, self.analysis()
        job.progress.facts["reductions"] = ()
        if not (analysis.above_zero and analysis.below_one):
            value, witness = float(analysis.above_zero), _HybridWitness(job, analysis, None)
            yield Answer(value, value, analysis.above_zero, analysis.below_one, witness, self.name, "graph-analysis")
            return
        with job.progress.phase("symbolic"):
            goal = replace(job.instance.goal, dfa=bordered(analysis.product, analysis.regions))
        # The borders tell all states apart, so no reduction could merge any.
        between = Job(replace(job.instance, goal=goal), job.environment, job.question, job.progress, frozenset())
        self._rest = self._for_the_rest(between)
        yield from map(self._whole, self._rest.answers())
        self.limit = self._rest.limit

    def last_answer(self) -> Answer | None:
        answer = self._rest.last_answer() if self._rest else None
        return answer and self._whole(answer)

    def _whole(self, answer: Answer) -> Answer:
        assert isinstance(answer.witness, StrategyWitness)
        witness = _HybridWitness(self._job, self.analysis(), answer.witness)
        return replace(answer, below_one=True, witness=witness, engine=self.name)


def _refused_feature(job: Job) -> str | None:
    aim, instance = job.question.aim, job.instance
    if not aim.is_plain:
        return f"--objective {aim.objective}" if aim.is_cost else "--horizon"
    if instance.task.numbers:
        return f"a number that changes, such as {instance.task.numbers[0]},"
    return "a range of a param" if instance.hand.corners else None


@dataclass(frozen=True)
class _HybridWitness:
    job: Job
    analysis: Analysis
    between: StrategyWitness | None

    @property
    def sizes(self) -> dict[str, int]:
        analysis = self.analysis
        return (self.between.sizes if self.between else {}) | {
            "dfa_states": len(self.job.instance.goal.dfa.states),
            "symbolic_states": analysis.count(analysis.reachable),
            "sure_states": analysis.count(analysis.regions.sure),
        }

    def policy(self, lower: float, upper: float) -> Policy:
        job, decisions = self.job, self.between.decisions() if self.between else NO_DECISIONS
        with current_budget().lifted().enforced():
            return build_policy(job.instance, decisions, job.environment, lower, upper, sure=self.analysis.rules)

    def first_steps(self, count: int) -> list[tuple[int, float]]:
        if self.between:
            return self.between.first_steps(count)
        with Budget().enforced():
            return [(action, 1.0) for action in self.analysis.first_steps(count)]
