"""An envelope: the nodes near the present plans, solved as an MDP (Dean, Kaelbling, Kirman and Nicholson, 1995).

It grows where the policy is likeliest to leave it, as in RFF (Teichteil-Königsbuch, Kuter and Infantes, AAMAS 2010).
A node's value is its chance of success, discounted a little for each step, so that of two safe ways the shorter wins.
An outcome that has not been looked into counts as the other outcomes of the same choice, less a share for the doubt.
But a wary outlook takes it for a dead end if it is off the corridor, or else a risk could be escaped by not looking.
"""

import math
from typing import NamedTuple

from planner.acting.notes import OFF_CORRIDOR, Corridor, connect, corridor_steps, is_alive, seems_dead
from planner.game.arrays import AGENT, CHANCE, OPEN, SKIP, WON
from planner.game.explorer.rows import Rows
from planner.game.explorer.store import NO_KEY, Store
from planner.kernels.buffers import Floats, Ints, Longs
from planner.kernels.compiler import Record, inline, kernel
from planner.kernels.heap import drop, peek, push

PER_BIT = 16  # remoteness is minus the logarithm of a run's chance beside the likeliest run's, and 1 for each step
UNKNOWN = -1.0


class Envelope(NamedTuple):
    members: Ints
    followed: Ints  # the nodes that the policy reaches, the least remote first
    agenda: Longs  # a heap of nodes by remoteness
    worths: Floats  # of the edges of one node
    state: Record  # its `number`, and how many `members` and `followed` it has; the `room` that is left for neighbours


class Outlook(NamedTuple):
    step_loss: float  # the share of the value that a step takes
    cost_loss: float  # and that a unit of cost does
    doubt: float  # and that an unknown outcome does
    is_wary: bool  # whether a strange outcome counts as a dead end


@inline
def admit(notes: Record, envelope: Envelope, node: int) -> None:
    if notes[node].envelope != envelope.state.number:
        notes[node].envelope, envelope.members[envelope.state.members] = envelope.state.number, node
        envelope.state.members += 1


@kernel
def follow_policy(
    store: Store, rows: Rows, notes: Record, envelope: Envelope, root: int, walk: int, depth: int
) -> None:
    """Admit and list what the choices lead to, up to a remoteness of `depth`. Each node's is left in `spent`."""
    agenda, envelope.state.followed = envelope.agenda, 0
    agenda[0] = 0
    schedule(notes, envelope, root, walk, 0)
    while agenda[0]:
        remoteness, node = peek(agenda)
        drop(agenda)
        admit(notes, envelope, node)
        note, kind, first = notes[node], store.kind[node], store.first[node]
        if note.closed or remoteness > depth:
            continue
        note.closed, envelope.followed[envelope.state.followed] = True, node
        envelope.state.followed += 1
        if kind != CHANCE and not (kind == AGENT and note.connected):
            continue
        edge = first + (note.choice if kind == AGENT else 0)
        row = store.row[edge]
        if row < 0:  # the plan counts on a skip, and any action may bring that about
            continue
        most = rows.spread[row]
        for entry in range(rows.start[row], rows.start[row + 1]):
            most = max(most, rows.weight[entry])
        remoteness += kind == AGENT
        for entry in range(rows.start[row], rows.start[row + 1]):
            target = store.target[edge + rows.offset[entry]]
            schedule(notes, envelope, target, walk, remoteness + _surprise(rows.weight[entry] / most))
        for other in range(first, first + store.degree[node] if rows.spread[row] > 0 else 0):
            if store.row[other] != SKIP:
                schedule(notes, envelope, store.target[other], walk, remoteness + _surprise(rows.spread[row] / most))


@inline
def _surprise(chance: float) -> int:
    return int(-PER_BIT * math.log(chance) / math.log(2))


@inline
def schedule(notes: Record, envelope: Envelope, node: int, walk: int, remoteness: int) -> None:
    note = notes[node]
    if (note.walk != walk or remoteness < note.spent) and envelope.agenda[0] + 1 < len(envelope.agenda):
        note.walk, note.spent, note.closed = walk, remoteness, False
        push(envelope.agenda, remoteness, node)


