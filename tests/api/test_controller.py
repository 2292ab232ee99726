import re

import pytest

import planner

# Rooms in a row, with a pit that one can only fall into.
HALL = """
(define (domain hall) (:predicates (at ?r) (door ?r ?s))
  (:action go :parameters (?r ?s) :precondition (and (at ?r) (door ?r ?s)) :effect (and (not (at ?r)) (at ?s))))
(define (problem hall) (:domain hall) (:objects a b c d e pit roof)
  (:init (at b) (door a b) (door b a) (door b c) (door c b) (door c d) (door d c) (door d e) (door e d) (door a pit))
  (:goal (at d)))
"""


def hall(**options):
    return planner.Problem.from_text(HALL, **options)


def answers(controller, rooms):
    return [controller.act([f"(at {room})", "(door a b)"]) for room in rooms]


def test_it_follows_the_policy_as_far_as_that_goes():
    controller = planner.Controller(hall(), hall().solve().policy, seconds=60)
    assert answers(controller, "bcd") == ["(go b c)", "(go c d)", None]
    assert controller.solves == 0


def test_it_solves_where_the_policy_is_silent_and_keeps_the_new_one():
    controller = planner.Controller(hall(), hall().solve().policy, seconds=60)
    assert answers(controller, "babcda") == ["(go b c)", "(go a b)", "(go b c)", "(go c d)", None, None]
    assert controller.solves == 1


@pytest.mark.parametrize("engine", ["explicit", "search", "symbolic"])
def test_the_progress_of_the_goal_is_kept(engine):
    problem = hall(goal="F((at a) & F((at e) & X F (at b)))", engine=engine)
    assert answers(planner.Controller(problem, seconds=60), "bd") == ["(go b a)", "(go d c)"]
    assert answers(planner.Controller(problem, seconds=60), "bad") == ["(go b a)", "(go a b)", "(go d e)"]


def test_the_goal_is_the_policys_own_if_the_problem_names_none():
    controller = planner.Controller(hall(), hall(goal="F (at a)").solve().policy, seconds=60)
    assert answers(controller, "e") == ["(go e d)"]


def test_nothing_is_offered_once_the_goal_is_proved_lost():
    assert answers(planner.Controller(hall(), seconds=60), ["b", "pit"]) == ["(go b c)", None]
    assert answers(planner.Controller(hall(goal="X X (at d)"), seconds=60), "ba") == ["(go b c)", None]


def test_the_steps_to_a_deadline_carry_over():
    assert answers(planner.Controller(hall(horizon=4), seconds=60), "ba")[-1] == "(go a b)"
    assert answers(planner.Controller(hall(horizon=3), seconds=60), "ba")[-1] is None


def test_without_time_to_solve_it_still_acts_and_does_not_repeat_itself(monkeypatch):
    def too_slow(*_):
        raise planner.base.limits.LimitReached(planner.base.limits.Limit.TIME)

    monkeypatch.setattr("planner.api.controller.solve_instance", too_slow)
    assert sorted(answers(planner.Controller(hall()), "bb")) == ["(go b a)", "(go b c)"]


def test_an_atom_that_grounding_ruled_out_is_named():
    with pytest.raises(planner.TrembleError, match=r"\(at roof\) can never be true"):
        planner.Controller(hall()).act(["(at roof)"])


@pytest.mark.parametrize("atom", ["(= (place) roof)", "(broken)", "(door a roof)"])
def test_so_is_a_value_or_an_atom_of_a_predicate_that_never_changes_here(atom):
    problem = planner.Problem.from_text("""
    (define (domain hall) (:types room) (:predicates (door ?r ?s - room) (broken)) (:functions (place) - room)
      (:action go :parameters (?r ?s - room) :precondition (and (not (broken)) (= (place) ?r) (door ?r ?s))
        :effect (assign (place) ?s)))
    (define (problem hall) (:domain hall) (:objects a b roof - room)
      (:init (= (place) a) (door a b) (door roof a)) (:goal (= (place) b)))""")
    assert planner.Controller(problem, seconds=60).act(["(= (place) a)", "(door a b)", "(sunny)"]) == "(go a b)"
    with pytest.raises(planner.TrembleError, match=f"{re.escape(atom)} can never be true"):
        planner.Controller(problem).act([atom])
