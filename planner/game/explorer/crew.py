"""Expands a wide frontier in chunks, which threads can share.

A chunk is expanded into a store of its own, with its successors left pending. The explorer adopts the chunks in order
and looks those up, so the game is the same, to the byte, however many threads there are.
"""

from collections.abc import Generator
from copy import deepcopy
from functools import partial
from typing import NamedTuple

import numpy as np

from planner.base.limits import current_budget
from planner.base.threads import in_order, thread_count
from planner.game.arrays import CERTAIN, NO_ROW, OPEN, SINK
from planner.game.explorer.expand import (
    DONE,
    EDGES_PER_SUCCESSOR,
    NODES_PER_SUCCESSOR,
    PENDING_FULL,
    ROWS_FULL,
    STORE_FULL,
    Model,
    Scratch,
    expand_nodes,
    with_successors,
)
from planner.game.explorer.rows import Rows, draft, finish_row, new_rows, rows_with_room
from planner.game.explorer.slips import NOT_APPLICABLE
from planner.game.explorer.store import Pending, Store, new_node, resolve
from planner.kernels.buffers import Bytes, Ints, Longs, record, reserve
from planner.kernels.compiler import kernel

CHUNK_EDGES = 1 << 15
FEWEST_CHUNKS = 2
MOST_SUCCESSORS = 1 << 19  # of a chunk; states that need more are expanded in place
FREE_BYTES_PER_CHUNK = 64 << 20  # ten times what one takes: where memory is short, it is for the game
LOOKUP_BATCH = 128
CRAMPED = (PENDING_FULL, ROWS_FULL, STORE_FULL)


class _Frontier(NamedTuple):
    """The nodes from `first` on. It is a copy, so that it keeps no array alive that the explorer outgrows."""

    first: int
    kind: Bytes
    keys: Longs


class Chunk:
    """Room for the expansion of some consecutive nodes. Here they count from 1, and the nodes of dice follow them."""

    def __init__(self, scratch: Scratch, whole: Store, successors: int) -> None:
        words = whole.keys.shape[1]
        reserve(successors * 8 * (words + 6))
        nodes, edges = 3 * NODES_PER_SUCCESSOR * successors, 2 * EDGES_PER_SUCCESSOR * successors
        self.store = Store(
            kind=np.empty(nodes, np.uint8),
            first=np.empty(nodes, np.int32),
            degree=np.empty(nodes, np.int32),
            key_of=np.empty(nodes, np.int32),
            odds=np.empty(nodes * bool(len(whole.odds)), np.int32),
            target=np.empty(edges, np.int32),
            row=np.empty(edges, np.int32),
            cost=np.empty(edges * bool(len(whole.cost))),
            keys=np.empty((0, 0), np.int64),
            slots=np.zeros(0, np.int64),
            size=record(nodes=0, edges=0, keys=0, states=0),
        )
        self.scratch = with_successors(deepcopy(scratch), successors, words)
        self.scratch.note.defers = 1
        self.rows = rows_with_room(new_rows(), successors)
        self.first = self.count = 0
        self.status = DONE

    @property
    def end(self) -> int:
        """The first node that is not expanded."""
        return self.first + int(self.scratch.note.cursor) - 1

    @property
    def bulk(self) -> int:
        """No more nodes, edges or keys than this come of it."""
        return int(max(self.store.size.edges, self.store.size.nodes))

    def expand(self, model: Model, frontier: _Frontier, start: int, count: int) -> "Chunk":
        own, rows, note = self.store, self.rows, self.scratch.note
        self.first, self.count = frontier.first + start, count
        own.kind[1 : count + 1] = frontier.kind[start : start + count]
        own.key_of[1 : count + 1] = np.arange(start, start + count)
        own.first[: self.count + 1] = own.degree[: self.count + 1] = 0
        own.odds[: self.count + 1] = NO_ROW
        own.size.nodes, own.size.edges, own.size.states = self.count + 1, 0, 0
        rows.size.rows = rows.size.entries = note.cursor = 1
        rows.recent.fill(CERTAIN)
        self.scratch.pending.size.count = 0
        if self.status != DONE:
            self.scratch.picks.digits.fill(0)
            self.scratch.place_of.fill(NOT_APPLICABLE)
        memo = model.arithmetic.memo._replace(
            overflows=model.arithmetic.memo.overflows.copy(), size=record(overflows=0)
        )
        model = model._replace(
            arithmetic=model.arithmetic._replace(registers=model.arithmetic.registers.copy(), memo=memo)
        )
        self.status = expand_nodes(model, own._replace(keys=frontier.keys), rows, self.scratch, self.count + 1)
        return self

    def hand_over(self, store: Store, rows: Rows) -> None:
        row_of, done = np.empty(self.rows.size.rows, np.int32), self.end - self.first
        _adopt(store, rows, self.store, self.rows, self.scratch.pending, row_of, self.first, done, self.count)


