"""With preferences, the agent ends the run."""

import planner
from planner.game.arrays import AGENT, WON
from planner.game.explorer.explorer import explore
from planner.kernels.buffers import ints
from planner.policy.build import build_policy
from planner.semantics.instance import Environment

WALK = """
(define (domain walk) (:predicates (at ?x) (next ?x ?y))
  (:action go :parameters (?x ?y) :precondition (and (at ?x) (next ?x ?y)) :effect (and (not (at ?x)) (at ?y))))
(define (problem walk) (:domain walk) (:objects a b c d) (:init (at a) (next a b) (next b c) (next c d)) (:goal (at b)))
"""
MISSION = "require reach: F :goal  prefer far 5: F (at d)  prefer further 2: F (at c)"


def test_a_state_that_meets_the_hard_goal_offers_to_stop_at_a_price(tmp_path):
    instance = planner.Problem.from_text(WALK, goal=MISSION)._inputs.load()
    explorer = explore(instance, Environment.ADVERSARIAL)
    game, (stops, prices) = explorer.game, explorer.stops()
    assert prices.tolist() == [7, 5]  # at `d` nothing is left to pay, and the run ends by itself
    assert [game.kind[game.target[game.first[stops] + place]].tolist() for place in (0, 1)] == [[AGENT] * 2, [WON] * 2]

    acting = ints([explorer.nodes_of([(instance.task.initial, 0)])[0], game.target[game.first[stops[0]]]])
    decisions = explorer.decisions(acting, 0 * acting, 1.0 + 0 * acting)
    build_policy(instance, decisions, Environment.ADVERSARIAL, 1, 1).save(tmp_path / "policy")
    policy, actions = planner.Policy.load(tmp_path / "policy"), []
    memory = policy.initial_memory
    for place in "abc":
        memory = policy.update(memory, [f"(at {place})"])
        actions.append((policy.action(memory, [f"(at {place})"]), policy.value(memory, [f"(at {place})"])))
    assert actions == [("(go a b)", 1), ("(go b c)", 1), (None, 1)]
