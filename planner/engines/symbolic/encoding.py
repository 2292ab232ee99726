"""States as bits. Each mutex group is a variable that holds the number of its true atom, from 1, or else 0."""

from collections.abc import Iterable, Sequence
from functools import cache, reduce
from operator import and_, or_
from typing import NamedTuple

import numpy as np

from planner.engines.symbolic.manager import Bdd, Manager
from planner.pddl.conditions import And, Condition
from planner.pddl.determinise import Operator
from planner.pddl.task import State, Task

ORDERING_ROUNDS = 30
HUB_SHARE = 0.3  # of all variables, that one is used together with


class Variable(NamedTuple):
    atoms: list[int]
    bits: list[Bdd]  # the highest first
    next_bits: list[Bdd]  # each stands right below its own bit


class Encoding:
    def __init__(self, manager: Manager, task: Task, groups: Sequence[list[int]]) -> None:
        self.manager, self.variables = manager, []
        self.place: dict[int, tuple[int, int]] = {}  # of each atom that can be true: its variable and its number
        for index, atoms in enumerate(groups):
            bits = [manager.new_variable() for _ in range(2 * len(atoms).bit_length())]
            self.variables.append(Variable(atoms, bits[::2], bits[1::2]))
            self.place |= {atom: (index, number) for number, atom in enumerate(atoms, 1)}
        self.holds, self.will_hold, self.stays = cache(self._holds), cache(self._will_hold), cache(self._stays)
        self._truth = [manager.false] * len(task.atoms)
        for atom, place in self.place.items():
            self._truth[atom] = self.holds(*place)
        for stratum in task.axioms:
            self._derive(stratum)

    @property
    def bit_count(self) -> int:
        return sum(len(variable.bits) for variable in self.variables)

    def condition(self, condition: Condition) -> Bdd:
        if isinstance(condition, int):
            return self._truth[condition] if condition >= 0 else ~self._truth[~condition]
        if isinstance(condition, And):
            return reduce(and_, map(self.condition, condition.parts), self.manager.true)
        return reduce(or_, map(self.condition, condition.parts), self.manager.false)

    def state(self, state: State) -> Bdd:
        """The set that holds this state alone."""
        numbers = dict(self.place[atom] for atom in state if isinstance(atom, int))
        return self.all_of(self.holds(index, numbers.get(index, 0)) for index in range(len(self.variables)))

    def is_alone(self, atom: int) -> bool:
        return atom in self.place and len(self.variables[self.place[atom][0]].atoms) == 1

    def variables_of(self, atoms: Iterable[int]) -> frozenset[int]:
        return frozenset(self.place[atom][0] for atom in atoms if atom in self.place)

    def count(self, states: Bdd) -> int:
        return states.sat_count(2 * self.bit_count) >> self.bit_count

    def all_of(self, parts: Iterable[Bdd]) -> Bdd:
        """It takes linear time if they come in the order of their variables."""
        return reduce(and_, reversed(list(parts)), self.manager.true)

    def _holds(self, variable: int, number: int) -> Bdd:
        return self._spelt(self.variables[variable].bits, number)

    def _will_hold(self, variable: int, number: int) -> Bdd:
        return self._spelt(self.variables[variable].next_bits, number)

    def _stays(self, variable: int) -> Bdd:
        return self.all_of(map(Bdd.equiv, self.variables[variable].bits, self.variables[variable].next_bits))

    def _spelt(self, bits: list[Bdd], number: int) -> Bdd:
        return self.all_of(bit if number >> len(bits) - place & 1 else ~bit for place, bit in enumerate(bits, 1))

    def _derive(self, stratum: Sequence[tuple[int, Condition]]) -> None:
        has_grown = True
        while has_grown:
            has_grown = False
            for head, body in stratum:
                before, self._truth[head] = self._truth[head], self._truth[head] | self.condition(body)
                has_grown |= self._truth[head] != before
                self.manager.charge(self._truth[head].node_count())


def ordered(groups: Sequence[list[int]], task: Task, operators: Sequence[Operator]) -> list[list[int]]:
    """Variables that actions use together come close (FORCE; Aloul et al., 2003), below those that most use."""
    groups = sorted(groups, key=lambda atoms: (_shared_objects(atoms, task), atoms))
    index_of = {literal: index for index, atoms in enumerate(groups) for atom in atoms for literal in (atom, ~atom)}
    uses = {frozenset(map(index_of.get, needs + adds + deletes)) - {None} for _, needs, adds, deletes in operators}
    partners: list[set[int | None]] = [set() for _ in groups]
    for use in uses:
        for index in use if len(use) < 12 else ():
            partners[index or 0] |= use
    hubs = {index for index, others in enumerate(partners) if len(others) > max(HUB_SHARE * len(groups), 8)}
    edges = sorted(edge for use in uses if len(edge := sorted(index or 0 for index in use - hubs)) > 1)
    place = np.arange(len(groups), dtype=float)
    if edges:
        sizes = np.array(list(map(len, edges)))
        member, owner = np.concatenate(edges), np.repeat(np.arange(len(edges)), sizes)
        pull = 1.0 / sizes[owner] ** 2
        for _ in range(ORDERING_ROUNDS):
            centre = np.bincount(owner, place[member]) / sizes
            pulled = np.bincount(member, pull * centre[owner], len(groups)) + 1e-9 * place
            weights = np.bincount(member, pull, len(groups)) + 1e-9
            place[np.argsort(pulled / weights, kind="stable")] = range(len(groups))
    return [groups[index] for index in sorted(range(len(groups)), key=lambda index: (index not in hubs, place[index]))]


def _shared_objects(atoms: list[int], task: Task) -> list[str]:
    return [name for name in task.atoms[atoms[0]].args if all(name in task.atoms[atom].args for atom in atoms)]