class Crew:
    def __init__(self) -> None:
        self._successors = 4 * CHUNK_EDGES
        self._chunks: list[Chunk] = []

    def dismiss(self) -> None:
        self._chunks = []

    def chunk_nodes(self, model: Model, store: Store, cursor: int) -> int:
        """Limits are looked at between chunks, so they are smaller where forgetting makes each node dear."""
        edges = CHUNK_EDGES // (1 + len(model.reducer.users) // 256)
        return max(1, min(edges * cursor // (int(store.size.edges) + 1), edges))

    def expansions(
        self, model: Model, store: Store, scratch: Scratch, first: int, end: int
    ) -> Generator[Chunk, None, None]:
        """In order. Each must be adopted before the next is asked for, and one that is not DONE is the last."""
        if not self._chunks:
            wanted = 2 * thread_count() if thread_count() > 1 else 1
            count = max(1, min(wanted, int(current_budget().bytes_left() // FREE_BYTES_PER_CHUNK)))
            self._chunks = [Chunk(scratch, store, self._successors) for _ in range(count)]
        ahead, step = len(self._chunks), self.chunk_nodes(model, store, first)
        frontier = _Frontier(first, store.kind[first:end].copy(), store.keys.take(store.key_of[first:end], axis=0))
        tasks = [
            partial(self._chunks[number % ahead].expand, model, frontier, start, min(step, end - first - start))
            for number, start in enumerate(range(0, end - first, step))
        ]
        return in_order(tasks, ahead)

    def make_room(self, status: int) -> bool:
        """After a chunk that is not DONE. False if the explorer must go on alone, and meet the obstacle itself."""
        self.dismiss()
        if status not in CRAMPED or self._successors >= MOST_SUCCESSORS:
            return False
        self._successors *= 2
        return True


@kernel
def _adopt(
    store: Store,
    rows: Rows,
    own: Store,
    own_rows: Rows,
    found: Pending,
    row_of: Ints,
    first: int,
    done: int,
    count: int,
) -> None:
    for row in range(len(row_of)):
        for entry in range(own_rows.start[row], own_rows.start[row + 1] if row != CERTAIN else 0):
            draft(rows, own_rows.offset[entry], own_rows.weight[entry])
        row_of[row] = CERTAIN if row == CERTAIN else finish_row(rows, own_rows.spread[row])
    edges, shift = store.size.edges, store.size.nodes - count - 1
    for local in range(1, own.size.nodes):
        node = first + local - 1 if local <= count else new_node(store, OPEN, own.key_of[local])
        if (local <= done or local > count) and store.kind[node] == OPEN:
            store.kind[node], store.degree[node] = own.kind[local], own.degree[local]
            store.first[node] = edges + own.first[local] if own.degree[local] else 0
            if len(store.odds) and own.odds[local] != NO_ROW:
                store.odds[node] = row_of[own.odds[local]]
    for edge in range(own.size.edges):
        store.target[edges + edge] = own.target[edge] + shift if own.target[edge] > SINK else SINK
        store.row[edges + edge] = row_of[own.row[edge]] if own.row[edge] >= 0 else own.row[edge]
    for edge in range(own.size.edges if len(store.cost) else 0):
        store.cost[edges + edge] = own.cost[edge]
    store.size.edges += own.size.edges
    store.size.states += own.size.states
    total = found.size.count
    for index in range(total):
        found.keys[index, found.keys.shape[1] - 1] += edges
    for start in range(0, total, LOOKUP_BATCH):
        found.size.count = min(LOOKUP_BATCH, total - start)
        resolve(store, Pending(found.keys[start:], found.hashes, found.size))
