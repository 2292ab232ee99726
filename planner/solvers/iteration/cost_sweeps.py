"""Gauss-Seidel sweeps over the bounds on a *worth*, which is minus a cost, so that more is better, as with chances.

The rows that raise the lower bound form a policy that ends surely, since a free cycle raises nothing.
"""

from typing import NamedTuple

import numpy as np

from planner.game.arrays import AGENT, SKIP, WORST, Game
from planner.kernels.buffers import Bytes, Floats, Ints
from planner.kernels.compiler import inline, kernel
from planner.solvers.iteration.backup import EPSILON, TINY, Bounds, gather, weigh


class Prices(NamedTuple):
    tolls: Floats  # for each edge that has a row, what that row is expected to cost at once
    error: float  # relative, of a toll
    low_floor: float  # with `high_floor`, bounds on the worth of giving up; minus infinity if that is not allowed
    high_floor: float


@inline
def _worst_edge(game: Game, node: int, values: Floats, prices: Prices, side: int) -> float:
    """Rounded up if `side` is 1, and down if it is -1."""
    worst = 0.0
    for edge in range(game.first[node], game.first[node] + game.degree[node]):
        worth = values[game.target[edge]] - prices.tolls[edge]
        worst = min(worst, worth * (1 - side * prices.error) if prices.tolls[edge] else worth)
    return worst


@inline
def sweep_lower(game: Game, nodes: Ints, bounds: Bounds, prices: Prices, space: Floats) -> float:
    """Return the largest rise."""
    lower, change = bounds.lower, 0.0
    for node in nodes:
        value = raised = lower[node]
        if game.kind[node] == WORST:
            raised = max(value, _worst_edge(game, node, lower, prices, -1))
        else:
            top, gain, best, first = gather(game, node, lower, space), TINY, -1, game.first[node]
            for place in range(game.degree[node]):
                if game.row[first + place] >= 0:
                    drift, error, _ = weigh(game, node, place, value, space, top)
                    least = drift - error - prices.tolls[first + place] * (1 + prices.error)
                    if least > gain:
                        gain, best = least, place
            if best >= 0 and (value + gain) * (1 + EPSILON) > value:
                raised = (value + gain) * (1 + EPSILON)
                bounds.choice[node] = best
        lower[node] = raised
        change = max(change, (raised - value) / (1 - raised))
    return change


@inline
def sweep_upper(
    game: Game, nodes: Ints, bounds: Bounds, prices: Prices, space: Floats, slack: float
) -> tuple[bool, float]:
    """Return whether some row exceeded its node, and the widest gap. If none did, the bound is proved.

    A node rises `slack` above its rows so that ripples die out, but never above all that a row leads to.
    """
    upper, exceeded, gap = bounds.upper, False, 0.0
    for node in nodes:
        value = upper[node]
        if game.kind[node] == WORST:
            wanted = _worst_edge(game, node, upper, prices, 1)
        else:
            wanted = prices.high_floor if game.kind[node] == AGENT else -np.inf
            top, first = gather(game, node, upper, space), game.first[node]
            for place in range(game.degree[node]):
                if game.row[first + place] >= 0:
                    drift, error, highest = weigh(game, node, place, value, space, top)
                    most = drift + error - prices.tolls[first + place] * (1 - prices.error)
                    if most > 0:
                        wanted = max(wanted, min(highest, (value + (most + slack * (1 - value))) * (1 - EPSILON)))
        if wanted > value:
            upper[node], exceeded = wanted, True
        gap = max(gap, (upper[node] - bounds.lower[node]) / (1 - bounds.lower[node]))
    return exceeded, gap


@kernel
def expected_tolls(game: Game, costs: Floats, space: Floats, tolls: Floats) -> None:
    """Each row's mean of the costs on its node's edges. All terms are positive, so errors are relative."""
    for node in range(len(game.kind)):
        first, degree, before = game.first[node], game.degree[node], 0.0
        for place in range(degree):
            space[place, 0] = before
            before += costs[first + place] if game.row[first + place] != SKIP else 0.0
        after = 0.0
        for edge in range(first + degree - 1, first - 1, -1):
            row = game.row[edge]
            if row >= 0:
                toll = game.spread[row] * (space[edge - first, 0] + after) if game.spread[row] > 0 else 0.0
                for entry in range(game.row_start[row], game.row_start[row + 1]):
                    toll += game.weight[entry] * costs[edge + game.offset[entry]]
                tolls[edge] = toll
            after += costs[edge] if row != SKIP else 0.0


@kernel
def mark_earning(
    game: Game, lower: Floats, prices: Prices, nodes: Ints, space: Floats, grades: Bytes, grade: int
) -> None:
    """Give that grade to the rows of these nodes that surely earn their lower bound."""
    for node in nodes:
        top, first = gather(game, node, lower, space), game.first[node]
        for place in range(game.degree[node]):
            if game.row[first + place] >= 0:
                drift, error, _ = weigh(game, node, place, lower[node], space, top)
                if drift - error >= prices.tolls[first + place] * (1 + prices.error):
                    grades[first + place] = grade
