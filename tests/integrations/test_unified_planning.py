"""The library's own validator and simulator are the judges."""

import io
import math
import operator
import threading
from fractions import Fraction
from functools import reduce

import pytest
import unified_planning.shortcuts as up
from unified_planning.engines import UPSequentialSimulator
from unified_planning.engines.compilers import GrounderHelper
from unified_planning.test.examples import get_example_problems

import planner
from planner.engines import classical
from planner.integrations.unified_planning import (
    TrembleOptimalPlanner,
    TremblePlanner,
    action_instance,
    as_pddl,
    register,
)
from planner.pddl.unified import unified_atoms

THING = up.UserType("Thing")


@pytest.fixture(scope="module")
def examples():
    return {name: example.problem for name, example in get_example_problems().items()}


def solve(problem, timeout=None, name="tremble", **params):
    register()
    with up.OneshotPlanner(name=name, params=params) as tremble:
        return tremble.solve(problem, timeout=timeout)


def problem_of(actions, initial, goal, objects=()):
    problem = up.Problem("a (test)")
    problem.add_objects(objects)
    for fluent, value in initial.items():
        problem.add_fluent(fluent, default_initial_value=value)
    problem.add_actions(actions)
    problem.add_goal(goal)
    return problem


def jugs():
    """Pouring a jug into itself is within the bounds, though neither half of it would be."""
    level = up.Fluent("level", up.IntType(0, 2), jug=THING)
    pour = up.InstantaneousAction("pour", a=THING, b=THING, amount=up.IntType(1, 3))
    pour.add_decrease_effect(level(pour.a), pour.amount)
    pour.add_increase_effect(level(pour.b), pour.amount)
    drain, each = up.InstantaneousAction("drain"), up.Variable("a", THING)
    drain.add_decrease_effect(level(each), 1, forall=[each])
    things = [up.Object(name, THING) for name in "xyz"]
    return problem_of([pour, drain], {level: 1}, up.Equals(level(things[0]), 2), things)


def odd_names():
    things = [up.Object(name, THING) for name in ("Ab", "ab", "a b", "a_b", "true", "?(;", "é")]
    lit, now, flag = up.Fluent("not", x=THING), up.Fluent("increase", THING), up.Fluent("Not", x=up.BoolType())
    go = up.InstantaneousAction("Go on", x=THING, X=up.BoolType())
    go.add_precondition(up.Iff(go.X, up.Equals(go.x, things[0])))
    go.add_precondition(up.Or(*(up.Equals(go.x, things[place]) for place in (0, 1, 5))))
    go.add_effect(lit(go.x), up.Not(lit(now)))
    go.add_effect(now, go.x)
    go.add_effect(flag(go.X), go.X)
    return problem_of([go], {lit: False, now: things[2], flag: False}, lit(things[5]) & flag(True), things)


def thirds(goal=1):
    x, add = up.Fluent("x", up.RealType(0, 1)), up.InstantaneousAction("add")
    add.add_increase_effect(x, Fraction(1, 3))
    return problem_of([add], {x: 0}, up.Equals(x, goal))


def tolls(scale=1):
    """The direct road is the shortest, and the one in three stages the cheapest, by 1."""
    at, paid = up.Fluent("at", up.IntType(0, 3)), up.Fluent("paid", up.IntType())
    direct, stage, idle = map(up.InstantaneousAction, ("direct", "stage", "idle"))
    direct.add_effect(at, 3)
    stage.add_increase_effect(at, 1)
    idle.add_effect(at, 0)
    costs = {direct: 3 * scale + 1, stage: scale, idle: 0}
    for action, cost in costs.items():
        action.add_increase_effect(paid, cost)
    problem = problem_of(list(costs), {at: 0, paid: 0}, up.Equals(at, 3))
    problem.add_quality_metric(up.MinimizeActionCosts(costs))
    return problem


