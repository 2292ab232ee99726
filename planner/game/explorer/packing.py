"""Packs a state into few bits.

Atoms that are never true together share a field, which holds the number of the true one. Which atoms those are is
guessed from the initial state, not proved: the explorer checks each add, and on a clash the guess is replaced and the
states found so far are packed again. A number has a field for each half of its code, and those are widened likewise.
"""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from planner.game.explorer.rationals import LOW_HALF
from planner.kernels.buffers import Ints, Longs
from planner.kernels.compiler import inline, kernel, lowest_bit
from planner.pddl.task import Task

WORD_BITS = 64
NO_CLASH = -1  # a clash is an atom whose field is taken, or the count of atoms plus a number's field that is too narrow

# The lowest bits of a key say where in a step its state stands. The goal's automata come next, and then the atoms.
PHASE_BITS = 3
PHASE = (1 << PHASE_BITS) - 1
ARRIVED = 0  # the automata have yet to read it
READ = 1  # they have read it, and the agent is to act
MAY_STOP = 2  # they have read it, the hard goal holds, and the agent chooses whether to go on for a preference
STOPPED = 3  # the agent has ended the run
ACTED = 4  # the agent has acted, and the die of the adversary's rates is next
FREE = 5  # the adversary is free to move or to pass
UNROLLED = 6  # the dice of the initial state are next

Groups = list[list[int]]


class Layout(NamedTuple):
    places: Longs  # for each fluent atom: (word, the mask of its field, what the field holds when it is true)
    fields: Longs  # for each bit of a key: (the mask of its field, the field's lowest bit, its start in `members`)
    members: Ints  # the atoms of each field in turn
    automata: Longs  # for each of the goal's: (word, the most that it holds, its lowest bit)
    atom_bits: Longs  # for each word, the mask of the atoms' fields
    numbers: Longs  # for each number's numerator, then its denominator: (word, the most that it holds, its lowest bit)


