"""Input past a limit is refused, and input that only looks large is not."""

import gc
import os
import time

import psutil
import pytest

from planner.base.errors import UnsupportedError
from planner.base.limits import Budget, Limit, LimitReached
from planner.pddl import capacity
from planner.pddl.conditions import holds, negation
from planner.pddl.effects import outcome_count
from planner.pddl.grounding import joins, reach
from planner.pddl.interpret import outcomes
from tests.pddl.helpers import task_of

VARIABLES = "?a ?b ?c ?d ?e ?f"
DIFFERENT = "(and (not (= ?a ?b)) (not (= ?b ?c)) (not (= ?c ?d)) (not (= ?d ?e)) (not (= ?e ?f)))"
TANGLED = f"(:action a :parameters ({VARIABLES}) :precondition {DIFFERENT})"


def objects(count, init="", goal="(and)"):
    return f"(:objects {' '.join(f'o{number}' for number in range(count))}) (:init {init}) (:goal {goal})"


def nested(levels, *openings):
    return "".join(openings[level % len(openings)] for level in range(levels)) + "(p)" + ")" * levels


def test_nesting_up_to_the_limit_works_and_past_it_is_refused():
    def deep(levels):
        condition = nested(levels, "(and (p) ", "(or (q) ", "(exists (?x) ", "(imply (q) ")
        effect = nested(levels, "(oneof (q) ", "(when (q) ", "(forall (?x) ")
        actions = f"(:action a :precondition {condition} :effect {effect}) (:action b :effect (p))"
        return task_of(f"(:predicates (p) (q)) {actions}", objects(1))

    [action, _] = deep(capacity.MAX_DEPTH - 3).actions
    assert holds(action.precondition, {0}) and not holds(negation(action.precondition), {0})
    assert set(outcomes(action.effect, frozenset({1}), frozenset({1}))[0][1]) == {frozenset({1}), frozenset({0, 1})}
    for levels in (capacity.MAX_DEPTH, 50_000):
        with pytest.raises(UnsupportedError, match="100 levels of nesting"):
            deep(levels)


@pytest.mark.parametrize(
    ("domain", "says"),
    [
        (f"(:action big :parameters ({VARIABLES}))", "'big' has 1,000,000,000,000 instances"),
        ("(:predicates (p ?x)) (:action a :effect (forall (?x) (oneof (p ?x) (and))))", "65,536 outcomes"),
        (f"(:action a :precondition (exists ({VARIABLES}) {DIFFERENT}))", "instances of quantifiers"),
        (f"(:action a :parameters ({' '.join(f'?x{number}' for number in range(201))}))", "200 variables"),
        (
            f"(:predicates (p {VARIABLES})) (:action a :precondition (forall ({VARIABLES}) (p {VARIABLES})))",
            "instances of quantifiers",
        ),
    ],
)
def test_explosions_are_refused(domain, says):
    with pytest.raises(UnsupportedError, match=says) as caught:
        task_of(domain, objects(100))
    assert caught.value.position is not None
    assert gc.isenabled()


WIDE = "(:action a :parameters (?a ?b ?c ?d) :precondition (and {} (not (= ?a ?b)) (not (= ?b ?c)) (not (= ?c ?d))))"
LATE = "(:predicates (p ?x)) (:action b :parameters (?x) :effect (p ?x))" + WIDE.format("(p ?a) (p ?b) (p ?c) (p ?d)")
SPREAD = f"(:predicates (p {VARIABLES})) (:action a :parameters (?x) :effect (forall ({VARIABLES}) (p {VARIABLES})))"


@pytest.mark.parametrize("domain", [TANGLED, LATE, SPREAD, WIDE.format("") * 2], ids=["tied", "late", "atoms", "sum"])
def test_an_explosion_is_seen_long_before_clingo_reaches_the_limit(domain, monkeypatch):
    meters, start = [], reach._Meter.__init__
    monkeypatch.setattr(reach._Meter, "__init__", lambda *args: meters.append(args[0]) or start(*args))
    with pytest.raises(UnsupportedError, match="ground actions"):
        task_of(domain, objects(35 if domain.count(":action a") > 1 else 100))
    assert meters[0].found == reach.LOOK_AHEAD_AT[0]


def test_a_task_just_within_the_limit_is_not_refused_by_the_forecast(monkeypatch):
    monkeypatch.setattr(reach, "LOOK_AHEAD_AT", (256, 4096))
    monkeypatch.setattr(capacity, "MAX_ACTIONS", 11 * 10**3 + 1)  # `:init` counts as one
    assert len(task_of(WIDE.format(""), objects(11)).actions) == 11 * 10**3


def test_quantifiers_past_the_limit_are_refused_before_their_instances_are_made(monkeypatch):
    made, origins = [], joins.origins
    monkeypatch.setattr(joins, "origins", lambda groups: made.append(sum(map(len, groups))) or origins(groups))
    with pytest.raises(UnsupportedError, match="instances of quantifiers"):
        task_of(f"(:action a :precondition (exists ({VARIABLES}) {DIFFERENT}))", objects(60))
    assert 0 < max(made) < 100_000


