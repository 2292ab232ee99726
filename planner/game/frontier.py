"""Gives unexplored nodes a value, in a form that every solver takes: a throw of dice that wins or loses."""

import numpy as np

from planner.game.arrays import CHANCE, LOST, NO_ROW, OPEN, SINK, WON, Floats, Game
from planner.game.buffers import ints, where

GRID = 2.0**50  # a multiple of its inverse has an exact complement


def capped(game: Game, ceilings: Floats) -> Game:
    """The game with one more node, in which each OPEN node is worth its ceiling, or very little more."""
    frontier, won = where(game.kind == OPEN), len(game.kind)
    values = np.ceil(ceilings[frontier] * GRID) / GRID
    kind, first, degree = np.pad(game.kind, (0, 1)), np.pad(game.first, (0, 1)), np.pad(game.degree, (0, 1))
    kind[frontier], kind[won] = np.select([values == 0, values < 1], [LOST, CHANCE], WON), WON
    is_thrown = kind[frontier] == CHANCE
    thrown, (chances, rows) = frontier[is_thrown], np.unique(values[is_thrown], return_inverse=True)
    first[thrown], degree[thrown] = len(game.target) + 2 * np.arange(len(thrown)), 2
    edge_rows = np.column_stack((len(game.spread) + rows, np.full(len(thrown), NO_ROW)))
    return game._replace(
        kind=kind,
        first=first,
        degree=degree,
        target=np.append(game.target, np.tile(ints([won, SINK]), len(thrown))),
        row=np.append(game.row, ints(edge_rows)),
        row_start=np.append(game.row_start, ints(len(game.offset) + 2 * np.arange(1, len(chances) + 1))),
        offset=np.append(game.offset, np.tile(ints([0, 1]), len(chances))),
        weight=np.append(game.weight, np.column_stack((chances, 1 - chances))),
        spread=np.pad(game.spread, (0, len(chances))),
    )
