"""How each requirement of the goal fares in simulated runs."""

from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from planner.analysis.agents import IdleAgent
from planner.analysis.causes import Diagnosis
from planner.analysis.execution import Ending, Execution, Situation
from planner.analysis.simulate import Run
from planner.goals.goal import Standing
from planner.pddl.task import State
from planner.semantics.instance import Environment, Instance
from planner.semantics.parts import REMEMBERED

EFFORT = 1_000_000  # edges, for finding the causes of failures


class Outcomes(NamedTuple):
    """Of one requirement: in how many runs it stood so at the end."""

    holds: int
    pending: int
    broken: int
    broken_at: float | None  # the step at which it broke, on average
    blamed: int  # the failed runs in which it is the cause, or one of them
    price: float | None  # of a preference


class Audit:
    def __init__(self, instance: Instance, environment: Environment) -> None:
        self._goal = instance.goal.itemised()
        self._execution = Execution(replace(instance, goal=self._goal), IdleAgent())
        self.advanced = lru_cache(REMEMBERED)(self._execution.goal_state)
        self._diagnosis = Diagnosis(self._execution, environment, EFFORT)
        self.standings = self._diagnosis.standings
        self._ends: dict[str, Counter[Standing]] = defaultdict(Counter)
        self._breaking_steps: Counter[str] = Counter()
        self._failures: Counter[tuple[Situation, Ending]] = Counter()
        self.penalty = Fraction(0)  # of all runs together

    def add(self, run: Run) -> None:
        progresses = self._progresses(run.trace)
        for name, standing in self.standings(progresses[-1]).items():
            self._ends[name][standing] += 1
            if standing is Standing.BROKEN:
                self._breaking_steps[name] += [self.standings(each)[name] for each in progresses].index(standing)
        dfa = self._goal.dfa
        self.penalty += dfa.penalty(progresses[-1]) if run.ending == Ending.MET else dfa.total_price
        if run.ending not in (Ending.MET, Ending.UNFINISHED):
            self._failures[Situation(run.trace[-1], progresses[-1], 0), run.ending] += 1

    def outcomes(self) -> dict[str, Outcomes]:
        blamed, found = self._blamed(), {}
        for name, _, price, _ in self._goal.requirements:
            holds, pending, broken = (self._ends[name][standing] for standing in Standing)
            broken_at = self._breaking_steps[name] / broken if broken else None
            found[name] = Outcomes(
                holds, pending, broken, broken_at, blamed[name], None if price is None else float(price)
            )
        return found

    def _blamed(self) -> Counter[str]:
        """Those that broke, or that could no longer be met together, or else those that were still pending."""
        blamed = Counter[str]()
        causes = self._diagnosis.causes(dict(self._failures.keys()))
        for (situation, _), count in self._failures.items():
            blamed.update(dict.fromkeys(causes[situation].names, count))
        return blamed

    def _progresses(self, trace: list[State]) -> list[int]:
        progress = 0
        return [progress := self.advanced(progress, state) for state in trace]
