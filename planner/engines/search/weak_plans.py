"""Finds a weak plan: greedy best-first search for a way from one node to the goal, or to a node that has one.

It supposes that the hand does not slip, that outcomes fall as it likes and that the adversary passes. States are
evaluated when they are taken from a queue, and helpful actions have a second queue, as in Fast Downward's lazy search.
From the first plateau on, a third queue has every other turn. It prefers novel states, and then those that meet more
of the goal, as in best-first width search (Lipovetzky and Geffner, AAAI 2017).
"""

from typing import NamedTuple

import numpy as np

from planner.engines.search.novelty import new_table, novelty
from planner.game.arrays import AGENT, BEST, LOST, OPEN, SINK, WON
from planner.game.explorer.applicable import AGENT_SIDE, find_applicable
from planner.game.explorer.expand import Model, Scratch, has_succeeded, load
from planner.game.explorer.store import NO_KEY, Store
from planner.heuristics.ff import DEAD, Heuristic, aim_at_goal, aim_at_state, estimate, is_helpful
from planner.kernels.buffers import Floats, Ints, Longs, record
from planner.kernels.compiler import Record, inline, subroutine
from planner.kernels.heap import drop, peek, push

MARK = np.dtype(
    [
        ("choice", "i4"),  # of the policy that is being followed
        ("estimate", "i4"),  # its own once evaluated, until then its parent's
        ("met", "i4"),  # the last search that met it
        ("closed", "i4"),  # the last search that took it from a queue
        ("parent", "i4"),  # in that search
        ("place", "i4"),  # of the parent's edge
        ("action", "i4"),  # that led here
        ("sibling", "i4"),  # another outcome of the action that led here, or SINK
        ("evaluated", "?"),
        ("connected", "?"),  # the choices lead from here to the goal
        ("followed", "?"),  # in this pass
        ("risky", "?"),  # an outcome of it is a dead end
    ]
)

NO_SEARCH = -1
BOOST = 1000  # turns for the helpful queue after each new best estimate
RISK_PRICE, HIGHEST_PRICE = 10, 1000
MARGIN = 1e-9
LONGEST_REPAIR = 100
PLATEAU = 100  # estimates without a new best
LARGEST_ESTIMATE, MOST_UNMET = 2**16 - 1, 2**10 - 1
ANY, HELPFUL, NOVEL = 0, 1, 2


class PlanSearch(NamedTuple):
    marks: Record  # an array of MARK
    queues: tuple[Longs, Longs, Longs]
    stack: Ints
    seen: Ints  # for novelty
    upper: Floats  # of the nodes that the last solve knew
    state: Record  # see `new_plan_search`


def new_plan_search() -> PlanSearch:
    state = record(
        start=NO_SEARCH,
        number=0,
        repair=0,  # estimates left for getting back to the sibling; 0 if the search heads for the goal
        best=0,  # estimate so far
        stalled=0,  # estimates since then
        turns=0,  # that the helpful queue is owed
        widens=0,  # 0 before the first plateau, then 1 and 2 in turns
        novel_key=0,  # for the successors of the last state
        risk_penalty=0,  # what a risk adds to a key
        dead_ends=0,  # met in this pass
    )
    queues = np.zeros(2, np.int64), np.zeros(2, np.int64), np.zeros(2, np.int64)
    return PlanSearch(np.zeros(0, MARK), queues, np.zeros(0, np.int32), new_table(), np.zeros(0), state)


@subroutine
def begin(model: Model, store: Store, scratch: Scratch, heuristic: Heuristic, search: PlanSearch, start: int) -> None:
    """The first search from an unplanned outcome heads for the planned one: that keeps the policy small."""
    state, sibling = search.state, search.marks[start].sibling
    state.start, state.best, state.stalled, state.turns, state.widens = start, 2**31, 0, 0, 0
    state.repair, search.marks[start].sibling = 0 if sibling == SINK else LONGEST_REPAIR, SINK
    if state.repair:
        load(model, store.keys, store.key_of[sibling], scratch)
        aim_at_state(heuristic, scratch.truth, scratch.atoms, scratch.note.atom_count)
    else:
        aim_at_goal(heuristic)
    state.number += 1
    search.queues[ANY][0] = search.queues[HELPFUL][0] = search.queues[NOVEL][0] = 0
    search.marks[start].met = state.number
    push(search.queues[ANY], 0, start)


