"""The controller's own planning. No game here counts as small enough to be solved."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import planner
from planner.acting import lookahead
from planner.base.source import Source
from scripts.acting import bundled
from scripts.families.family import BENCHMARKS
from tests.docs.examples import run_page
from tests.support import ROOT

HOSPITAL = "hospital/h4-i3-c20-k1"
AT_REST = {"(= (load) 0)", "(= (nuisance) 1)", "(in m1 pharmacy)", "(in m2 pharmacy)", "(in s1 w1)"}

DOOR = """
(define (domain door) (:predicates (shut) (near) (through))
  (:action wait :effect (and))
  (:action approach :effect (near))
  (:action enter :precondition (and (near) (not (shut))) :effect (through))
  (:action slam :precondition (not (through)) :effect (shut))
  (:action hold :precondition (shut) :effect (not (shut))))
(define (problem door) (:domain door) (:goal (through)))
"""


@pytest.fixture(autouse=True)
def planning_only(monkeypatch):
    monkeypatch.setattr("planner.api.briefing.is_smaller", lambda *_: False)


def play(problem, runs=1, **options):
    return problem.simulate(planner.Controller(problem, seconds=60, **options), runs=runs, max_steps=300)


def test_it_keeps_margins_that_a_controller_for_a_steady_hand_does_not():
    problem = bundled("battery/n5-c12", environment="uniform", params={"slip": 0.15})
    careful, steady, best = play(problem, 150), play(problem, 150, steady=True), problem.solve().lower
    assert careful.interval[0] < best < careful.interval[1] + 0.01
    assert steady.interval[1] < min(best, careful.rate)
    assert set(careful.acting.bases) == {"planned"}


def test_it_does_the_large_round_in_good_time_and_what_it_learns_is_shared():
    problem = bundled("hospital/h6-i8-c30-k2", environment="passive", params={"slip": 0.03})
    found = play(problem, 3)
    assert found.successes + found.requirements["finish"].blamed == 3 and found.successes >= 2
    assert found.mean_steps < 84  # which a simple rule takes
    other = planner.Controller(problem)
    problem.simulate(other, watch=(steps := []).append, max_steps=1)
    other.act(steps[0].added)
    assert (other.basis, other.solves) == ("planned", 0)


def test_a_charge_that_no_action_leads_to_is_no_obstacle():
    controller = planner.Controller(bundled(HOSPITAL), seconds=60)
    assert controller.act({*AT_REST, "(at dock)", "(= (battery) 20)"}) == "(move dock h1)"
    assert controller.act({*AT_REST, "(at h1)", "(= (battery) 3.5)"}) == "(move h1 dock)"
    assert controller.basis == "planned"


def test_a_call_from_a_ward_that_cannot_call_is_answered():
    controller = planner.Controller(bundled(HOSPITAL), seconds=60)
    controller.act({*AT_REST, "(at dock)", "(= (battery) 20)"})
    for _ in range(9):
        action = controller.act({*AT_REST, "(at h3)", "(calling w3)", "(= (battery) 17)"})
    assert action == "(move h3 w3)"
    assert controller.requirements["answer-calls(w3)"] == ("pending", 1)


def test_it_waits_for_the_adversary_only_if_there_is_no_other_way():
    problem = planner.Problem.from_text(DOOR, errors="adversary (slam) adversary (hold)")
    controller = planner.Controller(problem, seconds=60)
    assert [controller.act([]), controller.act(["(near)"])] == ["(approach)", "(enter)"]
    assert controller.act(["(near)", "(shut)"]) in ("(wait)", "(approach)")
    alone = planner.Controller(problem.with_options(environment="passive"), seconds=60)
    assert (alone.act(["(shut)"]), alone.basis, alone.ending) == (None, "proved", "blocked")


def test_after_a_sample_breaks_it_delivers_the_rest():
    problem = bundled(HOSPITAL, environment="passive").with_options(
        goal_file=BENCHMARKS / f"{HOSPITAL}.preferences.goal"
    )
    controller = planner.Controller(problem, seconds=60)
    spec = "adversary (h-block) adversary (h-unblock) adversary (h-call) adversary (h-move)"
    found = problem.with_options(errors=Source.of("spec", f"{spec} intend (deliver ?i _): 1 -> (drop ?i)")).simulate(
        controller
    )
    assert "(drop s1)" in [step.instructed for step in found.steps]
    assert (found.endings, found.mean_penalty) == ({"met": 1}, 20)


def test_of_preferences_that_conflict_it_keeps_the_dearer():
    text = """(define (domain fork) (:predicates (gone) (left) (right) (waved))
      (:action wave :effect (waved))
      (:action go-left :precondition (not (gone)) :effect (and (gone) (left)))
      (:action go-right :precondition (not (gone)) :effect (and (gone) (right))))
      (define (problem fork) (:domain fork) (:goal (and)))"""
    goal = "prefer a 2: F (left)\nprefer b 3: F (right)\nprefer c 1: F (waved)"
    assert play(planner.Problem.from_text(text, goal=goal)).mean_penalty == 2


def test_it_minds_costs():
    plain, cheap = (play(bundled("roads/n4", params={"slip": 0}, **aim)) for aim in ({}, {"objective": "cost"}))
    assert cheap.mean_cost == pytest.approx(bundled("roads/n4", params={"slip": 0}, objective="cost").solve().upper)
    assert cheap.mean_steps > plain.mean_steps


def test_threads_share_one_problem(monkeypatch):
    monkeypatch.setattr(lookahead, "MOST_NODES", 60_000)  # so that it also has to forget
    problem = bundled("hospital/h3-i3-c14-k1", environment="uniform", params={"slip": 0})
    with ThreadPoolExecutor(4) as pool:
        found = list(
            pool.map(lambda seed: problem.simulate(planner.Controller(problem, seconds=60), seed=seed), range(8))
        )
    assert [each.successes for each in found] == [1] * 8


def test_the_how_to_page_prints_what_it_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("pddl_benchmarks", "errors_specs"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    assert run_page(ROOT / "docs/how-to/control-loop.md")


RIVER = """
(define (domain river) (:requirements :non-deterministic) (:predicates (at ?p) (road ?p ?q) (bank ?p) (far ?p) (alive))
  (:action walk :parameters (?p ?q) :precondition (and (alive) (at ?p) (road ?p ?q))
    :effect (and (not (at ?p)) (at ?q)))
  (:action swim :parameters (?p ?q) :precondition (and (alive) (at ?p) (bank ?p) (far ?q))
    :effect (and (not (at ?p)) (oneof (at ?q) (not (alive))))))
(define (problem river) (:domain river) (:objects a b c d)
  (:init (alive) (at a) (road a b) (road b c) (road c d) (bank a) (bank b) (far d)) (:goal (at d)))
"""


def test_it_takes_the_long_safe_way_even_if_its_cautious_searches_give_up(monkeypatch, tmp_path):
    for name in ("REPAIR", "AFRESH"):
        monkeypatch.setattr(lookahead, name, getattr(lookahead, name)._replace(patience=0))
    monkeypatch.setattr(lookahead, "NEIGHBOURS", 0)
    (tmp_path / "river.pddl").write_text(RIVER)
    found = play(planner.Problem(tmp_path / "river.pddl", environment="uniform"), runs=20)
    assert (found.successes, found.mean_steps) == (20, 3)
