"""The explored part of the game, and the hash table that gives each packed state its one node."""

from typing import NamedTuple

import numpy as np

from planner.game.arrays import NO_ROW, OPEN
from planner.kernels.buffers import Bytes, Floats, Ints, Longs
from planner.kernels.compiler import Record, inline, kernel, prefetch

NO_KEY = -1
EMPTY = 0
_LOW_HALF = 0xFFFFFFFF


class Store(NamedTuple):
    kind: Bytes
    first: Ints
    degree: Ints
    key_of: Ints  # NO_KEY for the nodes of dice and oneofs, which belong to one edge
    odds: (
        Ints  # of each of the environment's nodes its row when uniform, or else NO_ROW; empty unless all modes are kept
    )
    target: Ints
    row: Ints
    cost: Floats  # of each edge, in the effects' unit; empty if costs are ignored
    keys: Longs  # the words of a key, then its node
    slots: Longs  # open addressing: EMPTY, or 32 bits of the hash above the key's index + 1
    size: Record  # nodes, edges, keys, states


class Pending(NamedTuple):
    """Successors that wait to be looked up together, so that their cache misses overlap."""

    keys: Longs  # the words of a key, then the edge that leads to it
    hashes: Longs
    size: Record  # count


@inline
def new_node(store: Store, kind: int, key: int) -> int:
    node: int = store.size.nodes
    store.size.nodes += 1
    store.kind[node], store.first[node], store.degree[node], store.key_of[node] = kind, 0, 0, key
    if len(store.odds):
        store.odds[node] = NO_ROW
    return node


@inline
def new_edges(store: Store, node: int, count: int, row: int) -> int:
    first: int = store.size.edges
    store.size.edges += count
    store.first[node], store.degree[node] = first, count
    for edge in range(first, first + count):
        store.row[edge] = row
    for edge in range(first, first + count if len(store.cost) else 0):
        store.cost[edge] = 0.0
    return first


@inline
def _hash(keys: Longs, index: int) -> int:
    code = np.uint64(0)
    for word in range(keys.shape[1] - 1):
        code = (code ^ np.uint64(keys[index, word])) * np.uint64(0x9E3779B97F4A7C15)
        code ^= code >> np.uint64(32)
    return int(np.int64(code * np.uint64(0xD6E8FEB86659FD93) >> np.uint64(32)))


@inline
def _home(slots: Longs, code: int) -> int:
    return int(np.int64(np.uint64(code) * np.uint64(len(slots)) >> np.uint64(32)))


@inline
def _entry(code: int, key: int) -> int:
    return int(np.int64(np.uint64(code) << np.uint64(32))) | key + 1


@inline
def resolve(store: Store, pending: Pending) -> None:
    """Point the edge of each pending successor at its node, which is made OPEN if it is new."""
    keys, slots, words = store.keys, store.slots, store.keys.shape[1] - 1
    for index in range(pending.size.count):
        pending.hashes[index] = _hash(pending.keys, index)
        prefetch(slots, _home(slots, pending.hashes[index]))
    for index in range(pending.size.count):
        prefetch(keys, ((slots[_home(slots, pending.hashes[index])] & _LOW_HALF) - 1) * (words + 1))
    for index in range(pending.size.count):
        code = pending.hashes[index]
        slot = _home(slots, code)
        while slots[slot] != EMPTY and not _matches(store, slots[slot], code, pending.keys, index):
            slot = slot + 1 if slot + 1 < len(slots) else 0
        if slots[slot] == EMPTY:
            key = store.size.keys
            store.size.keys += 1
            slots[slot] = _entry(code, key)
            for word in range(words):
                keys[key, word] = pending.keys[index, word]
            keys[key, words] = new_node(store, OPEN, key)
        store.target[pending.keys[index, words]] = keys[(slots[slot] & _LOW_HALF) - 1, words]
    pending.size.count = 0


@kernel
def look_up(store: Store, pending: Pending) -> None:
    resolve(store, pending)


@inline
def _matches(store: Store, entry: int, code: int, keys: Longs, index: int) -> bool:
    same = entry >> 32 & _LOW_HALF == code
    for word in range(keys.shape[1] - 1 if same else 0):
        same &= store.keys[(entry & _LOW_HALF) - 1, word] == keys[index, word]
    return same


@kernel
def fill_slots(keys: Longs, slots: Longs) -> None:
    """Enter distinct keys in an empty table."""
    for key in range(len(keys)):
        prefetch(slots, _home(slots, _hash(keys, min(key + 16, len(keys) - 1))))
        code = _hash(keys, key)
        slot = _home(slots, code)
        while slots[slot] != EMPTY:
            slot = slot + 1 if slot + 1 < len(slots) else 0
        slots[slot] = _entry(code, key)
