"""The value of an agent, or the best of all, as a fraction. The game is built by the plain interpreters."""

import math
from fractions import Fraction

from planner.analysis.agents import IdleAgent
from planner.analysis.execution import Execution
from planner.analysis.unfolding import TooLargeError, Unfolding
from planner.base.aim import Aim
from planner.semantics.instance import Environment, Instance
from planner.solvers.exact import TooHardError, exact_value

# The edges that a game may have: to settle a threshold, which takes seconds at most, and on request.
FEW_EDGES, MANY_EDGES = 300_000, 3_000_000
EFFORT_PER_EDGE = 10

Exact = Fraction | float | None
"""A float is an infinite cost, and None says that the game is too large."""


def earned_exactly(execution: Execution, environment: Environment, most_edges: int, *, is_whole: bool = False) -> Exact:
    try:
        unfolding = Unfolding(execution, environment, is_whole=is_whole, is_exact=True, most_edges=most_edges)
        builder = unfolding.builder
        value = exact_value(builder.game(), builder.moves, unfolding.costs(), EFFORT_PER_EDGE * most_edges)
    except (TooLargeError, TooHardError):
        return None
    return math.inf if value is None else value


def best_exactly(instance: Instance, environment: Environment, aim: Aim, most_edges: int) -> Exact:
    return earned_exactly(Execution(instance, IdleAgent(), aim), environment, most_edges, is_whole=True)