@inline
def next_queue(search: PlanSearch) -> int:
    """Key 0 marks what needs no estimate, and goes first."""
    if peek(search.queues[ANY])[0] == 0:
        return ANY
    if search.queues[NOVEL][0] and search.state.widens == 1:
        return NOVEL
    return HELPFUL if search.queues[HELPFUL][0] and search.state.turns >= 0 else ANY


@inline
def take_turn(search: PlanSearch, which: int) -> None:
    drop(search.queues[which])
    search.state.turns += (which == ANY) - (which == HELPFUL)
    if search.state.widens:
        search.state.widens = 1 + (which == NOVEL)


@inline
def is_connected(store: Store, search: PlanSearch, node: int) -> bool:
    return bool(store.kind[node] == WON or search.marks[node].connected)


@subroutine
def evaluate(model: Model, store: Store, scratch: Scratch, heuristic: Heuristic, search: PlanSearch, node: int) -> int:
    """Load the node's state and estimate it. A node that is proved dead becomes LOST."""
    load(model, store.keys, store.key_of[node], scratch)
    value = 0
    if not has_succeeded(store, node):
        count = scratch.note.atom_count
        value = estimate(heuristic, model.arithmetic, scratch.truth, scratch.atoms, count, scratch.memory)
    if search.state.repair:  # this says nothing of the goal
        search.state.repair = max(search.state.repair - 1, 1)
        return value
    search.marks[node].estimate, search.marks[node].evaluated = value, True
    if value == DEAD:
        store.kind[node], store.degree[node] = LOST, 0
    return value


@inline
def visit(model: Model, store: Store, scratch: Scratch, heuristic: Heuristic, search: PlanSearch, node: int) -> None:
    """Queue the successors of an expanded node."""
    state, first, degree = search.state, store.first[node], store.degree[node]
    if store.kind[node] != AGENT:
        if degree:  # the last edge is the adversary's pass, or the agent's stop
            _queue_outcomes(store, search, node, degree - 1, 0, 0, False)
        return
    for place in range(degree):  # no need for an estimate next to a way that is known
        target = store.target[first + place]
        if store.row[first + place] >= 0 and is_connected(store, search, target) and not is_risky(search, node, target):
            _queue_outcomes(store, search, node, place, 0, 0, False)
            return
    value = evaluate(model, store, scratch, heuristic, search, node)
    if value == DEAD:
        return
    if value < state.best:
        state.best, state.turns, state.stalled = value, state.turns + BOOST, 0
    atoms, applicable = scratch.atoms, scratch.applicable
    state.stalled += 1
    key = min(value + 1, LARGEST_ESTIMATE)
    state.widens = max(state.widens, state.stalled > PLATEAU)
    if state.widens:
        group = min(heuristic.tally.unmet, MOST_UNMET) * (LARGEST_ESTIMATE + 1) + key
        width = novelty(search.seen, atoms, scratch.note.atom_count, state.number << 32 | group)
        state.novel_key = width * (MOST_UNMET + 1) * (LARGEST_ESTIMATE + 1) + group
        key += width * (LARGEST_ESTIMATE + 1) * (state.stalled > PLATEAU)
    count = find_applicable(
        model.finder, model.logic.tests, AGENT_SIDE, scratch.truth, atoms, scratch.note.atom_count, applicable
    )
    for place in range(count):
        _queue_outcomes(store, search, node, place, applicable[place], key, is_helpful(heuristic, applicable[place]))


