"""A pass: follows a policy from the start, likeliest runs first, and seeks a weak plan wherever it has no answer."""

import math
from typing import NamedTuple

from planner.engines.search.weak_plans import (
    ANY,
    NO_SEARCH,
    PLATEAU,
    PlanSearch,
    arrive,
    begin,
    is_connected,
    is_put_off,
    is_risky,
    next_queue,
    take_turn,
    visit,
)
from planner.game.arrays import AGENT, BEST, CHANCE, LOST, OPEN, SINK, SKIP, WON, WORST
from planner.game.explorer.expand import DONE, Model, Scratch, expand_nodes
from planner.game.explorer.rows import Rows
from planner.game.explorer.store import NO_KEY, Store
from planner.heuristics.ff import Heuristic
from planner.kernels.buffers import Floats, Longs
from planner.kernels.compiler import Record, inline, kernel, subroutine
from planner.kernels.heap import drop, peek, push
from planner.solvers.qualitative import NO_CHOICE

PRIORITY_PER_BIT = 8
LONGEST_WAY = 10_000
WORK_PER_EDGE = 12  # a unit of work is about one step of the heuristic's inner loop
WORK_PER_CALL = 5_000_000
PAUSED = -1  # to look at the limits, and to give the agenda more room


class Pass(NamedTuple):
    agenda: Longs  # a heap of nodes by priority: minus the logarithm of the chance of the likeliest run to them
    lower: Floats  # of the nodes that the last solve knew
    state: Record  # see `Passes`


@kernel
def follow(
    model: Model,
    store: Store,
    rows: Rows,
    scratch: Scratch,
    heuristic: Heuristic,
    search: PlanSearch,
    run: Pass,
    work_limit: int,
) -> int:
    """Go on until the agenda is empty, the work limit is passed between searches, or the explorer needs something."""
    tally = heuristic.tally
    pause = tally.work + WORK_PER_CALL
    while True:
        if tally.work > pause or run.agenda[0] + run.state.most_outcomes >= len(run.agenda):
            return PAUSED
        tally.work += WORK_PER_EDGE
        if search.state.start == NO_SEARCH:
            if not run.agenda[0] or tally.work > work_limit:
                return DONE
            priority, node = peek(run.agenda)
            drop(run.agenda)
            if _follow_node(store, rows, search, run, node, priority):
                run.state.priority, run.state.search_began = priority, tally.work
                begin(model, store, scratch, heuristic, search, node)
            continue
        if search.state.repair == 1 or (search.state.repair and not search.queues[ANY][0]):
            begin(model, store, scratch, heuristic, search, search.state.start)
        is_lost = search.state.stalled > PLATEAU and tally.work - run.state.search_began > run.state.longest_search
        if is_lost or not search.queues[ANY][0]:
            if search.queues[ANY][0]:
                run.state.longest_search *= 2
                tally.is_wary = 1 - tally.is_wary
            search.marks[search.state.start].followed = True
            search.state.start = NO_SEARCH
            search.state.dead_ends += 1
            continue
        which = next_queue(search)
        key, node = peek(search.queues[which])
        if store.kind[node] == OPEN:
            scratch.note.cursor = node
            status = expand_nodes(model, store, rows, scratch, node + 1)
            if status != DONE:
                return status
        take_turn(search, which)
        if search.marks[node].closed == search.state.number:
            continue
        if is_put_off(model, store, scratch, heuristic, search, node, key):
            continue
        search.marks[node].closed = search.state.number
        tally.work += WORK_PER_EDGE * store.degree[node]
        if is_connected(store, search, node):
            start = search.state.start
            arrive(model, store, scratch, heuristic, search, node)
            if search.state.start == NO_SEARCH:
                push(run.agenda, run.state.priority, start)
        else:
            visit(model, store, scratch, heuristic, search, node)


@inline
def _follow_node(store: Store, rows: Rows, search: PlanSearch, run: Pass, node: int, priority: int) -> bool:
    """Put the node's outcomes on the agenda, or return True if it needs a search first."""
    mark, kind = search.marks[node], store.kind[node]
    if mark.followed or kind == WON:
        return False
    if kind == OPEN or ((kind == AGENT or kind == BEST) and mark.choice == NO_CHOICE):  # noqa: SIM109
        return True
    if kind == AGENT and mark.connected and mark.sibling != SINK:
        _join(store, search, node, _planned_successor(store, search, mark.sibling))
    mark.followed = True
    search.state.dead_ends += kind == LOST
    first, degree = store.first[node], store.degree[node]
    if kind == WORST:
        for edge in range(first, first + degree):
            _schedule(store, search, run, node, edge, priority, 1.0)
    elif degree:
        edge = first + (0 if kind == CHANCE else mark.choice)
        row = store.row[edge]
        for entry in range(rows.start[row], rows.start[row + 1]):
            _schedule(store, search, run, node, edge + rows.offset[entry], priority, rows.weight[entry])
        for other in range(first, first + degree if rows.spread[row] > 0 else 0):
            if other != edge and store.row[other] != SKIP:
                _schedule(store, search, run, node, other, priority, rows.spread[row])
    return False


@subroutine
def _schedule(store: Store, search: PlanSearch, run: Pass, node: int, edge: int, priority: int, chance: float) -> None:
    """Put the outcome behind an edge on the agenda, unless its bounds leave nothing to do."""
    outcome, is_hostile = store.target[edge], store.kind[node] == WORST
    if outcome < len(run.lower):
        lower, upper = run.lower[outcome], search.upper[outcome]
        if is_hostile and node < len(search.upper):  # the worst environment picks nothing better than the node can be
            upper = min(upper, search.upper[node])
        if upper == 0 or (lower > 0 and upper - lower <= run.state.settled):
            return
    if search.marks[outcome].followed:
        return
    # The planned outcome waits for its neighbour's way, which it may then join. The others head back to it, except
    # under a hostile environment, which would keep them circling.
    sibling = _planned_successor(store, search, node)
    if outcome == sibling and store.key_of[node] == NO_KEY:
        sibling = store.target[store.first[node] + (search.marks[node].choice + 1) % store.degree[node]]
        priority += 1
    elif outcome == sibling or is_hostile:
        sibling = SINK
    search.marks[outcome].sibling = sibling if store.key_of[sibling] != NO_KEY else SINK
    bits = -math.log(chance) / math.log(2)  # numba's `log2` is a foreign call, which cannot be cached
    push(run.agenda, min(priority + int(PRIORITY_PER_BIT * bits), 2**30), outcome)


@inline
def _join(store: Store, search: PlanSearch, node: int, meeting: int) -> None:
    """Go where another outcome of the same action goes next, if one step does it: then one policy serves both."""
    for place in range(store.degree[node]):
        edge = store.first[node] + place
        if store.target[edge] == meeting and store.row[edge] >= 0 and not is_risky(search, node, meeting):
            onward = meeting
            for _ in range(LONGEST_WAY):
                if onward == SINK or onward == node or store.kind[onward] == WON:  # noqa: SIM109
                    break
                onward = _planned_successor(store, search, onward)
            if store.kind[onward] == WON:
                search.marks[node].choice = place


@inline
def _planned_successor(store: Store, search: PlanSearch, node: int) -> int:
    """The next state on the node's way to the goal, or SINK if it has none."""
    while search.marks[node].connected and store.degree[node]:
        node = store.target[store.first[node] + search.marks[node].choice]
        if store.key_of[node] != NO_KEY:
            return int(node)
    return SINK
