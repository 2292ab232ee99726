"""A few components of a game, written out row by row for the methods that solve equations."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from planner.game.arrays import AGENT, SINK, SKIP, WORST, Game, spans
from planner.kernels.buffers import Floats, Ints, Longs, Mask, reserve
from planner.kernels.compiler import kernel
from planner.solvers.equations.precise import Precise
from planner.solvers.iteration.backup import EPSILON
from planner.solvers.qualitative import NO_CHOICE

BYTES_PER_ENTRY = 100  # at the peak of the work on a block


class Step(NamedTuple):
    """For each row."""

    drift: Floats  # the expected change of value
    error: Floats  # a bound on the error of that
    scale: Floats | float  # of its owner's value, to which a cost's rounding is relative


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
    tolls: Floats | None = None  # for each row, where values are minus a cost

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

    @cached_property
    def _pattern(self) -> tuple[Ints, Ints]:
        """scipy picks the width of its indices, and a kernel is compiled for one."""
        return self.weights.indptr.astype(np.int32, copy=False), self.weights.indices.astype(np.int32, copy=False)

    def step(self, values: Precise) -> Step:
        drift, swing = np.empty((2, len(self.owner)))
        _weigh(self.owner, *self._pattern, self.weights.data, values.high, values.low, drift, swing)
        tolls = 0.0 if self.tolls is None else self.tolls
        scale = 1.0 if self.tolls is None else np.maximum(1, np.abs(values.high[self.owner]))
        return Step(drift - tolls, (swing + tolls) * self.roundings * EPSILON, scale)

    def best_rows(self, score: Floats) -> Longs:
        """Each node's first row of highest score."""
        best = self.first_row.copy()
        _pick(self.owner, score, best)
        return best

    def with_rows(self, rows: Longs) -> "Block":
        tolls = None if self.tolls is None else self.tolls[rows]
        return Block(self.size, self.hostile, self.owner[rows], self.roundings[rows], self.weights[rows], tolls)

    def merged(self, labels: Longs) -> "Block":
        """The block in which the nodes of one label are one node, with all their rows. Nobody in it is hostile."""
        size = int(labels.max()) + 1
        if np.array_equal(labels, np.arange(self.size)):
            return replace(self, hostile=np.zeros(size, np.bool_)) if self.hostile.any() else self
        column = np.concatenate((labels, size + np.arange(self.weights.shape[1] - self.size)))
        order = np.argsort(labels[self.owner], kind="stable")
        rows = self.with_rows(order)
        owner = labels[rows.owner]
        shape = len(owner), size + len(column) - self.size
        weights = _without_loops(rows.weights.data, rows.entry_row, column[rows.weights.indices], owner, shape)
        return Block(size, np.zeros(size, np.bool_), owner, rows.roundings, weights, rows.tolls)


@kernel
def _weigh(
    owner: Longs, start: Ints, columns: Ints, chances: Floats, high: Floats, low: Floats, drift: Floats, swing: Floats
) -> None:
    for row in range(len(owner)):
        change = size = 0.0
        for entry in range(start[row], start[row + 1]):
            coarse, fine = high[columns[entry]] - high[owner[row]], low[columns[entry]] - low[owner[row]]
            change += chances[entry] * (coarse + fine)
            size += chances[entry] * (abs(coarse) + abs(fine))
        drift[row], swing[row] = change, size


@kernel
def _pick(owner: Longs, score: Floats, best: Longs) -> None:
    for row in range(len(owner)):
        if score[row] > score[best[owner[row]]]:
            best[owner[row]] = row


class Cutout(NamedTuple):
    block: Block
    nodes: Ints  # the game's node for each place in a vector of values
    places: Longs  # of each row among its owner's edges


def cut_out(game: Game, nodes: Ints) -> Cutout:
    first, degree = game.first[nodes].astype(np.int64), game.degree[nodes].astype(np.int64)
    owner, edges = spans(first, degree)
    pickable = game.row[edges] >= 0
    owner, edges = owner[pickable], edges[pickable]
    rows = game.row[edges]
    lengths = np.diff(game.row_start)[rows].astype(np.int64)
    covered = np.where(game.spread[rows] > 0, degree[owner], 0)
    reserve(int(lengths.sum() + covered.sum()) * BYTES_PER_ENTRY)

    listed_row, entries = spans(game.row_start[rows].astype(np.int64), lengths)
    spread_row, others = spans(first[owner], covered)
    is_other = (others != edges[spread_row]) & (game.row[others] != SKIP)
    spread_row, others = spread_row[is_other], others[is_other]
    targets = game.target[np.concatenate((edges[listed_row] + game.offset[entries], others))]
    chances = np.concatenate((game.weight[entries], game.spread[rows[spread_row]]))

    vector, columns = _numbered(nodes, targets, len(game.kind))
    weights = _without_loops(
        chances, np.concatenate((listed_row, spread_row)), columns, owner, (len(rows), len(vector))
    )
    # EPSILON is two roundings: the weight's own, one for each term of a sum, the differences and the product.
    roundings = (lengths + covered + game.roundings + 6) // 2
    block = Block(len(nodes), game.kind[nodes] == WORST, owner, roundings, weights)
    return Cutout(block, vector, edges - first[owner])


def _numbered(nodes: Ints, targets: Ints, node_count: int) -> tuple[Ints, Longs]:
    """The nodes and then the exits, and each target's place among those."""
    if len(targets) < node_count:  # a table over the whole game would cost more than sorting
        vector = np.concatenate((nodes, np.setdiff1d(targets, nodes)))
        order = np.argsort(vector)
        return vector, order[np.searchsorted(vector, targets, sorter=order)]
    place = np.full(node_count, -1)
    place[nodes] = 0
    vector = np.concatenate((nodes, np.unique(targets[place[targets] < 0])))
    place[vector] = np.arange(len(vector))
    return vector, place[targets]


def priced(game: Game, cutout: Cutout, tolls: Floats, may_give_up: bool) -> Cutout:
    """With each row's toll. Giving up is one more row of the agent's, at NO_CHOICE, which leads to SINK."""
    block, vector, places = cutout
    block = replace(block, tolls=tolls[game.first[vector[block.owner]] + places])
    if not may_give_up:
        return Cutout(block, vector, places)
    agents = np.flatnonzero(game.kind[vector[: block.size]] == AGENT)
    owner, count = np.append(block.owner, agents), len(agents)
    weights = sparse.block_diag((block.weights, sparse.csr_array(np.ones((count, 1)))), format="csr")
    roundings = np.pad(block.roundings, (0, count), constant_values=3)
    block = Block(block.size, block.hostile, owner, roundings, weights, np.pad(np.asarray(block.tolls), (0, count)))
    order = np.argsort(owner, kind="stable")
    places = np.pad(places, (0, count), constant_values=NO_CHOICE)
    return Cutout(block.with_rows(order), np.append(vector, np.int32(SINK)), places[order])


def _without_loops(chances: Floats, rows: Longs, columns: Longs, owner: Longs, shape: tuple[int, int]) -> Any:
    leaves = columns != owner[rows]
    return sparse.csr_array((chances[leaves], (rows[leaves], columns[leaves])), shape=shape)
