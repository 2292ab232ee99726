"""PDDL3 constraints against their definitions over whole traces."""

import random
from fractions import Fraction

import pytest

from planner.goals.dfa import Verdict
from planner.pddl.conditions import FALSE, TRUE, And, holds
from planner.pddl.task import Constraint
from tests.goals.tasks import compiled, make_task, succeeds, traces, verdict

SHAPES = {  # the number of times and of conditions
    "at-end": (0, 1),
    "always": (0, 1),
    "sometime": (0, 1),
    "at-most-once": (0, 1),
    "sometime-after": (0, 2),
    "sometime-before": (0, 2),
    "within": (1, 1),
    "always-within": (1, 2),
    "hold-during": (2, 1),
    "hold-after": (1, 1),
}
TIMES = [Fraction(time) for time in ("-1", "0", "1/2", "1", "3/2", "2", "3", "9")]
CONDITIONS = [0, 0, 1, 1, ~0, ~1, And((0, 1)), TRUE, FALSE]
TRACES = traces(2, 4)


def obeys(constraint, trace):
    steps = range(len(trace))
    p, q = ([i for i in steps if holds(constraint.parts[k], trace[i])] for k in (0, -1))
    times = constraint.times
    return {
        "at-end": lambda: steps[-1] in p,
        "always": lambda: len(p) == len(trace),
        "sometime": lambda: bool(p),
        "at-most-once": lambda: sum(i - 1 not in p for i in p) <= 1,
        "sometime-after": lambda: all(any(j >= i for j in q) for i in p),
        "sometime-before": lambda: all(any(j < i for j in q) for i in p),
        "within": lambda: any(i <= times[0] for i in p),
        "always-within": lambda: all(any(i <= j <= i + times[0] for j in q) for i in p),
        "hold-during": lambda: all(i in p for i in steps if times[0] <= i < times[1]),
        "hold-after": lambda: all(i in p for i in steps if times[0] <= i),
    }[constraint.operator]()


def random_constraint(rng, operator):
    times, conditions = SHAPES[operator]
    return Constraint(operator, tuple(rng.choices(TIMES, k=times)), tuple(rng.choices(CONDITIONS, k=conditions)))


@pytest.mark.parametrize("operator", SHAPES)
def test_each_constraint_holds_of_the_prefix_that_meets_the_goal(operator):
    rng = random.Random(operator)
    for number in range(30):
        constraints = [random_constraint(rng, operator)]
        if number % 3 == 0:
            constraints.append(random_constraint(rng, rng.choice(list(SHAPES))))
        goal = [None, "F(c & last)", "c & O true", "<true*; c>end"][number % 4]
        dfa = compiled(goal, make_task(goal=2, constraints=constraints)).dfa
        for trace in TRACES:
            marked = (*trace[:-1], trace[-1] | {2})
            assert succeeds(dfa, marked) == all(obeys(c, trace) for c in constraints), (constraints, goal, trace)


@pytest.mark.parametrize("operator", ["within", "always-within", "hold-during", "hold-after"])
def test_a_huge_time_bound_costs_only_the_steps_taken(operator):
    times, conditions = SHAPES[operator]
    constraint = Constraint(operator, (Fraction(10**30), Fraction(10**31))[:times], (0, 1)[:conditions])
    dfa = compiled(None, make_task(goal=2, constraints=[constraint])).dfa
    assert succeeds(dfa, [{0}, *[set()] * 100, {1, 2}])


@pytest.mark.parametrize("deadline", [1500, 12_000])
def test_a_long_deadline_is_counted_exactly(deadline):
    task = make_task(goal=2, constraints=[Constraint("always-within", (Fraction(deadline),), (0, 1))])
    dfa = compiled(None, task).dfa
    assert succeeds(dfa, [*[{0}] * deadline, {1, 2}])
    assert verdict(dfa, [{0}] * (deadline + 1)) is Verdict.HOPELESS


def test_the_goal_as_understood_mentions_the_constraints():
    task = make_task(constraints=[Constraint("always", (), (1,)), Constraint("sometime", (), (2,))])
    assert compiled(None, task).text == "F (:goal & last), under the problem's 2 constraints"
