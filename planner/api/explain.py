"""Where the risk lies: in which lines of the spec, and in which runs."""

import math
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

from planner.analysis.evaluate import Evaluation
from planner.analysis.execution import Execution
from planner.analysis.failures import Failure, failures
from planner.analysis.simulate import LARGE_POLICY
from planner.analysis.valuation import Valuation
from planner.api.record import Measured
from planner.api.simulate import Narrator, Step
from planner.api.subject import Subject
from planner.api.variations import solve_variation, solve_variations
from planner.base.progress import Progress
from planner.hand.rules import Variation
from planner.hand.survey import Statement

Bounds = tuple[float, float]


class Risk(NamedTuple):
    line: int
    text: str
    rule: str | None
    lower: float
    upper: float
    gain: float


class FailingRun(NamedTuple):
    chance: float
    ending: str
    story: tuple[str, ...]
    steps: tuple[Step, ...]


@dataclass(frozen=True, repr=False)
class Explanation(Measured):
    """The answer of `Problem.explain`."""

    _HEADLINE = ("bounds", "environment")

    lower: float
    """With `upper`, proved bounds on the value with the spec as it is."""
    upper: float
    environment: str
    replanned: bool
    """Whether each value is the best policy's for that spec. If not, it is that of the given policy or plan."""
    lines: tuple[Risk, ...]
    """Each slip and adversary, highest `gain` first: its `line`, `text` and `rule`; the value's `lower` and `upper` if
    it never happened; and the `gain`, which is negative where it helps, and 0 where the bounds overlap."""
    runs: tuple[FailingRun, ...]
    """The likeliest that fail, each with its `chance`, its `ending`, a `story` of one sentence a step, and `steps`."""
    warnings: tuple[str, ...]


def explain(subject: Subject, execution: Execution, progress: Progress, runs: int) -> Explanation:
    valuation = Valuation(execution, subject.environment, LARGE_POLICY)
    lines, aim, is_given = subject.inputs.statements(), subject.options.aim, bool(subject.policy or subject.plan)
    base, *others = _evaluated(subject, valuation, lines) if is_given else _replanned(subject, progress, lines)
    risks = [
        Risk(*line[1:], *bounds, _excess(base, bounds) if aim.is_cost else _excess(bounds, base))
        for line, bounds in zip(lines, others, strict=True)
    ]
    found = list(islice(failures(valuation), runs))
    return Explanation(
        *base,
        environment=subject.environment.value,
        replanned=not is_given,
        lines=tuple(sorted(risks, key=lambda risk: -risk.gain)),
        runs=tuple(_told(failure, Narrator(valuation)) for failure in found if failure),
        warnings=subject.warnings + ("the search for failing runs was given up",) * (None in found),
        **vars(aim),
    )


def _replanned(subject: Subject, progress: Progress, lines: list[Statement]) -> list[Bounds]:
    """The slips share one game. An idle adversary makes another."""
    setting, slips = (subject.inputs, subject.options, progress), [None, *(line.offset for line in lines if line.rule)]
    found = dict(zip(slips, solve_variations(*setting, [Variation({}, offset) for offset in slips]), strict=True))
    found |= {line.offset: solve_variation(*setting, Variation({}, line.offset)) for line in lines if not line.rule}
    return [found[offset][1:3] for offset in (None, *(line.offset for line in lines))]


def _evaluated(subject: Subject, valuation: Valuation, lines: list[Statement]) -> list[Bounds]:
    def achieved(execution: Execution) -> Bounds:
        evaluation = Evaluation(execution, subject.environment)
        return evaluation.lower, evaluation.upper

    instances = (subject.inputs.changed(variations=[Variation({}, line.offset)]).load() for line in lines)
    base = (valuation.lower, valuation.upper) if valuation.evaluation else achieved(valuation.execution)
    return [base, *(achieved(replace(subject, instance=each).execution()) for each in instances)]


def _excess(one: Bounds, other: Bounds) -> float:
    """By how much the first exceeds the other, if that is proved."""
    if one[0] <= other[1] and other[0] <= one[1]:
        return 0.0
    difference = (sum(one) - sum(other)) / 2
    return difference if not math.isnan(difference) else math.copysign(math.inf, one[0] - other[0])


def _told(failure: Failure, narrator: Narrator) -> FailingRun:
    steps = tuple(narrator.step(number, each) for number, each in enumerate(failure.transitions, 1))
    return FailingRun(failure.chance, failure.ending.value, tuple(map(_sentence, steps)), steps)


def _sentence(step: Step) -> str:
    """What changed is told where the action alone does not say it."""
    sentence = str(step.intended)
    if step.instructed != step.intended:
        sentence += f" is meant, but the hand {f'slips to {step.instructed}' if step.instructed else 'does nothing'}"
    if step.rolled:
        sentence += f"; the dice give {step.rolled}"
    if step.reply not in ("", "passes"):
        reply = step.reply.removesuffix(", then passes")
        sentence += f"; the environment {reply if reply.startswith('picks') else f'does {reply}'}"
    return sentence
