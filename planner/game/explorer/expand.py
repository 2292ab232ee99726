"""The successor kernel: gives OPEN nodes their edges. Both engines use it, and there is no other."""

from typing import NamedTuple

import numpy as np

from planner.game.arrays import AGENT, BEST, CERTAIN, CHANCE, LOST, NO_ROW, OPEN, SINK, SKIP, WON
from planner.game.explorer.applicable import ADVERSARY_SIDE, AGENT_SIDE, ActionIndex, find_applicable
from planner.game.explorer.arithmetic import Arithmetic, compute
from planner.game.explorer.automata import BROKEN, FULFILLED, MET, Automata, read_letter
from planner.game.explorer.effects import DICE, ONEOF, Effects, Picks, advance, new_picks, run_effect, uniform_share
from planner.game.explorer.environment import Adversary, always_pass, list_moves, new_choice, new_die
from planner.game.explorer.logic import Logic, derive
from planner.game.explorer.packing import (
    ACTED,
    ARRIVED,
    FREE,
    MAY_STOP,
    NO_CLASH,
    PHASE,
    READ,
    STOPPED,
    UNROLLED,
    Layout,
    pack,
    read_automata,
    unpack,
    write_automata,
)
from planner.game.explorer.rows import Rows, draft, finish_row, has_room
from planner.game.explorer.slips import NOT_APPLICABLE, Slips, slip_row
from planner.game.explorer.store import NO_KEY, Pending, Store, new_edges, new_node, resolve
from planner.game.reductions.reducer import SAME, Reducer, Workspace, new_workspace, reduce_state
from planner.kernels.buffers import Bytes, Floats, Ints, Longs, record
from planner.kernels.compiler import Record, inline, kernel
from planner.pddl.task import Task

# Why the kernel returned. Python puts right all but the first, and calls again; `Scratch.note.detail` says more.
DONE = 0
STORE_FULL = 1
PENDING_FULL = 2
ROWS_FULL = 3  # detail: the entries needed
UNBUILT_NODE = 4  # detail: its row, in a conjunct that is too large to build in advance
CLASH = 5  # detail: the atom whose field was taken, or the field that is too narrow
OVERFLOW = 6  # for arithmetic on large rationals
LIMIT_REACHED = 7

BATCH = 48
NODES_PER_SUCCESSOR, EDGES_PER_SUCCESSOR = 3, 4  # at most
NO_PHASE = -1
ALREADY_LED = ~(PHASE + 1)  # the label of an edge that has its target


class Model(NamedTuple):
    """All that defines the successors of a state."""

    logic: Logic
    arithmetic: Arithmetic
    finder: ActionIndex
    effects: Effects
    slips: Slips
    adversary: Adversary
    automata: Automata
    layout: Layout
    reducer: Reducer
    after_acting: int  # the phase that follows the agent's action
    most_slips: int  # in one rule
    stop: Bytes


class Scratch(NamedTuple):
    truth: Bytes  # of each atom in the loaded state
    atoms: Ints  # its true fluent atoms
    memory: Ints  # the state of each of the goal's automata in it
    next_memory: Ints  # once they have read it
    later_memory: Ints  # once they have read it twice
    applicable: Ints
    place_of: Ints  # each action's place in `applicable`
    labels: Ints  # for each new edge: its action, or `~phase` if the state stays as it is and only enters that phase
    picks: Picks
    reduced: Workspace
    pending: Pending
    fall_end: Ints  # for each fall of an action's dice, where its successors end in `pending`
    fall_chance: Floats
    costs: Floats  # of each successor in `pending`
    shares: Floats  # and its uniform chance within its fall
    listed: Ints  # if there are any, the cursor goes through these nodes, and not through all
    note: Record  # atom_count, detail, cursor, and `defers`: whether successors are left pending for the caller


def new_scratch(task: Task, model: Model) -> Scratch:
    """It has no room for successors yet."""
    automata, statements = len(model.layout.automata), len(model.adversary.programs)
    return Scratch(
        truth=np.append(np.zeros(len(task.atoms), np.uint8), np.uint8(1)),
        atoms=np.empty(task.fluent_count, np.int32),
        memory=np.zeros(automata, np.int32),
        next_memory=np.zeros(automata, np.int32),
        later_memory=np.zeros(automata, np.int32),
        applicable=np.empty(len(task.actions) + 1, np.int32),
        place_of=np.full(len(task.actions), NOT_APPLICABLE, np.int32),
        labels=np.empty(statements * (len(task.actions) + 2), np.int32),
        picks=new_picks(model.effects),
        reduced=new_workspace(model.reducer),
        pending=Pending(np.empty((0, 0), np.int64), np.empty(0, np.int64), record(count=0)),
        fall_end=np.empty(0, np.int32),
        fall_chance=np.empty(0),
        costs=np.empty(0),
        shares=np.empty(0),
        listed=np.empty(0, np.int32),
        note=record(atom_count=0, detail=0, cursor=0, defers=0),
    )


