"""Bounds what a policy earns if it follows one choice for so many steps, and then goes on with known values."""

import numpy as np

from planner.base.limits import checkpoint
from planner.game.arrays import SKIP, WORST, Game
from planner.kernels.buffers import Floats, Ints, Mask, where
from planner.kernels.compiler import inline, kernel
from planner.solvers.graph import components
from planner.solvers.iteration.backup import EPSILON, TINY


def preceded_by(game: Game, is_step: Mask, tolls: Floats, steps: int, later: Floats) -> tuple[Floats, Floats]:
    """Lower bounds on each node's worth before all the steps, and before any number of them.

    The agent has at most one row a node in `game`, and `is_step` marks the nodes in which it acts.
    Worths are chances, or with `tolls` minus a cost.
    """
    agents = where(is_step & (game.degree > 0))
    others = components(game._replace(degree=np.where(is_step, np.int32(0), game.degree))).nodes
    loss = (int(np.diff(game.row_start).max()) + int(game.degree.max()) + game.roundings + 8) * EPSILON
    values, least = later.copy(), later.copy()
    for _ in range(steps):
        checkpoint()
        _back_up(game, agents, tolls, loss, values.copy(), values)
        _back_up(game, others, tolls, loss, values, values)
        np.minimum(least, values, out=least)
    return values, least


@kernel
def _back_up(game: Game, nodes: Ints, tolls: Floats, loss: float, old: Floats, new: Floats) -> None:
    for node in nodes:
        worst, best = np.inf, -np.inf if len(tolls) else 0.0
        for edge in range(game.first[node], game.first[node] + game.degree[node]):
            if game.row[edge] >= 0:
                worth = _row_worth(game, node, edge, tolls[edge] if len(tolls) else 0.0, loss, old)
                worst, best = min(worst, worth), max(best, worth)
        new[node] = worst if game.kind[node] == WORST else best


@inline
def _row_worth(game: Game, node: int, edge: int, toll: float, loss: float, values: Floats) -> float:
    """Rounded down. All terms have one sign, so the error is relative; and a mean is no less than its lowest term."""
    row, total, lowest = game.row[edge], -toll, np.inf
    for entry in range(game.row_start[row], game.row_start[row + 1]):
        reached = values[game.target[edge + game.offset[entry]]]
        total, lowest = total + game.weight[entry] * reached, min(lowest, reached)
    for other in range(game.first[node], game.first[node] + (game.degree[node] if game.spread[row] > 0 else 0)):
        if other != edge and game.row[other] != SKIP:
            reached = values[game.target[other]]
            total, lowest = total + game.spread[row] * reached, min(lowest, reached)
    total = total * (1 + loss) if total < 0 else total * (1 - loss) * (total > TINY)
    return total if toll else max(total, lowest)
