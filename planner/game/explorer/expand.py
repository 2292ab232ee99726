"""The successor kernel: gives OPEN nodes their edges. Both engines use it, and there is no other."""

from typing import NamedTuple

from planner.game.arrays import AGENT, CERTAIN, CHANCE, LOST, NO_ROW, OPEN, SINK, SKIP, WON
from planner.game.explorer.applicable import ADVERSARY_SIDE, AGENT_SIDE, ActionIndex, find_applicable
from planner.game.explorer.arithmetic import Arithmetic, compute
from planner.game.explorer.effects import DICE, ONEOF, Effects, Picks, advance, run_effect
from planner.game.explorer.logic import Logic, derive, holds
from planner.game.explorer.packing import ACTED, ARRIVED, NO_CLASH, PHASE_BITS, READ, UNROLLED, Layout, pack, unpack
from planner.game.explorer.rows import Rows, draft, finish_row, has_room
from planner.game.explorer.slips import NOT_APPLICABLE, Slips, slip_row
from planner.game.explorer.store import NO_KEY, Pending, Store, new_edges, new_node, resolve
from planner.game.reductions.reducer import SAME, Reducer, Workspace, reduce_state
from planner.goals.dfa import UNBUILT, Verdict
from planner.kernels.buffers import Bytes, Floats, Ints, Longs
from planner.kernels.compiler import Record, inline, kernel

# Why the kernel returned. Python puts right all but the first, and calls again; `Scratch.note.detail` says more.
DONE = 0
STORE_FULL = 1
PENDING_FULL = 2
ROWS_FULL = 3  # detail: the entries needed
UNBUILT_NODE = 4  # detail: the DFA's node
CLASH = 5  # detail: the atom whose field was taken, or the field that is too narrow
WISHES = 6  # for arithmetic on large rationals
STOPPED = 7  # by a limit

BATCH = 48
NODES_PER_SUCCESSOR, EDGES_PER_SUCCESSOR = 3, 4  # at most
PHASE = (1 << PHASE_BITS) - 1
NO_EFFECT = -1
_ACCEPTING, _HOPELESS = int(Verdict.ACCEPTING), int(Verdict.HOPELESS)


class Model(NamedTuple):
    """All that defines the successors of a state."""

    logic: Logic
    arithmetic: Arithmetic
    finder: ActionIndex
    effects: Effects
    slips: Slips
    layout: Layout
    reducer: Reducer
    dfa_states: Ints
    dfa_nodes: Ints
    chooser: int  # the kind of node in which the environment chooses
    after_acting: int  # the phase that follows the agent's action
    most_slips: int  # in one rule
    stop: Bytes


class Scratch(NamedTuple):
    truth: Bytes  # of each atom in the loaded state
    atoms: Ints  # its true fluent atoms
    applicable: Ints
    place_of: Ints  # each action's place in `applicable`
    picks: Picks
    reduced: Workspace
    pending: Pending
    fall_end: Ints  # for each fall of an action's dice, where its successors end in `pending`
    fall_chance: Floats
    costs: Floats  # of each successor in `pending`
    listed: Ints  # if there are any, the cursor goes through these nodes, and not through all
    note: Record  # atom_count, detail, cursor, and `defers`: whether successors are left pending for the caller


@inline
def load(model: Model, keys: Longs, key: int, scratch: Scratch) -> None:
    """Make `truth`, `atoms` and the registers describe this key's state."""
    layout, truth, atoms, note = model.layout, scratch.truth, scratch.atoms, scratch.note
    for place in range(note.atom_count):
        truth[atoms[place]] = 0
    note.atom_count = unpack(layout, keys, key, atoms, 0)
    for place in range(note.atom_count):
        truth[atoms[place]] = 1
    if len(layout.numbers):
        compute(model.arithmetic, layout.numbers, keys, key, truth)
    derive(model.logic, truth)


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
                status = STOPPED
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
    key, note, tests = store.key_of[node], scratch.note, model.logic.tests
    load(model, store.keys, key, scratch)
    if model.arithmetic.memo.size.wishes:
        return WISHES
    header = store.keys[key, 0] & model.layout.header
    phase, memory = header & PHASE, header >> PHASE_BITS
    # The DFA reads a state here, once, and not on each of the edges that lead to it.
    moved_to = memory
    if phase == ARRIVED:
        moved_to = _read_letter(model, memory, scratch.truth)
        if moved_to < 0:
            note.detail = ~moved_to
            return UNBUILT_NODE
        verdict = model.dfa_states[moved_to, 1]
        if verdict == _ACCEPTING or verdict == _HOPELESS:  # noqa: SIM109
            store.kind[node] = WON if verdict == _ACCEPTING else LOST
            store.size.states += 1
            return DONE
    # So does a reduction, and for the same reason.
    count, left = 0, SAME
    if model.reducer.is_active and moved_to == memory and phase < ACTED:
        left = reduce_state(model.reducer, scratch.reduced, scratch.atoms, note.atom_count)
    leads_on = moved_to != memory or left != SAME
    if phase == UNROLLED:  # the opening is the one action here
        count, scratch.applicable[0] = 1, len(model.effects.start) - 1
    elif not leads_on:
        side = ADVERSARY_SIDE if phase == ACTED else AGENT_SIDE
        atoms = scratch.atoms
        count = find_applicable(model.finder, tests, side, scratch.truth, atoms, note.atom_count, scratch.applicable)
    if scratch.pending.size.count + count >= len(scratch.pending.keys):
        return PENDING_FULL
    note.detail = max(model.most_slips, 1) * count + 1  # the longest row
    if not has_room(rows, note.detail):
        return ROWS_FULL

    if moved_to != memory:  # lead on to the one node of this state and memory
        again = _read_letter(model, moved_to, scratch.truth)
        if again < 0:
            note.detail = ~again
            return UNBUILT_NODE
        kind, next_phase = CHANCE, ARRIVED if again == moved_to else READ
        store.target[new_edges(store, node, 1, CERTAIN)] = NO_KEY
    elif leads_on:
        kind, next_phase = CHANCE, phase
        store.target[new_edges(store, node, 1, CERTAIN)] = NO_KEY
    elif phase >= ACTED:
        kind, next_phase = _environment_rows(store, rows, node, count + (phase == ACTED), model.chooser), ARRIVED
    else:
        kind, next_phase = AGENT if count else LOST, model.after_acting
        if not _agent_rows(model.slips, tests, store, rows, scratch, node, count):
            return ROWS_FULL

    for place in range(store.degree[node]):
        edge = store.first[node] + place
        if store.target[edge] != SINK:
            action = scratch.applicable[place] if place < count else NO_EFFECT
            status = _connect(model, store, rows, scratch, key, moved_to << PHASE_BITS | next_phase, action, edge)
            if status != DONE:
                return status
    if left != SAME:
        note.detail = pack(
            model.layout, scratch.reduced.atoms, left, scratch.pending.keys, scratch.pending.size.count - 1
        )
        if note.detail != NO_CLASH:
            return CLASH
    if model.arithmetic.memo.size.wishes:
        return WISHES
    store.kind[node] = kind
    store.size.states += not leads_on and phase < ACTED
    return DONE