def with_successors(scratch: Scratch, count: int, columns: int) -> Scratch:
    """With room for so many, each of them a row of `Store.keys`."""
    return scratch._replace(
        pending=scratch.pending._replace(keys=np.empty((count, columns), np.int64), hashes=np.empty(count, np.int64)),
        fall_end=np.empty(count, np.int32),
        fall_chance=np.empty(count),
        costs=np.empty(count),
        shares=np.empty(count),
    )


@inline
def load(model: Model, keys: Longs, key: int, scratch: Scratch) -> None:
    """Make `truth`, `atoms`, `memory` and the registers describe this key's state."""
    layout, truth, atoms, note = model.layout, scratch.truth, scratch.atoms, scratch.note
    for place in range(note.atom_count):
        truth[atoms[place]] = 0
    note.atom_count = unpack(layout, keys, key, atoms, 0)
    for place in range(note.atom_count):
        truth[atoms[place]] = 1
    read_automata(layout.automata, keys, key, scratch.memory)
    if len(layout.numbers):
        compute(model.arithmetic, layout.numbers, keys, key, truth)
    derive(model.logic, truth)


@inline
def has_succeeded(store: Store, node: int) -> bool:
    """Whether the agent may end the run in this node, or has, so that no further state need meet the goal."""
    return bool(MAY_STOP <= store.keys[store.key_of[node], 0] & PHASE <= STOPPED)


@kernel
def expand_nodes(model: Model, store: Store, rows: Rows, scratch: Scratch, end: int) -> int:
    """Expand the OPEN nodes from `note.cursor` to `end`, new ones too. A node is expanded whole or not at all."""
    note, pending, size = scratch.note, scratch.pending, store.size
    status = DONE
    while True:
        finished = status != DONE or note.cursor >= min(end, size.nodes)
        if finished and note.defers:
            return status
        if finished or (pending.size.count >= BATCH and not note.defers):
            resolve(store, pending)
            if status != DONE or note.cursor >= min(end, size.nodes):
                return status
        node = scratch.listed[note.cursor] if len(scratch.listed) else note.cursor
        if store.kind[node] == OPEN:
            if model.stop[0]:
                status = LIMIT_REACHED
                continue
            nodes, edges, waiting = size.nodes, size.edges, pending.size.count
            fits = _has_room(store, pending, note.defers)
            status = _expand(model, store, rows, scratch, node) if fits else STORE_FULL
            if status != DONE:
                size.nodes, size.edges, pending.size.count = nodes, edges, waiting
                store.degree[node] = 0
                continue
        note.cursor += 1


