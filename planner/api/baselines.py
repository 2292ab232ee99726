"""Measures a policy or a controller in a problem that it was not made for."""

import math
from dataclasses import replace

from planner.analysis.valuation import Valuation
from planner.api.controller import Controller
from planner.api.inputs import Inputs
from planner.api.options import Options
from planner.api.simulate import simulate_subject
from planner.api.subject import Subject, subject_of
from planner.api.sweep import Mark, Measure
from planner.base.progress import Progress
from planner.base.source import PathLike
from planner.policy.runtime import Policy

MAX_STEPS = 10_000


def measure_of(
    agent: Controller | Policy | PathLike, inputs: Inputs, options: Options, runs: int, seed: int
) -> Measure:
    """It is held to the problem's goal, aim and mode, as the optimum is, and not to its own."""
    policy = None if isinstance(agent, Controller) else subject_of(inputs, options, Progress(), agent).policy

    def measure(varied: Inputs, at: float) -> Mark:
        subject = Subject(varied, varied.load(), replace(options, threshold=None), policy, None)
        if not isinstance(agent, Controller):
            valuation = Valuation(subject.execution(), subject.environment, math.inf)
            return Mark(at, bounds=(valuation.lower, valuation.upper))
        found = simulate_subject(subject, runs, seed, MAX_STEPS, new_controller=agent.fresh)
        if found.mean_cost is None:
            return Mark(at, estimate=found.rate, interval=found.interval)
        return Mark(at, estimate=found.mean_cost)

    return measure
