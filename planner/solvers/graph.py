"""The game as a plain graph: its predecessors and its strongly connected components."""

from typing import NamedTuple

import numpy as np

from planner.base.limits import checkpoint
from planner.game.arrays import Game
from planner.kernels.buffers import Bytes, Ints, reserve, stop_flag
from planner.kernels.compiler import kernel, prefetch


class Predecessors(NamedTuple):
    """`nodes[start[n] : start[n + 1]]` has a node for each edge that leads to n."""

    start: Ints
    nodes: Ints


class Components(NamedTuple):
    """Component c is `nodes[start[c] : start[c + 1]]`, and leads only to earlier ones and to nodes without edges.

    Within it, nodes that were found later come first: they tend to be nearer the goal, and sweeps read memory in order.
    """

    start: Ints
    nodes: Ints

    def only(self, kept: Bytes) -> "Components":
        is_kept = kept[self.nodes].view(np.bool_)
        ends = np.cumsum(is_kept, dtype=np.int32)[self.start[1:] - 1]
        start = np.concatenate(([np.int32(0)], ends))
        return Components(start[np.diff(start, prepend=-1) > 0], self.nodes[is_kept])


class Graph(NamedTuple):
    parts: Components
    back: Predecessors


def analyse(game: Game) -> Graph:
    return Graph(components(game), predecessors(game))


def predecessors(game: Game) -> Predecessors:
    reserve(4 * (len(game.kind) + len(game.target)))
    found = Predecessors(np.zeros(len(game.kind) + 1, np.int32), np.empty(len(game.target), np.int32))
    _reverse(game, found, stop_flag())
    checkpoint()
    return found


def components(game: Game) -> Components:
    size = len(game.kind)
    reserve(20 * size)
    low, start = np.zeros(size, np.int32), np.zeros(size + 1, np.int32)
    nodes = np.empty(size, np.int32)
    count = _tarjan(game, low, np.empty((size, 3), np.int32), nodes, start, stop_flag())
    checkpoint()
    return Components(start[: count + 1].copy(), nodes[: start[count]])


@kernel
def _reverse(game: Game, found: Predecessors, stop: Bytes) -> None:
    start, target, last = found.start, game.target, len(game.target) - 1
    for node in range(len(game.kind)):
        for edge in range(game.first[node], game.first[node] + game.degree[node]):
            start[target[edge]] += 1
    for node in range(1, len(start)):
        start[node] += start[node - 1]
    for node in range(len(game.kind)):
        if stop[0]:
            return
        for edge in range(game.first[node], game.first[node] + game.degree[node]):
            prefetch(start, target[min(edge + 32, last)])
            prefetch(found.nodes, start[target[min(edge + 16, last)]] - 1)
            start[target[edge]] -= 1
            found.nodes[start[target[edge]]] = node


@kernel
def _tarjan(game: Game, low: Ints, calls: Ints, nodes: Ints, start: Ints, stop: Bytes) -> int:
    """Fill `nodes` and `start`, and return the number of components.

    `low` is 0 for a node not yet met, its low link while it is on the stack, and `done - c` once it is in component c.
    A call is (node, next edge, visit number). `nodes` serves as the stack until the end.
    """
    done = 2**31 - 2
    for node in range(len(low)):
        if game.degree[node] == 0:
            low[node] = done + 1
    count = height = 0
    for root in range(len(low)):
        depth, entering = -1, root if low[root] == 0 else -1
        while entering >= 0 or depth >= 0:
            if stop[0]:
                return 0
            if entering >= 0:
                depth += 1
                nodes[height] = entering
                height += 1
                low[entering] = height
                calls[depth, 0], calls[depth, 1], calls[depth, 2] = entering, game.first[entering], height
                for edge in range(game.first[entering], game.first[entering] + game.degree[entering]):
                    prefetch(low, game.target[edge])
                    prefetch(game.first, game.target[edge])
                    prefetch(game.degree, game.target[edge])
            node, edge, entering = calls[depth, 0], calls[depth, 1], -1
            link, end = low[node], game.first[node] + game.degree[node]
            while edge < end and low[game.target[edge]]:
                link = min(link, low[game.target[edge]])
                edge += 1
            low[node], calls[depth, 1] = link, edge
            if edge < end:
                entering = game.target[edge]
                continue
            if link == calls[depth, 2]:
                start[count + 1] = start[count] + height - (link - 1)
                while height >= link:
                    height -= 1
                    low[nodes[height]] = done - count
                count += 1
            depth -= 1
    for component in range(count):
        calls[component, 0] = start[component]
    for node in range(len(low) - 1, -1, -1):
        if game.degree[node]:
            nodes[calls[done - low[node], 0]] = node
            calls[done - low[node], 0] += 1
    return count
