"""What PDDL means, and the habits of real files."""

import codecs
import os
import subprocess
import sys
from fractions import Fraction

import pytest

from planner.api.inputs import Inputs
from planner.pddl.conditions import FALSE, TRUE, holds
from planner.pddl.effects import choices_without_costs
from planner.pddl.grounding.ground import ground
from planner.pddl.interpret import outcomes, with_derived
from planner.pddl.reading.read import read_problem
from planner.pddl.task import Dice, Effect, OneOf, When
from tests.pddl.helpers import load, names, task_of
from tests.support import CASES, ROOT

TYPED = "(:predicates (p ?x)) (:action a :parameters (?x - t) :effect (p ?x))"


@pytest.mark.parametrize(
    ("domain", "objects", "actions"),
    [
        (f"(:TYPES T) {TYPED}", "X - t y", ["(a x)"]),
        (f"(:requirements :strips :durative-actions :made-up) (:types t) {TYPED}", "x - t", ["(a x)"]),
        (f"(:types u - t) {TYPED}", "x - u y - t z", ["(a x)", "(a y)"]),
        (f"(:types u - v v - t t) {TYPED}", "x - u", ["(a x)"]),
        (f"(:types u - object u - t u - v) {TYPED}", "x - u y - v", ["(a x)"]),
        (f"(:types t - t object) {TYPED}", "x - t y", ["(a x)"]),
        (f"{TYPED} (:types t) (:constants x - t)", "x y - t", ["(a x)", "(a y)"]),
        (f"(:types t u) (:constants x - t) {TYPED}", "x - u", ["(a x)"]),
        (f"(:types t) {TYPED}", "x -t", ["(a x)"]),
        (f"(:types t) {TYPED}", "10 2 - t", ["(a 10)", "(a 2)"]),
        ("(:types t u v) (:action a :parameters (?x - (either t u)))", "x - t y - u z - v", ["(a x)", "(a y)"]),
        ("(:types n) (:predicates (n ?n - n)) (:action n :parameters (?n - n) :effect (n?n))", "n - n", ["(n n)"]),
        ("(:types int) (:action max :parameters (?x - int))", "object max - int", ["(max max)", "(max object)"]),
        ("(:action a) (:action a :parameters (?x))", "x", ["(a)", "(a x)"]),
        ("(:action a :effect () :precondition () :parameters ())", "", ["(a)"]),
        ("(:predicates (in ?x ?x)) (:action a :effect (in x x))", "x", ["(a)"]),
        ("(:predicates (when ?x) (assign)) (:action a :effect (and (when x) (assign)))", "x", ["(a)"]),
        ("(:action a :precondition (or (and (and (or (and))))))", "", ["(a)"]),
        ("(:action a :precondition (or))", "", []),
        ("(:types t) (:action a :precondition (forall (?x - t) (or)))", "x", ["(a)"]),
        ("(:types t) (:action a :precondition (exists (?x - t) (and)))", "x", []),
        (
            "(:types t) (:action a :parameters (?x) :precondition (forall (?x - t) (= ?x y)))",
            "y - t z",
            ["(a y)", "(a z)"],
        ),
        ("", "x", []),
    ],
)
def test_habits_of_real_files(domain, objects, actions):
    task = task_of(domain, f"(:objects {objects}) (:goal (and))")
    assert (names(task.actions), task.warnings) == (actions, ())


def test_constants_are_folded_and_no_ops_kept():
    task = task_of(
        """(:predicates (road ?x ?y) (at ?x) (seen ?x) (ghost))
        (:action go :parameters (?x ?y) :precondition (and (at ?x) (road ?x ?y) (not (ghost)))
          :effect (and (not (at ?x)) (not (ghost)) (at ?y) (when (road ?x ?y) (seen ?y)) (when (ghost) (ghost))))
        (:action idle :effect (seen a))""",
        "(:objects a b c) (:init (at a) (seen a) (road a b) (road c a)) (:goal (at c))",
    )
    assert names(task.atoms) == ["(at a)", "(at b)", "(seen b)"]
    assert sorted(names(task.static_atoms)) == ["(road a b)", "(road c a)", "(seen a)"]
    assert task.actions == (("go", ("a", "b"), 0, Effect((1, 2), (0,))), ("idle", (), TRUE, Effect()))
    assert task.goal is FALSE


