"""Tightens the bounds of a few components by the methods that solve equations. Only this path needs scipy."""

from collections.abc import Callable

import numpy as np

from planner.game.arrays import Game
from planner.kernels.buffers import Floats, Ints
from planner.solvers.equations.block import cut_out, priced
from planner.solvers.equations.linear import FEWEST_NODES, is_too_wide, shared_elimination
from planner.solvers.equations.precise import Precise
from planner.solvers.equations.strategy_iteration import Prover
from planner.solvers.iteration.backup import Bounds
from planner.solvers.iteration.cost_sweeps import Prices

# A margin keeps strategies from lingering for gains that do not matter. The second serves runs of billions of steps.
LEAST_MARGINS = (3e-16, 1e-24)


class TooWideError(Exception):
    pass


def tighten(
    game: Game,
    nodes: Ints,
    bounds: Bounds,
    allowance: float,
    hurried: Callable[[], bool],
    prices: Prices | None,
    choice: Ints,
    *,
    use_lp: bool,
    must_factorise: bool,
    must_be_cheap: bool,
) -> bool:
    """Return whether the gap has grown by no more than `allowance` beyond that of the nodes' exits.

    Strategy iteration starts from the nodes' `choice`, which must leave the block.
    """

    def scale(values: Floats) -> Floats | float:
        return 1 - values if prices else 1.0

    cutout = cut_out(game, nodes)
    block, vector, places = priced(game, cutout, prices.tolls, prices.low_floor > -np.inf) if prices else cutout
    exits = vector[block.size :]
    if np.isinf(bounds.lower[exits]).any():
        return False
    width = float(((bounds.upper[exits] - bounds.lower[exits]) / scale(bounds.lower[exits])).max()) + allowance
    strategy = np.flatnonzero(places == choice[block.owner])
    elimination = shared_elimination(block)
    if must_be_cheap and not elimination and block.size >= FEWEST_NODES:
        raise TooWideError
    if must_factorise and not elimination and is_too_wide(block.with_rows(strategy)):
        raise TooWideError
    if use_lp:
        from planner.solvers.equations.lp import lp_strategy

        optimal = lp_strategy(block, bounds.lower[exits])
        if optimal is None:
            return False
        strategy = optimal
    earned = Precise.of(bounds.lower[nodes])
    for least_margin in LEAST_MARGINS:
        prover = Prover(least_margin, hurried, elimination)
        start = earned._replace(high=np.nan_to_num(earned.high, neginf=0.0))
        if proved := prover.lower(block, start.followed_by(bounds.lower[exits]), strategy):
            values, strategy = proved
            # The higher of two proved lower bounds, each node with the row that earns it, is proved too.
            higher = np.flatnonzero(values.at(slice(block.size)).exceeds(earned))
            earned.high[higher], earned.low[higher] = values.at(higher)
            bounds.lower[nodes], bounds.choice[nodes[higher]] = earned.rounded_down(), places[strategy[higher]]
            upper = prover.upper(block, values, bounds.upper[exits], width * scale(bounds.lower[nodes]))
            bounds.upper[nodes] = np.minimum(bounds.upper[nodes], upper)
        is_tight = bool((bounds.upper[nodes] - bounds.lower[nodes] <= width * scale(bounds.upper[nodes])).all())
        if is_tight or hurried():
            break
    return is_tight
