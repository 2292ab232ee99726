"""Widens an envelope by the nodes nearest to its policy, so that shortcuts and safer ways can be found in it.

This is plan neighbourhood graph search (Nakhost and Müller, ICAPS 2010), with distances that favour the corridor. A
step along it is free, so a plan that was found for other numbers, such as an earlier return to charge, is tried too.
"""

from planner.acting.envelope import PER_BIT, Envelope, admit, schedule
from planner.acting.notes import OFF_CORRIDOR, Corridor, corridor_steps
from planner.game.arrays import AGENT, OPEN
from planner.game.explorer.expand import DONE, Model, Scratch, expand_nodes
from planner.game.explorer.rows import Rows
from planner.game.explorer.store import Store
from planner.kernels.compiler import Record, kernel
from planner.kernels.heap import drop, peek

ALONG, WITHIN, OUTSIDE = 0, 1, 4  # the length of a step, by where it leads in the corridor


@kernel
def widen(
    model: Model,
    store: Store,
    rows: Rows,
    scratch: Scratch,
    notes: Record,
    corridor: Corridor,
    envelope: Envelope,
    walk: int,
) -> int:
    """Admit nodes while `state.room` lasts, or until the explorer needs something. Dijkstra's algorithm."""
    agenda, state = envelope.agenda, envelope.state
    for node in envelope.followed[: state.followed]:
        schedule(notes, envelope, node, walk, notes[node].spent // PER_BIT)
    state.followed = 0
    while agenda[0] and state.room:
        distance, node = peek(agenda)
        if store.kind[node] == OPEN:
            scratch.note.cursor = node
            status = expand_nodes(model, store, rows, scratch, node + 1)
            if status != DONE:
                return status
        drop(agenda)
        if notes[node].closed:
            continue
        notes[node].closed, state.room = True, state.room - 1
        admit(notes, envelope, node)
        before = corridor_steps(corridor, store, node)
        for target in store.target[store.first[node] : store.first[node] + store.degree[node]]:
            after = corridor_steps(corridor, store, target)
            length = OUTSIDE if after == OFF_CORRIDOR else WITHIN if after >= before else ALONG
            schedule(notes, envelope, target, walk, distance + length * (store.kind[node] == AGENT))
    return DONE
