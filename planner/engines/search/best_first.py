"""Grows the game best first, guided by h-max as A* is. Its estimates also bound what lies beyond the frontier."""

from typing import NamedTuple

import numpy as np

from planner.base.limits import Limit, checkpoint
from planner.engines.reserves import limit_ahead
from planner.game.arrays import AGENT, LOST, OPEN, ROOT
from planner.game.explorer.expand import DONE, Model, Scratch, expand_nodes, has_succeeded, load
from planner.game.explorer.explorer import Explorer
from planner.game.explorer.rows import Rows
from planner.game.explorer.store import Store
from planner.heuristics.ff import DEAD, FAR, Heuristic
from planner.heuristics.hmax import hmax, new_hmax
from planner.kernels.buffers import Floats, Ints, Longs, ints, record, reserve, where, with_room
from planner.kernels.compiler import Record, inline, kernel, subroutine
from planner.kernels.heap import drop, peek, push
from planner.semantics.instance import Instance

UNKNOWN, PAUSED = -1, -1
WORK_PER_CALL = 5_000_000


class Guide(NamedTuple):
    heuristic: Heuristic
    estimate: Ints  # h-max of each node, or UNKNOWN
    spent: Ints  # on the cheapest known way to each node
    queue: Longs
    state: Record  # per_unit: of the store's costs; farthest: a node that cannot do it for this is left; most_edges


class BestFirst:
    def __init__(self, instance: Instance, explorer: Explorer, horizon: int | None) -> None:
        heuristic, self._scale = new_hmax(instance, priced=explorer.priced)
        farthest = FAR if horizon is None else min(horizon, FAR)
        state = record(per_unit=self._scale / explorer.units, farthest=farthest, most_edges=0)
        self._explorer, self._guide = explorer, Guide(heuristic, ints([]), ints([]), np.zeros(1, int), state)

    @property
    def work(self) -> int:
        return int(self._guide.heuristic.tally.work)

    def estimates(self) -> Floats:
        """By node, for those that are OPEN. One that can never succeed becomes LOST."""
        explorer, guide = self._explorer, self._with_room()
        nodes = where((explorer.game.kind == OPEN) & (guide.estimate[: explorer.nodes] == UNKNOWN))
        while len(nodes):
            checkpoint()
            nodes = nodes[_estimate_all(explorer.model, explorer.store, explorer.scratch, guide, nodes) :]
        return np.maximum(guide.estimate[: explorer.nodes], 0) / self._scale

    def grow(self, frontier: Ints, edges: int) -> Limit | None:
        """Expand the frontier and so many edges beyond it, and then as many in the order of A*."""
        explorer, guide = self._explorer, self._with_room()
        reserve(8 * explorer.edges)
        guide.spent.fill(FAR)
        _cheapest_ways(explorer.store, guide, np.zeros(explorer.edges + 2, np.int64))
        nodes = where(explorer.game.kind == OPEN)
        totals = guide.spent[nodes].astype(np.int64) + guide.estimate[nodes]
        in_reach = np.sort((totals + 1 << 32 | nodes)[totals <= guide.state.farthest])
        return self._deepen(np.sort(frontier).astype(np.int64), edges) or self._deepen(in_reach, edges)

    def _deepen(self, entries: Longs, edges: int) -> Limit | None:
        explorer, self._guide = self._explorer, self._guide._replace(queue=np.append(len(entries), entries))
        self._guide.state.most_edges = explorer.edges + edges
        while True:
            status = _deepen(explorer.model, explorer.store, explorer.rows, explorer.scratch, self._with_room())
            checkpoint()
            if (limit := limit_ahead(explorer, 2)) or status == DONE:
                return limit
            if status != PAUSED:
                explorer.provide(status)

    def _with_room(self) -> Guide:
        guide, explorer = self._guide, self._explorer
        if (more := len(explorer.store.kind) - len(guide.estimate)) > 0:
            reserve(8 * len(explorer.store.kind))
            estimate, spent = np.full(more, UNKNOWN, np.int32), np.full(more, FAR, np.int32)
            guide = guide._replace(estimate=np.append(guide.estimate, estimate), spent=np.append(guide.spent, spent))
        used, most = guide.queue[0] + 1, len(explorer.scratch.pending.keys)
        self._guide = guide._replace(queue=with_room(guide.queue, used, used + 2 * most))
        return self._guide


@kernel
def _estimate_all(model: Model, store: Store, scratch: Scratch, guide: Guide, nodes: Ints) -> int:
    """Work for a moment, and return how many are done."""
    pause = guide.heuristic.tally.work + WORK_PER_CALL
    for done in range(len(nodes)):
        if guide.heuristic.tally.work > pause:
            return done
        _estimate(model, store, scratch, guide, nodes[done])
    return len(nodes)


@subroutine
def _estimate(model: Model, store: Store, scratch: Scratch, guide: Guide, node: int) -> None:
    value = 0
    if not has_succeeded(store, node):
        load(model, store.keys, store.key_of[node], scratch)
        count = scratch.note.atom_count
        value = hmax(guide.heuristic, model.arithmetic, scratch.truth, scratch.atoms, count, scratch.memory)
    guide.estimate[node] = max(value, 0)
    if value == DEAD:
        store.kind[node] = LOST


@inline
def _spent_after(store: Store, guide: Guide, node: int, edge: int) -> int:
    price = store.cost[edge] * guide.state.per_unit if len(store.cost) else 1.0 * (store.kind[node] == AGENT)
    return int(min(guide.spent[node] + price, FAR - 1))


@kernel
def _cheapest_ways(store: Store, guide: Guide, heap: Longs) -> None:
    guide.spent[ROOT] = 0
    push(heap, 0, ROOT)
    while heap[0]:
        spent, node = peek(heap)
        drop(heap)
        for edge in range(store.first[node], store.first[node] + store.degree[node] * (spent == guide.spent[node])):
            further = _spent_after(store, guide, node, edge)
            if further < guide.spent[store.target[edge]]:
                guide.spent[store.target[edge]] = further
                push(heap, further, store.target[edge])


@kernel
def _deepen(model: Model, store: Store, rows: Rows, scratch: Scratch, guide: Guide) -> int:
    """A new node queues behind its parent by what it adds to `spent + estimate`. Key 0 marks what must be expanded."""
    queue, pause = guide.queue, guide.heuristic.tally.work + WORK_PER_CALL
    while queue[0] and (store.size.edges < guide.state.most_edges or peek(queue)[0] == 0):
        if guide.heuristic.tally.work > pause or queue[0] + len(scratch.pending.keys) >= len(queue):
            return PAUSED
        key, node = peek(queue)
        known, scratch.note.cursor = store.size.nodes, node
        status = expand_nodes(model, store, rows, scratch, node + 1)
        if status != DONE:
            return status
        drop(queue)
        for index in range(known - 1, store.size.nodes):  # the node, and then those of its dice and oneofs
            source = node if index < known else index
            for edge in range(store.first[source], store.first[source] + store.degree[source]):
                target = store.target[edge]
                guide.spent[target] = min(guide.spent[target], _spent_after(store, guide, source, edge))
        for new in range(known, store.size.nodes):
            if store.kind[new] == OPEN:
                _estimate(model, store, scratch, guide, new)
                total = guide.spent[new] + guide.estimate[new]
                if store.kind[new] == OPEN and total <= guide.state.farthest:
                    push(
                        queue, min(max(key, 1) + max(total - guide.spent[node] - guide.estimate[node], 0), 2 * FAR), new
                    )
    return DONE
