import pytest
from pytest import approx

import planner
from planner.base.limits import checkpoint

# Rooms in a row, with a pit that one can only fall into.
HALL = """
(define (domain hall) (:predicates (at ?r) (door ?r ?s))
  (:action go :parameters (?r ?s) :precondition (and (at ?r) (door ?r ?s)) :effect (and (not (at ?r)) (at ?s))))
(define (problem hall) (:domain hall) (:objects a b c d e pit roof)
  (:init (at b) (door a b) (door b a) (door b c) (door c b) (door c d) (door d c) (door d e) (door e d) (door a pit))
  (:goal (at d)))
"""


@pytest.fixture
def planning_only(monkeypatch):
    monkeypatch.setattr("planner.api.briefing.is_smaller", lambda *_: False)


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


def test_without_time_to_solve_it_still_acts_and_does_not_repeat_itself():
    controller = planner.Controller(hall(), seconds=1e-9)
    assert sorted(answers(controller, "aa")) == ["(go a b)", "(go a pit)"]
    assert controller.basis == "guess"


def test_it_says_what_it_goes_on(planning_only):
    policy = hall(errors="intend any: 0.1 -> any").solve().policy
    controller = planner.Controller(hall(errors="intend any: 0.1 -> any"), policy, seconds=60)
    assert (answers(controller, "b"), controller.basis, controller.bound) == (
        ["(go b c)"],
        "proved",
        approx(policy.lower),
    )
    assert (answers(controller, "e"), controller.basis, controller.bound) == (["(go e d)"], "planned", None)
    assert (answers(controller, "d"), controller.ending) == ([None], "met")
    elsewhere = planner.Controller(hall(errors="intend any: 0.2 -> any"), policy, seconds=60)
    assert (answers(elsewhere, "b"), elsewhere.basis, elsewhere.bound) == (["(go b c)"], "planned", None)


def test_it_gives_up_where_that_is_cheapest():
    controller = planner.Controller(hall(objective="steps", give_up=2.5), seconds=60)
    assert (answers(controller, "ba"), controller.ending) == (["(go b c)", None], "given_up")


def test_an_atom_that_grounding_ruled_out_is_taken_in_with_the_progress_kept():
    controller = planner.Controller(hall(goal="F((at a) & F (at e))"), seconds=60)
    assert answers(controller, "ba") == ["(go b a)", "(go a b)"]
    assert controller.act(["(at roof)", "(door roof e)", "(door roof a)"]) == "(go roof e)"
    assert (controller.act(["(at e)"]), controller.ending) == (None, "met")


def test_a_surprise_does_not_count_as_having_always_been_true():
    controller = planner.Controller(hall(goal="!(door b pit) U ((at c) & F (at d))"), seconds=60)
    assert answers(controller, "bc") == ["(go b c)", "(go c d)"]
    assert controller.act(["(at b)", "(door b pit)"]) == "(go b c)"


def test_a_value_or_an_atom_of_a_predicate_that_never_changes_here_is_taken_in_too():
    problem = planner.Problem.from_text("""
    (define (domain hall) (:types room) (:predicates (door ?r ?s - room) (broken)) (:functions (place) - room)
      (:action go :parameters (?r ?s - room) :precondition (and (not (broken)) (= (place) ?r) (door ?r ?s))
        :effect (assign (place) ?s)))
    (define (problem hall) (:domain hall) (:objects a b roof - room)
      (:init (= (place) a) (door a b) (door roof a)) (:goal (= (place) b)))""")
    controller = planner.Controller(problem, seconds=60)
    assert controller.fresh().act(["(= (place) a)", "(door a b)", "(sunny)"]) == "(go a b)"
    assert controller.fresh().act(["(= (place) roof)"]) == "(go roof a)"
    assert (controller.act(["(= (place) a)", "(broken)"]), controller.ending) == (None, "stuck")
    assert controller.act(["(= (place) a)"]) == "(go a b)"


@pytest.mark.parametrize(("atom", "fault"), [("(at attic)", "'attic' is no object"), ("(at a b)", "wrong number")])
def test_an_atom_that_is_ill_formed_is_named_and_loses_nothing(atom, fault):
    controller = planner.Controller(hall(goal="X X (at d)"), seconds=60)
    with pytest.raises(planner.TrembleError, match=fault):
        controller.act([atom])
    assert answers(controller, "bcd") == ["(go b c)", "(go c d)", None]
    assert controller.ending == "met"


@pytest.mark.parametrize("seconds", [0, -1, "soon", float("nan")])
def test_the_seconds_must_be_a_time(seconds):
    with pytest.raises(planner.TrembleError):
        planner.Controller(hall(), seconds=seconds)


def test_a_policy_that_is_slow_to_plan_is_cut_short(monkeypatch):
    controller = planner.Controller(hall(), hall().solve().policy, seconds=0.4)

    def endless(*_):
        monkeypatch.undo()
        while True:
            checkpoint()

    monkeypatch.setattr(planner.Policy, "update", endless)
    assert answers(controller, "bc")[0] in ("(go b c)", "(go b a)")


def test_it_names_the_requirement_that_broke():
    controller = planner.Controller(hall(goal="require arrive: F :goal\nrequire dry: G !(at a)"), seconds=60)
    assert answers(controller, "bcba")[-1] is None
    assert (controller.ending, controller.requirements) == ("broken", {"arrive": ("pending", 0), "dry": ("broken", 3)})
