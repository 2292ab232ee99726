import pytest

import planner
from planner.base.limits import Limit, LimitReached
from planner.engines import classical
from tests.support import CASES

# The relaxation takes the toll road for a short cut: it cannot see that the coin is used up on the way.
DETOUR = """
(define (domain detour) (:predicates (at ?p) (road ?p ?q) (toll ?p ?q) (shop ?p) (coin) (lit ?p))
  (:action walk :parameters (?p ?q) :precondition (and (at ?p) (road ?p ?q)) :effect (and (not (at ?p)) (at ?q)))
  (:action pay :parameters (?p ?q) :precondition (and (at ?p) (toll ?p ?q) (coin))
    :effect (and (not (at ?p)) (at ?q) (not (coin))))
  (:action earn :parameters (?p) :precondition (and (at ?p) (shop ?p)) :effect (coin))
  (:action light :parameters (?p) :precondition (not (lit ?p)) :effect (lit ?p)))
(define (problem detour) (:domain detour) (:objects start t1 t2 t3 r1 r2 r3 r4 r5 end)
  (:init (at start) (coin) (toll start t1) (toll t1 t2) (toll t2 t3) (toll t3 end) (shop t1) (shop t2) (shop t3)
    (road start r1) (road r1 r2) (road r2 r3) (road r3 r4) (road r4 r5) (road r5 end))
  (:goal (at end)))
"""


@pytest.fixture
def detour(monkeypatch):
    monkeypatch.setattr(classical, "FIRST_EDGES", 1)
    return planner.Problem.from_text(DETOUR)


def test_a_shortest_plan_is_proved_without_exploring_everything():
    problem = planner.Problem(
        CASES / "arch/domain.pddl", CASES / "arch/n5-k0.pddl", goal="F((at b3 l3) & X F (at b3 storage))"
    )
    whole, early = problem.solve(), problem.plan()
    assert len(early.plan) == len(whole.first_steps) == 3
    assert early.sizes["states"] < whole.sizes["states"]


def test_each_plan_is_written_at_once_and_the_last_is_a_shortest(detour, tmp_path, monkeypatch):
    lengths = []
    monkeypatch.setattr("planner.api.plan.write_text", lambda _, text: lengths.append(text.count("\n") - 1))
    result = detour.plan(tmp_path / "plan")
    assert (lengths[0], lengths[-1], len(result.plan), result.exit_code) == (7, 6, 6, 0)
    assert result.notes == (f"The plan is in {tmp_path / 'plan'}: 6 steps. No plan is shorter.",)


@pytest.mark.parametrize(("limit", "code"), [(Limit.TIME, 2), (Limit.MEMORY, 1)])
def test_a_limit_leaves_the_best_plan_so_far(limit, code, detour, tmp_path, monkeypatch):
    def explore(explorer, job, *more):
        if (tmp_path / "plan").exists():
            raise LimitReached(limit)
        return usual(explorer, job, *more)

    usual = classical.explore_within_limits
    monkeypatch.setattr(classical, "explore_within_limits", explore)
    result = detour.plan(tmp_path / "plan")
    assert (result.status, result.exit_code, result.lower, len(result.plan)) == (limit, code, 1, 7)
    assert "may not be a shortest" in result.notes[-1]
    assert detour.verify(plan=tmp_path / "plan").lower == detour.verify(result.policy).lower == 1


def test_the_search_proves_that_there_is_no_plan(detour, tmp_path):
    result = detour.with_options(goal="F((at t1) & F (at r1))").plan(tmp_path / "plan")
    assert (result.exit_code, result.upper) == (11, 0)
    assert not (tmp_path / "plan").exists()
