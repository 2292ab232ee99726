"""Gauss-Seidel sweeps over the bounds on a chance."""

from planner.game.arrays import WORST, Game
from planner.kernels.buffers import Floats, Ints
from planner.kernels.compiler import inline
from planner.solvers.iteration.backup import EPSILON, TINY, Bounds, gather, least, weigh

UNDERFLOW = 1e-200  # no upper bound of a positive value is less


@inline
def sweep_lower(game: Game, nodes: Ints, bounds: Bounds, space: Floats) -> float:
    """Return the largest rise."""
    lower, change = bounds.lower, 0.0
    for node in nodes:
        value = raised = lower[node]
        if game.kind[node] == WORST:
            raised = max(value, least(game, node, lower))
        else:
            top, gain, best = gather(game, node, lower, space), TINY, -1
            for place in range(game.degree[node]):
                if game.row[game.first[node] + place] >= 0:
                    drift, error, _ = weigh(game, node, place, value, space, top)
                    if drift - error > gain:
                        gain, best = drift - error, place
            if best >= 0 and (value + gain) * (1 - EPSILON) > value:
                raised = (value + gain) * (1 - EPSILON)
                bounds.choice[node] = best
        lower[node] = raised
        change = max(change, raised - value)
    return change


@inline
def sweep_upper(
    game: Game, nodes: Ints, bounds: Bounds, space: Floats, slack: float, may_fall: bool
) -> tuple[bool, float]:
    """Return whether some row exceeded its node, and the widest gap.

    If none did, nodes have only fallen, each to no less than its rows, and the bound is proved. A node is set `slack`
    above its rows so that ripples die out, but never above all that a row leads to: end components would creep.
    """
    upper, exceeded, gap = bounds.upper, False, 0.0
    for node in nodes:
        value = upper[node]
        if game.kind[node] == WORST:
            wanted = least(game, node, upper)
            rises = wanted > value
        else:
            top, wanted, rises = gather(game, node, upper, space), UNDERFLOW, False
            for place in range(game.degree[node]):
                if game.row[game.first[node] + place] >= 0:
                    drift, error, highest = weigh(game, node, place, value, space, top)
                    rises |= drift + error > 0
                    wanted = max(wanted, min(highest, (value + (drift + error + slack)) * (1 + EPSILON)))
        if rises or (may_fall and wanted < value - slack):
            upper[node] = wanted
        exceeded |= rises
        gap = max(gap, upper[node] - bounds.lower[node])
    return exceeded, gap