def test_clingo_is_stopped_at_the_limit_and_writes_nothing(monkeypatch, capfd):
    monkeypatch.setattr(capacity, "MAX_FOUND", 1000)
    with pytest.raises(UnsupportedError) as caught:
        task_of(TANGLED, objects(100))
    assert str(caught.value) == "more than the limit of 1,000 ground actions and atoms"
    assert capfd.readouterr() == ("", "")


def test_clingo_is_stopped_when_time_is_up(monkeypatch):
    budget, rule = Budget(), reach._Meter.rule
    monkeypatch.setattr(reach._Meter, "rule", lambda *args: (budget.stop(Limit.TIME), rule(*args)))
    with budget.enforced(), pytest.raises(LimitReached) as caught:
        task_of(TANGLED, objects(100))
    assert caught.value.limit is Limit.TIME


def clique(size, parts):
    """An action for each clique in a graph of 20 nodes a part. There is none if it has fewer parts than `size`."""
    edges = [f"(edge o{a} o{b})" for a in range(20 * parts) for b in range(20 * parts) if a % parts != b % parts]
    needs = " ".join(f"(edge ?v{a} ?v{b})" for a in range(size) for b in range(a))
    action = f"(:action a :parameters ({' '.join(f'?v{a}' for a in range(size))}) :precondition (and {needs}))"
    return f"(:predicates (edge ?a ?b)) {action}", objects(20 * parts, " ".join(edges))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it takes a forked child to stop clingo in a join")
def test_clingo_is_stopped_in_a_join_that_derives_nothing():
    children, start = psutil.Process().children(), time.monotonic()
    with Budget(seconds=1).enforced(), pytest.raises(LimitReached) as caught:
        task_of(*clique(8, 7))
    assert caught.value.limit is Limit.TIME
    assert time.monotonic() - start < 10
    assert psutil.Process().children() == children


def test_a_time_limit_changes_neither_the_task_nor_a_refusal(monkeypatch):
    monkeypatch.setattr(reach, "MOST_UNWATCHED", 0)
    plain = task_of(*clique(2, 2))
    with Budget(seconds=600).enforced():
        assert task_of(*clique(2, 2)) == plain
        with pytest.raises(UnsupportedError, match="'a' has an estimated") as caught:
            task_of(TANGLED, objects(100))
    assert caught.value.position is not None


def test_quantifiers_cost_their_matches(monkeypatch):
    monkeypatch.setattr(capacity, "MAX_INSTANCES", 20_000)
    task = task_of(
        """(:predicates (road ?x ?y) (at ?x) (wet ?x))
        (:action go :parameters (?x ?y)
          :precondition (and (at ?x) (road ?x ?y) (forall (?z) (imply (road ?y ?z) (not (wet ?z))))
                             (exists (?z) (and (or (road ?z ?x) (road ?x ?z)) (not (wet ?z)))))
          :effect (and (at ?y) (forall (?z ?w) (when (and (road ?z ?w) (road ?x ?z)) (wet ?w)))))""",
        objects(
            1000,
            "(at o0)" + "".join(f"(road o{number} o{number + 1})" for number in range(999)),
            "(exists (?a ?b ?c) (and (wet ?a) (wet ?b) (not (wet ?c))))",
        ),
    )
    assert len(task.actions) == 999


def test_choices_that_may_exclude_each_other_do_not_multiply():
    effect = "(forall (?x) (when (p ?x) (oneof (not (p ?x)) (and))))"
    domain = f"(:predicates (p ?x)) (:action a :effect {effect}) (:action b :parameters (?x) :effect (p ?x))"
    assert len(task_of(domain, objects(100)).actions[0].effect.parts) == 100


def test_long_chains_of_types_and_derived_predicates():
    types = " ".join(f"t{number} - t{number + 1}" for number in range(1500))
    rules = " ".join(f"(:derived (d{number}) (not (d{number + 1})))" for number in range(1500))
    task = task_of(
        f"(:types {types}) (:predicates (d1500)) {rules} (:action a :parameters (?x - t1500) :precondition (d1))",
        "(:objects x - t0) (:goal (and))",
    )
    assert [action.args for action in task.actions] == [("x",)]


def test_outcomes_are_counted_in_a_state_without_being_made():
    effect = "(forall (?x) (when (p ?x) (oneof (not (p ?x)) (and) (probe))))"
    [action] = task_of(
        f"(:predicates (p ?x) (probe)) (:action a :effect {effect})", objects(40, "(p o1) (p o2)")
    ).actions
    assert [outcome_count(action.effect, true_atoms) for true_atoms in (set(), {0}, {0, 1})] == [1, 3, 9]
