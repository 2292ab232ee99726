"""Finds plans in the all-outcomes determinisation, as FF-Replan does (Yoon, Fern and Givan, ICAPS 2007).

It is lazy weighted A* on the FF heuristic, with a second queue for helpful actions. Three things are added.
- A known risk of a dead end counts as so many steps.
- States in the corridor go first, so that a plan is repaired by following earlier ones.
- A state is dropped if one with the same outline and more in reserve was expanded. The search then proves nothing.
"""

from typing import NamedTuple

import numpy as np

from planner.acting.notes import (
    OFF_CORRIDOR,
    TABLE_BITS,
    Corridor,
    add_to_corridor,
    connect,
    corridor_steps,
    is_alive,
    outline_code,
    seems_dead,
    slot_of,
)
from planner.game.arrays import AGENT, LOST, OPEN, SKIP, WON
from planner.game.explorer.applicable import AGENT_SIDE, find_applicable
from planner.game.explorer.expand import DONE, Model, Scratch, expand_nodes, load
from planner.game.explorer.packing import read_number
from planner.game.explorer.rationals import LOW_HALF
from planner.game.explorer.rows import Rows
from planner.game.explorer.store import Store
from planner.heuristics.ff import DEAD, Heuristic, aim_at_goal, estimate, is_helpful
from planner.kernels.buffers import Floats, Ints, Longs, record
from planner.kernels.compiler import Record, inline, kernel
from planner.kernels.heap import drop, peek, push

PAUSED = -1  # to look at the clock, and to get more room
IDLE = -1
FIRST, HELPFUL, ANY = 0, 1, 2  # the queues
WORK_PER_EDGE = 50  # in the heuristic's units
HELPFUL_BITS = 63
SKIP_STEPS = 20  # what it costs to count on the hand doing nothing
MOST_LUCK_STEPS = 100
LARGEST_KEY = 1 << 30
VISIT = np.dtype([("code", "i8"), ("search", "i4"), ("estimate", "i4"), ("reserve", "f8")])


class Manner(NamedTuple):
    weight: int  # of the heuristic
    boost: int  # turns for the helpful queue after each new best estimate
    caution: int  # the steps that a sure dead end counts as
    patience: int  # the work after which a search is given up
    repairs: bool  # whether it follows the corridor, and ends at any node with a way to the goal
    prunes: bool


class Search(NamedTuple):
    queues: tuple[Longs, Longs, Longs]
    trail: Ints  # the closed nodes; after a success, the plan from its end
    visits: Record  # an array of VISIT, by the hash of the outline
    signs: Floats  # for each number: 1 if more of it seems better, -1 if less, or 0
    state: Record


def new_search(signs: Floats) -> Search:
    state = record(
        cursor=0,  # among the starts
        start=IDLE,
        walk=0,  # the number of this search, or of the last walk of any kind
        began=0,  # the work done before it
        length=0,  # of the trail
        best=0,  # estimate so far
        nearest=0,  # the node that has it
        turns=0,  # that the helpful queue is owed
        has_pruned=0,
    )
    queues = np.zeros(2, np.int64), np.zeros(2, np.int64), np.zeros(2, np.int64)
    return Search(queues, np.zeros(0, np.int32), np.zeros(1 << TABLE_BITS, VISIT), signs, state)


@kernel
def seek_plans(
    model: Model,
    store: Store,
    rows: Rows,
    scratch: Scratch,
    heuristic: Heuristic,
    notes: Record,
    corridor: Corridor,
    search: Search,
    manner: Manner,
    starts: Ints,
    pause: int,
) -> int:
    """Search from each start in turn, until the work reaches `pause` or the explorer needs something."""
    state, tally, queues = search.state, heuristic.tally, search.queues
    while state.cursor < len(starts):
        longest = max(queues[FIRST][0], queues[HELPFUL][0], queues[ANY][0])
        if tally.work >= pause or longest + len(scratch.pending.keys) + 2 >= len(queues[ANY]):
            return PAUSED
        if state.start == IDLE:
            _begin(store, notes, search, manner, starts[state.cursor], tally.work)
            continue
        if not longest or tally.work - state.began > manner.patience:
            _give_up(store, notes, search, not longest)
            continue
        which = _next_queue(search)
        key, node = peek(queues[which])
        note = notes[node]
        unexpanded = _unexpanded_near(store, rows, notes, manner, node)
        if unexpanded:
            scratch.note.cursor = unexpanded
            status = expand_nodes(model, store, rows, scratch, unexpanded + 1)
            tally.work += WORK_PER_EDGE * (1 + store.degree[unexpanded])
            if status != DONE:
                return status
            continue
        drop(queues[which])
        state.turns += (which == ANY) - (which == HELPFUL)
        if note.closed or store.kind[node] == LOST or _is_put_off(store, rows, notes, search, manner, node, key, which):
            continue
        if store.kind[node] == WON or (manner.repairs and note.connected):
            _adopt(store, notes, corridor, search, node)
            continue
        note.closed, search.trail[state.length] = True, node
        state.length += 1
        tally.work += WORK_PER_EDGE * store.degree[node] // 2
        if store.kind[node] != AGENT:
            for outcome in store.target[store.first[node] : store.first[node] + store.degree[node]]:
                if store.kind[outcome] == AGENT and store.degree[node] > 1 and not notes[outcome].evaluated:
                    evaluate(model, store, scratch, heuristic, notes, outcome)
            _queue_outcomes(store, rows, notes, search, manner, node)
            continue
        if not note.evaluated or store.degree[node] > HELPFUL_BITS:
            evaluate(model, store, scratch, heuristic, notes, node)
        if store.kind[node] == LOST:
            continue
        if manner.prunes and _is_dominated(model, store, notes, corridor, search, node):
            state.has_pruned, state.length = 1, state.length - 1
        else:
            _queue_actions(store, scratch, heuristic, notes, corridor, search, manner, node)
    return DONE