@kernel
def complete(store: Store, notes: Record, corridor: Corridor, envelope: Envelope, newcomers: Ints) -> None:
    """Admit the newcomers and every member's way to the goal, and connect each member that leads to a connected one."""
    for node in newcomers:
        admit(notes, envelope, node)
    index = 0
    while index < envelope.state.members:
        if notes[envelope.members[index]].connected:
            admit(notes, envelope, notes[envelope.members[index]].onward)
        index += 1
    has_changed = True
    while has_changed:
        has_changed = False
        for index in range(envelope.state.members - 1, -1, -1):
            node = envelope.members[index]
            if not notes[node].connected and store.kind[node] != OPEN:
                for place in range(store.degree[node]):
                    target = store.target[store.first[node] + place]
                    if notes[target].envelope == envelope.state.number and is_alive(store, notes, target):
                        if not notes[node].connected or notes[target].steps < notes[notes[node].onward].steps:
                            connect(store, notes, node, place)
                        has_changed = True
    for node in envelope.members[: envelope.state.members]:
        for target in store.target[store.first[node] : store.first[node] + store.degree[node] * notes[node].connected]:
            note = notes[target]
            is_new = store.key_of[target] != NO_KEY and not (note.connected or note.evaluated)
            note.strange = is_new and corridor_steps(corridor, store, target) == OFF_CORRIDOR


@inline
def _load_worths(store: Store, notes: Record, envelope: Envelope, outlook: Outlook, node: int) -> tuple[float, float]:
    """Fill `worths`. Over the edges that a spread reaches, return their sum and how many are unknown."""
    total, unknown = 0.0, 0.0
    for place in range(store.degree[node]):
        edge = store.first[node] + place
        target, worth = store.target[edge], UNKNOWN
        if notes[target].connected and notes[target].envelope == envelope.state.number:
            worth = notes[target].value
        elif store.kind[target] == WON:
            worth = 1.0
        elif seems_dead(store, notes, target) or (outlook.is_wary and notes[target].strange):
            worth = 0.0
        if len(store.cost) and worth > 0:
            worth /= 1 + outlook.cost_loss * store.cost[edge]
        envelope.worths[place] = worth
        if store.row[edge] != SKIP:
            total, unknown = total + max(worth, 0.0), unknown + (worth == UNKNOWN)
    return total, unknown


@inline
def _backup(
    store: Store, rows: Rows, notes: Record, envelope: Envelope, outlook: Outlook, node: int
) -> tuple[float, int]:
    """The node's value, and the place of the row that has it."""
    total, unknowns = _load_worths(store, notes, envelope, outlook, node)
    worths, best, choice = envelope.worths, 0.0, 0
    for place in range(store.degree[node]):
        row = store.row[store.first[node] + place]
        if row < 0:
            continue
        known = rows.spread[row] * (total - max(worths[place], 0.0))
        unknown = rows.spread[row] * (unknowns - (worths[place] == UNKNOWN))
        for entry in range(rows.start[row], rows.start[row + 1]):
            worth = worths[place + rows.offset[entry]]
            known += rows.weight[entry] * max(worth, 0.0)
            unknown += rows.weight[entry] * (worth == UNKNOWN)
        value = known / (1 - (1 - outlook.doubt) * unknown)
        if value > best:
            best, choice = value, place
    return best * (1 - outlook.step_loss * (store.kind[node] == AGENT)), choice


@kernel
def sweep(
    store: Store, rows: Rows, notes: Record, envelope: Envelope, outlook: Outlook, order: Ints, decides: bool
) -> float:
    """Back up these nodes in turn, and return the largest relative change. With `decides`, set their choices too.

    The values start at 0 and only rise. So a choice always has an outcome that is worth more, and none goes in circles.
    """
    change = 0.0
    for node in order:
        note = notes[node]
        value, choice = _backup(store, rows, notes, envelope, outlook, node)
        if value > 0:
            change, note.value = max(change, 1 - note.value / value), value
            if decides:
                note.settled &= choice == note.choice
                note.choice = choice
                note.onward = store.target[
                    store.first[node] + _likeliest_gain(store, rows, envelope, node, choice, value)
                ]
                note.steps = notes[note.onward].steps + (store.kind[node] == AGENT)
    return change


@inline
def _likeliest_gain(store: Store, rows: Rows, envelope: Envelope, node: int, choice: int, value: float) -> int:
    """The place of the choice's likeliest outcome among those that are worth `value`, but for rounding, or more."""
    row, least = store.row[store.first[node] + choice], value * (1 - 1e-9)
    best, most = choice, 0.0
    for place in range(store.degree[node] if rows.spread[row] > 0 else 0):
        if envelope.worths[place] >= least and store.row[store.first[node] + place] != SKIP:
            best, most = place, rows.spread[row]
    for entry in range(rows.start[row], rows.start[row + 1]):
        if envelope.worths[choice + rows.offset[entry]] >= least and rows.weight[entry] > most:
            best, most = choice + rows.offset[entry], rows.weight[entry]
    return best
