"""With preferences the agent ends the run, and pays for those that it has not met. Values were worked out on paper."""

from fractions import Fraction

import pytest

from planner.analysis.agents import PlanAgent
from planner.analysis.exact import best_exactly, earned_exactly
from planner.analysis.execution import Execution
from planner.base.aim import PLAIN, Aim
from planner.semantics.instance import Environment
from tests.houses import DOOR, instance_of

HOSTILE = Environment.ADVERSARIAL
RATES = "adversary (lock) with 0.1 adversary (leave) with 0.4"


def door(price, spec="", required="F (stairs)"):
    return instance_of(DOOR, spec, goal=f"require up: {required}\nprefer in {price}: F (inside)")


@pytest.mark.parametrize(("price", "value"), [(1, 2), (10, 3)])
def test_the_best_agent_goes_on_only_if_it_pays(price, value):
    assert best_exactly(door(price), HOSTILE, Aim("steps"), 10_000) == value


def test_it_stops_once_a_preference_is_lost():
    locked_at_once, locked_later = Fraction(1, 10), Fraction(1, 20)
    value = 3 + locked_at_once * (11 - 3) + locked_later * (12 - 3)
    assert best_exactly(door(10, RATES), HOSTILE, Aim("steps"), 10_000) == value


@pytest.mark.parametrize(
    ("plan", "aim", "value"),
    [
        ("cross", PLAIN, 1),
        ("cross climb", PLAIN, 0),  # it has left the prefix that met the goal
        ("cross climb", Aim(horizon=1), 1),
        ("cross", Aim("steps"), 11),
        ("cross wait", Aim("steps"), 12),
        ("cross climb enter", Aim("steps", give_up=5), 3 + 5 + 10),  # a failure pays every price
    ],
)
def test_a_plan_stops_where_it_ends(plan, aim, value):
    agent = PlanAgent([f"({name})" for name in plan.split()])
    execution = Execution(door(10, required="F ((stairs) & last)"), agent, aim)
    assert earned_exactly(execution, HOSTILE, 10_000) == value
