"""Packs a state into few bits.

Atoms that are never true together share a field, which holds the number of the true one. Which atoms those are is
guessed from the initial state, not proved: the explorer checks each add, and on a clash the guess is replaced and the
states found so far are packed again.
"""

from collections import defaultdict
from collections.abc import Iterable
from copy import copy
from typing import NamedTuple

import numpy as np

from planner.game.arrays import Ints, Longs
from planner.game.compiler import inline, kernel, lowest_bit
from planner.pddl.task import Task

WORD_BITS = 64
NO_CLASH = -1

# The lowest bits of a key say where in a step its state stands. The DFA's state comes next, and then the fields.
PHASE_BITS = 2
ARRIVED = 0  # the DFA has yet to read it
READ = 1  # the DFA has read it, and would move on if it read it again
ACTED = 2  # the agent has acted, and the adversary is next

Groups = list[list[int]]


class Layout(NamedTuple):
    places: Longs  # for each fluent atom: (word, the mask of its field, what the field holds when it is true)
    fields: Longs  # for each bit of a key: (the mask of its field, the field's lowest bit, its start in `members`)
    members: Ints  # the atoms of each field in turn
    header: int  # the mask of the phase and the DFA's state


class Packing:
    def __init__(self, task: Task, memory_bits: int) -> None:
        self._task = task
        self._header_bits = PHASE_BITS + memory_bits
        by_predicate: dict[str, list[int]] = defaultdict(list)
        for index in range(task.fluent_count):
            by_predicate[task.atoms[index].predicate].append(index)
        roomy = self._header_bits + task.fluent_count <= WORD_BITS
        self._guesses = {
            predicate: [*([] if roomy else self._groupings(atoms)), [[atom] for atom in atoms]]
            for predicate, atoms in by_predicate.items()
        }
        self._lay_out()

    def key(self, state: Iterable[int]) -> Longs:
        key = np.zeros(self.words, np.int64)
        words, _, codes = self.layout.places[list(state)].T
        np.bitwise_or.at(key, words, codes)
        return key

    def separated(self, atom: int, keys: Longs) -> tuple["Packing", Longs]:
        """The packing without the guess that `atom` broke, nor any that these keys break, and the keys in it."""
        wider = copy(self)
        while atom != NO_CLASH:
            predicate = self._task.atoms[atom].predicate
            wider._guesses = wider._guesses | {predicate: wider._guesses[predicate][1:]}
            wider._lay_out()
            repacked = np.zeros((len(keys), wider.words + 1), np.int64)
            atom = repack(self.layout, keys, wider.layout, repacked, np.empty(self._task.fluent_count, np.int32))
        return wider, repacked

    def _groupings(self, atoms: list[int]) -> list[Groups]:
        """The ways to let all arguments vary, or one of them, that fit the initial state; the tightest first."""
        groupings = [[atoms]]
        arity = len(self._task.atoms[atoms[0]].args)
        for varying in range(arity if arity > 1 else 0):
            groups = defaultdict(list)
            for atom in atoms:
                args = self._task.atoms[atom].args
                groups[args[:varying] + args[varying + 1 :]].append(atom)
            groupings.append(list(groups.values()))
        fitting = [way for way in groupings if all(len(self._task.initial.intersection(group)) < 2 for group in way)]
        return sorted(fitting, key=lambda groups: sum(len(group).bit_length() for group in groups))

    def _lay_out(self) -> None:
        groups = sorted((group for guesses in self._guesses.values() for group in guesses[0]), key=len, reverse=True)
        places = [(0, 0, 0)] * self._task.fluent_count
        fields = [(0, 0, 0)] * self._header_bits
        members: list[int] = []
        for group in groups:
            width = len(group).bit_length()
            if len(fields) % WORD_BITS + width > WORD_BITS:
                fields += [(0, 0, 0)] * (-len(fields) % WORD_BITS)
            word, shift = divmod(len(fields), WORD_BITS)
            mask = (1 << width) - 1 << shift
            fields += [(mask, shift, len(members))] * width
            members += group
            for number, atom in enumerate(group, 1):
                places[atom] = (word, mask, number << shift)
        self.words = -(-len(fields) // WORD_BITS)
        self.layout = Layout(_bits(places), _bits(fields), np.array(members, np.int32), (1 << self._header_bits) - 1)


def _bits(rows: list[tuple[int, int, int]]) -> Longs:
    return np.array(rows, np.uint64).reshape(-1, 3).view(np.int64)


@inline
def unpack(layout: Layout, keys: Longs, index: int, atoms: Ints, count: int) -> int:
    """Append the true atoms of a key to `atoms[:count]`, and return the new count."""
    for word in range(keys.shape[1] - 1):
        bits = keys[index, word] if word else keys[index, 0] & ~layout.header
        while bits:
            bit = word * WORD_BITS + lowest_bit(bits)
            mask = layout.fields[bit, 0]
            number = np.uint64(bits & mask) >> np.uint64(layout.fields[bit, 1])
            atoms[count] = layout.members[layout.fields[bit, 2] + np.int64(number) - 1]
            count += 1
            bits &= ~mask
    return count


@kernel
def repack(old: Layout, keys: Longs, new: Layout, repacked: Longs, atoms: Ints) -> int:
    """Return NO_CLASH, or an atom whose new field is taken."""
    for index in range(len(keys)):
        repacked[index, 0] = keys[index, 0] & old.header
        repacked[index, repacked.shape[1] - 1] = keys[index, keys.shape[1] - 1]
        for place in range(unpack(old, keys, index, atoms, 0)):
            atom: int = atoms[place]
            if repacked[index, new.places[atom, 0]] & new.places[atom, 1]:
                return atom
            repacked[index, new.places[atom, 0]] |= new.places[atom, 2]
    return NO_CLASH
