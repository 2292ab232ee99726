"""How new a state is among those with its estimate. On a plateau of the heuristic, the newest lead furthest."""

import numpy as np

from planner.kernels.buffers import Ints
from planner.kernels.compiler import inline, subroutine

TABLE_BITS = 20
MOST_ATOMS_FOR_PAIRS = 100
NEW_ATOM, NEW_PAIR, NOTHING_NEW = 0, 1, 2


def new_table() -> Ints:
    """Fingerprints of what was seen. One that is pushed out only looks new again."""
    return np.zeros(1 << TABLE_BITS, np.int32)


@subroutine
def novelty(table: Ints, atoms: Ints, count: int, group: int) -> int:
    """Record the state's atoms and their pairs as seen within `group`."""
    result = NOTHING_NEW
    for place in range(count):
        if _is_new(table, group, atoms[place], atoms[place]):
            result = NEW_ATOM
        for other in range(place if count <= MOST_ATOMS_FOR_PAIRS else 0):
            if _is_new(table, group, atoms[place], atoms[other]):
                result = min(result, NEW_PAIR)
    return result


@inline
def _is_new(table: Ints, group: int, atom: int, other: int) -> bool:
    code = (np.uint64(atom << 32 | other) ^ np.uint64(group) * np.uint64(0x9E3779B97F4A7C15)) + np.uint64(1)
    code = (code ^ code >> np.uint64(31)) * np.uint64(0xD6E8FEB86659FD93)
    slot, fingerprint = code >> np.uint64(64 - TABLE_BITS), np.int32(code >> np.uint64(12))
    is_new = table[slot] != fingerprint
    table[slot] = fingerprint
    return bool(is_new)
