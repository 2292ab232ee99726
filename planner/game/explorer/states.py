"""Reads nodes back as the states, the progress and the actions that they stand for."""

from copy import deepcopy
from functools import cached_property

import numpy as np

from planner.game.arrays import Decisions
from planner.game.explorer.applicable import AGENT_SIDE, find_applicable
from planner.game.explorer.expand import Model, Scratch, load, new_scratch
from planner.game.explorer.packing import Packing
from planner.game.explorer.rationals import Rationals
from planner.goals.product import Product
from planner.kernels.buffers import Floats, Ints, Longs, ints, with_room
from planner.kernels.compiler import kernel
from planner.pddl.expressions import Value
from planner.pddl.task import State, Task


class States:
    """A snapshot of some nodes. It stays good while the explorer goes on, also on another thread."""

    def __init__(
        self, task: Task, dfa: Product, model: Model, packing: Packing, rationals: Rationals, keys: Longs
    ) -> None:
        self._task, self._dfa, self._packing, self._rationals, self._keys = task, dfa, packing, rationals, keys
        self._model = model._replace(arithmetic=deepcopy(model.arithmetic)) if task.numbers else model

    def decisions(self, indices: Ints, places: Ints, values: Floats) -> Decisions:
        """What it means in the task to pick these places in some of the nodes, which must be AGENT nodes."""
        indices, places, actions = ints(indices), ints(places), np.empty(len(indices), np.int32)
        ends: Longs = np.zeros(len(indices) + 1, np.int64)
        atoms, done = ints([]), 0
        while done < len(indices):
            atoms = with_room(atoms, ends[done], len(atoms) + len(self._scratch.atoms) + 1024)
            rest = indices[done:], places[done:], actions[done:], ends[done:]
            done += _describe(self._model, self._keys, self._scratch, *rest, atoms)
        keys = self._keys[indices]
        codes = self._packing.codes(keys)
        distinct, numbers = np.unique(codes, return_inverse=True)
        amounts = list(map(self._rationals.value, distinct.tolist()))
        progresses, which = progresses_in(self._dfa, self._packing, keys)
        memory = np.array(progresses, np.int64 if self._dfa.bits < 64 else object)[which]
        return Decisions(ends, atoms[: ends[-1]], memory, actions, values, ints(numbers).reshape(codes.shape), amounts)

    def state(self, index: int) -> State:
        return state_in(self._task, self._one(index), 0)

    def progress(self, index: int) -> int:
        return int(self._one(index).memory[0])

    def applicable(self, index: int, count: int) -> list[int]:
        """The first so many of the agent's actions."""
        self._one(index)
        return [int(action) for action in self._scratch.applicable[:count]]

    def _one(self, index: int) -> Decisions:
        return self.decisions(ints([index]), ints([0]), np.zeros(1))

    @cached_property
    def _scratch(self) -> Scratch:
        return new_scratch(self._task, self._model)


def progresses_in(dfa: Product, packing: Packing, keys: Longs) -> tuple[list[int], Longs]:
    """The distinct progresses of the goal in some keys, and which of them each key has."""
    masked = packing.automata_bits(keys)
    rows = masked[:, 0] if masked.shape[1] == 1 else masked.view(f"V{8 * masked.shape[1]}")[:, 0]
    _, firsts, which = np.unique(rows, return_index=True, return_inverse=True)
    return list(map(dfa.progress_of, packing.automata_states(keys[firsts]).tolist())), which


def state_in(task: Task, decisions: Decisions, index: int) -> State:
    atoms = decisions.atoms[decisions.atom_start[index] : decisions.atom_start[index + 1]].tolist()
    amounts = [decisions.amounts[place] for place in decisions.numbers[index]] if task.numbers else []
    pairs = zip(task.numbers, amounts, strict=True)
    return frozenset([*atoms, *(Value(fluent, amount) for fluent, amount in pairs if amount is not None)])


@kernel
def _describe(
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
