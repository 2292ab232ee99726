"""Pairs of atoms that are never true together, proved by the h² fixpoint (Haslum and Geffner, AIPS 2000)."""

from collections import Counter, defaultdict
from collections.abc import Container, Sequence
from itertools import chain

import numpy as np

from planner.base.limits import checkpoint
from planner.kernels.buffers import Bytes, Ints, Longs, ints, stop_flag
from planner.kernels.compiler import inline, kernel, lowest_bit
from planner.pddl.determinise import Operator
from planner.pddl.effects import NOTHING, nodes
from planner.pddl.task import Task

NO_MODE = 1 << 30
MOST_ATOMS = 20_000  # the table has a bit for each pair
MOST_MODES, MOST_FOR_MODES = 64, 2e10  # operators times pairs of atoms

_Move = tuple[int, int, tuple[int, ...], tuple[int, ...], tuple[int, ...]]  # two modes, needs, adds and deletes


def mutex_masks(task: Task, operators: Sequence[Operator]) -> list[int]:
    """For each fluent atom, a bit for each atom that is false whenever it is true. An unreachable one has its own."""
    return masks_by_mode(task, operators, ())[NO_MODE] if task.fluent_count <= MOST_ATOMS else [0] * task.fluent_count


def masks_by_mode(task: Task, operators: Sequence[Operator], modes: Sequence[int]) -> dict[int, list[int]]:
    """The same for the states in which each of `modes`, a mutex group, is true, and under NO_MODE for the others.

    Pairs are kept apart by mode, which proves what three atoms exclude if one of them is a mode.
    """
    count = task.fluent_count
    first_row = {mode: place * (count + 1) for place, mode in enumerate((NO_MODE, *modes))}
    initial = tuple(
        {
            *(fact for fact in task.initial if isinstance(fact, int)),
            *(atom for node in nodes(task.opening) for atom in node.adds),
        }
    )
    starting = _modes_among(initial, first_row) if task.opening == NOTHING else first_row
    moves: list[_Move] = [(mode, mode, (), initial, ()) for mode in starting]
    openings = len(moves)
    for _, needs, adds, deletes in operators:
        [added, *_] = _modes_among(adds, first_row)
        for mode in [need for need in needs if need in modes][:1] or first_row:
            moves.append((mode, mode if added == NO_MODE and mode not in deletes else added, needs, adds, deletes))
    rows = ints([(first_row[move[0]], first_row[move[1]]) for move in moves])
    lists = [atoms for move in moves for atoms in move[2:]]
    starts, items = ints(np.cumsum([0, *map(len, lists)])), ints(list(chain.from_iterable(lists)))
    pairs = np.zeros((len(first_row) * (count + 1), count // 64 + 1), np.int64)
    stamps = np.full(len(pairs), -1, np.int64), np.full(len(moves), -1, np.int64)
    _reach_pairs(starts, items, rows, openings, count, pairs, pairs[0].copy(), *stamps, stop_flag())
    checkpoint()
    masks = [~int.from_bytes(row.tobytes(), "little") & (1 << count) - 1 for row in pairs]
    return {mode: masks[row : row + count] for mode, row in first_row.items()}


def likely_modes(task: Task, operators: Sequence[Operator], masks: Sequence[int]) -> list[int]:
    """A large group around the most needed atom, such as all that a hand may hold. None if it would cost too much."""
    if len(operators) * task.fluent_count**2 > MOST_FOR_MODES:
        return []
    uses = Counter(literal for operator in operators for literal in operator.needs)
    rivals = [atom for atom, mask in enumerate(masks) if not mask >> atom & 1]
    modes = sorted(rivals, key=uses.__getitem__)[-1:]
    while modes and (rivals := [atom for atom in rivals if masks[modes[-1]] >> atom & 1]):
        among = sum(1 << atom for atom in rivals)
        modes.append(max(rivals, key=lambda atom: (masks[atom] & among).bit_count()))
    return modes if 1 < len(modes) <= MOST_MODES else []


def _modes_among(atoms: Sequence[int], first_row: Container[object]) -> list[int]:
    return [atom for atom in atoms if atom in first_row] or [NO_MODE]


@kernel
def _reach_pairs(
    starts: Ints,
    items: Ints,
    rows: Ints,
    openings: int,
    count: int,
    pairs: Longs,
    mask: Longs,
    changed: Longs,
    tried: Longs,
    stop: Bytes,
) -> None:
    """Move k has the lists 3k (needs), 3k + 1 (adds) and 3k + 2 (deletes). The first ones set up the initial state.

    It leads from the mode whose rows start at `rows[k, 0]` to that at `rows[k, 1]`. A mode's row a has the atoms that
    may be true with a, and its row `count` those that may be true at all.
    """
    clock, before = 0, -1
    while clock > before and not stop[0]:
        before = clock
        for move in range(len(tried)):
            if stop[0]:
                return
            needs, source, target = items[starts[3 * move] : starts[3 * move + 1]], rows[move, 0], rows[move, 1]
            if move < openings:
                if tried[move] >= 0:
                    continue
            elif not _may_give_more(needs, pairs, source, target, count, changed, tried[move]):
                continue
            tried[move] = clock
            adds, deletes = (
                items[starts[3 * move + 1] : starts[3 * move + 2]],
                items[starts[3 * move + 2] : starts[3 * move + 3]],
            )
            _surviving(needs, deletes, pairs, source, count, mask, move >= openings)
            for atom in range(count if source != target else 0):
                for word in range(len(mask) if mask[atom >> 6] >> (atom & 63) & 1 else 0):
                    clock = _enter(
                        pairs, target, count, atom, word, mask[word] & pairs[source + atom, word], changed, clock
                    )
            for atom in adds:
                mask[atom >> 6] |= 1 << (atom & 63)
            for atom in adds:
                for word in range(len(mask)):
                    clock = _enter(pairs, target, count, atom, word, mask[word], changed, clock)
            if changed[target + count] < 0:  # the mode is reached, if with no atom true
                clock += 1
                changed[target + count] = clock


@inline
def _enter(pairs: Longs, mode: int, count: int, atom: int, word: int, others: int, changed: Longs, clock: int) -> int:
    new = others & ~pairs[mode + atom, word]
    pairs[mode + atom, word] |= new
    while new:
        other, clock = 64 * word + lowest_bit(new), clock + 1
        pairs[mode + other, atom >> 6] |= 1 << (atom & 63)
        pairs[mode + count, atom >> 6] |= 1 << (atom & 63)
        changed[mode + atom] = changed[mode + other] = changed[mode + count] = clock
        new &= new - 1
    return clock


@inline
def _may_give_more(needs: Ints, pairs: Longs, source: int, target: int, count: int, changed: Longs, tried: int) -> bool:
    latest = -1
    for atom in needs:
        if atom >= 0 and source == target:
            latest = max(latest, changed[source + atom])
    if (latest if latest >= 0 else changed[source + count]) <= tried:
        return False
    for atom in needs:
        for other in needs:
            if atom >= 0 and other >= 0 and not pairs[source + atom, other >> 6] >> (other & 63) & 1:
                return False
    return True


@inline
def _surviving(needs: Ints, deletes: Ints, pairs: Longs, mode: int, count: int, mask: Longs, has_past: bool) -> None:
    for word in range(len(mask)):
        mask[word] = pairs[mode + count, word] if has_past else 0
    for literal in needs:
        if literal < 0:
            mask[~literal >> 6] &= ~(1 << (~literal & 63))
        for word in range(len(mask) if literal >= 0 else 0):
            mask[word] &= pairs[mode + literal, word]
    for atom in deletes:
        mask[atom >> 6] &= ~(1 << (atom & 63))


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
