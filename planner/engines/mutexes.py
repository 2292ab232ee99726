"""Pairs of atoms that are never true together, proved by the h² fixpoint (Haslum and Geffner, AIPS 2000)."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain

import numpy as np

from planner.base.limits import checkpoint
from planner.game.arrays import Bytes, Ints, Longs
from planner.game.buffers import ints, stop_flag
from planner.game.compiler import inline, kernel, lowest_bit
from planner.pddl.determinise import Operator
from planner.pddl.effects import nodes
from planner.pddl.task import Task

MOST_ATOMS = 20_000  # the table has a bit for each pair


def mutex_masks(task: Task, operators: Sequence[Operator]) -> list[int]:
    """For each fluent atom, a bit for each atom that is false whenever it is true. An unreachable one has its own."""
    count = task.fluent_count
    if count > MOST_ATOMS:
        return [0] * count
    initial = tuple({*task.initial, *(atom for node in nodes(task.opening) for atom in node.adds)})
    lists = [(), initial, (), *chain.from_iterable(operator[1:] for operator in operators)]
    starts = ints(np.cumsum([0, *map(len, lists)]))
    pairs = np.zeros((count + 1, count // 64 + 1), np.int64)
    stamps = np.zeros(count + 1, np.int64), np.full(len(operators) + 1, -1, np.int64)
    _reach_pairs(starts, ints(list(chain.from_iterable(lists))), pairs, pairs[0].copy(), *stamps, stop_flag())
    checkpoint()
    return [~int.from_bytes(row.tobytes(), "little") & (1 << count) - 1 for row in pairs[:count]]


@kernel
def _reach_pairs(
    starts: Ints, items: Ints, pairs: Longs, mask: Longs, changed: Longs, tried: Longs, stop: Bytes
) -> None:
    """Operator k has the lists 3k (needs), 3k + 1 (adds) and 3k + 2 (deletes); operator 0 sets up the initial state.

    Row a of `pairs` has the atoms that may be true with a, and the last row those that may be true at all.
    """
    clock, before, anything = 0, -1, len(pairs) - 1
    while clock > before and not stop[0]:
        before = clock
        for operator in range(len(tried)):
            needs = items[starts[3 * operator] : starts[3 * operator + 1]]
            if (operator == 0 and tried[0] >= 0) or not _may_give_more(needs, pairs, changed, tried[operator]):
                continue
            tried[operator] = clock
            adds = items[starts[3 * operator + 1] : starts[3 * operator + 2]]
            _true_afterwards(needs, adds, items[starts[3 * operator + 2] : starts[3 * operator + 3]], pairs, mask)
            for atom in adds:
                for word in range(len(mask)):
                    new = mask[word] & ~pairs[atom, word]
                    pairs[atom, word] |= new
                    while new:
                        other, clock = 64 * word + lowest_bit(new), clock + 1
                        pairs[other, atom >> 6] |= 1 << (atom & 63)
                        pairs[anything, atom >> 6] |= 1 << (atom & 63)
                        changed[atom] = changed[other] = changed[anything] = clock
                        new &= new - 1


@inline
def _may_give_more(needs: Ints, pairs: Longs, changed: Longs, tried: int) -> bool:
    latest = -1
    for atom in needs:
        if atom >= 0:
            latest = max(latest, changed[atom])
    if (latest if latest >= 0 else changed[len(changed) - 1]) <= tried:
        return False
    for atom in needs:
        for other in needs:
            if atom >= 0 and other >= 0 and not pairs[atom, other >> 6] >> (other & 63) & 1:
                return False
    return True


@inline
def _true_afterwards(needs: Ints, adds: Ints, deletes: Ints, pairs: Longs, mask: Longs) -> None:
    for word in range(len(mask)):
        mask[word] = pairs[len(pairs) - 1, word]
    for literal in needs:
        if literal < 0:
            mask[~literal >> 6] &= ~(1 << (~literal & 63))
        for word in range(len(mask) if literal >= 0 else 0):
            mask[word] &= pairs[literal, word]
    for atom in deletes:
        mask[atom >> 6] &= ~(1 << (atom & 63))
    for atom in adds:
        mask[atom >> 6] |= 1 << (atom & 63)


def mutex_groups(task: Task, operators: Sequence[Operator], masks: Sequence[int]) -> list[list[int]]:
    """Groups of which at most one atom is true, that cover the reachable atoms. Each follows one thing as it moves."""
    neighbours: dict[int, set[int]] = defaultdict(set)
    for left, entered in dict.fromkeys((operator.deletes, operator.adds) for operator in operators):
        checkpoint()
        for atom in left if len(left) * len(entered) <= 400 else ():
            for other in entered:
                if masks[atom] >> other & 1:
                    neighbours[atom].add(other)
                    neighbours[other].add(atom)
    free = {atom for atom in range(task.fluent_count) if not masks[atom] >> atom & 1}
    groups = []
    for seed in sorted(free, key=lambda atom: (-len(task.atoms[atom].args), atom)):
        checkpoint()
        if seed in free:
            anchors = *dict.fromkeys(task.atoms[seed].args), None
            groups.append(max((_grown(seed, each, task, neighbours, masks, free) for each in anchors), key=len))
            free.difference_update(groups[-1])
    return groups


def _grown(
    seed: int, anchor: str | None, task: Task, neighbours: dict[int, set[int]], masks: Sequence[int], free: set[int]
) -> list[int]:
    """A clique around the seed, of the atoms that mention the anchor, or of any atoms."""
    group, allowed = [seed], masks[seed]
    for atom in group:
        for other in sorted(neighbours[atom] & free):
            if allowed >> other & 1 and (anchor is None or anchor in task.atoms[other].args):
                group.append(other)
                allowed &= masks[other]
    return sorted(group)
