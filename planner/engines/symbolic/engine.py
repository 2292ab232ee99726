"""The symbolic engine: finds the states of value 0 and 1 as diagrams, and hands those between to another engine."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.base.errors import UnsupportedError
from planner.base.limits import Budget, current_budget
from planner.engines.job import Job
from planner.engines.symbolic.analysis import Analysis
from planner.engines.symbolic.export import bordered
from planner.engines.symbolic.manager import Manager, with_growing_manager
from planner.engines.worker import Worker
from planner.game.arrays import NO_DECISIONS
from planner.objectives.evidence import Evidence
from planner.objectives.witness import StrategyWitness
from planner.policy.build import build_policy
from planner.policy.runtime import Policy


class Symbolic(Worker):
    name = "symbolic"
    _rest: Worker | None = None

    def __init__(self, job: Job, for_the_rest: Callable[[Job], Worker]) -> None:
        if feature := _refused_feature(job):
            raise UnsupportedError(f"--engine symbolic together with {feature} is not supported")
        self._job, self._for_the_rest = job, for_the_rest

    def step(self, work: float) -> Evidence | None:
        job, analysis = self._job, self._analysis
        if not (analysis.above_zero and analysis.below_one):
            value, witness, self.has_ended = float(analysis.above_zero), _HybridWitness(job, analysis, None), True
            return Evidence(value, value, bool(value), not value, witness, engine=self.name, method="graph-analysis")
        if self._rest is None:
            with job.progress.phase("symbolic"):
                goal = replace(job.instance.goal, dfa=bordered(analysis.product, analysis.regions))
            # The borders tell all states apart, so no reduction could merge any.
            between = replace(job, instance=replace(job.instance, goal=goal), reductions=frozenset())
            between.incumbent = job.incumbent
            self._rest = self._for_the_rest(between)
        evidence = self._rest.step(work)
        self.limit, self.has_ended = self._rest.limit, self._rest.has_ended
        return evidence and self._whole(evidence)

    def conclude(self) -> Evidence | None:
        evidence = self._rest.conclude() if self._rest else None
        return evidence and self._whole(evidence)

    @cached_property
    def _analysis(self) -> Analysis:
        def analyse(manager: Manager) -> Analysis:
            analysis = Analysis(manager, self._job.instance, self._job.environment)
            if current_budget().covers_saving:  # a bound is worth little if its policy comes too late
                _ = analysis.rules
            return analysis

        with self._job.progress.phase("symbolic"):
            return with_growing_manager(analyse)

    def _whole(self, evidence: Evidence) -> Evidence:
        assert isinstance(evidence.witness, StrategyWitness)
        witness = _HybridWitness(self._job, self._analysis, evidence.witness)
        return replace(evidence, below_one=True, witness=witness, engine=self.name, explorer=None)


def _refused_feature(job: Job) -> str | None:
    aim, instance = job.question.aim, job.instance
    if not aim.is_plain:
        return f"--objective {aim.objective}" if aim.horizon is None else "--horizon"
    if job.question.then:
        return "later ranks or preferences"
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
            "dfa_states": self.job.instance.goal.dfa.state_count,
            "symbolic_states": analysis.count(analysis.reachable),
            "sure_states": analysis.count(analysis.regions.sure),
        }

    def policy(self, lower: float, upper: float) -> Policy:
        job, decisions = self.job, self.between.decisions() if self.between else NO_DECISIONS
        decisions = decisions._replace(memory=np.array(self.analysis.product.progresses, object)[decisions.memory])
        with current_budget().lifted().enforced():
            return build_policy(job.instance, decisions, job.environment, lower, upper, sure=self.analysis.rules)

    def first_steps(self, count: int) -> list[tuple[int, float]]:
        if self.between:
            return self.between.first_steps(count)
        with Budget().enforced():
            return [(action, 1.0) for action in self.analysis.first_steps(count)]