@inline
def _begin(store: Store, notes: Record, search: Search, manner: Manner, start: int, work: int) -> None:
    state, note = search.state, notes[start]
    if store.kind[start] == LOST or (manner.repairs and is_alive(store, notes, start)):
        state.cursor += 1
        return
    state.start, state.nearest, state.began, state.best = start, start, work, LARGEST_KEY
    state.walk, state.length, state.turns, state.has_pruned = state.walk + 1, 0, 0, 0
    note.walk, note.spent, note.closed, note.weighed, note.at_risk = state.walk, 0, False, True, False
    push(search.queues[FIRST], 0, start)


@inline
def end_search(search: Search) -> None:
    search.queues[FIRST][0] = search.queues[HELPFUL][0] = search.queues[ANY][0] = 0
    search.state.start = IDLE
    search.state.cursor += 1


@inline
def _give_up(store: Store, notes: Record, search: Search, is_exhausted: bool) -> None:
    for node in search.trail[: search.state.length if is_exhausted else 1]:
        if is_exhausted and not search.state.has_pruned:
            store.kind[node], store.degree[node] = LOST, 0
        notes[node].abandoned = not notes[node].connected
    end_search(search)


@inline
def _adopt(store: Store, notes: Record, corridor: Corridor, search: Search, end: int) -> None:
    """A node that has a way already keeps it: the envelope will choose between the two."""
    node, steps, search.state.length = end, notes[end].steps, 0
    add_to_corridor(corridor, store, end, steps)
    while node != search.state.start:
        node, place = notes[node].parent, notes[node].place
        steps += store.kind[node] == AGENT
        add_to_corridor(corridor, store, node, steps)
        if not notes[node].connected:
            connect(store, notes, node, place)
        search.trail[search.state.length] = node
        search.state.length += 1
    end_search(search)


@inline
def _next_queue(search: Search) -> int:
    queues = search.queues
    if queues[FIRST][0]:
        return FIRST
    return HELPFUL if queues[HELPFUL][0] and (search.state.turns >= 0 or not queues[ANY][0]) else ANY


@inline
def _unexpanded_near(store: Store, rows: Rows, notes: Record, manner: Manner, node: int) -> int:
    """An OPEN node that must be expanded to weigh this one: itself, an outcome, or a slip on the way to it. Else 0."""
    if store.kind[node] == OPEN:
        return node
    if store.kind[node] != AGENT:
        for outcome in store.target[store.first[node] : store.first[node] + store.degree[node]]:
            if store.kind[outcome] == OPEN:
                return int(outcome)
    if manner.caution and not notes[node].weighed:
        edge = store.first[notes[node].parent] + notes[node].place
        for entry in range(rows.start[store.row[edge]], rows.start[store.row[edge] + 1]):
            if store.kind[store.target[edge + rows.offset[entry]]] == OPEN:
                return int(store.target[edge + rows.offset[entry]])
    return 0


@inline
def _risk(store: Store, rows: Rows, notes: Record, node: int, place: int) -> float:
    """The chance that the row at this place leads straight to a node that is known to be a dead end."""
    first, risk = store.first[node], 0.0
    row = store.row[first + place]
    for entry in range(rows.start[row], rows.start[row + 1]):
        risk += rows.weight[entry] * seems_dead(store, notes, store.target[first + place + rows.offset[entry]])
    for edge in range(first, first + store.degree[node] if rows.spread[row] > 0 else 0):
        risk += rows.spread[row] * (store.row[edge] != SKIP and seems_dead(store, notes, store.target[edge]))
    return risk


@inline
def _is_put_off(
    store: Store, rows: Rows, notes: Record, search: Search, manner: Manner, node: int, key: int, which: int
) -> bool:
    """If a slip on the way here may be fatal, the node goes back into a queue, at a price."""
    note = notes[node]
    if note.weighed or not manner.caution:
        return False
    price = int(manner.caution * _risk(store, rows, notes, note.parent, note.place))
    note.weighed, note.spent = True, note.spent + price
    if price:
        note.at_risk = True
        push(search.queues[FIRST if which == FIRST else ANY], min(key + price, LARGEST_KEY), node)
    return price > 0


