"""What a linear `:metric` charges: for each unit of a number, for each step, and for each preference left unmet."""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from planner.base.errors import TrembleError
from planner.pddl.expressions import Expression, Fluent, evaluate, reads, slopes_of
from planner.pddl.grounding.joins import UNIT
from planner.pddl.grounding.quantities import Quantities
from planner.pddl.lifted.problem import GOAL_ACHIEVED, IS_VIOLATED, Metric, Row, Values
from planner.pddl.task import FREE, Score

TOTAL_TIME = Fluent("total-time", ())  # without durations, it counts the actions


class Weights(NamedTuple):
    numbers: Mapping[str, Mapping[Row, Fraction]]  # by function, and for any arguments
    step: Fraction = FREE
    prices: Mapping[str, Fraction] | None = None  # by the preference's name; None makes each cost 1
    score: Score | None = None
    fault: str | None = None  # why the metric cannot be followed


def weights_of(metric: Metric | None, values: Values, updated: frozenset[str]) -> Weights:
    if metric is None or (metric.sign, metric.expression) == (-1, GOAL_ACHIEVED):
        return Weights({"total-cost": defaultdict(lambda: Fraction(1)), "reward": defaultdict(lambda: Fraction(-1))})
    if GOAL_ACHIEVED in reads(metric.expression):
        return Weights({}, fault="the :metric may use goal-achieved only as 'maximize (goal-achieved)'")
    if any(arg[0] == "?" for fluent in reads(metric.expression) for arg in fluent.args):
        return Weights({}, fault="the :metric has a function as the argument of another")
    counts_steps = TOTAL_TIME.function not in updated and not values.given.get(TOTAL_TIME.function)
    varying = updated | {IS_VIOLATED} | ({TOTAL_TIME.function} if counts_steps else set())
    try:
        [expression] = Quantities(values, varying, []).amounts(metric.expression, UNIT)
    except TrembleError as error:
        return Weights({}, fault=f"the :metric cannot be worked out: {error.message}")
    if expression is None:
        return Weights({}, fault="the :metric divides by zero, or uses a function that has no value")
    if (slopes := slopes_of(expression)) is None:
        return Weights({}, fault="the :metric is not linear")

    numbers: dict[str, dict[Row, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    step = metric.sign * slopes.pop(TOTAL_TIME, FREE) if counts_steps else FREE
    for (function, args), slope in slopes.items():
        numbers[function][args] = metric.sign * slope
    prices = {name: price for (name,), price in numbers.pop(IS_VIOLATED, {}).items()}
    return Weights(dict(numbers), step, prices, Score(_at_start(expression, values), metric.sign))


def _at_start(expression: Expression, values: Values) -> Fraction:
    given = {fluent: values.given.get(fluent.function, {}).get(fluent.args, FREE) for fluent in reads(expression)}
    return evaluate(expression, given) or FREE