def test_each_oneof_under_forall_is_its_own_choice():
    task = task_of("(:constants a b) (:predicates (p)) (:action x :effect (forall (?y) (oneof (p) (and) (and))))")
    assert outcomes(task.actions[0].effect, frozenset(), frozenset()) == [
        (1, {frozenset({0}): Fraction(5, 9), frozenset(): Fraction(4, 9)})
    ]


def test_dice_are_exact_and_sum_to_one():
    task = task_of("(:predicates (p) (q)) (:action a :effect (probabilistic 0.1 (p) 0 (q) 1/3 (oneof (p) ())))")
    p, choice = Effect((0,)), Effect(parts=(OneOf((Effect((0,)), Effect())),))
    chances = (Fraction(1, 10), Fraction(1, 3), Fraction(17, 30))
    assert task.actions[0].effect.parts == (Dice(chances, (p, choice, Effect())),)
    assert names(task.atoms) == ["(p)"]


def test_costs_are_kept_apart_from_the_state():
    costs = "(increase (total-cost) (* 2 (toll ?x))) (when (p) (decrease reward 1))"
    task = task_of(
        f"(:predicates (p)) (:functions (toll ?x) - number) (:action a :parameters (?x) :effect (and (p) {costs}))",
        "(:objects x) (:init (= (toll x) 2.5) (= (total-cost) 0)) (:goal (p))",
    )
    [action] = task.actions
    assert action.effect == Effect((0,), parts=(When(0, Effect(cost=1)),), cost=5)
    assert choices_without_costs(action.effect) == Effect((0,))
    assert (task.numbers, task.has_costs, task.cost_fault) == ((), True, None)


def priced(effect, init=""):
    functions = "(:predicates (p)) (:functions (toll ?x) (fuel))"
    return task_of(f"{functions} (:action a :effect (and (p) {effect}))", f"(:objects x y) (:init {init}) (:goal (p))")


def test_costs_add_up_and_stay_in_their_branches():
    each = "(forall (?x) (increase (total-cost) (toll ?x))) (decrease (reward) 1/2)"
    task = priced(f"{each} (oneof (increase (total-cost) 1) (and))", "(= (toll x) 1) (= (toll y) 2)")
    effect = task.actions[0].effect
    assert (effect.cost, [branch.cost for branch in effect.parts[0].branches]) == (3.5, [1, 0])
    assert not choices_without_costs(effect).parts
    assert not priced("(increase (fuel) 1)", "(= (fuel) 0)").has_costs


@pytest.mark.parametrize(
    ("effect", "init", "says"),
    [
        ("(increase (reward) 1)", "", "(a) may have a negative cost"),
        ("(increase (total-cost) (toll x))", "(= (toll x) 1) (= (toll x) 2)", "already been given the value 1"),
        ("(increase (total-cost) (fuel)) (increase (fuel) 1)", "(= (fuel) 1)", "depends on 'fuel'"),
        ("(assign (total-cost) 1)", "", "assigned or scaled"),
    ],
)
def test_costs_that_cannot_be_used_are_no_error(effect, init, says):
    task = priced(effect, init)
    assert says in task.cost_fault
    assert names(task.actions) == ["(a)"]


GRAPH = """(:predicates (edge ?x ?y) (start ?x))
  (:derived (lost ?x) (not (near ?x)))
  (:derived (near ?x) (or (start ?x) (exists (?y) (and (near ?y) (edge ?y ?x)))))"""
ISLANDS = "(:objects a b c d) (:init (start a) (edge a b) (edge c d) (edge d c)) (:goal (lost c))"


