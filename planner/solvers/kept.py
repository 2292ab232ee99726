"""The rows that the bounds cannot tell from the best. Every truly optimal row is among them."""

import numpy as np

from planner.game.arrays import AGENT, Game
from planner.kernels.buffers import Bytes, Floats, Mask
from planner.kernels.compiler import kernel
from planner.solvers.iteration.backup import EPSILON, gather, weigh, workspace
from planner.solvers.qualitative import ONE, ZERO
from planner.solvers.solve import Solution


def kept_rows(game: Game, solution: Solution, tolls: Floats | None = None) -> Mask:
    """A flag for each edge. All of the environment's are kept, and all where nothing can be earned."""
    kept, tolls = game.row >= 0, np.zeros(0) if tolls is None else tolls
    lower, upper = (np.nan_to_num(side, neginf=-1e300) for side in (solution.lower, solution.upper))
    _drop_worse(game, lower, upper, solution.level, tolls, workspace(game), kept)
    return kept


@kernel
def _drop_worse(
    game: Game, lower: Floats, upper: Floats, level: Bytes, tolls: Floats, space: Floats, kept: Mask
) -> None:
    """Where the value is the best there is, graph analysis has made `lower` exact, so a row must lose nothing."""
    for node in range(len(level)):
        if game.kind[node] != AGENT or level[node] == ZERO:
            continue
        values, first = lower if level[node] == ONE else upper, game.first[node]
        doubt = 0.0 if level[node] == ONE else upper[node] - lower[node] + 64 * EPSILON * abs(lower[node])
        top = gather(game, node, values, space)
        for place in range(game.degree[node]):
            if game.row[first + place] >= 0:
                drift, error, _ = weigh(game, node, place, values[node], space, top)
                kept[first + place] = drift + error + doubt >= (tolls[first + place] if len(tolls) else 0.0)
