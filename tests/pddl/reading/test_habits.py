"""Types that stand as predicates, and values for functions that are not declared."""

import pytest

from planner.base.errors import InputError
from planner.goals.syntax.formula import Op
from tests.pddl.helpers import load, mission_of, names, refusal, task_of

MUGS = "(:types cup - mug mug vase - item) (:predicates (washed ?i)) (:functions (level))"
THINGS = "(:objects c - cup m - mug v - vase)"


def washer(precondition):
    return f"{MUGS} (:action wash :parameters (?i) :precondition {precondition} :effect (washed ?i))"


@pytest.mark.parametrize(
    ("precondition", "washed"),
    [
        ("(mug ?i)", "cm"),
        ("(not (mug ?i))", "v"),
        ("(or (cup ?i) (vase ?i))", "cv"),
        ("(and (object ?i) (mug c))", "cmv"),
        ("(mug v)", ""),
        ("(exists (?j) (and (vase ?j) (not (= ?i ?j))))", "cm"),
    ],
)
def test_a_type_may_stand_as_a_predicate(precondition, washed):
    task = task_of(washer(precondition), f"{THINGS} (:init (mug c)) (:goal (and))")
    assert names(task.actions) == [f"(wash {name})" for name in washed]


def test_so_it_may_in_specs_and_goals():
    texts = f"(define (domain d) {washer('()')})", f"(define (problem p) {THINGS} (:goal (and)))"
    assert list(load(*texts, "intend (wash ?i) where (mug ?i): 0.1 -> skip")[1].rules) == [0, 1]
    _, mission = mission_of(washer("()"), f"{THINGS} (:goal (and))", "require r for (?i): mug(?i) -> F (washed ?i)")
    assert [each.formula.op for each in mission.statements] == [Op.EVENTUALLY, Op.EVENTUALLY, Op.TRUE]


def test_a_predicate_wins_over_a_type():
    domain = washer("(mug ?i)").replace("(:predicates", "(:predicates (mug ?i)")
    assert names(task_of(domain, f"{THINGS} (:init (mug v)) (:goal (and))").actions) == ["(wash v)"]


@pytest.mark.parametrize(("effect", "init"), [("(^mug ?i)", ""), ("()", "(^mug v)")])
def test_nothing_changes_the_type_of_an_object(effect, init):
    domain = f"(define (domain d) {MUGS} (:action a :parameters (?i) :effect {effect}))"
    assert "'mug' is a type" in refusal(InputError, domain, f"(define (problem p) {THINGS} (:init {init}))")


def test_a_value_for_an_undeclared_function_earns_one_warning():
    init = "(= (levle) 1) (= (weight m) 2) (= (weight c) 3) (= (owner m) nobody) (= noise 0)"
    warnings = task_of(MUGS, f"{THINGS} (:init {init}) (:goal (and))").warnings
    assert [warning.split("'")[1] for warning in warnings] == ["levle", "weight", "owner", "noise"]
    assert warnings[0].endswith("did you mean 'level'?")


def test_an_action_cannot_read_an_undeclared_function():
    domain = f"(define (domain d) {washer('(> (^noise) 0)')})"
    assert "unknown function" in refusal(InputError, domain, "(define (problem p) (:init (= (noise) 1)))")