class Packing:
    def __init__(self, task: Task, automata_widths: Sequence[int], codes: Sequence[int]) -> None:
        """`codes` are the initial values of the task's numbers."""
        self._task = task
        self._widths: dict[tuple[str, int], int] = {}  # the numbers of one function grow together
        for field, half in enumerate(_all_halves(codes)):
            self._widths[self._kind(field)] = max(self._widths.get(self._kind(field), 1), half.bit_length())
        self._automata_widths = automata_widths
        by_predicate: dict[str, list[int]] = defaultdict(list)
        for index in range(task.fluent_count):
            by_predicate[task.atoms[index].predicate].append(index)
        roomy = not codes and PHASE_BITS + sum(automata_widths) + task.fluent_count <= WORD_BITS
        self._guesses = {
            predicate: [*([] if roomy else self._groupings(atoms)), [[atom] for atom in atoms]]
            for predicate, atoms in by_predicate.items()
        }
        self._lay_out()

    def key(self, phase: int, automata: Sequence[int], atoms: Sequence[int], codes: Sequence[int]) -> tuple[Longs, int]:
        """With NO_CLASH, or with what keeps this state from fitting."""
        words = [phase, *[0] * (self.words - 1)]
        places = self.layout.places.view(np.uint64)[list(atoms)].tolist()
        for atom, (word, mask, code) in zip(atoms, places, strict=True):
            if words[word] & mask:
                return np.zeros(0, np.int64), atom
            words[word] |= code
        fields = *self.layout.numbers.tolist(), *self.layout.automata.tolist()
        for field, (value, (word, most, shift)) in enumerate(
            zip((*_all_halves(codes), *automata), fields, strict=True)
        ):
            if value > most:
                return np.zeros(0, np.int64), self._task.fluent_count + field
            words[word] |= value << shift
        return np.array(words, np.uint64).view(np.int64), NO_CLASH

    def automata_states(self, keys: Longs) -> Longs:
        """For each key, that of each automaton."""
        words, most, shifts = self.layout.automata.T
        return np.asarray(keys[:, words] >> shifts & most)

    def automata_bits(self, keys: Longs) -> Longs:
        """The words of each key that hold automata, with all else cleared."""
        words, most, shifts = self.layout.automata.T
        mask = np.zeros(words[-1] + 1, np.int64)
        np.bitwise_or.at(mask, words, most << shifts)
        return keys[:, : len(mask)] & mask

    def codes(self, keys: Longs, numbers: list[int] | slice = slice(None)) -> Longs:
        """Of each key's numbers, or of some."""
        words, most, shifts = self.layout.numbers.reshape(-1, 2, 3)[numbers].reshape(-1, 3).T
        halves = keys[:, words] >> shifts & most
        return np.asarray(_code.py_func(halves[:, ::2], halves[:, 1::2]))  # type: ignore[attr-defined]

    def separated(self, clash: int, keys: Longs) -> tuple["Packing", Longs]:
        """The packing without the guess that the clash broke, nor any that these keys break, and the keys in it."""
        wider = copy(self)
        while clash != NO_CLASH:
            if clash < self._task.fluent_count:
                predicate = self._task.atoms[clash].predicate
                wider._guesses = wider._guesses | {predicate: wider._guesses[predicate][1:]}
            else:
                kind = self._kind(clash - self._task.fluent_count)
                wider._widths = wider._widths | {kind: min(wider._widths[kind] * 5 // 4 + 2, LOW_HALF.bit_length())}
            wider._lay_out()
            repacked = np.zeros((len(keys), wider.words + 1), np.int64)
            clash = repack(self.layout, keys, wider.layout, repacked, np.empty(self._task.fluent_count, np.int32))
        return wider, repacked

    def _kind(self, field: int) -> tuple[str, int]:
        return self._task.numbers[field // 2].function, field % 2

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
        fields = [(0, 0, 0)] * PHASE_BITS
        members: list[int] = []
        atom_bits: dict[int, int] = defaultdict(int)

        def reserve(width: int) -> tuple[int, int, int]:
            if len(fields) % WORD_BITS + width > WORD_BITS:
                fields.extend([(0, 0, 0)] * (-len(fields) % WORD_BITS))
            word, shift = divmod(len(fields), WORD_BITS)
            fields.extend([((1 << width) - 1 << shift, shift, len(members))] * width)
            return word, (1 << width) - 1, shift

        automata = list(map(reserve, self._automata_widths))
        for group in groups:
            word, most, shift = reserve(len(group).bit_length())
            atom_bits[word] |= most << shift
            members += group
            for number, atom in enumerate(group, 1):
                places[atom] = (word, most << shift, number << shift)
        numbers = [reserve(self._widths[self._kind(field)]) for field in range(2 * len(self._task.numbers))]
        self.words = -(-len(fields) // WORD_BITS)
        self.layout = Layout(
            places=_bits(places),
            fields=_bits(fields),
            members=np.array(members, np.int32),
            automata=_bits(automata),
            atom_bits=np.array([atom_bits[word] for word in range(self.words)], np.uint64).view(np.int64),
            numbers=_bits(numbers),
        )


def _all_halves(codes: Sequence[int]) -> list[int]:
    return [half for code in codes for half in _halves.py_func(code)]  # type: ignore[attr-defined]


def _bits(rows: list[tuple[int, int, int]]) -> Longs:
    return np.array(rows, np.uint64).reshape(-1, 3).view(np.int64)


@inline
def unpack(layout: Layout, keys: Longs, index: int, atoms: Ints, count: int) -> int:
    """Append the true atoms of a key to `atoms[:count]`, and return the new count."""
    for word in range(keys.shape[1] - 1):
        bits = keys[index, word] & layout.atom_bits[word]
        while bits:
            bit = word * WORD_BITS + lowest_bit(bits)
            mask = layout.fields[bit, 0]
            number = np.uint64(bits & mask) >> np.uint64(layout.fields[bit, 1])
            atoms[count] = layout.members[layout.fields[bit, 2] + np.int64(number) - 1]
            count += 1
            bits &= ~mask
    return count


@inline
def pack(layout: Layout, atoms: Ints, count: int, keys: Longs, index: int) -> int:
    """Replace the atoms of a key. Return NO_CLASH, or an atom whose field is taken."""
    for word in range(keys.shape[1] - 1):
        keys[index, word] &= ~layout.atom_bits[word]
    for place in range(count):
        atom: int = atoms[place]
        if keys[index, layout.places[atom, 0]] & layout.places[atom, 1]:
            return atom
        keys[index, layout.places[atom, 0]] |= layout.places[atom, 2]
    return NO_CLASH


@inline
def read_automata(fields: Longs, keys: Longs, index: int, states: Ints) -> None:
    for number in range(len(fields)):
        states[number] = keys[index, fields[number, 0]] >> fields[number, 2] & fields[number, 1]


@inline
def write_automata(fields: Longs, keys: Longs, index: int, states: Ints) -> None:
    for number in range(len(fields)):
        word, most, shift = fields[number, 0], fields[number, 1], fields[number, 2]
        keys[index, word] = keys[index, word] & ~_shifted(most, shift) | _shifted(states[number], shift)


@inline
def _shifted(value: int, shift: int) -> int:
    """It may reach the sign bit."""
    return int(np.int64(np.uint64(value) << np.uint64(shift)))


@inline
def _halves(code: int) -> tuple[int, int]:
    """The numerator's sign goes in its lowest bit, so that a small one has few bits."""
    return (code >> 32 << 1) ^ (code >> 63), code & LOW_HALF


@inline
def _code(above: int, below: int) -> int:
    return (above >> 1 ^ -(above & 1)) << 32 | below


@inline
def read_number(fields: Longs, keys: Longs, index: int, number: int) -> int:
    above = keys[index, fields[2 * number, 0]] >> fields[2 * number, 2] & fields[2 * number, 1]
    below = keys[index, fields[2 * number + 1, 0]] >> fields[2 * number + 1, 2] & fields[2 * number + 1, 1]
    return _code(above, below)


@inline
def write_number(fields: Longs, keys: Longs, index: int, number: int, code: int) -> int:
    """Return NO_CLASH, or a field that is too narrow."""
    above, below = _halves(code)
    for field in range(2 * number, 2 * number + 2):
        half, word = below if field & 1 else above, fields[field, 0]
        if half > fields[field, 1]:
            return field
        keys[index, word] = keys[index, word] & ~(fields[field, 1] << fields[field, 2]) | half << fields[field, 2]
    return NO_CLASH


@kernel
def repack(old: Layout, keys: Longs, new: Layout, repacked: Longs, atoms: Ints) -> int:
    """Return NO_CLASH, or an atom whose new field is taken."""
    for index in range(len(keys)):
        repacked[index, 0] = keys[index, 0] & PHASE
        for number in range(len(old.automata)):  # they come first, and so stay where they are
            word = old.automata[number, 0]
            repacked[index, word] |= keys[index, word] & _shifted(old.automata[number, 1], old.automata[number, 2])
        repacked[index, repacked.shape[1] - 1] = keys[index, keys.shape[1] - 1]
        for number in range(len(old.numbers) // 2):
            write_number(new.numbers, repacked, index, number, read_number(old.numbers, keys, index, number))
        clash = pack(new, atoms, unpack(old, keys, index, atoms, 0), repacked, index)
        if clash != NO_CLASH:
            return clash
    return NO_CLASH
