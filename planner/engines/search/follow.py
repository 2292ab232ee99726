"""A pass: follows a policy from the start, likeliest runs first, and dives wherever it has no answer."""

import math
from typing import NamedTuple

from planner.engines.search.heap import drop, peek, push
from planner.engines.search.heuristic import Heuristic
from planner.engines.search.weak_plans import (
    NO_DIVE,
    PLATEAU,
    Dive,
    arrive,
    begin,
    is_connected,
    is_put_off,
    is_risky,
    prefers_helpful,
    visit,
)
from planner.game.arrays import AGENT, BEST, CHANCE, LOST, OPEN, SINK, SKIP, WON, WORST, Floats, Longs
from planner.game.compiler import Record, inline, kernel, subroutine
from planner.game.expand import DONE, Model, Scratch, expand_nodes
from planner.game.rows import Rows
from planner.game.store import NO_KEY, Store
from planner.solvers.qualitative import NO_CHOICE

SURPRISE_PER_BIT = 8
LONGEST_WAY = 10_000
WORK_PER_EDGE = 12  # a unit of work is about one step of the heuristic's inner loop
WORK_PER_CALL = 5_000_000
PAUSED = -1  # to look at the limits, and to give the agenda more room


class Pass(NamedTuple):
    agenda: Longs  # a heap of nodes by surprise: minus the logarithm of the chance of the likeliest run to them
    lower: Floats  # of the nodes that the last solve knew
    state: Record  # see `Passes`


@kernel
def follow(
    model: Model,
    store: Store,
    rows: Rows,
    scratch: Scratch,
    heuristic: Heuristic,
    dive: Dive,
    run: Pass,
    work_limit: int,
) -> int:
    """Go on until the agenda is empty, or the work limit is passed between dives, or the explorer needs something."""
    tally = heuristic.tally
    pause = tally.work + WORK_PER_CALL
    while True:
        if tally.work > pause or run.agenda[0] + run.state.most_outcomes >= len(run.agenda):
            return PAUSED
        tally.work += WORK_PER_EDGE
        if dive.state.start == NO_DIVE:
            if not run.agenda[0] or tally.work > work_limit:
                return DONE
            surprise, node = peek(run.agenda)
            drop(run.agenda)
            if _follow_node(store, rows, dive, run, node, surprise):
                run.state.surprise, run.state.dive_began = surprise, tally.work
                begin(model, store, scratch, heuristic, dive, node)
            continue
        if dive.state.detour == 1 or (dive.state.detour and not dive.queue[0]):
            begin(model, store, scratch, heuristic, dive, dive.state.start)
        is_lost = dive.state.stalled > PLATEAU and tally.work - run.state.dive_began > run.state.longest_dive
        if is_lost or not dive.queue[0]:
            run.state.longest_dive *= 2 if dive.queue[0] else 1
            dive.marks[dive.state.start].followed = True
            dive.state.start = NO_DIVE
            dive.state.dead_ends += 1
            continue
        is_helpful = prefers_helpful(dive)
        queue = dive.helpful if is_helpful else dive.queue
        key, node = peek(queue)
        if store.kind[node] == OPEN:
            scratch.note.cursor = node
            status = expand_nodes(model, store, rows, scratch, node + 1)
            if status != DONE:
                return status
        dive.state.turns += -1 if is_helpful else 1
        drop(queue)
        if dive.marks[node].closed == dive.state.number:
            continue
        if is_put_off(model, store, scratch, heuristic, dive, node, key):
            continue
        dive.marks[node].closed = dive.state.number
        tally.work += WORK_PER_EDGE * store.degree[node]
        if is_connected(store, dive, node):
            start = dive.state.start
            arrive(model, store, scratch, heuristic, dive, node)
            if dive.state.start == NO_DIVE:
                push(run.agenda, run.state.surprise, start)
        else:
            visit(model, store, scratch, heuristic, dive, node)


@inline
def _follow_node(store: Store, rows: Rows, dive: Dive, run: Pass, node: int, surprise: int) -> bool:
    """Put the node's outcomes on the agenda, or return True if it needs a dive first."""
    mark, kind = dive.marks[node], store.kind[node]
    if mark.followed or kind == WON:
        return False
    if kind == OPEN or ((kind == AGENT or kind == BEST) and mark.choice == NO_CHOICE):  # noqa: SIM109
        return True
    if kind == AGENT and mark.connected and mark.rival != SINK:
        _join(store, dive, node, _hoped_for(store, dive, mark.rival))
    mark.followed = True
    dive.state.dead_ends += kind == LOST
    first, degree = store.first[node], store.degree[node]
    if kind == WORST:
        for edge in range(first, first + degree):
            _schedule(store, dive, run, node, edge, surprise, 1.0)
    elif degree:
        edge = first + (0 if kind == CHANCE else mark.choice)
        row = store.row[edge]
        for entry in range(rows.start[row], rows.start[row + 1]):
            _schedule(store, dive, run, node, edge + rows.offset[entry], surprise, rows.weight[entry])
        for other in range(first, first + degree if rows.spread[row] > 0 else 0):
            if other != edge and store.row[other] != SKIP:
                _schedule(store, dive, run, node, other, surprise, rows.spread[row])
    return False


@subroutine
def _schedule(store: Store, dive: Dive, run: Pass, node: int, edge: int, surprise: int, chance: float) -> None:
    """Put the outcome behind an edge on the agenda, unless its bounds leave nothing to do."""
    outcome, is_hostile = store.target[edge], store.kind[node] == WORST
    if outcome < len(run.lower):
        lower, upper = run.lower[outcome], dive.upper[outcome]
        if is_hostile and node < len(dive.upper):  # the worst environment picks nothing better than the node can be
            upper = min(upper, dive.upper[node])
        if upper == 0 or (lower > 0 and upper - lower <= run.state.settled):
            return
    if dive.marks[outcome].followed:
        return
    # The hoped-for outcome waits for its neighbour's way, which it may then join. The others head back to it, except
    # under a hostile environment, which would keep them circling.
    rival = _hoped_for(store, dive, node)
    if outcome == rival and store.key_of[node] == NO_KEY:
        rival = store.target[store.first[node] + (dive.marks[node].choice + 1) % store.degree[node]]
        surprise += 1
    elif outcome == rival or is_hostile:
        rival = SINK
    dive.marks[outcome].rival = rival if store.key_of[rival] != NO_KEY else SINK
    push(run.agenda, min(surprise + int(-SURPRISE_PER_BIT * math.log2(chance)), 2**30), outcome)


@inline
def _join(store: Store, dive: Dive, node: int, meeting: int) -> None:
    """Go where another outcome of the same action goes next, if one step does it: then one policy serves both."""
    for place in range(store.degree[node]):
        edge = store.first[node] + place
        if store.target[edge] == meeting and store.row[edge] >= 0 and not is_risky(dive, node, meeting):
            onward = meeting
            for _ in range(LONGEST_WAY):
                if onward == SINK or onward == node or store.kind[onward] == WON:  # noqa: SIM109
                    break
                onward = _hoped_for(store, dive, onward)
            if store.kind[onward] == WON:
                dive.marks[node].choice = place


@inline
def _hoped_for(store: Store, dive: Dive, node: int) -> int:
    """The next state on the node's way to the goal, or SINK if it has none."""
    while dive.marks[node].connected and store.degree[node]:
        node = store.target[store.first[node] + dive.marks[node].choice]
        if store.key_of[node] != NO_KEY:
            return int(node)
    return SINK
