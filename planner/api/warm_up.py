"""Compiles every kernel, by solving a problem that is made to need them all."""

import numpy as np
from scipy import sparse

from planner.api.briefing import load_kernels
from planner.api.inputs import Inputs
from planner.api.problem import Problem
from planner.base.source import Source
from planner.base.threads import threads_allowed
from planner.game.explorer.explorer import Explorer, explored
from planner.kernels.compiler import always_compiled
from planner.semantics.instance import Environment
from planner.solvers.equations.elimination import Elimination
from planner.solvers.equations.fronts import fronts_of
from planner.solvers.graph import components
from planner.solvers.iteration.backup import Bounds
from planner.solvers.iteration.optimistic import Sweeper

# More atoms than fit in a word, and two that hold together, so that states must be packed again.
PROBLEM = f"""
(define (domain warm-up) (:predicates (chosen ?x) (started) (won) (lost))
  (:action choose :parameters (?x ?y) :precondition (and (not (started)) (= ?x ?y))
    :effect (and (started) (chosen ?x) (chosen spare)))
  (:action try :precondition (and (started) (not (lost))) :effect (probabilistic 0.5 (won) 0.25 (lost)))
  (:constants spare))
(define (problem warm-up) (:domain warm-up) (:objects {" ".join(f"o{number}" for number in range(64))}) (:goal (won)))
"""
# A hostile environment can stall the likelier action, so the policy counts its steps.
STALLING = """
(define (domain stalling) (:predicates (won) (lost))
  (:action ask :precondition (not (lost)) :effect (oneof (won) (and)))
  (:action risk :precondition (not (lost)) :effect (probabilistic 0.5 (won) 0.5 (lost))))
(define (problem stalling) (:domain stalling) (:goal (won)))
"""


@always_compiled()
@threads_allowed(1)
def compile_kernels() -> None:
    for engine in ("explicit", "search", "symbolic"):
        Problem.from_text(PROBLEM, engine=engine, dfa="builtin").solve()
    spec = "param p = 0..0.1 intend (try): p -> skip"  # it and the goal bring the parsers' tables too
    ranged = Problem.from_text(PROBLEM, errors=spec, goal="F :goal", engine="search", dfa="builtin")
    ranged.with_options(horizon=3).solve()
    ranged.with_options(objective="steps", give_up=10).solve()
    Problem.from_text(STALLING, then="uniform").solve()
    Problem.from_text(PROBLEM, method="strategy-iteration", dfa="builtin").solve()
    _eliminate()
    _share_work()
    load_kernels()


def _eliminate() -> None:
    """Only thousands of states would get this far in a solve."""
    elimination = Elimination(fronts_of(sparse.csr_array([[0, 1], [1, 0]])))
    elimination.factorise(sparse.csr_array([[0, 0.5, 0.5], [0.5, 0, 0.5]]))
    elimination.solve(np.ones(2))


def _share_work() -> None:
    """Only a large game would be cut up for threads."""
    instance = Inputs(Source.of("warm-up", PROBLEM), dfa="builtin").load()
    explorer = Explorer(instance.task, instance.hand, instance.goal.dfa, Environment.UNIFORM)
    explorer.advance_in_chunks(explorer.nodes)
    game = explored(explorer).game
    bounds = Bounds(np.zeros(explorer.nodes), np.ones(explorer.nodes), np.zeros(explorer.nodes, np.int32))
    Sweeper(game, components(game), bounds, 1.0).sweep_in_blocks()