@inline
def _read_letter(model: Model, memory: int, truth: Bytes) -> int:
    """The DFA's next state, or `~node` for an unbuilt node on the way."""
    at: int = model.dfa_states[memory, 0]
    while at >= 0 and model.dfa_nodes[at, 0] != UNBUILT:
        at = model.dfa_nodes[at, 1 + holds(model.logic.tests, model.logic.propositions[model.dfa_nodes[at, 0]], truth)]
    return ~at


@inline
def _environment_rows(store: Store, rows: Rows, node: int, options: int, chooser: int) -> int:
    """Make an edge for each action, and for passing if that is an option, and return the node's kind."""
    first = new_edges(store, node, options, NO_ROW if chooser == CHANCE else CERTAIN)
    for place in range(options):
        store.target[first + place] = NO_KEY
    if chooser == CHANCE:
        for place in range(options):
            draft(rows, place, 1 / options)
        store.row[first] = finish_row(rows, 0.0)
    return chooser if options > 1 else CHANCE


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
def _connect(
    model: Model, store: Store, rows: Rows, scratch: Scratch, key: int, header: int, action: int, edge: int
) -> int:
    """Lead `edge` to the outcomes of `action`: through a node for the dice, then one for the environment's choice."""
    pending, picks, words = scratch.pending, scratch.picks, store.keys.shape[1] - 1
    start, falls = pending.size.count, 0
    while True:
        index = pending.size.count
        if index == len(pending.keys):
            return PENDING_FULL
        pending.size.count += 1
        pending.keys[index, 0] = store.keys[key, 0] & ~model.layout.header | header
        for word in range(1, words):
            pending.keys[index, word] = store.keys[key, word]
        pending.keys[index, words] = edge
        if action == NO_EFFECT:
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
        if not advance(picks, ONEOF):
            scratch.fall_end[falls], scratch.fall_chance[falls] = index + 1, chance
            falls += 1
            if not advance(picks, DICE):
                break
    if falls > 1:
        if not has_room(rows, falls):
            scratch.note.detail += falls
            return ROWS_FULL
        store.target[edge] = new_node(store, CHANCE, NO_KEY)
        edge = new_edges(store, store.target[edge], falls, NO_ROW)
        for fall in range(falls):
            draft(rows, fall, scratch.fall_chance[fall])
        store.row[edge] = finish_row(rows, 0.0)
    for fall in range(falls):
        options, first = scratch.fall_end[fall] - start, edge + fall
        if options > 1:
            store.target[first] = new_node(store, model.chooser, NO_KEY)
            first = new_edges(store, store.target[first], options, CERTAIN)
        for option in range(options):
            pending.keys[start + option, words] = first + option
            if len(store.cost):
                store.cost[first + option] = scratch.costs[start + option]
        start += options
    return DONE


@kernel
def describe(
    model: Model, keys: Longs, scratch: Scratch, wanted: Ints, places: Ints, actions: Ints, ends: Longs, atoms: Ints
) -> int:
    """For each wanted key, list its atoms and the action at one place. Return how many fitted in `atoms`."""
    logic, note = model.logic, scratch.note
    for number in range(len(wanted)):
        load(model, keys, wanted[number], scratch)
        if ends[number] + note.atom_count > len(atoms):
            return number
        for place in range(note.atom_count):
            atoms[ends[number] + place] = scratch.atoms[place]
        ends[number + 1] = ends[number] + note.atom_count
        truth, found = scratch.truth, scratch.applicable
        find_applicable(model.finder, logic.tests, AGENT_SIDE, truth, scratch.atoms, note.atom_count, found)
        actions[number] = found[places[number]]
    return len(wanted)
