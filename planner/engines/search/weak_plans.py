"""A dive: greedy best-first search for a way from one node to the goal, or to a node that has one.

It supposes that the hand does not slip, that outcomes fall as it likes and that the adversary passes. States are
evaluated when they are taken from a queue, and helpful actions have a second queue, as in Fast Downward's lazy search.
"""

from typing import NamedTuple

import numpy as np

from planner.engines.search.heap import peek, push
from planner.engines.search.heuristic import DEAD, Heuristic, aim_at_goal, aim_at_state, estimate, is_helpful
from planner.engines.search.novelty import new_table, staleness
from planner.game.applicable import AGENT_SIDE, find_applicable
from planner.game.arrays import AGENT, BEST, LOST, OPEN, SINK, WON, Floats, Ints, Longs
from planner.game.buffers import record
from planner.game.compiler import Record, inline, subroutine
from planner.game.expand import Model, Scratch, load
from planner.game.packing import PHASE_BITS
from planner.game.store import NO_KEY, Store

MARK = np.dtype(
    [
        ("choice", "i4"),  # of the policy that is being followed
        ("estimate", "i4"),  # its own once evaluated, until then its parent's
        ("met", "i4"),  # the last dive that met it
        ("closed", "i4"),  # the last dive that took it from a queue
        ("parent", "i4"),  # in that dive
        ("place", "i4"),  # of the parent's edge
        ("action", "i4"),  # that led here
        ("rival", "i4"),  # another outcome of the action that led here, or SINK
        ("evaluated", "?"),
        ("connected", "?"),  # the choices lead from here to the goal
        ("followed", "?"),  # in this pass
        ("risky", "?"),  # an outcome of it is a dead end
    ]
)

NO_DIVE = -1
BOOST = 1000  # turns for the helpful queue after each new best estimate
RISK_PRICE, HIGHEST_PRICE = 10, 1000
MARGIN = 1e-9
LONGEST_DETOUR = 100
PLATEAU = 100  # estimates without a new best, after which novelty comes first
LARGEST_ESTIMATE = 2**16 - 1


class Dive(NamedTuple):
    marks: Record  # an array of MARK
    queue: Longs
    helpful: Longs
    stack: Ints
    seen: Ints  # for novelty
    upper: Floats  # of the nodes that the last solve knew
    state: Record  # see `new_dive`


def new_dive() -> Dive:
    state = record(
        start=NO_DIVE,
        number=0,
        detour=0,  # estimates left for getting back to the rival; 0 if the dive heads for the goal
        best=0,  # estimate so far
        stalled=0,  # estimates since then
        turns=0,  # that the helpful queue is owed
        caution=0,  # what a risk adds to a key
        dead_ends=0,  # met in this pass
    )
    heap = np.zeros(2, np.int64)
    return Dive(np.zeros(0, MARK), heap, heap.copy(), np.zeros(0, np.int32), new_table(), np.zeros(0), state)


@subroutine
def begin(model: Model, store: Store, scratch: Scratch, heuristic: Heuristic, dive: Dive, start: int) -> None:
    """The first dive from an outcome that was not hoped for heads for the one that was: that keeps the policy small."""
    state, rival = dive.state, dive.marks[start].rival
    state.start, state.best, state.stalled, state.turns = start, 2**31, 0, 0
    state.detour, dive.marks[start].rival = 0 if rival == SINK else LONGEST_DETOUR, SINK
    if state.detour:
        load(model.logic, model.layout, store.keys, store.key_of[rival], scratch.truth, scratch.atoms, scratch.note)
        aim_at_state(heuristic, scratch.truth, scratch.atoms, scratch.note.atom_count)
    else:
        aim_at_goal(heuristic)
    state.number += 1
    dive.queue[0] = dive.helpful[0] = 0
    dive.marks[start].met = state.number
    push(dive.queue, 0, start)


@inline
def prefers_helpful(dive: Dive) -> bool:
    """Key 0 marks what needs no estimate, and goes first."""
    return bool(dive.helpful[0] > 0 and dive.state.turns >= 0 and peek(dive.queue)[0] > 0)


@inline
def is_connected(store: Store, dive: Dive, node: int) -> bool:
    return bool(store.kind[node] == WON or dive.marks[node].connected)


@subroutine
def evaluate(model: Model, store: Store, scratch: Scratch, heuristic: Heuristic, dive: Dive, node: int) -> int:
    """Load the node's state and estimate it. A node that is proved dead becomes LOST."""
    key = store.key_of[node]
    load(model.logic, model.layout, store.keys, key, scratch.truth, scratch.atoms, scratch.note)
    memory = (store.keys[key, 0] & model.layout.header) >> PHASE_BITS
    value = estimate(heuristic, scratch.truth, scratch.atoms, scratch.note.atom_count, memory)
    if dive.state.detour:  # this says nothing of the goal
        dive.state.detour = max(dive.state.detour - 1, 1)
        return value
    dive.marks[node].estimate, dive.marks[node].evaluated = value, True
    if value == DEAD:
        store.kind[node], store.degree[node] = LOST, 0
    return value


