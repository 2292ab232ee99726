"""The values here were worked out on paper."""

from fractions import Fraction

import pytest

from planner.analysis.agents import IdleAgent
from planner.analysis.exact import best_exactly
from planner.analysis.execution import Execution
from planner.analysis.valuation import Valuation
from planner.base.aim import PLAIN
from planner.semantics.instance import Environment
from tests.houses import DOOR, GUST, KNOCK, instance_of

RATES = "adversary (lock) with 0.1 adversary (leave) with 0.4"
MIXED = "adversary (leave) with 0.4 adversary (lock)"
VALUES = [
    (DOOR, RATES, "adversarial", "17/20"),
    (DOOR, RATES, "cooperative", "17/20"),  # at a rate the move is forced
    (DOOR, RATES, "passive", "1"),
    (DOOR, MIXED, "adversarial", "2/5"),
    (DOOR, MIXED, "uniform", "61/100"),
    (DOOR, MIXED, "cooperative", "1"),
    (DOOR, "adversary any with 0 adversary (lock)", "adversarial", "0"),
    (DOOR, "adversary (lock) where (stairs) with 1/2 adversary (leave) where (landing)", "adversarial", "1/2"),
    (DOOR, "adversary (lock) where (inside) with 1 adversary (lock) adversary (leave)", "adversarial", "0"),
    (DOOR, "param p = 0.1..0.2 adversary (lock) with p adversary (leave) with 0.4", "uniform", "18/25"),
    (KNOCK, "", "adversarial", "3/5"),
    (KNOCK, "", "passive", "1"),
    (KNOCK, "fair (knock)", "adversarial", "1"),
    (GUST, "adversary (gust) with 3/4", "adversarial", "1/4"),  # the `oneof` is decided before the die falls
    (GUST, "adversary (gust) with 3/4", "cooperative", "3/4"),
    (GUST, "adversary (gust) with 3/4 fair any", "adversarial", "1/2"),
]


@pytest.mark.parametrize(("text", "spec", "mode", "value"), VALUES, ids=range(len(VALUES)))
def test_the_fold_into_a_game_has_the_value(text, spec, mode, value):
    assert best_exactly(instance_of(text, spec), Environment(mode), PLAIN, 10_000) == Fraction(value)


@pytest.mark.parametrize(("text", "spec", "mode", "value"), VALUES, ids=range(len(VALUES)))
def test_a_step_as_it_is_played_keeps_the_value(text, spec, mode, value):
    instance = instance_of(text, spec)
    execution = Execution(instance, IdleAgent())
    valuation, interpreter = Valuation(execution, Environment(mode), 0, is_whole=True), execution.interpreter
    [start] = execution.starts
    atoms, corners = interpreter.true_atoms(start.state), instance.hand.corners or [None]
    actions = interpreter.applicable(atoms)
    means = [
        min(valuation.mean(start, interpreter.branches(start.state, atoms, actions, action, each)) for each in corners)
        for action in actions
    ]
    assert max(means, default=0) == pytest.approx(float(Fraction(value)))