@subroutine
def _queue_outcomes(
    store: Store, search: PlanSearch, node: int, place: int, action: int, key: int, helpful: bool
) -> None:
    """Queue the states behind an edge, going through the nodes of dice and oneofs."""
    target = store.target[store.first[node] + place]
    has_risk = store.kind[node] == AGENT and is_risky(search, node, target)
    height = 0
    if _meet(store, search, node, place):
        search.stack[0], height = target, 1
    while height:
        height -= 1
        reached = search.stack[height]
        mark = search.marks[reached]
        mark.action = action
        if store.key_of[reached] == NO_KEY and not mark.connected:
            for outcome in range(store.degree[reached]):
                if _meet(store, search, reached, outcome):
                    search.stack[height] = store.target[store.first[reached] + outcome]
                    height += 1
            continue
        if not mark.evaluated:
            mark.estimate = key & LARGEST_ESTIMATE if key and not search.state.repair else search.marks[node].estimate
        urgency = 0 if is_connected(store, search, reached) else key
        push(search.queues[ANY], urgency + has_risk * search.state.risk_penalty, reached)
        if helpful and not has_risk:
            push(search.queues[HELPFUL], urgency, reached)
        if search.state.widens and urgency and not has_risk:
            push(search.queues[NOVEL], search.state.novel_key + (not helpful), reached)


@inline
def _meet(store: Store, search: PlanSearch, node: int, place: int) -> bool:
    target = store.target[store.first[node] + place]
    mark = search.marks[target]
    if mark.met == search.state.number or store.kind[target] == LOST or _upper(search, target) == 0:
        return False
    mark.met, mark.parent, mark.place = search.state.number, node, place
    return True


@inline
def _upper(search: PlanSearch, node: int) -> float:
    return search.upper[node] if node < len(search.upper) else 1.0


@inline
def is_risky(search: PlanSearch, node: int, target: int) -> bool:
    at_stake = min(
        _upper(search, node), _upper(search, node if search.state.start == NO_SEARCH else search.state.start)
    )
    return bool(search.marks[target].risky or _upper(search, target) < at_stake - MARGIN)


@subroutine
def _proves_risky(
    model: Model, store: Store, scratch: Scratch, heuristic: Heuristic, search: PlanSearch, node: int
) -> bool:
    """Whether this is a node of dice or a oneof with a dead end among its outcomes, which was not known before."""
    marks = search.marks
    if store.key_of[node] != NO_KEY or store.kind[node] == BEST or marks[node].risky:
        return False
    for outcome in store.target[store.first[node] : store.first[node] + store.degree[node]]:
        if store.kind[outcome] == OPEN and not marks[outcome].evaluated:
            evaluate(model, store, scratch, heuristic, search, outcome)
        marks[node].risky |= store.kind[outcome] == LOST
    return bool(marks[node].risky)


@inline
def is_put_off(
    model: Model, store: Store, scratch: Scratch, heuristic: Heuristic, search: PlanSearch, node: int, key: int
) -> bool:
    """An action that was risky elsewhere is checked before a search builds on it. If it is risky here too, it waits."""
    state, mark = search.state, search.marks[node]
    if (
        node == state.start
        or state.repair
        or key >= state.risk_penalty
        or heuristic.task.fresh[mark.action, 1] < RISK_PRICE
    ):
        return False
    _proves_risky(model, store, scratch, heuristic, search, mark.parent)
    if search.marks[mark.parent].risky:
        push(search.queues[ANY], key + state.risk_penalty, node)
    return bool(search.marks[mark.parent].risky)


@inline
def arrive(model: Model, store: Store, scratch: Scratch, heuristic: Heuristic, search: PlanSearch, end: int) -> None:
    """Adopt the way that was found, unless another outcome on it turns out to be a dead end: then learn, and retry."""
    marks, start, is_safe = search.marks, search.state.start, True
    search.state.repair = 0
    aim_at_goal(heuristic)
    node = end
    while node != start:
        node = marks[node].parent
        if _proves_risky(model, store, scratch, heuristic, search, node):
            prices, is_safe = heuristic.task.fresh[:, 1], False
            prices[marks[node].action] = min(prices[marks[node].action] + RISK_PRICE, HIGHEST_PRICE)
    if not is_safe:
        begin(model, store, scratch, heuristic, search, start)
        return
    node = end
    while node != start:
        parent = marks[marks[node].parent]
        parent.choice, parent.connected, parent.followed = marks[node].place, True, False
        node = marks[node].parent
    search.state.start = NO_SEARCH