def lamps(count):
    """Greedy search lights them one by one. Two steps would do, but the first of them looks like no progress."""
    lit, armed = up.Fluent("lit", x=THING), up.Fluent("armed")
    light, arm, each = up.InstantaneousAction("light", x=THING), up.InstantaneousAction("arm"), up.Variable("x", THING)
    light.add_effect(lit(light.x), True)
    arm.add_effect(armed, True)
    flood = up.InstantaneousAction("flood")
    flood.add_precondition(armed)
    flood.add_effect(lit(each), True, forall=[each])
    things = [up.Object(f"o{number}", THING) for number in range(count)]
    problem = problem_of([light, arm, flood], {lit: False, armed: False}, up.Forall(lit(each), each), things)
    problem.add_quality_metric(up.MinimizeSequentialPlanLength())
    return problem


def switches(count):
    """A plan is found at once, but without symmetry the proof that it is shortest takes 2^count states."""
    on, flip = up.Fluent("on", x=THING), up.InstantaneousAction("flip", x=THING)
    flip.add_effect(on(flip.x), True)
    things = [up.Object(f"o{number}", THING) for number in range(count)]
    return problem_of([flip], {on: False}, up.And(map(on, things)), things)


def outline(answers):
    return [(answer.status.name, answer.plan and len(answer.plan.actions)) for answer in answers]


def improving(*lengths):
    return [*(("INTERMEDIATE", length) for length in lengths), ("SOLVED_OPTIMALLY", lengths[-1])]


def test_the_librarys_examples_get_valid_plans(examples):
    supported = {name: problem for name, problem in examples.items() if TremblePlanner.supports(problem.kind)}
    assert len(supported) >= 40
    for name, problem in supported.items():
        answer = solve(problem)
        assert answer.status.name == "SOLVED_SATISFICING", name
        with up.PlanValidator(name="sequential_plan_validator") as validator:
            validator.skip_checks = True
            assert validator.validate(problem, answer.plan).status.name == "VALID", name


@pytest.mark.parametrize("make", [jugs, odd_names, thirds])
def test_states_and_applicable_actions_are_the_librarys(make):
    problem = make()
    simulator = UPSequentialSimulator(problem)
    states = [simulator.get_initial_state()]
    # The simulator's own list of applicable actions misjudges two effects on one bounded fluent. `apply` does not.
    ground = [(action, args) for action, args, made in GrounderHelper(problem).get_grounded_actions() if made]
    first = {(action.name, *map(str, args)) for action, args in ground if simulator.apply(states[0], action, args)}
    for state in states:
        following = (simulator.apply(state, *action) for action in ground)
        states += {each for each in following if each is not None and each not in states}
    found = planner.Problem(problem).inspect(count_states=True, slips=True)
    assert found.states == len(states) == len({frozenset(unified_atoms(state)) for state in states})
    instances = [action_instance(problem, row["intended"]) for row in found.as_dict()["slips"]]
    assert {(each.action.name, *map(str, each.actual_parameters)) for each in instances} == first
    state = states[0]
    for action in solve(problem).plan.actions:
        state = simulator.apply(state, action)
    assert simulator.is_goal(state)


def test_a_saved_policy_answers_the_librarys_states(tmp_path):
    problem = thirds()
    (tmp_path / "hand.err").write_text("intend (add): 0.25 -> skip")
    result = planner.Problem(problem, errors=tmp_path / "hand.err", goal="X[3] :goal").solve(policy_file=tmp_path / "p")
    assert result.lower == pytest.approx(0.75**3, abs=1e-6)
    policy, simulator = planner.Policy.load(tmp_path / "p"), UPSequentialSimulator(problem)
    state, memory, values = simulator.get_initial_state(), policy.initial_memory, []
    while action := policy.action(memory := policy.update(memory, state), state):
        values.append(policy.value(memory, state))
        state = simulator.apply(state, action_instance(problem, action))
    assert values == pytest.approx([0.75**3, 0.75**2, 0.75], abs=1e-6)
    assert planner.Controller(planner.Problem(problem), seconds=300).act(simulator.get_initial_state()) == "(add)"
    with pytest.raises(ValueError, match="expected a collection of atoms or a UPState"):
        policy.action(policy.initial_memory, problem)
    with pytest.raises(ValueError, match="is no action of the problem"):
        action_instance(problem, "(add x)")


