"""The sets of a block's nodes that the agent can roam for ever, and for free."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from planner.kernels.buffers import Ints, Longs, Mask
from planner.kernels.compiler import kernel
from planner.solvers.equations.block import Block


def end_components(block: Block) -> Longs:
    """A label for each node, shared within each maximal set. If there is no such set, each node is its own label."""
    sources, targets, size = block.entry_owner, block.weights.indices, block.size
    stays = np.ones(len(block.owner), np.bool_) if block.tolls is None else block.tolls == 0
    stays &= np.diff(block.weights.indptr) > 0  # waiting joins a node to no other
    stays[block.entry_row[targets >= size]] = False
    incoming = block.weights.tocsc()
    arrivals = incoming.indptr.astype(np.int32), incoming.indices.astype(np.int32)
    while True:
        _drop_rows_to_stranded(*arrivals, block.owner, stays, np.zeros(size, np.int32), np.empty(size, np.int32))
        kept = np.flatnonzero(stays[block.entry_row])
        labels = connected(size, sources[kept], targets[kept], "strong")
        leaving = kept[labels[targets[kept]] != labels[sources[kept]]]
        if not len(leaving):
            return labels if labels.max() + 1 < size else np.arange(size)
        stays[block.entry_row[leaving]] = False


def connected(size: int, sources: Longs, targets: Longs, how: str) -> Longs:
    graph = sparse.csr_array((np.ones(len(sources)), (sources, targets)), shape=(size, size))
    return np.asarray(csgraph.connected_components(graph, connection=how)[1], np.int64)


@kernel
def _drop_rows_to_stranded(start: Ints, rows: Ints, owner: Longs, stays: Mask, left: Ints, stranded: Ints) -> None:
    """A node without a row that stays is in no set, so no row to it stays. This peels a grid in one pass."""
    for row in range(len(owner)):
        left[owner[row]] += stays[row]
    count = 0
    for node in range(len(left)):
        if not left[node]:
            stranded[count] = node
            count += 1
    while count:
        count -= 1
        node = stranded[count]
        for row in rows[start[node] : start[node + 1]]:
            if stays[row]:
                stays[row] = False
                left[owner[row]] -= 1
                if not left[owner[row]]:
                    stranded[count] = owner[row]
                    count += 1
