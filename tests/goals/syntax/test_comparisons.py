"""A comparison in a goal means what it means in the problem's own :goal."""

import pytest

import planner
from planner.base.errors import InputError, UnsupportedError

DOMAIN = """(define (domain mail) (:types parcel room) (:constants lost - room)
  (:predicates (next ?r ?s - room) (lit ?r - room))
  (:functions (place ?p - parcel) - room (charge) (trips) (weight ?p - parcel) - number)
  (:action carry :parameters (?p - parcel ?to - room)
    :precondition (and (next (place ?p) ?to) (>= (charge) (weight ?p)))
    :effect (and (decrease (charge) (weight ?p)) (increase (trips) 1)
                 (probabilistic 0.9 (assign (place ?p) ?to) 0.1 (assign (place ?p) lost)))))"""
PROBLEM = """(define (problem two) (:domain mail) (:objects box tube - parcel porch hall study - room)
  (:init (next porch hall) (next hall study) (lit study) (= (place box) porch) (= (place tube) hall)
         (= (charge) 5.5) (= (trips) 0) (= (weight box) 2) (= (weight tube) 1))
  (:goal {}))"""


def problem(goal=None, own="(= (place box) study)", **options):
    return planner.Problem.from_text(DOMAIN, PROBLEM.format(own), goal=goal, **options)


@pytest.mark.parametrize(
    ("condition", "value"),
    [
        ("(< (charge) 2)", 0.9),
        ("(= charge 1/2)", 0.9),
        ("(<= (- (charge) (* 2 (weight box))) -3e0)", 0.9),
        ("(> (/ (charge) 0) 1)", 0),
        ("(and (= (trips) 2) (= (place box) study))", 0.81),
        ("(= (place box) (place tube))", 0.91),
        ("(lit (place box))", 0.81),
        ("(forall (?p - parcel) (= (place ?p) study))", 0.729),
        ("(forall (?p - parcel) (< (charge) (weight ?p)))", 0.9),
    ],
)
def test_as_in_the_problem(condition, value):
    own = problem(own=condition).solve()
    assert own.lower == pytest.approx(value, abs=1e-6)
    assert problem(f"F {condition}").solve().lower == pytest.approx(own.lower, abs=1e-6)


@pytest.mark.parametrize("engine", ["explicit", "search"])
@pytest.mark.parametrize("goal", ["(> (charge) 3) U :goal", ":goal & Y H (> (charge) 3)", "<(> (charge) 3)*; :goal>tt"])
def test_the_policy_watches_the_number(goal, engine, tmp_path):
    task = problem(goal, engine=engine)
    task.solve().policy.save(tmp_path / "p")
    policy = planner.Policy.load(tmp_path / "p")
    assert task.verify(policy).lower == pytest.approx(0.81, abs=1e-6)
    start = ["(= (place box) porch)", "(= (place tube) hall)", "(= (charge) 5.5)"]
    assert policy.action(policy.update(policy.initial_memory, start), start) == "(carry box hall)"
    assert problem(goal.replace("3", "3.5"), engine=engine).solve().upper == 0


def test_another_goal_reads_other_numbers():
    first = problem("F (< (charge) 2)")
    assert first.solve().lower == pytest.approx(0.9, abs=1e-6)
    assert first.with_options(goal="F (> (trips) 3)").solve().upper == 0
    assert first.with_options(goal="F (> (trips) 2)").solve().lower == pytest.approx(0.9, abs=1e-6)


@pytest.mark.parametrize(
    ("goal", "column", "message"),
    [
        ("F (> (chrage) 7)", 7, "did you mean 'charge'"),
        ("F (> (weight ?p) 7)", 14, "no forall or exists binds"),
        ("F (charge) >= 3", 4, r"a function, not a predicate; .*\(>= \(charge\) 2\)"),
        ("F (place box)", 4, r"\(= \(place \.\.\.\) OBJECT\)"),
        ("F (> (place box) 1)", 6, "are objects"),
    ],
)
def test_refusals(goal, column, message):
    with pytest.raises(InputError, match=message) as caught:
        problem(goal).inspect()
    assert caught.value.position.column == column


def test_terms_count_towards_the_limit_on_quantifiers():
    variables = [f"?{name}" for name in "abcdefghijklmn"]
    total = " ".join(f"(weight {name})" for name in variables)
    with pytest.raises(UnsupportedError, match="quantifiers make more"):
        problem(f"(forall ({' '.join(variables)} - parcel) F (> (charge) (+ {total})))").inspect()