def test_constraints_and_costs_carry_over():
    problem = jugs()
    level, (x, y, _) = problem.fluent("level"), problem.all_objects
    problem.add_state_invariant(up.GE(level(y), 1))
    problem.add_quality_metric(up.MinimizeActionCosts({problem.action("pour"): 7}, default=0))
    assert str(solve(problem).plan.actions) == "[pour(z, x, 1)]"
    assert "(increase (total-cost) 7)" in as_pddl(problem)
    problem.add_trajectory_constraint(up.Always(up.LE(level(x), 1)))
    assert solve(problem).status.name == "UNSOLVABLE_PROVEN"


def test_statuses(tmp_path):
    assert solve(thirds(Fraction(4, 3))).status.name == "UNSOLVABLE_PROVEN"
    (tmp_path / "hand.err").write_text("adversary (drain)")
    answer = solve(jugs(), errors=tmp_path / "hand.err", environment="uniform")
    assert (answer.status.name, answer.plan, float(answer.metrics["lower"])) == ("UNSOLVABLE_INCOMPLETELY", None, 1)


def test_a_missed_threshold_or_deadline_is_no_proof_that_there_is_no_plan(tmp_path):
    (tmp_path / "hand.err").write_text("intend (add): 0.5 -> skip")
    options = {"errors": tmp_path / "hand.err", "horizon": 3, "threshold": 0.5}
    assert solve(thirds(), **options).status.name == "UNSOLVABLE_INCOMPLETELY"
    assert solve(thirds(), horizon=2).status.name == "UNSOLVABLE_INCOMPLETELY"
    assert solve(thirds(Fraction(1, 2)), **options).status.name == "UNSOLVABLE_PROVEN"


@pytest.mark.parametrize("timeout", [None, math.inf, 1e300])
def test_the_first_plan_is_returned_without_a_proof_that_it_is_shortest(timeout):
    assert outline([solve(switches(60), timeout, reductions="none")]) == [("SOLVED_SATISFICING", 60)]


def test_the_optimal_engine_is_found_by_its_guarantee_and_follows_the_metric():
    register()
    with up.OneshotPlanner(problem_kind=tolls().kind, optimality_guarantee="SOLVED_OPTIMALLY") as engine:
        assert engine.name == "tremble-opt"
        assert outline(engine.solve(tolls(scale)) for scale in (1, 10**9)) == [("SOLVED_OPTIMALLY", 3)] * 2
        assert outline([engine.solve(lamps(5))]) == [("SOLVED_OPTIMALLY", 2)]
    assert solve(switches(60), 0.5, "tremble-opt", reductions="none").status.name == "TIMEOUT"
    answer = solve(tolls(), name="tremble-opt", horizon=1)
    assert (answer.status.name, "'horizon'" in answer.log_messages[0].message) == ("UNSUPPORTED_PROBLEM", True)


@pytest.mark.filterwarnings("ignore:We cannot establish")
def test_a_metric_on_the_final_state_is_followed_if_it_is_a_cost():
    def with_metric(metric):
        problem = tolls()
        problem.clear_quality_metrics()
        problem.add_quality_metric(metric(problem.fluent("paid")()))
        return problem

    for metric in (up.MinimizeExpressionOnFinalState, lambda paid: up.MaximizeExpressionOnFinalState(10 - 2 * paid)):
        assert outline([solve(with_metric(metric), name="tremble-opt")]) == [("SOLVED_OPTIMALLY", 3)]
    squared = with_metric(lambda paid: up.MinimizeExpressionOnFinalState(paid * paid))
    assert solve(squared, name="tremble-opt").status.name == "UNSUPPORTED_PROBLEM"
    assert outline(TremblePlanner().get_solutions(squared)) == [("INTERMEDIATE", 1), ("SOLVED_SATISFICING", 1)]