def test_derived_atoms_that_no_action_affects_are_static():
    task = task_of(GRAPH, ISLANDS)
    derived = sorted(str(atom) for atom in task.static_atoms if atom.predicate in ("near", "lost"))
    assert derived == ["(lost c)", "(lost d)", "(near a)", "(near b)"]
    assert (task.atoms, task.axioms, task.goal) == ((), (), TRUE)


def test_negation_waits_for_the_stratum_below():
    task = task_of(f"{GRAPH} (:action build :effect (edge b c))", ISLANDS)
    assert holds(task.goal, with_derived(task.axioms, task.initial))
    assert not holds(task.goal, with_derived(task.axioms, frozenset(task.actions[0].effect.adds)))


def test_constraints_of_domain_and_problem_are_expanded():
    task = task_of(
        """(:constants a b) (:predicates (p ?x)) (:constraints (at end (p a)))
        (:action x :parameters (?x) :effect (p ?x))""",
        """(:goal (and))
        (:constraints (and (forall (?x) (always-within 2 (p ?x) (not (p b)))) (hold-during 1 2.5 (or))))""",
    )
    assert task.constraints == (
        ("at-end", (), (0,), "(at end (p a))"),
        ("always-within", (2,), (0, ~1), "(always-within 2 (p a) (not (p b)))"),
        ("always-within", (2,), (1, ~1), "(always-within 2 (p b) (not (p b)))"),
        ("hold-during", (1, 2.5), (FALSE,), "(hold-during 1 2.5 (or))"),
    )


@pytest.mark.parametrize(
    ("domain", "problem", "warning"),
    [
        (
            "",
            "(:domain other) (:goal (and))",
            "problem:1:30: the problem names the domain 'other', but the domain is 'd'",
        ),
        ("", "(:init)", "problem:1:1: the problem has no :goal"),
        ("(:action a) (:action a)", "(:goal (and))", "two different actions are both written (a)"),
        ("(:types t) (:predicates (p ?x - t))", "(:objects x) (:init (p x)) (:goal (and))", "'x' is not of type t"),
    ],
)
def test_warnings(domain, problem, warning):
    [found] = load(f"(define (domain d) {domain})", f"(define (problem p) {problem})")[0].warnings
    assert warning in found


def test_loosely_typed_atoms_can_be_named():
    task = task_of("(:types t) (:predicates (p ?x - t))", "(:objects x y z - object w - t) (:init (p x)) (:goal (and))")
    assert task.predicates == {"p": ({"w", "x"},)}


def test_one_file_may_hold_both(tmp_path):
    files = [CASES / "pddl/lamps.pddl", CASES / "pddl/lamps-problem.pddl"]
    (both := tmp_path / "both.pddl").write_text('(in-package "PDDL")' + "".join(f.read_text() for f in files[::-1]))
    assert ground(read_problem(both)) == ground(read_problem(both, both)) == ground(read_problem(*files))


SAVED_AS = {
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "latin-1": lambda text: text.encode("latin-1"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "no-break": lambda text: text.replace(" ", "\xa0").encode(),
    "upper": lambda text: text.upper().encode(),
}


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_the_way_a_file_is_saved_does_not_matter(tmp_path, save):
    originals = [CASES / "arch" / name for name in ("domain.pddl", "n2-k3.pddl", "hand.err")]
    for file in originals:
        (tmp_path / file.name).write_bytes(save("; café (\n" + file.read_text()))
    expected, found = Inputs(*originals).load(), Inputs(*(tmp_path / file.name for file in originals)).load()
    assert (found.task, found.digests) == (expected.task, expected.digests)


def test_order_does_not_depend_on_the_hash_seed():
    script = (
        "from tests.pddl.helpers import load; from tests.random_domains import random_problem\n"
        "for task, hand in (load(*random_problem(seed)) for seed in range(20)):\n"
        "    print(task.atoms, task.actions, task.axioms, task.goal, hand)"
    )
    first, second = (
        subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert first == second
