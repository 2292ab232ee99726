"""What is learnt about each node of the game, and about the outlines of the states that plans went through.

The *outline* of a state is the state without its numbers. A slip often leads to a state that differs from a planned one
only in a number, such as the charge, and the same way on will then usually do. The *corridor* is the set of outlines on
all plans so far. It guides the search for the next plan, and says where alternatives are worth a look.
"""

from typing import NamedTuple

import numpy as np

from planner.game.arrays import AGENT, LOST, WON
from planner.game.explorer.store import NO_KEY, Store
from planner.kernels.buffers import Longs
from planner.kernels.compiler import Record, inline

NOTE = np.dtype(
    [
        ("value", "f8"),  # the discounted chance of success, in the last envelope that held it
        ("envelope", "i4"),  # the number of that envelope
        ("choice", "i4"),  # the place of the action to intend
        ("onward", "i4"),  # an outcome of that choice; these links lead to the goal
        ("steps", "i4"),  # along those links
        ("connected", "?"),  # whether it has the three fields above
        ("abandoned", "?"),  # a search gave it up, so it is taken for a dead end, without a proof
        ("strange", "?"),  # nothing is known of it or of its outline, so an envelope fears the worst
        ("settled", "?"),  # its choice has been looked into deeply enough to act on
        ("evaluated", "?"),  # whether it has the two fields below
        ("estimate", "i4"),  # by the FF heuristic
        ("helpful", "i8"),  # a bit for each place whose action is in the relaxed plan
        ("walk", "i4"),  # the last search, or other walk through the game, that met it; the rest is about that one
        ("spent", "i4"),  # on the way to it
        ("parent", "i4"),
        ("place", "i4"),  # of the parent's edge
        ("closed", "?"),
        ("weighed", "?"),  # whether `spent` counts the risk of the parent's action
        ("at_risk", "?"),  # whether the way to it has a known risk
    ],
    align=True,
)
OUTLINE = np.dtype([("code", "i8"), ("steps", "i8")])
TABLE_BITS = 17
OFF_CORRIDOR = -1


class Corridor(NamedTuple):
    masks: Longs  # for each word of a key, the bits that are part of the outline
    table: Record  # an array of OUTLINE, by hash; one that is pushed out is merely forgotten


@inline
def is_alive(store: Store, notes: Record, node: int) -> bool:
    return bool(store.kind[node] == WON or notes[node].connected)


@inline
def seems_dead(store: Store, notes: Record, node: int) -> bool:
    return bool(store.kind[node] == LOST or notes[node].abandoned)


@inline
def connect(store: Store, notes: Record, node: int, place: int) -> None:
    """Give a node its first way to the goal, through an edge that leads to a node with one."""
    note, onward = notes[node], store.target[store.first[node] + place]
    note.connected, note.abandoned, note.choice, note.onward = True, False, place, onward
    note.steps = notes[onward].steps + (store.kind[node] == AGENT)


@inline
def outline_code(corridor: Corridor, store: Store, node: int) -> int:
    code, key = np.uint64(1), store.key_of[node]
    for word in range(len(corridor.masks)):
        code = (code ^ np.uint64(store.keys[key, word] & corridor.masks[word])) * np.uint64(0x9E3779B97F4A7C15)
        code ^= code >> np.uint64(32)
    return int(np.int64(code * np.uint64(0xD6E8FEB86659FD93) >> np.uint64(1)))


@inline
def slot_of(code: int) -> int:
    return code >> 63 - TABLE_BITS


@inline
def corridor_steps(corridor: Corridor, store: Store, node: int) -> int:
    """The fewest steps that a plan took to the goal from this node's outline, or OFF_CORRIDOR."""
    if store.key_of[node] == NO_KEY:
        return OFF_CORRIDOR
    code = outline_code(corridor, store, node)
    entry = corridor.table[slot_of(code)]
    return int(entry.steps) if entry.code == code else OFF_CORRIDOR


@inline
def add_to_corridor(corridor: Corridor, store: Store, node: int, steps: int) -> None:
    if store.key_of[node] != NO_KEY:
        code = outline_code(corridor, store, node)
        entry = corridor.table[slot_of(code)]
        entry.steps = min(entry.steps, steps) if entry.code == code else steps
        entry.code = code
