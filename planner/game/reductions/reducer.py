"""The kernel that turns a state into its representative, as `Reduction.representative` does."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from planner.game.reductions.reduction import MARKS_EACH, Reduction
from planner.kernels.buffers import Bytes, Ints, Longs, ints
from planner.kernels.compiler import inline, subroutine

SAME = -1
NO_PEER = -1
FEATURES_PER_WORD = 63
REACHED, UNREAD = 1, 2


class Reducer(NamedTuple):
    """Peers are numbered group by group. The atom one past the last is needed by the uses that need nothing."""

    is_active: bool
    first_mark: int  # the atoms from here on stand for states of the goal's automata
    users_start: Ints  # empty without forgetting
    users: Ints
    need_counts: Ints
    lists_start: Ints  # for each use: where its adds start, then where its reads do
    lists: Ints
    kept: Bytes
    group_start: Ints
    places: Ints  # for each atom: (its peer or NO_PEER, its feature)
    atoms_start: Ints  # for each peer
    peer_atoms: Ints


class Workspace(NamedTuple):
    atoms: Ints  # of the representative
    missing: Ints
    marks: Bytes
    queue: Ints
    signatures: Longs
    order: Ints
    rank: Ints


def new_reducer(reduction: Reduction, fluent_count: int) -> Reducer:
    atom_count = fluent_count + MARKS_EACH * reduction.marked_automata(fluent_count)
    uses = reduction.forgetting.uses if reduction.forgetting else ()
    needs = [use.needs or (atom_count,) for use in uses]
    needed, need_counts = np.fromiter(chain.from_iterable(needs), np.int32), ints(list(map(len, needs)))
    lists = [atoms for use in uses for atoms in (use.adds, use.needs + use.reads)]
    kept = np.zeros(atom_count, np.uint8)
    kept[list(reduction.forgetting.kept if reduction.forgetting else ())] = kept[fluent_count:] = 1
    rows = [row for peers in reduction.symmetry for row in peers.atoms]
    places = np.full((atom_count, 2), NO_PEER, np.int32)
    for peer, row in enumerate(rows):
        places[row, 0], places[row, 1] = peer, range(len(row))
    return Reducer(
        is_active=bool(reduction.names),
        first_mark=fluent_count,
        users_start=_starts(np.bincount(needed, minlength=atom_count + 1).tolist()) if uses else ints([]),
        users=ints(np.repeat(np.arange(len(uses)), need_counts)[np.argsort(needed, kind="stable")]),
        need_counts=need_counts,
        lists_start=_starts(list(map(len, lists))),
        lists=np.fromiter(chain.from_iterable(lists), np.int32),
        kept=kept,
        group_start=_starts([len(peers.objects) for peers in reduction.symmetry]),
        places=places,
        atoms_start=_starts(list(map(len, rows))),
        peer_atoms=np.fromiter(chain.from_iterable(rows), np.int32),
    )


def new_workspace(reducer: Reducer) -> Workspace:
    atoms, peers = len(reducer.kept) + 1, int(reducer.group_start[-1])
    words = int(reducer.places[:, 1].max(initial=0)) // FEATURES_PER_WORD + 1
    return Workspace(
        atoms=np.empty(atoms, np.int32),
        missing=reducer.need_counts.copy(),
        marks=np.zeros(atoms, np.uint8),
        queue=np.empty(atoms, np.int32),
        signatures=np.zeros((peers, words), np.int64),
        order=np.empty(peers, np.int32),
        rank=np.empty(peers, np.int32),
    )


def _starts(lengths: list[int]) -> Ints:
    return ints(np.cumsum([0, *lengths]))


@subroutine
def reduce_state(reducer: Reducer, space: Workspace, atoms: Ints, count: int, before: Ints, after: Ints) -> int:
    """List the representative's atoms in `space.atoms` and return their number, or SAME if it is the state itself.

    `before` has the states of the goal's automata, and `after` gets the representative's.
    """
    for place in range(count):
        space.atoms[place] = atoms[place]
    for number in range(len(before)):
        after[number], first = before[number], reducer.first_mark + MARKS_EACH * number
        if first < len(reducer.kept) and before[number] < MARKS_EACH:
            space.atoms[count] = first + before[number]
            count += 1
    left = _forget(reducer, space, count) if len(reducer.users_start) else count
    has_moved = len(space.order) > 0 and _sort_peers(reducer, space, left)
    if not has_moved and left == count:
        return SAME
    while left and space.atoms[left - 1] >= reducer.first_mark:  # the marks are still last
        left -= 1
        mark = space.atoms[left] - reducer.first_mark
        after[mark // MARKS_EACH] = mark % MARKS_EACH
    return left


@inline
def _forget(reducer: Reducer, space: Workspace, count: int) -> int:
    """It leaves `missing` and `marks` as it found them."""
    marks, queue, unread = space.marks, space.queue, 0
    queue[0] = len(reducer.kept)
    for place in range(count):
        queue[place + 1] = atom = space.atoms[place]
        marks[atom] = REACHED if reducer.kept[atom] else UNREAD
        unread += marks[atom] == UNREAD
    head, tail = 0, count + 1
    while head < tail and unread:
        for use in reducer.users[reducer.users_start[queue[head]] : reducer.users_start[queue[head] + 1]]:
            space.missing[use] -= 1
            if space.missing[use] == 0:
                for atom in reducer.lists[reducer.lists_start[2 * use] : reducer.lists_start[2 * use + 1]]:
                    if not marks[atom]:
                        marks[atom], queue[tail] = REACHED, atom
                        tail += 1
                for atom in reducer.lists[reducer.lists_start[2 * use + 1] : reducer.lists_start[2 * use + 2]]:
                    if marks[atom] == UNREAD:
                        marks[atom] = REACHED
                        unread -= 1
        head += 1
    left = 0
    for place in range(count):
        space.atoms[left] = space.atoms[place]
        left += marks[space.atoms[place]] == REACHED
    for atom in queue[:head]:
        for use in reducer.users[reducer.users_start[atom] : reducer.users_start[atom + 1]]:
            space.missing[use] += 1
    for atom in queue[:tail]:
        marks[atom] = 0
    return left


@inline
def _sort_peers(reducer: Reducer, space: Workspace, count: int) -> bool:
    """By insertion, as a successor of a sorted state is nearly sorted. Return whether any moved."""
    signatures, order, has_moved = space.signatures, space.order, False
    for atom in space.atoms[:count]:
        peer, feature = reducer.places[atom, 0], reducer.places[atom, 1]
        if peer != NO_PEER:
            signatures[peer, feature // FEATURES_PER_WORD] |= 1 << feature % FEATURES_PER_WORD
    for group in range(len(reducer.group_start) - 1):
        for peer in range(reducer.group_start[group], reducer.group_start[group + 1]):
            place = peer
            while place > reducer.group_start[group] and _precedes(signatures, peer, order[place - 1]):
                order[place], has_moved = order[place - 1], True
                place -= 1
            order[place] = peer
    for place in range(len(order)):
        space.rank[order[place]] = place
    for place in range(count):
        peer, feature = reducer.places[space.atoms[place], 0], reducer.places[space.atoms[place], 1]
        if peer != NO_PEER:
            signatures[peer, feature // FEATURES_PER_WORD] = 0
            space.atoms[place] = reducer.peer_atoms[reducer.atoms_start[space.rank[peer]] + feature]
    return has_moved


@inline
def _precedes(signatures: Longs, one: int, other: int) -> bool:
    word = signatures.shape[1] - 1
    while word and signatures[one, word] == signatures[other, word]:
        word -= 1
    return bool(signatures[one, word] < signatures[other, word])
