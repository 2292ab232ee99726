"""A few components of a game, written out row by row for the methods that solve equations."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from planner.game.arrays import SKIP, WORST, Floats, Game, Ints, Longs, Mask
from planner.game.buffers import reserve
from planner.solvers.backup import EPSILON
from planner.solvers.precise import Precise

BYTES_PER_ENTRY = 100  # at the peak of the work on a block


class Step(NamedTuple):
    """For each row: the expected change of value, and a bound on the error of that."""

    drift: Floats
    error: Floats


@dataclass(frozen=True)
class Block:
    """A vector of values has the block's `size` nodes first, then the exits. Rows are sorted by their owner.

    Entries that lead back to a row's owner are left out: they change no value.
    """

    size: int
    hostile: Mask  # for each node
    owner: Longs  # for each row
    roundings: Longs  # for each row
    weights: Any  # a CSR matrix, from rows to the vector of values

    @cached_property
    def leaving(self) -> Floats:
        """Each row's chance of leaving its owner."""
        return np.bincount(self.entry_row, self.weights.data, len(self.owner)).astype(np.float64)

    @cached_property
    def entry_row(self) -> Longs:
        return np.repeat(np.arange(len(self.owner)), np.diff(self.weights.indptr))

    @cached_property
    def entry_owner(self) -> Longs:
        return self.owner[self.entry_row]

    @cached_property
    def first_row(self) -> Longs:
        return np.searchsorted(self.owner, np.arange(self.size))

    def step(self, values: Precise) -> Step:
        high, low = (part[self.weights.indices] - part[self.entry_owner] for part in values)
        drift = np.bincount(self.entry_row, self.weights.data * (high + low), len(self.owner)).astype(np.float64)
        swing = np.bincount(self.entry_row, self.weights.data * (np.abs(high) + np.abs(low)), len(self.owner))
        return Step(drift, swing * self.roundings * EPSILON)

    def best_rows(self, score: Floats) -> Longs:
        """Each node's first row of highest score."""
        best = np.flatnonzero(score == np.maximum.reduceat(score, self.first_row)[self.owner])
        return best[np.searchsorted(self.owner[best], np.arange(self.size))]

    def with_rows(self, rows: Longs) -> "Block":
        return Block(self.size, self.hostile, self.owner[rows], self.roundings[rows], self.weights[rows])

    def merged(self, labels: Longs) -> "Block":
        """The block in which the nodes of one label are one node, with all their rows. Nobody in it is hostile."""
        size = int(labels.max()) + 1
        column = np.concatenate((labels, size + np.arange(self.weights.shape[1] - self.size)))
        order = np.argsort(labels[self.owner], kind="stable")
        rows = self.with_rows(order)
        owner = labels[rows.owner]
        shape = len(owner), size + len(column) - self.size
        weights = _without_loops(rows.weights.data, rows.entry_row, column[rows.weights.indices], owner, shape)
        return Block(size, np.zeros(size, np.bool_), owner, rows.roundings, weights)


class Cutout(NamedTuple):
    block: Block
    nodes: Ints  # the game's node for each place in a vector of values
    places: Longs  # of each row among its owner's edges


def cut_out(game: Game, nodes: Ints) -> Cutout:
    first, degree = game.first[nodes].astype(np.int64), game.degree[nodes].astype(np.int64)
    owner, edges = ranges(first, degree)
    pickable = game.row[edges] >= 0
    owner, edges = owner[pickable], edges[pickable]
    rows = game.row[edges]
    lengths = np.diff(game.row_start)[rows].astype(np.int64)
    covered = np.where(game.spread[rows] > 0, degree[owner], 0)
    reserve(int(lengths.sum() + covered.sum()) * BYTES_PER_ENTRY)

    listed_row, entries = ranges(game.row_start[rows].astype(np.int64), lengths)
    spread_row, others = ranges(first[owner], covered)
    is_other = (others != edges[spread_row]) & (game.row[others] != SKIP)
    spread_row, others = spread_row[is_other], others[is_other]
    targets = game.target[np.concatenate((edges[listed_row] + game.offset[entries], others))]
    chances = np.concatenate((game.weight[entries], game.spread[rows[spread_row]]))

    vector = np.concatenate((nodes, np.setdiff1d(targets, nodes)))
    order = np.argsort(vector)
    columns = order[np.searchsorted(vector, targets, sorter=order)]
    weights = _without_loops(
        chances, np.concatenate((listed_row, spread_row)), columns, owner, (len(rows), len(vector))
    )
    # EPSILON is two roundings: the weight's own, one for each term of a sum, the differences and the product.
    roundings = (lengths + covered + game.roundings + 6) // 2
    block = Block(len(nodes), game.kind[nodes] == WORST, owner, roundings, weights)
    return Cutout(block, vector, edges - first[owner])


def ranges(starts: Longs, lengths: Longs) -> tuple[Longs, Longs]:
    """All the ranges one after another: for each member, its range's index and itself."""
    index = np.repeat(np.arange(len(starts)), lengths)
    return index, np.arange(len(index)) + (starts - (np.cumsum(lengths) - lengths))[index]


def _without_loops(chances: Floats, rows: Longs, columns: Longs, owner: Longs, shape: tuple[int, int]) -> Any:
    leaves = columns != owner[rows]
    return sparse.csr_array((chances[leaves], (rows[leaves], columns[leaves])), shape=shape)
