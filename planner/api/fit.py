"""A spec's params, estimated from recorded steps."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from itertools import chain
from typing import NamedTuple

import numpy as np

from planner.analysis.evidence import Evidence, Recorded
from planner.analysis.likelihood import End, Estimator
from planner.api.inputs import Inputs
from planner.api.record import Record
from planner.base.errors import InputError, TrembleError
from planner.base.progress import Progress
from planner.base.source import PathLike
from planner.formats.log import read_log, recorded
from planner.formats.numbers import counted
from planner.hand.unknowns import Unknowns
from planner.pddl.observed import with_comparisons

Log = PathLike | Iterable[PathLike | Mapping[str, object]]

DIGITS = 3  # of a range's width
FINEST = 10  # places to which the limits of a spec are found


class Estimate(NamedTuple):
    estimate: float
    low: float
    high: float


class Unexplained(NamedTuple):
    where: str
    intended: str
    instructed: str | None
    reason: str


@dataclass(frozen=True, repr=False)
class Fit(Record):
    """The answer of `Problem.fit`."""

    _HEADLINE = ("settings", "explained", "steps")

    params: Mapping[str, Estimate]
    """For each param that the log bears on: its likeliest value as `estimate`, and its range as `low` and `high`."""
    settings: Mapping[str, str]
    """The same ranges, with the params that were set, as `--set` and `params` take them."""
    confidence: float
    """That all the ranges hold together. It is approximate: a matter of statistics, not a proof."""
    steps: int
    explained: int
    """The steps on which the estimates rest."""
    unexplained: tuple[Unexplained, ...]
    """The others, each with `where`, `intended`, `instructed` and `reason`."""
    warnings: tuple[str, ...]


def fit_log(inputs: Inputs, progress: Progress, log: Log, confidence: float) -> Fit:
    instance, (spec, lifted, task) = inputs.load(progress), inputs.grounding()
    unknowns = Unknowns(spec, lifted, task, inputs.params or {})
    task = with_comparisons(task, unknowns.hand.comparisons)
    has_rates = bool(unknowns.hand.rates)
    evidence = Evidence(replace(instance, task=task, hand=unknowns.hand), unknowns, _steps(log, has_rates))
    if not len(evidence):
        raise InputError("the log has no steps")
    estimator = Estimator(evidence.likelihood(), np.array(unknowns.start))
    faults = evidence.faults(estimator.possible)
    if len(faults) == len(evidence):
        raise InputError(f"the spec explains no step of the log; at {faults[0][0].where}, {faults[0][1]}")
    params, warnings = {}, list(instance.warnings)
    if has_rates and (silent := evidence.steps_without_move):
        warnings.append(
            f"the rates of 'adversary ... with' do not rest on {counted(silent, 'steps')} of the log: a step needs "
            "the key 'adversary', and also 'afterstate' where its outcome decides what the adversary can do"
        )
    determined = {name: place for place, name in enumerate(unknowns.names) if estimator.is_determined(place)}
    for name, place in determined.items():
        low, high = estimator.ends(place, (1 - confidence) / len(determined))
        if (low.by_log or high.by_log) and math.isfinite(high.value - low.value):
            params[name] = _rounded(float(estimator.best[place]), low, high)
    for name in unknowns.names:
        if name not in params:
            warnings.append(f"the log does not determine '{name}': too few steps bear on it apart from other params")
    fixed = {str(name).lower(): str(value) for name, value in (inputs.params or {}).items()}
    settings = fixed | {name: f"{each.low:.15g}..{each.high:.15g}" for name, each in params.items()}
    if refusal := _refusal(inputs, settings):
        warnings.append(f"the spec does not take these ranges, so the settings are single values: {refusal}")
        settings = fixed | {name: f"{each.estimate:.15g}" for name, each in params.items()}
    if refusal and _refusal(inputs, settings):  # rounding may take a sum past 1
        best = zip(unknowns.names, estimator.best.round(FINEST) + 0.0, strict=True)
        settings = fixed | {name: f"{value:.15g}" for name, value in best}
    return Fit(
        params=params,
        settings=settings,
        confidence=confidence,
        steps=len(evidence),
        explained=len(evidence) - len(faults),
        unexplained=tuple(Unexplained(step.where, step.intended, step.instructed, why) for step, why in faults),
        warnings=tuple(warnings),
    )


def _refusal(inputs: Inputs, settings: Mapping[str, str]) -> str | None:
    try:
        inputs.changed(params=settings).load()
    except TrembleError as error:
        return error.message
    return None


def _steps(log: Log, with_moves: bool) -> Iterator[Recorded]:
    return chain.from_iterable(
        read_log(item, with_moves=with_moves)
        if isinstance(item, str | os.PathLike)
        else [recorded(item, f"step {number}", with_moves=with_moves)]
        for number, item in enumerate([log] if isinstance(log, str | os.PathLike) else log, 1)
    )


def _rounded(best: float, low: End, high: End) -> Estimate:
    """Outward, except where the spec allows no more."""
    places = min(DIGITS - 1 - math.floor(math.log10(high.value - low.value or 1.0)), FINEST)

    def to_places(value: float, rounding: str) -> float:
        return float(Decimal(f"{value:.{FINEST}f}").quantize(Decimal(10) ** -places, rounding)) + 0.0

    least = to_places(low.value, ROUND_FLOOR if low.by_log else ROUND_CEILING)
    most = to_places(high.value, ROUND_CEILING if high.by_log else ROUND_FLOOR)
    return Estimate(min(max(to_places(best, ROUND_HALF_EVEN), least), most), least, most)
