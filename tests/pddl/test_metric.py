"""The costs that a `:metric` gives the actions."""

from fractions import Fraction

import pytest

from planner.pddl.task import Score
from tests.pddl.helpers import task_of

VANS = """(:constants van bus) (:predicates (done))
  (:functions (diesel ?v) (smoke) (price) (tank) (dial) (unset))
  (:action drive :parameters (?v) :precondition (> (tank) 0)
    :effect (and (done) (increase (diesel ?v) 2) (increase (smoke) 3) (decrease (tank) 1) (increase (total-cost) 7)))
  (:action reset :effect (assign (dial) 0))"""
START = "(= (diesel van) 1) (= (diesel bus) 0) (= (smoke) 0) (= (price) 1.5) (= (tank) 9) (= (dial) 1)"


def measured(metric):
    return task_of(VANS, f"(:init {START}) (:goal (done)) {metric and f'(:metric {metric})'}")


@pytest.mark.parametrize(
    ("metric", "costs"),  # of (drive bus), (drive van) and (reset)
    [
        ("", [7, 7, 0]),
        ("maximize (goal-achieved)", [7, 7, 0]),
        ("MAXIMIZE goal-achieved", [7, 7, 0]),
        ("minimize (diesel van)", [0, 2, 0]),
        ("minimize smoke", [3, 3, 0]),
        ("minimize (+ (total-cost) (* 2 (smoke)) (* (diesel bus) (price)) 100)", [16, 13, 0]),
        ("maximize (tank)", [1, 1, 0]),
        ("maximize (- (/ (smoke) 4))", [0.75, 0.75, 0]),
        ("minimize (+ (* 4 (total-time)) (smoke))", [7, 7, 4]),
        ("minimize (- (smoke) (diesel van))", [3, 1, 0]),
        ("minimize (+ (smoke) (* 0 (dial)))", [3, 3, 0]),
    ],
)
def test_a_linear_metric_is_followed(metric, costs):
    task = measured(metric)
    assert ([action.effect.cost for action in task.actions], task.has_costs, task.cost_fault) == (costs, True, None)


@pytest.mark.parametrize("metric", ["minimize (total-time)", "minimize (price)"])
def test_a_metric_that_no_effect_changes_leaves_steps_to_be_counted(metric):
    task = measured(metric)
    assert (task.has_costs, task.cost_fault) == (False, None)


@pytest.mark.parametrize(
    ("metric", "says"),
    [
        ("minimize (* (smoke) (diesel van))", "not linear"),
        ("minimize (/ 1 (smoke))", "not linear"),
        ("maximize (smoke)", "(drive bus) may have a negative cost"),
        ("maximize (total-time)", "negative cost"),
        ("minimize (dial)", "(dial) is assigned or scaled"),
        ("minimize (* (unset) (smoke))", "has no value"),
        ("minimize (goal-achieved)", "goal-achieved"),
        ("maximize (- (* 50 (goal-achieved)) (smoke))", "goal-achieved"),
    ],
)
def test_any_other_metric_rules_out_only_the_cost_objective(metric, says):
    assert says in measured(metric).cost_fault


def test_the_score_turns_a_total_into_the_metric():
    assert measured("maximize (- 70 (* (price) (diesel van)))").score == Score(Fraction("68.5"), -1)
    assert measured("").score is None


def test_the_goal_reward_earns_a_warning():
    [warning] = task_of("", "(:goal (and)) (:goal-reward 500) (:metric maximize (reward))").warnings
    assert ":goal-reward is not counted" in warning
    assert "--give-up" in warning
    assert not task_of("", "(:goal (and)) (:goal-reward 0)").warnings