@inline
def _has_room(store: Store, pending: Pending, defers: int) -> bool:
    most = len(pending.keys)
    return bool(
        store.size.nodes + NODES_PER_SUCCESSOR * most <= len(store.kind)
        and store.size.edges + EDGES_PER_SUCCESSOR * most <= len(store.target)
        and (defers or store.size.keys + most <= min(len(store.keys), len(store.slots) * 5 // 8))
    )


@inline
def _expand(model: Model, store: Store, rows: Rows, scratch: Scratch, node: int) -> int:
    key, note = store.key_of[node], scratch.note
    load(model, store.keys, key, scratch)
    if model.arithmetic.memo.size.overflows:
        return OVERFLOW
    phase, onward, left = store.keys[key, 0] & PHASE, NO_PHASE, SAME
    # The automata read a state here, once, and not on each of the edges that lead to it.
    if phase == ARRIVED:
        standing, onward = _read_state(model, scratch)
        if standing < 0:
            note.detail = ~standing
            return UNBUILT_NODE
        if standing == FULFILLED or standing == BROKEN:  # noqa: SIM109
            store.kind[node] = WON if standing == FULFILLED else LOST
            store.size.states += 1
            return DONE
    # So does a reduction, and for the same reason.
    if model.reducer.is_active and onward == NO_PHASE and phase <= MAY_STOP:
        before, after = scratch.memory, scratch.next_memory
        left = reduce_state(model.reducer, scratch.reduced, scratch.atoms, note.atom_count, before, after)
        onward = NO_PHASE if left == SAME else phase
    if onward != NO_PHASE:
        return _lead_on(model, store, scratch, node, onward, left)
    return _branch(model, store, rows, scratch, node, phase)


@inline
def _read_state(model: Model, scratch: Scratch) -> tuple[int, int]:
    """How the goal stands, and the phase in which the state goes on with `next_memory`; NO_PHASE if nothing changes."""
    automata, tests, truth = model.automata, model.logic.tests, scratch.truth
    standing, has_moved = read_letter(automata, tests, truth, scratch.memory, scratch.next_memory)
    if standing == MET:
        return standing, MAY_STOP
    if not has_moved or standing == FULFILLED or standing == BROKEN:  # noqa: SIM109
        return standing, NO_PHASE
    # If a second reading would change nothing, the node of those that arrive with this memory serves too.
    again, moves_again = read_letter(automata, tests, truth, scratch.next_memory, scratch.later_memory)
    return min(again, standing), READ if moves_again else ARRIVED


@inline
def _lead_on(model: Model, store: Store, scratch: Scratch, node: int, phase: int, left: int) -> int:
    """Give the node one edge: to its state with `next_memory`, and with the reduced atoms unless `left` is SAME."""
    pending = scratch.pending
    if pending.size.count == len(pending.keys):
        return PENDING_FULL
    edge = new_edges(store, node, 1, CERTAIN)
    store.target[edge] = NO_KEY
    index = _new_successor(store, pending, store.key_of[node], phase, edge)
    write_automata(model.layout.automata, pending.keys, index, scratch.next_memory)
    if left != SAME:
        scratch.note.detail = pack(model.layout, scratch.reduced.atoms, left, pending.keys, index)
        if scratch.note.detail != NO_CLASH:
            return CLASH
    store.kind[node] = CHANCE
    return DONE


@inline
def _branch(model: Model, store: Store, rows: Rows, scratch: Scratch, node: int, phase: int) -> int:
    """Give the node an edge for each choice or chance that its phase has, and lead those to their outcomes."""
    note, tests, labels, count = scratch.note, model.logic.tests, scratch.labels, 0
    if phase == STOPPED:
        store.kind[node] = WON
        return DONE
    if phase != MAY_STOP and phase != UNROLLED:
        side, atoms = ADVERSARY_SIDE if phase >= ACTED else AGENT_SIDE, scratch.atoms
        count = find_applicable(model.finder, tests, side, scratch.truth, atoms, note.atom_count, scratch.applicable)
    most_edges = (count + 2) * (len(model.adversary.programs) if phase == ACTED else 1)
    if scratch.pending.size.count + most_edges > len(scratch.pending.keys):
        return PENDING_FULL
    note.detail = max(model.most_slips, 1) * most_edges + 1  # the longest row, or all of the adversary's
    if not has_room(rows, note.detail):
        return ROWS_FULL

    first, kind, next_phase = store.size.edges, CHANCE, ARRIVED
    if phase <= READ:
        kind, next_phase, labels = AGENT if count else LOST, model.after_acting, scratch.applicable
        if not _agent_rows(model.slips, tests, store, rows, scratch, node, count):
            return ROWS_FULL
        labels[count] = ~next_phase  # `skip`
    else:
        if phase == MAY_STOP:
            kind, labels[0], labels[1] = BEST, ~READ, ~STOPPED
            new_edges(store, node, 2, CERTAIN)
        elif phase == UNROLLED:  # the opening is the one action here
            labels[0] = len(model.effects.start) - 1
            new_edges(store, node, 1, CERTAIN)
        else:
            kind = _adversary_edges(model, store, rows, scratch, node, phase, count)
        for edge in range(first, store.size.edges):
            if labels[edge - first] != ALREADY_LED:
                store.target[edge] = NO_KEY

    for edge in range(first, store.size.edges):
        if store.target[edge] == NO_KEY:
            status = _connect(model, store, rows, scratch, store.key_of[node], next_phase, labels[edge - first], edge)
            if status != DONE:
                return status
    if model.arithmetic.memo.size.overflows:
        return OVERFLOW
    store.kind[node] = kind
    store.size.states += phase <= READ
    return DONE


@inline
def _adversary_edges(
    model: Model, store: Store, rows: Rows, scratch: Scratch, node: int, phase: int, count: int
) -> int:
    """Make and label the edges of the adversary's turn, and return the node's kind. The last one leads to a pass.

    A rate with several moves gets a node of its own. One with none leads on as if the die had picked no rate.
    """
    adversary, tests, truth, labels = model.adversary, model.logic.tests, scratch.truth, scratch.labels
    applicable, rates, first, equal = (
        scratch.applicable[:count],
        len(adversary.programs) - 1,
        store.size.edges,
        scratch.shares[:0],
    )
    kind, free = CHANCE, list_moves(adversary.programs, rates, tests, truth, applicable, labels)
    if phase == FREE:
        kind, labels[free] = new_choice(adversary, store, rows, node, free + 1, equal), ~ARRIVED
    else:
        new_die(adversary, store, rows, node)
        for place in range(len(adversary.die)):
            listed = labels[store.size.edges - first :]
            moves = list_moves(adversary.programs, place, tests, truth, applicable, listed) if place < rates else 0
            labels[place] = ALREADY_LED if moves > 1 else listed[0] if moves else ~(FREE if free else ARRIVED)
            if moves > 1:
                choice = store.target[first + place] = new_node(store, OPEN, NO_KEY)
                store.kind[choice] = new_choice(adversary, store, rows, choice, moves, equal)
    if adversary.passes:
        always_pass(store, rows, node)
    return kind


@inline
def _agent_rows(slips: Slips, tests: Ints, store: Store, rows: Rows, scratch: Scratch, node: int, count: int) -> bool:
    """Make the edges with their rows, if those fit. Edges without weight lead to SINK, the others nowhere yet."""
    first = new_edges(store, node, count + 1, SKIP)
    store.target[first + count] = SINK
    for place in range(count):
        scratch.place_of[scratch.applicable[place]] = place
        store.target[first + place] = SINK
    spreading = 0
    for place in range(count):
        if not has_room(rows, scratch.note.detail):
            return False
        row = slip_row(slips, tests, scratch.truth, scratch.applicable, count, scratch.place_of, place, rows)
        store.row[first + place] = row
        spreading += rows.spread[row] > 0
        for entry in range(rows.start[row], rows.start[row + 1]):
            store.target[first + place + rows.offset[entry]] = NO_KEY
    for place in range(count):
        scratch.place_of[scratch.applicable[place]] = NOT_APPLICABLE
        if spreading > (rows.spread[store.row[first + place]] > 0):
            store.target[first + place] = NO_KEY
    if store.target[first + count] == SINK:
        store.degree[node] -= 1
        store.size.edges -= 1
    return True


@inline
def _new_successor(store: Store, pending: Pending, key: int, phase: int, edge: int) -> int:
    """A copy of the key in another phase. Return its place in `pending`."""
    index: int = pending.size.count
    pending.size.count += 1
    words = store.keys.shape[1] - 1
    pending.keys[index, 0] = store.keys[key, 0] & ~PHASE | phase
    for word in range(1, words):
        pending.keys[index, word] = store.keys[key, word]
    pending.keys[index, words] = edge
    return index


@inline
def _connect(
    model: Model, store: Store, rows: Rows, scratch: Scratch, key: int, phase: int, action: int, edge: int
) -> int:
    """Lead `edge` to the outcomes of its label: through a node for the dice, then one for the environment's choice."""
    pending, picks, words = scratch.pending, scratch.picks, store.keys.shape[1] - 1
    start, falls = pending.size.count, 0
    while True:
        if pending.size.count == len(pending.keys):
            return PENDING_FULL
        index = _new_successor(store, pending, key, phase if action >= 0 else ~action, edge)
        if action < 0:
            return DONE
        chance, scratch.costs[index], clash = run_effect(
            model.effects,
            model.logic.tests,
            model.arithmetic,
            model.layout,
            picks,
            action,
            scratch.truth,
            pending.keys,
            index,
        )
        if clash != NO_CLASH:
            scratch.note.detail = clash
            return CLASH
        scratch.shares[index] = uniform_share(picks)
        if not advance(picks, ONEOF):
            scratch.fall_end[falls], scratch.fall_chance[falls] = index + 1, chance
            falls += 1
            if not advance(picks, DICE):
                break
    outcomes = pending.size.count - start
    if outcomes > 1 and not has_room(rows, falls + outcomes):
        scratch.note.detail += falls + outcomes
        return ROWS_FULL
    if falls > 1:
        store.target[edge] = new_node(store, CHANCE, NO_KEY)
        edge = new_edges(store, store.target[edge], falls, NO_ROW)
        for fall in range(falls):
            draft(rows, fall, scratch.fall_chance[fall])
        store.row[edge] = finish_row(rows, 0.0)
    for fall in range(falls):
        options, first = scratch.fall_end[fall] - start, edge + fall
        if options > 1:
            choice = store.target[first] = new_node(store, OPEN, NO_KEY)
            store.kind[choice] = new_choice(model.adversary, store, rows, choice, options, scratch.shares[start:])
            first = store.first[choice]
        for option in range(options):
            pending.keys[start + option, words] = first + option
            if len(store.cost):
                store.cost[first + option] = scratch.costs[start + option]
        start += options
    return DONE
