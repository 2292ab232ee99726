"""Numbers and a random start, from the text to a policy that runs."""

import pytest

import planner
from planner.api.inputs import Inputs
from planner.base.source import Source
from planner.pddl.growth import unbounded_numbers
from tests.numeric_twins import twins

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
    monkeypatch.setattr("planner.game.explorer.MAX_VALUES", 3000)
    actions = action("", "(increase (x) 2)") + action("", "(decrease (x) 2)", "back")
    odd = problem_of(*counter(actions, "(= (x) 7)"))
    for ask in (odd.with_options(engine="explicit").solve, lambda: odd.inspect(count_states=True)):
        with pytest.raises(planner.UnsupportedError, match=r"\(x\) seems to grow without end"):
            ask()
    result = odd.solve()
    assert (result.status, result.lower, result.upper) == ("undecided", 0, 1)
    assert "no precondition is seen to bound (x)" in result.warnings[-1]


def test_a_number_with_many_values_is_one_action_and_is_not_refused(monkeypatch):
    monkeypatch.setattr("planner.game.explorer.MAX_VALUES", 3000)
    problem = problem_of(*counter(action("(< (x) 10000)", "(increase (x) 1)"), "(= (x) 10000)"))
    assert problem.solve().lower == 1
    report = problem.inspect(count_states=True)
    assert (report.sizes["actions"], report.states) == (1, 10_001)
