"""One Bellman step, with its rounding error accounted for.

A row is worth the node's own value plus its *drift*, the expected change of value. Since exact weights sum to 1, the
error is in proportion to the *swing*, the expected size of that change, and is nothing where values are flat.
"""

from typing import NamedTuple

import numpy as np

from planner.game.arrays import SKIP, Game
from planner.kernels.buffers import Floats, Ints
from planner.kernels.compiler import inline

EPSILON = 2.0**-52  # twice the error of one rounding
TINY = 1e-280  # differences below this may have underflowed

# The columns of a workspace, which has a line for each edge of one node.
VALUE, OTHERS_DRIFT, OTHERS_SWING = 0, 1, 2


class Bounds(NamedTuple):
    lower: Floats
    upper: Floats
    choice: Ints  # the place of the row that earns `lower`


def workspace(game: Game) -> Floats:
    return np.empty((game.degree.max(), 3))


@inline
def gather(game: Game, node: int, values: Floats, space: Floats) -> float:
    """Fetch the values behind the node's edges. If it has spreads, return the highest value that they reach."""
    first, degree, spreads = game.first[node], game.degree[node], False
    for place in range(degree):
        space[place, VALUE] = values[game.target[first + place]]
        spreads |= game.spread[max(game.row[first + place], 0)] > 0
    if not spreads:
        return 0.0
    # The sum over all other edges is the sum before plus the sum after: subtracting from a total would cancel.
    degree -= game.row[first + degree - 1] == SKIP
    drift, swing, top = 0.0, 0.0, -np.inf
    for place in range(degree):
        space[place, OTHERS_DRIFT], space[place, OTHERS_SWING] = drift, swing
        change = space[place, VALUE] - values[node]
        drift, swing, top = drift + change, swing + abs(change), max(top, space[place, VALUE])
    drift = swing = 0.0
    for place in range(degree - 1, -1, -1):
        space[place, OTHERS_DRIFT] += drift
        space[place, OTHERS_SWING] += swing
        change = space[place, VALUE] - values[node]
        drift, swing = drift + change, swing + abs(change)
    return top


@inline
def weigh(game: Game, node: int, place: int, value: float, space: Floats, top: float) -> tuple[float, float, float]:
    """After `gather`: a row's drift, a bound on the error of that, and a bound on the values it leads to."""
    row = game.row[game.first[node] + place]
    start, end = game.row_start[row], game.row_start[row + 1]
    drift, swing, highest = 0.0, 0.0, -np.inf
    terms = end - start + game.roundings + 4
    if game.spread[row] > 0:
        drift, swing = game.spread[row] * space[place, OTHERS_DRIFT], game.spread[row] * space[place, OTHERS_SWING]
        highest, terms = top, terms + game.degree[node]
    for entry in range(start, end):
        reached = space[place + game.offset[entry], VALUE]
        change = game.weight[entry] * (reached - value)
        drift, swing, highest = drift + change, swing + abs(change), max(highest, reached)
    return drift, swing * (terms * EPSILON), highest


@inline
def least(game: Game, node: int, values: Floats) -> float:
    worst = 1.0
    for edge in range(game.first[node], game.first[node] + game.degree[node]):
        worst = min(worst, values[game.target[edge]])
    return worst
