"""Deadlines, costs, ranges and exact values: the known cases, and random problems against the plain interpreters."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest

import planner
from planner.analysis.exact import best_exactly
from planner.base.aim import Aim
from planner.base.errors import InputError, UnsupportedError, UsageError
from planner.policy.runtime import table_of
from planner.semantics.instance import Environment
from tests.random_domains import random_problem
from tests.solved_cases import arguments, case, command, command_json, problem_of, roads
from tests.support import CASES, case_inputs, known_cases

ROUNDING = 1e-8  # of the cases' values
KNOWN = [each for each in known_cases("horizon/", "cost/", "range/") if "value" in each and "command" not in each]


@pytest.mark.parametrize("engine", ["explicit", "search"])
@pytest.mark.parametrize("name", [each["name"] for each in KNOWN])
def test_known_values_are_found_and_the_saved_policies_earn_them(name, engine, tmp_path):
    value, problem = case(name)["value"], problem_of(name, engine=engine)
    result, scale = problem.solve(policy_file=tmp_path / "p"), max(1, value)
    assert result.status == ("solved" if value else "unsolvable")
    assert result.lower - ROUNDING * scale <= value <= result.upper + ROUNDING * scale
    assert result.upper - result.lower <= 1e-6 * scale
    found = planner.Problem(**case_inputs(case(name))).verify(tmp_path / "p")  # the policy knows its aim
    assert (found.status, found.objective, found.horizon) == ("verified", result.objective, result.horizon)
    assert found.lower == pytest.approx(value, abs=1e-6 * scale)
    assert not found.warnings


AIMS = [{"horizon": 3}, {"objective": "steps"}, {"objective": "cost"}, {"objective": "cost", "give_up": 7.5}, {}]


def varied_problem(seed):
    """A random problem with costs in and beside its choices, and in two of three a range."""
    domain, problem, spec = random_problem(seed, costs=["0", "0", "0", "1", "2.5", "0.1"])
    rule = ["", "intend any: p -> any (0.5 - p)/2 -> skip", "intend (act0): p * q -> (act1)  q/4 -> any"][seed % 3]
    return planner.Problem.from_text(
        domain, problem, errors=f"param p = 0..0.5 param q = 0.25..1\n{rule}\n{spec}" if rule else spec, dfa="builtin"
    )


SEEDS = (2, 14, 15, 29, 62, 67, 72, 79, 81, 88, 122, 164, 178, 232, 247)  # most others are decided at the start


@pytest.mark.parametrize("environment", Environment)
def test_random_problems_agree_with_exact_arithmetic_on_the_plain_game(environment):
    interesting = set()
    for seed in SEEDS:
        problem = varied_problem(seed)
        for number, aim in enumerate(AIMS):
            failure = Aim(**aim).failure
            value = best_exactly(problem._inputs.load(), environment, Aim(**aim), 100_000)
            for engine in ("explicit", "search"):
                asked = problem.with_options(environment=environment, engine=engine, **aim)
                result = asked.solve()
                assert result.lower <= value <= result.upper, (seed, aim, engine)
                assert result.status == ("unsolvable" if value == failure != 7.5 else "solved"), (seed, aim, engine)
                assert value == math.inf or asked.verify(result.policy).status == "verified", (seed, aim, engine)
            interesting |= {number} if value not in (0, 1, failure) else set()
    assert len(interesting) == len(AIMS)


COUNTER = """(define (domain d) (:functions (n))
  (:action up :effect (increase (n) 1)) (:action down :effect (decrease (n) 1)))
  (define (problem p) (:domain d) (:init (= (n) 0)) (:goal (>= (n) 3)))"""


@pytest.mark.parametrize("engine", ["auto", "explicit", "search"])
def test_a_deadline_bounds_an_endless_game_and_each_shorter_one_is_answered(engine):
    problem = planner.Problem.from_text(COUNTER, errors="intend (up): 0.5 -> (down)", horizon=5, engine=engine)
    result = problem.solve()
    assert result.sizes["states"] <= 9  # from -5 to 3
    expected = [0, 0, 0, 1 / 8, 1 / 8, 1 / 8 + 3 / 32]
    assert [each.steps for each in result.by_deadline] == list(range(6))
    assert all(
        low <= chance <= high <= low + 1e-6 for (_, low, high), chance in zip(result.by_deadline, expected, strict=True)
    )
    assert problem.with_options(exact=True).solve().exact == "7/32"


def test_the_policy_counts_the_steps_and_takes_more_risk_as_time_runs_out():
    policy = roads(horizon=3).solve().policy
    memory, taken = policy.initial_memory, []
    for _ in range(5):  # as if the car never moved
        memory = policy.update(memory, ["(at town1)"])
        taken.append(policy.action(memory, ["(at town1)"]))
    assert taken == ["(drive town1 farm1)", "(drive town1 farm1)", "(speed town1 town2)", None, None]
    assert policy.value(policy.update(memory, ["(at town2)"]), ["(at town2)"]) == 0  # too late


def test_a_long_deadline_costs_no_more_than_the_value_takes_to_settle():
    result = problem_of("horizon/buttons-1", horizon=10**12).solve()
    assert result.status == "solved"
    assert result.lower <= 45 / 47 <= result.upper
    assert len(result.by_deadline) < 20 and result.by_deadline[-1].steps == 10**12


def test_the_safest_the_fastest_and_the_cheapest_way_differ():
    aims = {}, {"objective": "steps", "give_up": 100}, {"objective": "cost", "give_up": 100}
    firsts = [roads(**aim).solve().first_steps[0][0] for aim in aims]
    assert firsts == ["(ride town1 halt1a)", "(speed town1 town2)", "(drive town1 farm1)"]
    assert roads(objective="steps", give_up=100, exact=True).solve().exact == "2"  # 1 + 100 / 100


@pytest.mark.parametrize("engine", ["auto", "search"])
def test_a_cheapest_plan_is_written_with_its_cost(engine, tmp_path):
    result = roads(errors=None, objective="cost", engine=engine).plan(tmp_path / "plan")
    assert (tmp_path / "plan").read_text() == "(drive town1 farm1)\n(drive farm1 town2)\n; cost = 2 (general cost)\n"
    assert roads(errors=None, objective="cost", exact=True).verify(plan=result.plan).exact == "2"
    assert roads(errors=None, objective="steps", engine=engine).plan().plan == ("(speed town1 town2)",)
    assert roads(errors=None, objective="cost", give_up=1, engine=engine).plan().plan is None


def test_an_infinite_cost_is_null_and_points_to_giving_up(capsys):
    inputs = *arguments("cost/holes-not-sure"), "--objective=cost"
    code, result = command_json(capsys, "solve", *inputs)
    assert (code, result["lower"], result["upper"], result["objective"]) == (11, None, None, "cost")
    assert "--give-up" in command(capsys, "solve", *inputs)[1]
    code, _, error = command(capsys, "simulate", *inputs)
    assert code == 11 and "--give-up" in error


def test_giving_up_is_no_action_and_is_worth_its_price():
    policy = problem_of("cost/buttons-give-up-at-once").solve().policy
    memory = policy.update(policy.initial_memory, [])
    assert (policy.action(memory, []), policy.value(memory, []), policy.upper) == (None, 0.5, 0.5)


@pytest.mark.parametrize(
    "name", ["cost/holes-give-up-adversarial", "cost/pond-cooperative", "range/ice-deadline", "range/seesaw"]
)
def test_simulated_runs_average_to_the_value(name):
    simulation = problem_of(name).simulate(runs=3000, seed=1)
    if simulation.mean_cost is None:
        assert simulation.interval[0] <= case(name)["value"] <= simulation.interval[1]
    else:
        assert simulation.mean_cost == pytest.approx(case(name)["value"], rel=0.1)


@pytest.mark.parametrize("name", ["cost/pond-uniform", "horizon/ice-uniform"])
def test_a_policy_that_claims_too_much_fails_verification(name):
    table = table_of(problem_of(name).solve().policy)
    claim = (
        {"lower": table.lower * 0.9, "upper": table.upper * 0.99} if table.aim.sign < 0 else {"lower": 0.95, "upper": 1}
    )
    assert problem_of(name).verify(planner.Policy(replace(table, **claim))).status == "failed"


@pytest.mark.parametrize(
    ("name", "threshold", "status"),
    [
        ("exact/arch", 0.81, "solved"),
        ("horizon/buttons-2", 0.954, "solved"),
        ("horizon/buttons-2", 0.9540000000000001, "unsolvable"),
        ("cost/stall-give-up", 32, "solved"),
        ("cost/stall-give-up", 31.999999999999996, "unsolvable"),
    ],
)
@pytest.mark.parametrize("engine", ["explicit", "search"])
def test_a_threshold_at_the_value_is_settled_exactly(name, threshold, status, engine):
    result = problem_of(name, threshold=threshold, engine=engine).solve()
    assert result.status == status
    assert result.policy is None or problem_of(name).verify(result.policy, threshold=threshold).status == {
        "solved": "verified"
    }.get(status, "failed")


@pytest.mark.parametrize(
    ("name", "exact"), [("exact/buttons", "45/47"), ("range/two-params", "16/19"), ("cost/buttons-give-up", "70/47")]
)
def test_exact_values(name, exact):
    assert problem_of(name, exact=True).solve().exact == exact
    assert Fraction(exact) == pytest.approx(case(name)["value"], abs=ROUNDING)


def test_a_game_too_large_for_exact_arithmetic_keeps_its_bounds(monkeypatch):
    monkeypatch.setattr("planner.api.exact.MANY_EDGES", 3)
    result = problem_of("exact/buttons", exact=True).solve()
    assert (result.status, result.exact) == ("solved", None)
    assert "too large" in result.warnings[0]


def test_under_a_range_and_slips_to_any_action_the_policy_does_not_dawdle():
    spec = "param p = 0.3..0.6 intend any: p -> any"
    problem = planner.Problem.from_text(
        *((CASES / "arch" / name).read_text() for name in ("domain.pddl", "n3-k3.pddl")), errors=spec
    )
    assert len(problem.solve().first_steps) == 3


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"horizon": 3, "objective": "cost"}, UnsupportedError, "--horizon together with --objective cost"),
        ({"horizon": 3, "method": "lp"}, UnsupportedError, "--horizon together with --method lp"),
        ({"horizon": -1}, UsageError, "horizon"),
        ({"horizon": 2.5}, UsageError, "horizon"),
        ({"give_up": 3}, UsageError, "--give-up goes with"),
        ({"objective": "cost", "give_up": math.nan}, UsageError, "price"),
        ({"objective": "costs"}, UsageError, "did you mean"),
        ({"objective": "cost", "threshold": -1}, UsageError, "threshold"),
        ({"params": {"slip": "0.2..0.1"}}, InputError, "from low to high"),
        ({"params": {"slip": (0.5, 1.5)}}, InputError, "more than 1"),
        ({"params": {"slip": (0, 0.5)}, "method": "lp"}, UnsupportedError, "range"),
    ],
)
def test_what_cannot_be_asked_is_refused_by_name(options, error, words):
    with pytest.raises(error, match=words):
        roads(**options).solve()


@pytest.mark.parametrize("chance", ["p * p", "0.01 / p", "p * q", "(p + 0.1) * (1 - p)"])
def test_a_probability_must_be_affine_in_a_range(chance):
    with pytest.raises(UnsupportedError, match="'p' is a range"):
        planner.Problem.from_text(COUNTER, errors=f"param p = 0.1..0.2 param q = p/2 intend any: {chance} -> skip")


def test_inspect_shows_a_range_as_one(capsys):
    out = command(capsys, "inspect", *arguments("range/two-params"), "--slips")[1]
    assert "shake = 0.1..0.2" in out and "0.8..0.9     (launch)" in out and "0.025..0.15  (abort)" in out


def test_a_sure_success_is_told_from_a_nearly_sure_one_by_any_deadline():
    assert roads(horizon=10**6, threshold=1).solve().status == "unsolvable"  # each train may be missed


BALLS = """(define (domain d) (:predicates (in ?b) (broken ?b) (heavy ?b)) (:functions (total-cost))
  (:action toss :parameters (?b) :precondition (and (not (in ?b)) (not (broken ?b)))
    :effect (and (oneof (in ?b) (and (in ?b) (increase (total-cost) 1))) (when (heavy ?b) (increase (total-cost) 2))))
  (:action drop :parameters (?b) :precondition (not (in ?b)) :effect (broken ?b)))
  (define (problem p) (:domain d) (:objects a b c d) (:init (heavy c) (heavy d)) (:goal (forall (?b) (in ?b))))"""


@pytest.mark.parametrize("aim", [{"horizon": 5}, {"objective": "cost", "give_up": 50}, {}])
def test_merging_states_changes_no_answer(aim, monkeypatch):
    monkeypatch.setattr("planner.game.reductions.choose.SMALL_GAME", 0)
    spec = "param p = 0..0.2 intend (toss ?b): p -> (drop ?b)  (0.2 - p)/2 -> any"
    problem = planner.Problem.from_text(BALLS, errors=spec, exact=True, **aim)
    result = problem.solve()
    assert "symmetry" in result.reductions
    assert result.lower <= Fraction(result.exact) <= result.upper <= result.lower + 1e-6 * max(1, result.lower)
    assert problem.verify(result.policy).status == "verified"


def test_costs_that_are_missing_or_negative():
    result = problem_of("cost/buttons-give-up", objective="cost").solve()
    assert result.lower <= 70 / 47 <= result.upper
    assert result.warnings == ("the domain has no action costs, so steps are counted",)
    text = """(define (domain d) (:predicates (p)) (:functions (total-cost))
      (:action a :effect (and (p) (decrease (total-cost) 1)))) (define (problem p) (:domain d) (:goal (p)))"""
    assert planner.Problem.from_text(text, objective="steps").solve().lower == pytest.approx(1)
    with pytest.raises(UnsupportedError, match="negative"):
        planner.Problem.from_text(text, objective="cost").solve()


@pytest.mark.parametrize("engine", ["explicit", "search"])
def test_dice_in_the_initial_state_take_no_step(engine):
    text = """(define (domain d) (:predicates (near) (won)) (:action approach :effect (near))
        (:action win :precondition (near) :effect (won)))
      (define (problem p) (:domain d) (:init (probabilistic 0.25 (near) 0.25 (won))) (:goal (won)))"""
    problem = planner.Problem.from_text(text, engine=engine, exact=True)
    for aim, exact in (({"horizon": 0}, "1/4"), ({"horizon": 1}, "1/2"), ({"objective": "steps"}, "5/4")):
        result = problem.with_options(**aim).solve()
        assert result.exact == exact
        assert result.lower == pytest.approx(Fraction(exact)) == result.upper
