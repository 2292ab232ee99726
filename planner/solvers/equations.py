"""Tightens the bounds of a few components by the methods that solve equations. Only this path needs scipy."""

from collections.abc import Callable

import numpy as np

from planner.game.arrays import Game, Ints
from planner.solvers.block import cut_out
from planner.solvers.strategy_iteration import prove_lower, prove_upper
from planner.solvers.value_iteration import Bounds


def tighten(
    game: Game, nodes: Ints, bounds: Bounds, allowance: float, hurried: Callable[[], bool], *, use_lp: bool
) -> bool:
    """Return whether the gap has grown by no more than `allowance` beyond that of the nodes' exits."""
    block, vector, places = cut_out(game, nodes)
    exits = vector[block.size :]
    strategy = np.flatnonzero(places == bounds.choice[nodes][block.owner])
    if use_lp:
        from planner.solvers.lp import lp_strategy

        optimal = lp_strategy(block, bounds.lower[exits])
        if optimal is None:
            return False
        strategy = optimal
    proved = prove_lower(block, bounds.lower[vector], strategy, hurried)
    if proved is None:
        return False
    values, strategy = proved
    # The higher of two proved lower bounds, each node with the row that earns it, is proved too.
    higher = values[: block.size] > bounds.lower[nodes]
    bounds.lower[nodes[higher]] = values[: block.size][higher]
    bounds.choice[nodes[higher]] = places[strategy[higher]]
    width = float((bounds.upper[exits] - bounds.lower[exits]).max()) + allowance
    bounds.upper[nodes] = np.minimum(
        bounds.upper[nodes], prove_upper(block, values, bounds.upper[exits], width, hurried)
    )
    return bool((bounds.upper[nodes] - bounds.lower[nodes]).max() <= width)
