"""The table of a game's rows. A row is drafted at its end, and kept only if it was not seen lately."""

from typing import NamedTuple

import numpy as np

from planner.game.arrays import CERTAIN
from planner.kernels.buffers import Floats, Ints, ints, record, with_room
from planner.kernels.compiler import Record, inline

RECENT_ROWS = 1 << 16


class Rows(NamedTuple):
    start: Ints
    offset: Ints
    weight: Floats
    spread: Floats
    recent: Ints  # by hash; a row that is pushed out is merely stored twice
    size: Record  # `rows` kept, and `entries` with those of the draft


def new_rows() -> Rows:
    recent = np.full(RECENT_ROWS, CERTAIN, np.int32)
    return Rows(ints([0, 1]), ints([0]), np.ones(1), np.zeros(1), recent, record(rows=1, entries=1))


def rows_with_room(rows: Rows, more: int) -> Rows:
    kept, entries = int(rows.size.rows), int(rows.size.entries)
    return rows._replace(
        start=with_room(rows.start, kept + 1, kept + 1 + more),
        spread=with_room(rows.spread, kept, kept + more),
        offset=with_room(rows.offset, entries, entries + more),
        weight=with_room(rows.weight, entries, entries + more),
    )


@inline
def has_room(rows: Rows, more: int) -> bool:
    """For so many entries, and as many rows."""
    rows_left = min(len(rows.spread), len(rows.start) - 1) - rows.size.rows
    return bool(rows.size.entries + more <= len(rows.offset) and more <= rows_left)


@inline
def draft(rows: Rows, offset: int, weight: float) -> None:
    rows.offset[rows.size.entries] = offset
    rows.weight[rows.size.entries] = weight
    rows.size.entries += 1


@inline
def finish_row(rows: Rows, spread: float) -> int:
    first = rows.start[rows.size.rows]
    length = rows.size.entries - first
    code = np.float64(spread).view(np.uint64)
    for entry in range(first, first + length):
        bits = np.float64(rows.weight[entry]).view(np.uint64) + np.uint64(rows.offset[entry] & 0xFFFFFFFF)
        code = (code ^ code >> np.uint64(29) ^ bits) * np.uint64(0x9E3779B97F4A7C15)
    slot = (code * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(48)
    known: int = rows.recent[slot]
    old = rows.start[known]
    same = rows.start[known + 1] - old == length and rows.spread[known] == spread
    for entry in range(length if same else 0):
        same &= rows.offset[old + entry] == rows.offset[first + entry]
        same &= rows.weight[old + entry] == rows.weight[first + entry]
    if same:
        rows.size.entries = first
        return known
    row: int = rows.size.rows
    rows.recent[slot] = row
    rows.spread[row] = spread
    rows.start[row + 1] = rows.size.entries
    rows.size.rows += 1
    return row
