"""One explored game, read in any mode of the environment. The nodes and the edges are the same in all."""

import numpy as np

from planner.game.arrays import CERTAIN, CHANCE, NO_ROW, Game, edges_of
from planner.game.explorer.environment import CHOOSERS
from planner.game.explorer.explorer import Explorer
from planner.game.explorer.packing import ACTED, FREE
from planner.kernels.buffers import Ints, ints, where
from planner.semantics.instance import Environment


def in_mode(explorer: Explorer, mode: Environment | None) -> Game:
    """For another mode than its own, the explorer must keep `all_modes`. An edge without weight keeps its target."""
    if mode in (None, explorer.environment):
        return explorer.game
    game, odds = explorer.game, explorer.store.odds[: explorer.nodes]
    assert mode and explorer.all_modes
    nodes = where((odds != NO_ROW) & (game.degree > 0))
    phases = explorer.phases(nodes)
    is_random = (phases == ACTED) | (CHOOSERS[mode] == CHANCE)
    kind, row = game.kind.copy(), game.row.copy()
    kind[nodes] = np.where(is_random, CHANCE, CHOOSERS[mode])
    row[edges_of(game, nodes)] = np.repeat(np.where(is_random, NO_ROW, CERTAIN), game.degree[nodes])
    row[game.first[nodes[is_random]]] = odds[nodes[is_random]]
    game = game._replace(kind=kind, row=row)
    return _passing(game, nodes[np.isin(phases, (ACTED, FREE))]) if mode is Environment.PASSIVE else game


def _passing(game: Game, nodes: Ints) -> Game:
    """These CHANCE nodes give all their weight to their last edge."""
    offsets, which = np.unique(game.degree[nodes] - 1, return_inverse=True)
    game.row[game.first[nodes]] = len(game.spread) + which
    return game._replace(
        row_start=np.append(game.row_start, game.row_start[-1] + ints(range(1, len(offsets) + 1))),
        offset=np.append(game.offset, offsets),
        weight=np.append(game.weight, np.ones(len(offsets))),
        spread=np.append(game.spread, np.zeros(len(offsets))),
    )