def test_optimal_plans_are_as_good_as_those_that_the_librarys_examples_name():
    cases = [each for each in get_example_problems().values() if each.optimum is not None]
    cases = [each for each in cases if TrembleOptimalPlanner.supports(each.problem.kind)]
    assert len(cases) >= 2
    for each in cases:
        answer = solve(each.problem, name="tremble-opt")
        with up.PlanValidator(name="sequential_plan_validator") as validator:
            [value] = validator.validate(each.problem, answer.plan).metric_evaluations.values()
        assert (answer.status.name, value) == ("SOLVED_OPTIMALLY", each.optimum)


def test_the_anytime_engine_gives_ever_better_plans(monkeypatch):
    monkeypatch.setattr(classical, "FIRST_EDGES", 0)
    register()
    with up.AnytimePlanner(problem_kind=tolls().kind, anytime_guarantee="INCREASING_QUALITY") as engine:
        assert outline(engine.get_solutions(tolls())) == improving(1, 3)
        assert outline(engine.get_solutions(lamps(5))) == improving(5, 2)
    with up.AnytimePlanner(name="tremble") as engine:
        assert outline(engine.get_solutions(thirds(2))) == [("UNSOLVABLE_PROVEN", None)]


def test_an_anytime_search_ends_with_its_iterator():
    before = set(threading.enumerate())
    solutions = TremblePlanner(reductions="none").get_solutions(switches(60))
    assert outline([next(solutions)]) == [("INTERMEDIATE", 60)]
    [searching] = set(threading.enumerate()) - before
    solutions.close()
    searching.join(30)
    assert not searching.is_alive()


@pytest.mark.parametrize("combine", [sum, lambda terms: reduce(operator.sub, terms[1:], 2 * terms[0])])
def test_a_sum_over_hundreds_of_fluents(combine):
    level, fill = up.Fluent("level", up.IntType(), x=THING), up.InstantaneousAction("fill", x=THING)
    things = [up.Object(f"o{number}", THING) for number in range(600)]
    fill.add_precondition(up.Equals(fill.x, things[0]))
    fill.add_increase_effect(level(fill.x), 1)
    total = combine([level(thing) for thing in things])
    problem = problem_of([fill], {level: 1}, up.Equals(total, combine([3] + [1] * 599)), things)
    assert outline([solve(problem)]) == [("SOLVED_SATISFICING", 2)]


@pytest.mark.parametrize(("truth", "status"), [(False, "UNSOLVABLE_PROVEN"), (True, "SOLVED_SATISFICING")])
def test_a_constraint_that_simplifies_to_a_truth_value(truth, status):
    problem = thirds()
    problem.add_trajectory_constraint(up.Always(truth))
    assert solve(problem).status.name == status


def test_a_search_without_end_stops_at_its_limits():
    x, y = up.Fluent("x", up.IntType()), up.Fluent("y", up.IntType())
    step, back = up.InstantaneousAction("step"), up.InstantaneousAction("back")
    step.add_increase_effect(x, 2)
    back.add_effect(y, y - x)
    problem = problem_of([step, back], {x: 0, y: 0}, up.Equals(x + y, 1))
    assert [solve(problem, timeout).status.name for timeout in (0, 0.3)] == ["TIMEOUT"] * 2
    assert solve(problem, memory_limit="1M").status.name == "MEMOUT"


def test_what_is_not_supported_is_named(examples):
    with pytest.raises(planner.UnsupportedError, match="CONTINUOUS_TIME"):
        planner.Problem(examples["matchcellar"])
    problem, total = jugs(), up.Fluent("total", up.IntType(0, 5))
    problem.add_fluent(total, default_initial_value=0)
    each = up.Variable("a", THING)
    problem.action("drain").add_increase_effect(total, problem.fluent("level")(each), forall=[each])
    answer = TremblePlanner().solve(problem, output_stream=(told := io.StringIO()))
    assert answer.status.name == "UNSUPPORTED_PROBLEM"
    assert "bounded fluent 'total'" in told.getvalue()
