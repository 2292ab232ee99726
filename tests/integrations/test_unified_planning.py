"""The library's own validator and simulator are the judges."""

import io
from fractions import Fraction

import pytest
import unified_planning.shortcuts as up
from unified_planning.engines import UPSequentialSimulator
from unified_planning.engines.compilers import GrounderHelper
from unified_planning.test.examples import get_example_problems

import planner
from planner.integrations.unified_planning import TremblePlanner, action_instance, as_pddl, register
from planner.pddl.unified import unified_atoms

THING = up.UserType("Thing")


@pytest.fixture(scope="module")
def examples():
    return {name: example.problem for name, example in get_example_problems().items()}


def solve(problem, timeout=None, **params):
    register()
    with up.OneshotPlanner(name="tremble", params=params) as tremble:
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
