from contextlib import suppress

import pytest

from planner.api.inputs import Inputs
from planner.base.aim import PLAIN
from planner.engines.search.passes import Passes
from planner.game.arrays import ROOT
from planner.game.transforms.arena import explorer_for
from planner.heuristics import deferred, relaxation
from planner.kernels.buffers import ints
from planner.semantics.instance import Environment
from tests.engines.test_search import check_stopped
from tests.plain_game import PlainGame, TooLargeError, random_instance

ERRAND = """
(define (domain errand) (:predicates (home) (out) (fed) (lit))
  (:action leave :precondition (home) :effect (and (out) {effect}))
  (:action eat :precondition (out) :effect (fed))
  (:action return :precondition (out) :effect (and (home) (not (lit)) (not (out)))))
(define (problem p) (:domain errand) (:init (home)) (:goal (and (home) (fed) (not (lit)))))
"""
WALK = """
(define (domain walk) (:predicates (at ?x) (next ?x ?y))
  (:action step :parameters (?x ?y) :precondition (and (at ?x) (next ?x ?y)) :effect (and (at ?y) (not (at ?x))))
  (:action jump :parameters (?x ?y) :precondition (at ?x) :effect (and (at ?y) (not (at ?x)))))
(define (problem p) (:domain walk) (:objects a b c d e) (:init (at a) (next a b) (next b c)) (:goal (at {goal})))
"""


def first_estimate(folder, text, is_wary=False):
    (folder / "task.pddl").write_text(text)
    instance = Inputs(folder / "task.pddl").load()
    passes = Passes(instance, explorer_for(instance, Environment.UNIFORM, PLAIN), 0.0)
    passes._heuristic.tally.is_wary = is_wary
    passes.seek_once()
    assert passes.way_to_goal()
    return int(passes.estimates(ints([ROOT]))[0])


@pytest.mark.parametrize(
    ("effect", "more"),
    [
        ("(not (home))", 2),
        ("(lit)", 2),
        ("(lit) (not (home))", 4),
        ("(oneof (not (home)) (and (lit) (not (home))))", 2),
        ("(oneof (not (home)) (and))", 0),
        ("(when (fed) (not (home)))", 0),
        ("(home) (not (home))", 0),
    ],
)
def test_a_literal_of_the_goal_that_the_relaxed_plan_surely_gives_up_must_be_won_again(effect, more, tmp_path):
    plain = first_estimate(tmp_path, ERRAND.format(effect=""))
    assert first_estimate(tmp_path, ERRAND.format(effect=effect)) == plain
    assert first_estimate(tmp_path, ERRAND.format(effect=effect), is_wary=True) == plain + more


@pytest.mark.parametrize(("goal", "more"), [("c", 1), ("e", 0)])
def test_a_large_family_of_actions_is_left_out_only_if_the_goal_needs_none_of_them(goal, more, tmp_path, monkeypatch):
    with_all = first_estimate(tmp_path, WALK.format(goal=goal))
    monkeypatch.setattr(deferred, "MANY_ACTIONS", 0)
    assert first_estimate(tmp_path, WALK.format(goal=goal)) == with_all + more


@pytest.mark.parametrize("environment", Environment)
def test_values_stand_whichever_actions_are_deferred(environment, tmp_path, monkeypatch):
    monkeypatch.setattr(relaxation, "in_large_families", lambda task: list(range(0, len(task.actions), 2)))
    monkeypatch.setattr(relaxation, "closure", lambda reached, *_: reached | True)
    for seed in range(320, 380):
        with suppress(TooLargeError):
            instance = random_instance(seed, tmp_path)
            result = check_stopped(instance, environment, *PlainGame(instance, environment, most_states=100).bounds())
            assert result.upper - result.lower <= 1e-6, seed
