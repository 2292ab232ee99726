"""Numbers and a random start, from the text to a policy that runs."""

import re

import pytest

import planner
from planner.api.inputs import Inputs
from planner.base.source import Source
from planner.pddl.growth import unbounded_numbers
from tests.numeric_twins import twins
from tests.support import CASES, case_inputs, known_cases

WRITTEN = [case for case in known_cases("written/") if "/goal-" not in case["name"]]
MODES = ("adversarial", "uniform", "cooperative")


def problem_of(domain, problem, spec=None, goal=None, **options):
    return planner.Problem.from_text(domain, problem, errors=spec, goal=goal, dfa="builtin", **options)


def test_a_numeric_task_has_the_value_of_its_twin_with_objects():
    between = 0
    for seed in range(36):
        numeric, twin = (problem_of(*texts, environment=MODES[seed % 3]) for texts in twins(seed))
        known = twin.solve().lower
        between += 0 < known < 1
        assert numeric.inspect(count_states=True).states <= twin.inspect(count_states=True).states, seed
        for engine in ("explicit", "search"):
            result = numeric.with_options(engine=engine).solve()
            assert (result.lower, result.upper) == pytest.approx((known, known), abs=2e-6), seed
            assert numeric.verify(result.policy).lower == pytest.approx(known, abs=2e-6), seed
    assert between >= 6


def counter(actions, goal, init="(= (x) 0)"):
    return (
        f"(define (domain d) (:predicates (done) (lost)) (:functions (x) (y)) {actions})",
        f"(define (problem p) (:domain d) (:init {init}) (:goal {goal}))",
    )


def action(precondition, effect, name="go"):
    return f"(:action {name} :precondition (and {precondition}) :effect (and {effect}))"


@pytest.mark.parametrize(
    ("precondition", "effect", "unbounded"),
    [
        ("(< (x) 5)", "(increase (x) 1)", ""),
        ("(not (>= (x) 5))", "(oneof (increase (x) 1) (assign (x) 0))", ""),
        ("(= (x) 0)", "(oneof (increase (x) 1) (decrease (x) 1))", ""),
        ("", "(when (>= (* 2 (x)) 3) (decrease (x) 1.5)) (assign (y) (+ (x) 1))", ""),
        ("(> (x) -5)", "(increase (x) 1)", "x"),
        ("(or (< (x) 5) (not (done)))", "(increase (x) 1) (done)", "x"),
        ("(> (x) 0) (< (x) 5)", "(scale-down (x) 2)", "x"),
        ("(< (x) (y))", "(increase (x) 1) (increase (y) 1)", "xy"),
        ("", "(assign (x) (y)) (assign (y) (+ (x) 1))", "xy"),
    ],
)
def test_which_numbers_may_grow_without_end(precondition, effect, unbounded):
    texts = counter(action(precondition, effect), "(> (+ (x) (y)) 99)", "(= (x) 1) (= (y) 2)")
    task = Inputs(*(Source.of("text", text) for text in texts)).load().task
    assert "".join(fluent.function for fluent in unbounded_numbers(task)) == unbounded


@pytest.mark.parametrize("engine", ["auto", "search"])
def test_the_search_knows_a_number_that_has_gone_too_far(engine):
    texts = counter(action("", "(probabilistic 0.5 (increase (x) 1) 0.5 (increase (x) 2))"), "(= (x) 3)")
    result = problem_of(*texts, engine=engine).solve()
    assert (result.lower, result.upper) == pytest.approx((5 / 8, 5 / 8))
    assert result.engine == "search"


def test_a_number_that_grows_without_end_is_named(monkeypatch):
    monkeypatch.setattr("planner.game.explorer.explorer.MAX_VALUES", 3000)
    actions = action("", "(increase (x) 2)") + action("", "(decrease (x) 2)", "back")
    odd = problem_of(*counter(actions, "(= (x) 7)"))
    for ask in (odd.with_options(engine="explicit").solve, lambda: odd.inspect(count_states=True)):
        with pytest.raises(planner.UnsupportedError, match=r"\(x\) seems to grow without end"):
            ask()
    result = odd.solve()
    assert (result.status, result.lower, result.upper) == ("undecided", 0, 1)
    assert "no precondition is seen to bound (x)" in result.warnings[-1]


def test_a_number_with_many_values_is_one_action_and_is_not_refused(monkeypatch):
    monkeypatch.setattr("planner.game.explorer.explorer.MAX_VALUES", 3000)
    problem = problem_of(*counter(action("(< (x) 10000)", "(increase (x) 1)"), "(= (x) 10000)"))
    assert problem.solve().lower == 1
    report = problem.inspect(count_states=True)
    assert (report.sizes["actions"], report.states) == (1, 10_001)


def test_a_long_random_walk_is_solved_by_equations():
    walk = action("(> (x) 0) (< (x) 2000)", "(probabilistic 0.5 (increase (x) 1) 0.5 (decrease (x) 1))")
    result = problem_of(*counter(walk, "(= (x) 2000)", "(= (x) 500)"), method="strategy-iteration").solve()
    assert (result.lower, result.upper) == pytest.approx((0.25, 0.25), abs=1e-6)


