"""Finds the nodes of value exactly 0 and exactly 1 from the graph alone."""

import numpy as np

from planner.base.limits import checkpoint
from planner.game.arrays import SKIP, WON, WORST, Game
from planner.kernels.buffers import Bytes, Ints, stop_flag
from planner.kernels.compiler import inline, kernel, subroutine
from planner.solvers.graph import Components, Predecessors

# What is known of a node's value, in rising order.
ZERO = 0
BETWEEN = 1  # the paper's relevant states
MAYBE_ONE = 2  # only while its component is worked on
ONE = 3
_UNSEEN = 4

NO_CHOICE = -1


def classify(game: Game, back: Predecessors, parts: Components) -> tuple[Bytes, Ints]:
    """Each node's class, and choices under which a BETWEEN node may reach a ONE whatever the environment does."""
    level = np.where(game.degree > 0, np.uint8(_UNSEEN), (game.kind == WON) * np.uint8(ONE))
    choice = np.full(len(level), NO_CHOICE, np.int32)
    queue = np.empty(np.diff(parts.start).max(initial=0) + 1, np.int32)
    _classify(game, back, parts, level, choice, queue, np.zeros(len(level), np.uint8), stop_flag())
    checkpoint()
    return level, choice


@kernel
def _classify(
    game: Game,
    back: Predecessors,
    parts: Components,
    level: Bytes,
    choice: Ints,
    queue: Ints,
    queued: Bytes,
    stop: Bytes,
) -> None:
    for component in range(len(parts.start) - 1):
        if stop[0]:
            return
        nodes = parts.nodes[parts.start[component] : parts.start[component + 1]]
        for node in nodes:
            level[node] = ZERO
        # ZERO and MAYBE_ONE are told apart from earlier components' by the order: no edge leads from those to these.
        candidates = _propagate(game, back, nodes, level, choice, queue, queued, stop, ZERO, MAYBE_ONE)
        while candidates and not stop[0]:
            candidates -= _propagate(game, back, nodes, level, choice, queue, queued, stop, MAYBE_ONE, BETWEEN)
            sure = _propagate(game, back, nodes, level, choice, queue, queued, stop, MAYBE_ONE, ONE)
            if sure == candidates:
                break
            # Those left can stay safe, but not win for sure. Without them, the others must be tried again.
            for node in nodes:
                if level[node] >= MAYBE_ONE:
                    level[node] -= 1
            candidates = sure


@subroutine
def _propagate(
    game: Game,
    back: Predecessors,
    nodes: Ints,
    level: Bytes,
    choice: Ints,
    queue: Ints,
    queued: Bytes,
    stop: Bytes,
    old: int,
    new: int,
) -> int:
    """Move the nodes that qualify from level `old` to `new`, until none is left that does. Return how many moved."""
    floor = ZERO if old == ZERO else MAYBE_ONE
    goal = BETWEEN if old == ZERO else max(old, new)
    head = tail = moved = 0
    for node in nodes:
        if level[node] == old:
            queue[tail], queued[node] = node, 1
            tail += 1
    while head != tail and not stop[0]:
        node = queue[head]
        head = head + 1 if head + 1 < len(queue) else 0
        queued[node] = 0
        place = _offer(game, node, level, floor, goal)
        if (place != NO_CHOICE) != (new > old):
            continue
        level[node] = new
        moved += 1
        if old == ZERO:
            choice[node] = place
        for source in back.nodes[back.start[node] : back.start[node + 1] if len(nodes) > 1 else 0]:
            if level[source] == old and not queued[source]:
                queue[tail], queued[source] = source, 1
                tail = tail + 1 if tail + 1 < len(queue) else 0
    return moved


@inline
def _offer(game: Game, node: int, level: Bytes, floor: int, goal: int) -> int:
    """A place whose row leads only to levels from `floor` up, and to another node from `goal` up; or NO_CHOICE.

    With no floor it is the row likeliest to get there: strategy iteration starts from it, and cannot evaluate a
    strategy that drifts away from the goal.
    """
    first, end = game.first[node], game.first[node] + game.degree[node]
    below = hits = 0  # among the edges that a spread covers
    for edge in range(first, end):
        below += level[game.target[edge]] < floor and game.row[edge] != SKIP
        hits += level[game.target[edge]] >= goal and game.row[edge] != SKIP and game.target[edge] != node
    if game.kind[node] == WORST:
        return 0 if hits == end - first else NO_CHOICE
    best, best_chance = NO_CHOICE, -1.0
    for edge in range(first, end):
        row = game.row[edge]
        if row < 0:
            continue
        safe, hit, chance = True, False, 0.0
        if game.spread[row] > 0:
            own = level[game.target[edge]]
            others = hits - (own >= goal and game.target[edge] != node)
            safe, hit, chance = below == (own < floor), others > 0, others * game.spread[row]
        for entry in range(game.row_start[row], game.row_start[row + 1]):
            reached = game.target[edge + game.offset[entry]]
            safe &= level[reached] >= floor
            if level[reached] >= goal and reached != node:
                hit, chance = True, chance + game.weight[entry]
        if safe and hit and chance > best_chance:
            best, best_chance = int(edge - first), chance
            if floor != ZERO or chance > 0.5:
                break
    return best
