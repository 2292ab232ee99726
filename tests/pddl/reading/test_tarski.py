"""Problems that come from tarski, and the tarski Problem that the reader builds."""

from dataclasses import replace
from fractions import Fraction

import pytest
from tarski import fstrips
from tarski.io import PDDLReader
from tarski.syntax import exists, land, top

from planner.base.errors import InputError, UnsupportedError
from planner.base.source import Source
from planner.hand.read import read_hand
from planner.pddl.grounding.ground import ground
from planner.pddl.lifted.vocabulary import tagged
from planner.pddl.reading.read import read_problem
from tests.pddl.helpers import names
from tests.support import CASES

ARCH = [CASES / "arch/domain.pddl", CASES / "arch/n2-k3.pddl"]


def corridor(theories=("equality",)):
    language = fstrips.language("corridor", list(theories))
    place = language.sort("Place")
    room = language.sort("Room", place)
    rooms = [language.constant(name, room) for name in "ABC"]
    at, door = language.predicate("At", place), language.predicate("door", place, place)
    x, y = language.variable("x", place), language.variable("y", place)
    problem = fstrips.create_fstrips_problem(language)
    problem.init.add(at, rooms[0])
    problem.init.add(door, rooms[0], rooms[1])
    problem.init.add(door, rooms[0], rooms[0])
    problem.action("Go", [x, y], at(x) & door(x, y) & (x != y), [fstrips.DelEffect(at(x)), fstrips.AddEffect(at(y))])
    language.predicate("moved")
    problem.derived("moved", [], exists(x, at(x) & (x != rooms[0])))
    problem.goal = land(*[at(rooms[1])] * 3000)
    return problem


def test_a_problem_built_through_the_api():
    lifted = read_problem(corridor())
    task = ground(lifted)
    assert (names(task.actions), names(task.atoms)) == (["(go a b)"], ["(at a)", "(at b)", "(moved)"])
    assert (task.goal, task.axioms) == (1, (((2, 1),),))
    spec = Source.of("spec", "intend (go a _) where (exists (?r - room) (at ?r)): 0.1 -> skip")
    assert list(read_hand(spec, {}, lifted, task).rules) == [0]


def test_digests_follow_the_content():
    changed = corridor()
    changed.goal = top
    first, second, third = (read_problem(problem).digests for problem in (corridor(), corridor(), changed))
    assert first == second
    assert (third["domain"] == first["domain"], third["problem"] == first["problem"]) == (True, False)


def test_a_problem_from_the_reader_of_tarski(tmp_path):
    (domain := tmp_path / "domain.pddl").write_text(ARCH[0].read_text().replace("()", "() :precondition (and)"))
    theirs = ground(read_problem(PDDLReader(raise_on_error=True).read_problem(str(domain), str(ARCH[1]))))
    ours = ground(read_problem(*ARCH))
    assert replace(theirs, digests={}) == replace(ours, digests={})


def test_the_lifted_task_is_a_working_tarski_problem():
    problem = read_problem(*ARCH).problem
    at, block, storage = problem.language.get(
        tagged("predicate", "at"), tagged("object", "b1"), tagged("object", "storage")
    )
    assert problem.init[at(block, storage)]
    assert not problem.init[problem.goal]
    assert ground(read_problem(problem)).actions == ground(read_problem(*ARCH)).actions


def test_numeric_conditions_are_refused():
    problem = corridor(["equality", "arithmetic"])
    problem.goal = problem.language.function("fuel", problem.language.Real)() > 0
    with pytest.raises(UnsupportedError, match="numeric conditions"):
        read_problem(problem)


@pytest.mark.parametrize(("name", "says"), [("a", "differ only in letter case"), ("a b", "name that PDDL allows")])
def test_names_must_be_fit_for_pddl(name, says):
    problem = corridor()
    problem.language.constant(name, "Room")
    with pytest.raises(InputError, match=says):
        read_problem(problem)


TOLLS = """(define (domain tolls) (:requirements :typing :action-costs) (:types town)
  (:predicates (at ?t - town)) (:functions (total-cost) - number (toll ?t - town) - number (smoke) - number)
  (:action drive :parameters (?t - town) :precondition (and)
    :effect (and (at ?t) (increase (total-cost) (* 2 (toll ?t))) (increase (smoke) 0.1)))
  (:action rest :parameters () :precondition (and) :effect (and)))"""


@pytest.mark.parametrize(
    ("metric", "costs"),
    [("", [4, 100, 0]), ("(:metric minimize (+ (total-cost) (* 5 (smoke))))", [4.5, 100.5, 0])],
)
def test_costs_and_the_metric_come_from_the_reader_of_tarski(metric, costs, tmp_path):
    (domain := tmp_path / "domain.pddl").write_text(TOLLS)
    (problem := tmp_path / "problem.pddl").write_text(
        f"""(define (problem p) (:domain tolls) (:objects a b c - town)
        (:init (= (toll a) 2) (= (toll b) 50) (= (smoke) 0)) (:goal (at a)) {metric})"""
    )
    task = ground(read_problem(PDDLReader(raise_on_error=True).read_problem(str(domain), str(problem))))
    assert ([action.effect.cost for action in task.actions], task.has_costs) == (costs, True)
    assert task.actions == ground(read_problem(domain, problem)).actions


@pytest.mark.parametrize("wrapped", [True, False])
def test_a_cost_that_is_given_through_the_api(wrapped):
    problem = corridor(["equality", "arithmetic"])
    amount = problem.language.constant(0.1, problem.language.Real)
    problem.get_action("Go").cost = fstrips.action.AdditiveActionCost(amount) if wrapped else 0.1
    assert [action.effect.cost for action in ground(read_problem(problem)).actions] == [Fraction(1, 10)]
