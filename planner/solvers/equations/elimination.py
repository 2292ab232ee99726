"""Multifrontal LU for the equations of a strategy, in the form of Grassmann, Taksar and Heyman.

To eliminate a node is to pass the chance of reaching it on to where it leads. A pivot is the sum of the chances of
leaving, so nothing is ever subtracted, and no pivoting is needed.
"""

from typing import Any, NamedTuple

import numpy as np

from planner.kernels.buffers import Bytes, Floats, Ints, reserve, stop_flag
from planner.kernels.compiler import inline, kernel
from planner.solvers.equations.fronts import NONE, Fronts


class _Entries(NamedTuple):
    """The strategy's chances, in a linked list for each front. A column past the last place is an exit."""

    row: Ints
    column: Ints
    chance: Floats
    head: Ints
    following: Ints


class _Room(NamedTuple):
    square: Floats  # the front at work, with one more column for the chance of an exit
    stack: Floats
    waiting: Ints  # the fronts whose squares are on the stack
    local: Ints  # each place's row in the square
    rows: Ints  # those of a child's members


class Elimination:
    """Holds the factors of one strategy at a time."""

    def __init__(self, fronts: Fronts) -> None:
        self._fronts, (pivots, members) = fronts, fronts.sizes
        handed = (members - pivots) * (members - pivots + 1)
        taken = np.bincount(fronts.parent + 1, handed, len(handed) + 1)[1:]
        stack, square = int(np.cumsum(handed - taken).max()), int(members.max() + 1) ** 2
        length = int((pivots * (2 * members - pivots)).sum())
        reserve(8 * (length + stack + square))
        self._factors = np.empty(length)
        self._factorised: tuple[Any, ...] = ()
        places = (np.empty(len(fronts.place) + 1, np.int32) for _ in range(3))
        self._room = _Room(np.empty(square), np.empty(stack), *places)

    def factorise(self, weights: Any) -> bool:
        """`weights` has a row for each node, and the exits as its last columns.

        False if some node never leaves, or a limit is reached.
        """
        arrays = weights.indptr, weights.indices, weights.data
        if self._factorised and all(map(np.array_equal, arrays, self._factorised)):
            return True
        fronts, size = self._fronts, weights.shape[0]
        place = np.pad(fronts.place, (0, weights.shape[1] - size), constant_values=size)
        row, head = np.repeat(fronts.place, np.diff(weights.indptr)), np.full(len(fronts.parent), NONE, np.int32)
        entries = _Entries(row, place[weights.indices], weights.data, head, np.empty(len(row), np.int32))
        self._factorised = arrays if _factorise(fronts, entries, self._room, self._factors, stop_flag()) else ()
        return bool(self._factorised)

    def solve(self, drift: Floats) -> Floats:
        values = np.empty(len(drift))
        values[self._fronts.place] = drift
        _substitute(self._fronts, self._factors, values)
        return values[self._fronts.place]


@kernel
def _factorise(fronts: Fronts, entries: _Entries, room: _Room, factors: Floats, stop: Bytes) -> bool:
    """The factors of a front are its pivots' rows, and then the pivots' columns of its other rows."""
    square, stack, local = room.square, room.stack, room.local
    for entry in range(len(entries.row)):
        front = fronts.front_of[min(entries.row[entry], entries.column[entry])]
        entries.following[entry], entries.head[front] = entries.head[front], entry
    waiting = top = stored = 0
    for front in range(len(fronts.parent)):
        members, pivots = _members(fronts, front)
        size, width = len(members), len(members) + 1
        for row in range(size):
            local[members[row]] = row
        local[len(fronts.place)] = size
        for cell in range(size * width):
            square[cell] = 0.0
        entry = entries.head[front]
        while entry != NONE:
            square[local[entries.row[entry]] * width + local[entries.column[entry]]] += entries.chance[entry]
            entry = entries.following[entry]
        while waiting and fronts.parent[room.waiting[waiting - 1]] == front:
            waiting -= 1
            top = _take_from_child(fronts, room.waiting[waiting], room, top, size)
        for row in range(size):
            line = square[row * width : (row + 1) * width]
            _pass_on(line, square, min(row, pivots))
            if stop[0] or (row < pivots and not _make_pivot(line, row)):
                return False
            stored += _copy(line[: size if row < pivots else pivots], factors[stored:])
            if row >= pivots:
                top += _copy(line[pivots:], stack[top:])
        room.waiting[waiting] = front
        waiting += 1
    return True


@inline
def _members(fronts: Fronts, front: int) -> tuple[Ints, int]:
    members = fronts.members[fronts.member_start[front] : fronts.member_start[front + 1]]
    return members, fronts.first[front + 1] - fronts.first[front]


@inline
def _take_from_child(fronts: Fronts, child: int, room: _Room, top: int, size: int) -> int:
    members, pivots = _members(fronts, child)
    count, rows = len(members) - pivots, room.rows
    for row in range(count):
        rows[row] = room.local[members[pivots + row]]
    rows[count] = size
    top -= count * (count + 1)
    for row in range(count):
        source, target = top + row * (count + 1), rows[row] * (size + 1)
        for column in range(count + 1):
            room.square[target + rows[column]] += room.stack[source + column]
    return top


@inline
def _pass_on(line: Floats, square: Floats, pivots: int) -> None:
    """Add the pivots' rows to this one, each by the chance of reaching it. Four at a time spares loads and stores."""
    width = len(line)
    for at in range(0, pivots - 3, 4):
        one = at * width
        two, three, four = one + width, one + 2 * width, one + 3 * width
        a = line[at]
        b = line[at + 1] = line[at + 1] + a * square[one + at + 1]
        c = line[at + 2] = line[at + 2] + a * square[one + at + 2] + b * square[two + at + 2]
        d = line[at + 3] + a * square[one + at + 3] + b * square[two + at + 3] + c * square[three + at + 3]
        line[at + 3] = d
        for column in range(at + 4, width if a + b + c + d else 0):
            near, far = a * square[one + column] + b * square[two + column], c * square[three + column]
            line[column] += near + (far + d * square[four + column])
    for at in range(pivots & ~3, pivots):
        a = line[at]
        for column in range(at + 1, width if a else 0):
            line[column] += a * square[at * width + column]


@inline
def _make_pivot(line: Floats, row: int) -> bool:
    """Scale the chances of leaving to a sum of 1. The diagonal keeps the scale."""
    leaving = 0.0
    for column in range(row + 1, len(line)):
        leaving += line[column]
    line[row] = scale = 1 / leaving
    for column in range(row + 1, len(line)):
        line[column] *= scale
    return bool(scale < np.inf)


@inline
def _copy(source: Floats, target: Floats) -> int:
    for place in range(len(source)):
        target[place] = source[place]
    return len(source)


@kernel
def _substitute(fronts: Fronts, factors: Floats, values: Floats) -> None:
    at = 0
    for front in range(len(fronts.parent)):
        members, pivots = _members(fronts, front)
        for row in range(len(members)):
            total = values[members[row]]
            for column in range(min(row, pivots)):
                total += factors[at + column] * values[members[0] + column]
            values[members[row]] = total * factors[at + row] if row < pivots else total
            at += len(members) if row < pivots else pivots
    for front in range(len(fronts.parent) - 1, -1, -1):
        members, pivots = _members(fronts, front)
        at -= pivots * (2 * len(members) - pivots)
        for row in range(pivots - 1, -1, -1):
            total = values[members[row]]
            for column in range(len(members) - 1, row, -1):
                total += factors[at + row * len(members) + column] * values[members[column]]
            values[members[row]] = total