@kernel
def evaluate(model: Model, store: Store, scratch: Scratch, heuristic: Heuristic, notes: Record, node: int) -> int:
    """Estimate an AGENT node, and leave its actions in `scratch`. One that is proved dead becomes LOST."""
    note, key, truth, atoms = notes[node], store.key_of[node], scratch.truth, scratch.atoms
    load(model, store.keys, key, scratch)
    aim_at_goal(heuristic)
    note.estimate = estimate(heuristic, model.arithmetic, truth, atoms, scratch.note.atom_count, scratch.memory)
    note.evaluated, note.helpful = True, 0
    if note.estimate == DEAD:
        store.kind[node], store.degree[node] = LOST, 0
        return DEAD
    actions, tests = scratch.applicable, model.logic.tests
    count = find_applicable(model.finder, tests, AGENT_SIDE, truth, atoms, scratch.note.atom_count, actions)
    for place in range(min(count, HELPFUL_BITS)):
        note.helpful |= int(is_helpful(heuristic, actions[place])) << place
    return int(note.estimate)


@inline
def _is_dominated(model: Model, store: Store, notes: Record, corridor: Corridor, search: Search, node: int) -> bool:
    if not len(search.signs):
        return False
    reserve = 0.0
    for number in range(len(search.signs)):
        amount = read_number(model.layout.numbers, store.keys, store.key_of[node], number)
        reserve += search.signs[number] * (amount >> 32) / max(amount & LOW_HALF, 1)
    code = outline_code(corridor, store, node)
    visit = search.visits[slot_of(code)]
    is_repeat = visit.code == code and visit.search == search.state.walk
    if is_repeat and reserve <= visit.reserve and notes[node].estimate >= visit.estimate:
        return True
    visit.code, visit.search, visit.reserve, visit.estimate = code, search.state.walk, reserve, notes[node].estimate
    return False


@inline
def _reach(store: Store, notes: Record, search: Search, manner: Manner, node: int, place: int, spent: int) -> bool:
    """Note the way through this edge, and return whether it is the best so far to a node that is still of interest."""
    target = store.target[store.first[node] + place]
    note, is_met = notes[target], notes[target].walk == search.state.walk
    if store.kind[target] == LOST or (is_met and (note.closed or note.spent <= spent)):
        return False
    if note.abandoned and manner.prunes:
        search.state.has_pruned = 1
        return False
    note.walk, note.spent, note.parent, note.place, note.closed = search.state.walk, spent, node, place, False
    note.weighed = store.kind[node] != AGENT or store.row[store.first[node] + place] < 0
    note.at_risk = notes[node].at_risk
    return True


@inline
def _queue_outcomes(store: Store, rows: Rows, notes: Record, search: Search, manner: Manner, node: int) -> None:
    """Of a chance node. An unlikely outcome costs the tries that it would take."""
    price, row = int(manner.caution * _risk(store, rows, notes, node, 0)), store.row[store.first[node]]
    notes[node].at_risk |= price > 0
    for entry in range(rows.start[row], rows.start[row + 1]):
        spent = notes[node].spent + price + int(min(1 / rows.weight[entry], MOST_LUCK_STEPS) - 0.5)
        if _reach(store, notes, search, manner, node, rows.offset[entry], spent):
            outcome = store.target[store.first[node] + rows.offset[entry]]
            key = min(spent + manner.weight * notes[outcome].estimate, LARGEST_KEY)
            push(search.queues[ANY if price else FIRST], key if price else 0, outcome)


@inline
def _queue_actions(
    store: Store,
    scratch: Scratch,
    heuristic: Heuristic,
    notes: Record,
    corridor: Corridor,
    search: Search,
    manner: Manner,
    node: int,
) -> None:
    note, state = notes[node], search.state
    if note.estimate < state.best:
        state.best, state.nearest, state.turns = note.estimate, node, state.turns + manner.boost
    for place in range(store.degree[node]):
        edge = store.first[node] + place
        is_skip, target = store.row[edge] == SKIP, store.target[edge]
        spent = note.spent + (SKIP_STEPS if is_skip else 1)
        if not _reach(store, notes, search, manner, node, place, spent):
            continue
        if manner.repairs:
            steps = notes[target].steps if is_alive(store, notes, target) else corridor_steps(corridor, store, target)
            if steps != OFF_CORRIDOR and not is_skip:
                push(search.queues[FIRST], min(spent + 2 * steps, LARGEST_KEY), target)
                continue
        if place < HELPFUL_BITS:
            helps = bool(note.helpful >> place & 1)
        else:
            helps = not is_skip and is_helpful(heuristic, scratch.applicable[place])
        key = min(spent + manner.weight * (note.estimate + (not helps)), LARGEST_KEY)
        push(search.queues[ANY], key, target)
        if helps and not note.at_risk:
            push(search.queues[HELPFUL], key, target)
