import random
from collections import Counter

import numpy as np
import pytest

import planner
from planner.api.options import Options
from planner.api.solve import solve_instance
from planner.base.aim import PLAIN
from planner.engines.proofs import patterns
from planner.engines.proofs.ceilings import Ceilings
from planner.engines.proofs.in_reach import goal_literals
from planner.engines.search import engine
from planner.game.arena import arena_of
from planner.game.arrays import OPEN, ROOT
from planner.game.explorer import Explorer, explored
from planner.game.frontier import capped
from planner.game.instance import Environment
from planner.pddl.conditions import conjunction
from planner.solvers.solve import solve_game
from tests.plain_game import earned
from tests.random_peers import one_way_instance, undoable_instance

# The lamps make 2^30 states on either side of the ledge, and each could be a way round it for all that a search knows.
LEDGE = """
(define (domain ledge) (:predicates (near) (far) (fallen) (lit ?lamp) (roped))
  (:functions (knots))
  (:action light :parameters (?lamp) :precondition (not (lit ?lamp)) :effect (lit ?lamp))
  (:action dim :parameters (?lamp) :precondition (lit ?lamp) :effect (not (lit ?lamp)))
  (:action tie :precondition (and (near) (< (knots) 2)) :effect (and (roped) (increase (knots) 1)))
  (:action cross :precondition (and (near) (exists (?lamp) (lit ?lamp))) :effect (and (far) (not (near))))
  (:action fall :precondition (near) :effect (and (fallen) (not (near)))))
(define (problem ledge) (:domain ledge) (:objects {objects}) (:init (near) (= (knots) 0)) (:goal (far)))
"""
LAMPS = " ".join(f"l{number}" for number in range(30))


@pytest.fixture
def at_once(monkeypatch):
    monkeypatch.setattr(engine, "WORK_BEFORE_PROOFS", 0)


@pytest.mark.parametrize("environment", Environment)
def test_no_state_is_worth_more_than_in_a_projection_on_any_atoms(environment):
    seen = Counter()
    for seed in range(150):
        instance, rng = (one_way_instance, one_way_instance, undoable_instance)[seed % 3](seed), random.Random(seed)
        share, goal = rng.choice([0.5, 0.8, 1]), goal_literals(instance.goal.dfa)
        atoms = (atom for atom in range(instance.task.fluent_count) if rng.random() < share)
        pattern = patterns.closed(atoms, patterns.effect_reads(instance.task))
        if not (projected := goal and patterns.project(instance, environment, conjunction(goal), pattern)):
            continue
        ceilings = Ceilings(projected, solve_game(projected.explorer.game).upper)
        explorer = Explorer(instance.task, instance.hand, instance.goal.dfa, environment)
        while not explorer.complete:  # each node is asked about while it is unexplored
            explorer.advance(explorer.nodes - explorer.cursor)
            upper = ceilings.of_nodes(explorer)
        lower = solve_game(explorer.game).lower
        assert (lower <= upper).all(), seed
        seen.update(dead=int((upper == 0).any()), between=int(((upper > 0) & (upper < 1)).any()))
    assert seen["dead"] >= 10 and seen["between"] >= 10, seen


@pytest.mark.parametrize("environment", Environment)
def test_it_leaves_the_value_as_it_is_and_the_policy_earns_it(environment, at_once, monkeypatch):
    monkeypatch.setattr(engine, "SOLVE_WORK", 100)
    monkeypatch.setattr(engine, "SOLVE_WORK_PER_EDGE", 1)
    used = 0
    for seed in range(100):
        instance = one_way_instance(seed)
        result = solve_instance(instance, Options(environment, engine="search", reductions="projection"))
        if "projection" in result.reductions:
            whole, used = solve_instance(instance, Options(environment, engine="explicit")), used + 1
            assert result.status == whole.status and result.lower <= whole.upper and whole.lower <= result.upper, seed
            assert earned(instance, result.policy, environment) >= result.lower, seed
    assert used >= 5


@pytest.mark.parametrize(
    ("spec", "value"),
    [
        ("intend (cross): 0.25 -> (fall)", 0.75),
        ("intend (cross) where (roped): 0.125 -> (fall)\nintend (cross): 0.5 -> (fall)", 0.875),
        ("intend (cross): 0.25 -> (fall)\n  0.5 -> skip", 0.5),
        ("param p = 0.25..0.25\nintend (cross): p -> (fall)", 0.75),
    ],
)
def test_a_slip_that_cannot_be_avoided_closes_the_gap_from_above(spec, value, at_once):
    text = LEDGE.format(objects=LAMPS)
    problem = planner.Problem.from_text(text, errors=spec, engine="search", reductions="projection")
    result = problem.solve()
    assert (result.status, result.reductions) == ("solved", ("projection",))
    assert result.lower <= value <= result.upper and result.sizes["states"] < 100_000
    assert problem.verify(result.policy).status == "verified"


def test_a_risk_below_the_precision_still_refutes_a_threshold(at_once):
    options = {"errors": "intend (cross): 0.0000001 -> (fall)", "engine": "search", "reductions": "projection"}
    result = planner.Problem.from_text(LEDGE.format(objects=LAMPS), threshold=1, **options).solve()
    assert (result.status, result.reductions) == ("unsolvable", ("projection",))


def test_a_projection_with_too_many_successors_is_passed_over(monkeypatch):
    storm = """(:action storm :precondition (and (roped) (< (knots) 1))
      :effect (forall (?lamp) (probabilistic 0.01 (far)))) (:action fall"""
    text = LEDGE.format(objects=LAMPS[: LAMPS.index("l11")]).replace("(:action fall", storm)
    instance = planner.Problem.from_text(text)._inputs.load()
    assert patterns.largest_projection(instance, Environment.UNIFORM, instance.task.goal)
    monkeypatch.setattr("planner.game.explorer.MAX_SUCCESSORS", 1024)
    assert not patterns.largest_projection(instance, Environment.UNIFORM, instance.task.goal)


def test_a_pattern_takes_in_a_long_chain_of_conditions():
    assert patterns.closed([0], {atom: {atom + 1} for atom in range(5000)}) == frozenset(range(5001))


def test_a_range_has_a_ceiling_too():
    spec = "param p = 0.125..0.25\nintend (cross): p -> (fall)"
    instance = planner.Problem.from_text(LEDGE.format(objects="l0 l1"), errors=spec)._inputs.load()
    goal = conjunction(goal_literals(instance.goal.dfa))
    projected = patterns.largest_projection(instance, Environment.ADVERSARIAL, goal)
    explorer = explored(Explorer(instance.task, instance.hand, instance.goal.dfa, Environment.ADVERSARIAL))
    value = solve_game(arena_of(explorer, PLAIN, instance.hand.corners).game).lower[ROOT]
    assert value <= solve_game(projected.explorer.game).upper[ROOT] < 0.876


def test_capped_nodes_are_worth_their_ceilings():
    instance = planner.Problem.from_text(LEDGE.format(objects=LAMPS))._inputs.load()
    explorer = Explorer(instance.task, instance.hand, instance.goal.dfa, Environment.UNIFORM)
    explorer.advance(3)
    ceilings, is_open = np.resize([0, 0.3, 1, 1e-30], explorer.nodes), explorer.game.kind == OPEN
    upper = solve_game(capped(explorer.game, ceilings)).upper[:-1]
    assert (ceilings <= upper)[is_open].all() and np.allclose(ceilings[is_open], upper[is_open], rtol=0, atol=1e-12)
