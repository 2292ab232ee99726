"""Where the fill goes when nodes are eliminated. It is worked out once, for all the strategies of a block."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from planner.kernels.buffers import Ints, Longs
from planner.kernels.compiler import kernel

HUB_DEGREE = 200
NONE = -1
FEW_ZEROS = 0.15  # of a front's entries: at that price it takes in its last child


class Fronts(NamedTuple):
    """Nodes are known by their place in the order of elimination. A front is a dense square over some of them.

    Front f eliminates its first members, the places `first[f] : first[f + 1]`, and hands the square over the
    others on to its parent. Children come right before their parent, so those squares can wait on a stack.
    """

    place: Ints  # of each node
    front_of: Ints  # each place
    first: Ints
    parent: Ints
    member_start: Longs
    members: Ints  # in rising order

    @property
    def sizes(self) -> tuple[Longs, Longs]:
        """Of each front: the members that it eliminates, and all of them."""
        return np.diff(self.first).astype(np.int64), np.diff(self.member_start)


def column_order(matrix: Any) -> str:
    """Minimum degree gives the sparser factors, but takes quadratic time on a hub."""
    return "MMD_AT_PLUS_A" if np.bincount(matrix.indices).max() < HUB_DEGREE else "COLAMD"


def fronts_of(pattern: Any) -> Fronts:
    """For a symmetric pattern."""
    size = pattern.shape[0]

    def blank(length: int = size) -> Ints:
        return np.full(length, NONE, np.int32)

    start, neighbours = pattern.indptr.astype(np.int32), pattern.indices.astype(np.int32)
    place, parent, counts = _fill_reducing_places(pattern), blank(), np.ones(size, np.int32)
    _find_tree(start, neighbours, _inverse(place), place, parent, blank(), blank(), counts)
    later = blank()
    _postorder(parent, np.ones(size, np.int32), blank(), later)
    earlier = _inverse(later)
    place, parent, counts = later[place], np.append(later, np.int32(NONE))[parent[earlier]], counts[earlier]

    front_of, first = blank(), blank(size + 1)
    first = first[: _group(parent, counts, front_of, first) + 1]
    last = first[1:] - 1
    member_start = np.append(0, np.cumsum(np.diff(first) + counts[last] - 1, dtype=np.int64))
    above = np.append(front_of, np.int32(NONE))[parent[last]]
    fronts = Fronts(place, front_of, first, above, member_start, blank(member_start[-1]))
    _list_members(start, neighbours, _inverse(place), fronts, member_start.copy())
    return fronts


def _inverse(places: Ints) -> Ints:
    order = np.empty_like(places)
    order[places] = np.arange(len(places))
    return order


def _fill_reducing_places(pattern: Any) -> Ints:
    """scipy gives SuperLU's order only with factors, so it is asked for incomplete ones that keep nothing."""
    ones = sparse.csc_array((np.full(pattern.nnz, 1e-30), pattern.indices, pattern.indptr), pattern.shape)
    matrix = sparse.eye_array(pattern.shape[0], format="csc") + ones
    options = {"SymmetricMode": True, "Equil": False}
    factors = linalg.spilu(matrix, 0.5, 1, "basic", column_order(matrix), 0.0, 1, 1, options)
    return np.array(factors.perm_c, np.int32)


@kernel
def _find_tree(
    start: Ints, neighbours: Ints, order: Ints, place: Ints, parent: Ints, ancestor: Ints, seen: Ints, counts: Ints
) -> None:
    """A place's parent is the first later one that it meets, by then through fill too. Count all that it meets."""
    for here in range(len(order)):
        seen[here] = here
        for neighbour in neighbours[start[order[here]] : start[order[here] + 1]]:
            at = place[neighbour]
            while at < here:
                above, ancestor[at] = ancestor[at], here
                if above == NONE:
                    parent[at] = above = here
                at = above
            at = place[neighbour]
            while at < here and seen[at] != here:
                counts[at], seen[at] = counts[at] + 1, here
                at = parent[at]


@kernel
def _postorder(parent: Ints, sizes: Ints, free: Ints, later: Ints) -> None:
    """New places in which each subtree is a range that ends at its root."""
    for at in range(len(parent)):
        if parent[at] != NONE:
            sizes[parent[at]] += sizes[at]
    last = len(parent) - 1
    for at in range(len(parent) - 1, -1, -1):
        if parent[at] == NONE:
            later[at], last = last, last - sizes[at]
        else:
            later[at] = free[parent[at]]
            free[parent[at]] -= sizes[at]
        free[at] = later[at] - 1


@kernel
def _group(parent: Ints, counts: Ints, front_of: Ints, first: Ints) -> int:
    count, entries = 0, 0
    for at in range(len(parent)):
        joins = at > 0 and parent[at - 1] == at
        if joins:
            pivots = at - first[count - 1]
            dense = pivots * (pivots + 1) // 2 + (pivots + 1) * counts[at]
            joins = dense - entries - counts[at] <= FEW_ZEROS * dense + 4
        if not joins:
            first[count], count, entries = at, count + 1, 0
        front_of[at], entries = count - 1, entries + counts[at]
    first[count] = len(parent)
    return count


@kernel
def _list_members(start: Ints, neighbours: Ints, order: Ints, fronts: Fronts, end: Longs) -> None:
    for here in range(len(order)):
        own = fronts.front_of[here]
        fronts.members[end[own]] = here
        end[own] += 1
        for neighbour in neighbours[start[order[here]] : start[order[here] + 1]]:
            front = fronts.front_of[fronts.place[neighbour]]
            while front < own and fronts.members[end[front] - 1] != here:
                fronts.members[end[front]] = here
                end[front] += 1
                front = fronts.parent[front]