@pytest.mark.parametrize("engine", ["explicit", "search"])
@pytest.mark.parametrize("case", [each for each in WRITTEN if "value" in each], ids=lambda case: case["name"])
def test_a_written_case_has_its_value_and_its_saved_policy_earns_it(case, engine, tmp_path):
    problem = planner.Problem(**case_inputs(case), engine=engine)
    result = problem.solve()
    assert (result.lower, result.upper) == pytest.approx((case["value"],) * 2, abs=1e-6)
    result.policy.save(tmp_path / "saved")
    report = problem.verify(planner.Policy.load(tmp_path / "saved"))
    assert (report.status, report.lower) == ("verified", pytest.approx(case["value"], abs=1e-6))


def test_a_policy_is_told_numbers_and_objects_among_its_atoms():
    policy = planner.solve(**case_inputs(known_cases("written/rover-reserve")[0])).policy

    def act(*atoms):
        return policy.action(policy.update(policy.initial_memory, atoms), atoms)

    assert act("(at s0)", "(= (charge) 6)") == act("(AT s0)", "(= (capacity) 6)", "(=  (Charge) 6.0)") is not None
    assert act("(at s3)", "(= (charge) 10/2)") == "(fill s3)"
    assert act("(at s3)", "(= (charge) 2)") is None  # the reserve is broken
    with pytest.raises(planner.TrembleError, match="two values"):
        act("(at s0)", "(= (charge) 6)", "(= (charge) 5)")
    policy = planner.solve(**case_inputs(known_cases("written/object-fluents")[0])).policy
    assert act("(= (place box) porch)", "(= (place tube) hall)").startswith("(carry ")


def shelf(spec, **options):
    text = (CASES / "written/shelf.pddl").read_text().replace("(:functions", "(:functions (base) (base-rate)")
    text = text.replace("(:init", "(:init (= (base) 0.2) (= (base-rate) 0.5)")
    return planner.Problem.from_text(text, errors=spec, **options)


@pytest.mark.parametrize(
    ("chance", "cup", "vase"),
    [
        ("(shake ?t) / 2", 0.05, 0.25),
        ("( SHAKE # measured\n ?T)*50%", 0.05, 0.25),
        ("(/ (shake ?t) 2)", 0.05, 0.25),
        ("(* 0.5 (- 1 (grip ?t)) 2)", 0.1, 0.2),
        ("1 - (grip ?t)", 0.1, 0.2),
        ("(shake vase) - (shake ?t)", 0.4, 0),
        ("(base)", 0.2, 0.2),
        ("(base-rate) * (half-base)", 0.15, 0.15),
        ("both", 0.1, 0.1),
        ("(- half -0.25) + 1", 0.25, 0.25),
        ("ranged * (shake ?t)", 0.04, 0.2),
    ],
)
def test_a_slip_may_read_static_functions(chance, cup, vase):
    params = "param half = 1/2 param both = (base) * half param ranged = 0.1..0.4"
    result = shelf(f"{params} intend (shelve ?t): {chance} -> (drop ?t)").solve()
    assert result.lower == pytest.approx(0.72 * (1 - cup) * (1 - vase), abs=1e-6)


@pytest.mark.parametrize(
    ("spec", "error", "says"),
    [
        ("intend (shelve ?t): (shak ?t) -> skip", planner.InputError, "1:22: unknown function 'shak'; did you mean"),
        ("intend (shelve ?t): (shake ?u) -> (drop ?u)", planner.InputError, "unknown variable '?u'"),
        ("intend (shelve ?t): (shake) -> skip", planner.InputError, "takes 1 argument"),
        ("intend (shelve ?t): 3 * (shake ?t) -> skip", planner.InputError, "more than 1, where (shake vase) is 0.5"),
        ("intend (shelve ?t): (total-time) -> skip", planner.InputError, "(total-time), which has no value"),
        ("param p = 0..0.1 intend any: (* p 2 p) -> skip", planner.UnsupportedError, "affine"),
    ],
)
def test_a_slips_function_is_checked(spec, error, says):
    with pytest.raises(error, match=re.escape(says)):
        shelf(spec)


def test_a_slip_that_reads_a_changing_number_is_refused_by_name():
    texts = counter(action("(< (x) 3)", "(increase (x) 1)"), "(= (x) 3)")
    with pytest.raises(planner.UnsupportedError, match="'x' changes"):
        problem_of(*texts, "intend any: (x) / 10 -> skip")


def test_a_remainder_may_be_negative_by_a_printing_error():
    toss = action("(not (lost))", "(probabilistic (x) (done) (y) (lost) (- 1 (+ (x) (y))) (and))")
    result = problem_of(*counter(toss, "(done)", "(= (x) 0.30000000000000004) (= (y) 0.7)")).solve()
    assert result.lower == pytest.approx(0.3)
    with pytest.raises(planner.InputError, match="negative"):
        problem_of(*counter(toss, "(done)", "(= (x) 0.30001) (= (y) 0.7)"))
