"""The game as flat arrays: all that the solvers see."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.kernels.buffers import Bytes, Floats, Ints, Longs

# The kinds of node. The first three have no edges.
OPEN = 0  # not explored
WON = 1
LOST = 2
AGENT = 3  # a product state: the agent picks a row
CHANCE = 4  # it has one row, on its first edge
BEST = 5  # a cooperative environment picks an edge
WORST = 6  # a hostile environment picks an edge

SINK = 0  # node 0 is LOST; an edge that no row gives any weight leads there
ROOT = 1

CERTAIN = 0  # row 0 gives its own edge all the weight; every edge of a BEST or WORST node has it
NO_ROW = -1  # this edge cannot be picked
SKIP = -2  # this edge cannot be picked, and takes no part in a spread
SLIP = -3  # an edge of a CHANCE node that is not what the agent meant


class Game(NamedTuple):
    """Node n has the edges `first[n] : first[n] + degree[n]`. Edge e leads to `target[e]`.

    An AGENT node has an edge for each applicable action, then perhaps one for `skip`. The edge stands for what follows
    once that action is *instructed*, and so is stored once. To *intend* it is to pick `row[e]`, a distribution over the
    edges of the same node: for each i in `row_start[r] : row_start[r + 1]`, edge `e + offset[i]` gets `weight[i]`, and
    every edge other than e and SKIP gets `spread[r]` besides. Offsets are relative, so that few distinct rows serve
    a whole game.

    Weights are positive. They stand for exact ones that sum to 1 in each row, and each is within `roundings`
    floating-point roundings of its exact value.
    """

    kind: Bytes
    first: Ints
    degree: Ints
    target: Ints
    row: Ints
    row_start: Ints
    offset: Ints
    weight: Floats
    spread: Floats
    roundings: int


def spans(starts: NDArray[Any], lengths: NDArray[Any]) -> tuple[Longs, Longs]:
    """All the ranges one after another: for each member, its range's index and itself."""
    index = np.repeat(np.arange(len(starts)), lengths)
    return index, np.arange(len(index)) + np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)


def flattened(lists: Sequence[Sequence[int]]) -> tuple[Longs, Longs]:
    """All items, and the index of each one's list."""
    items = np.fromiter(chain.from_iterable(lists), np.int64)
    return items, np.repeat(np.arange(len(lists)), list(map(len, lists)))


def edges_of(game: Game, nodes: Ints) -> Ints:
    degree = game.degree[nodes]
    edges = np.repeat(game.first[nodes] - (np.cumsum(degree, dtype=np.int32) - degree), degree)
    edges += np.arange(len(edges), dtype=np.int32)
    return edges


class Timetable(NamedTuple):
    """Under a deadline, state i has the actions and values from `start[i]` to `start[i + 1]`."""

    start: Longs
    left: Longs  # each serves with so many steps left or more, unless an earlier one does


class Decisions(NamedTuple):
    """A policy's choice in each product state that it can reach and has something to offer in."""

    atom_start: Longs  # state i has the true fluent atoms `atoms[atom_start[i] : atom_start[i + 1]]`, in any order
    atoms: Ints
    memory: NDArray[Any]  # the goal's progress once it has read this state; Python's integers if it is too wide
    action: Ints  # an index into the task's actions
    value: Floats  # what the policy is proved to guarantee from here
    numbers: Ints = np.zeros((0, 0), np.int32)  # for each state and each of the task's numbers, a place in `amounts`
    amounts: Sequence[Fraction | None] = ()
    timetable: Timetable | None = None


NO_DECISIONS = Decisions(
    np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0)
)