@inline
def visit(model: Model, store: Store, scratch: Scratch, heuristic: Heuristic, dive: Dive, node: int) -> None:
    """Queue the successors of an expanded node."""
    state, first, degree = dive.state, store.first[node], store.degree[node]
    if store.kind[node] != AGENT:
        if degree:  # the last edge is the adversary's pass
            _queue_outcomes(store, dive, node, degree - 1, 0, 0, False)
        return
    for place in range(degree):  # no need for an estimate next to a way that is known
        target = store.target[first + place]
        if store.row[first + place] >= 0 and is_connected(store, dive, target) and not is_risky(dive, node, target):
            _queue_outcomes(store, dive, node, place, 0, 0, False)
            return
    value = evaluate(model, store, scratch, heuristic, dive, node)
    if value == DEAD:
        return
    if value < state.best:
        state.best, state.turns, state.stalled = value, state.turns + BOOST, 0
    atoms, applicable = scratch.atoms, scratch.applicable
    state.stalled += 1
    key = min(value + 1, LARGEST_ESTIMATE)
    if state.stalled > PLATEAU:
        key += staleness(dive.seen, atoms, scratch.note.atom_count, state.number << 32 | value) * (LARGEST_ESTIMATE + 1)
    count = find_applicable(
        model.finder, model.logic.tests, AGENT_SIDE, scratch.truth, atoms, scratch.note.atom_count, applicable
    )
    for place in range(count):
        _queue_outcomes(store, dive, node, place, applicable[place], key, is_helpful(heuristic, applicable[place]))


@subroutine
def _queue_outcomes(store: Store, dive: Dive, node: int, place: int, action: int, key: int, helpful: bool) -> None:
    """Queue the states behind an edge, going through the nodes of dice and oneofs."""
    target = store.target[store.first[node] + place]
    has_risk = store.kind[node] == AGENT and is_risky(dive, node, target)
    height = 0
    if _meet(store, dive, node, place):
        dive.stack[0], height = target, 1
    while height:
        height -= 1
        reached = dive.stack[height]
        mark = dive.marks[reached]
        mark.action = action
        if store.key_of[reached] == NO_KEY and not mark.connected:
            for outcome in range(store.degree[reached]):
                if _meet(store, dive, reached, outcome):
                    dive.stack[height] = store.target[store.first[reached] + outcome]
                    height += 1
            continue
        if not mark.evaluated:
            mark.estimate = key & LARGEST_ESTIMATE if key and not dive.state.detour else dive.marks[node].estimate
        urgency = 0 if is_connected(store, dive, reached) else key
        push(dive.queue, urgency + has_risk * dive.state.caution, reached)
        if helpful and not has_risk:
            push(dive.helpful, urgency, reached)


@inline
def _meet(store: Store, dive: Dive, node: int, place: int) -> bool:
    target = store.target[store.first[node] + place]
    mark = dive.marks[target]
    if mark.met == dive.state.number or store.kind[target] == LOST or _upper(dive, target) == 0:
        return False
    mark.met, mark.parent, mark.place = dive.state.number, node, place
    return True


@inline
def _upper(dive: Dive, node: int) -> float:
    return dive.upper[node] if node < len(dive.upper) else 1.0


@inline
def is_risky(dive: Dive, node: int, target: int) -> bool:
    at_stake = min(_upper(dive, node), _upper(dive, node if dive.state.start == NO_DIVE else dive.state.start))
    return bool(dive.marks[target].risky or _upper(dive, target) < at_stake - MARGIN)


@subroutine
def _proves_risky(model: Model, store: Store, scratch: Scratch, heuristic: Heuristic, dive: Dive, node: int) -> bool:
    """Whether this is a node of dice or a oneof with a dead end among its outcomes, which was not known before."""
    marks = dive.marks
    if store.key_of[node] != NO_KEY or store.kind[node] == BEST or marks[node].risky:
        return False
    for outcome in store.target[store.first[node] : store.first[node] + store.degree[node]]:
        if store.kind[outcome] == OPEN and not marks[outcome].evaluated:
            evaluate(model, store, scratch, heuristic, dive, outcome)
        marks[node].risky |= store.kind[outcome] == LOST
    return bool(marks[node].risky)


@inline
def is_put_off(
    model: Model, store: Store, scratch: Scratch, heuristic: Heuristic, dive: Dive, node: int, key: int
) -> bool:
    """An action that was risky elsewhere is checked before a dive builds on it. If it is risky here too, it waits."""
    state, mark = dive.state, dive.marks[node]
    if node == state.start or state.detour or key >= state.caution or heuristic.task.fresh[mark.action, 1] < RISK_PRICE:
        return False
    _proves_risky(model, store, scratch, heuristic, dive, mark.parent)
    if dive.marks[mark.parent].risky:
        push(dive.queue, key + state.caution, node)
    return bool(dive.marks[mark.parent].risky)


@inline
def arrive(model: Model, store: Store, scratch: Scratch, heuristic: Heuristic, dive: Dive, end: int) -> None:
    """Adopt the way that was found, unless another outcome on it turns out to be a dead end: then learn, and retry."""
    marks, start, is_safe = dive.marks, dive.state.start, True
    dive.state.detour = 0
    aim_at_goal(heuristic)
    node = end
    while node != start:
        node = marks[node].parent
        if _proves_risky(model, store, scratch, heuristic, dive, node):
            prices, is_safe = heuristic.task.fresh[:, 1], False
            prices[marks[node].action] = min(prices[marks[node].action] + RISK_PRICE, HIGHEST_PRICE)
    if not is_safe:
        begin(model, store, scratch, heuristic, dive, start)
        return
    node = end
    while node != start:
        parent = marks[marks[node].parent]
        parent.choice, parent.connected, parent.followed = marks[node].place, True, False
        node = marks[node].parent
    dive.state.start = NO_DIVE
