"""Each later rank is the same game with fewer of the agent's rows, and for a cost with an end where all is lost."""

import numpy as np

from planner.game.arrays import AGENT, NO_ROW, WON, Game, edges_of
from planner.kernels.buffers import Floats, Ints, Mask, where


def with_rows(game: Game, allowed: Mask) -> Game:
    """`allowed` has a flag for each edge, but for those that ranges add. The hand still slips to the others."""
    edges = edges_of(game, where(game.kind == AGENT))
    dropped, row = edges[~allowed[edges]], game.row.copy()
    row[dropped] = np.minimum(row[dropped], NO_ROW)
    return game._replace(row=row)


def picked_edges(game: Game, choice: Ints) -> Mask:
    """Those that a policy's choices name, as `with_rows` takes them."""
    nodes, picked = where((choice >= 0) & (game.kind[: len(choice)] == AGENT)), np.zeros(len(game.target), np.bool_)
    picked[game.first[nodes] + choice[nodes]] = True
    return picked


def ending_at(game: Game, costs: Floats, ends: Mask, price: float) -> tuple[Game, Floats]:
    """The game in which a run that reaches one of `ends` pays the price, and is over like one that has won."""
    kind, degree = np.where(ends, np.uint8(WON), game.kind), np.where(ends, np.int32(0), game.degree)
    return game._replace(kind=kind, degree=degree), costs + price * ends[game.target]
