"""What a reduction does to a state, in plain Python. A policy carries one, and the explorer's kernel must agree."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from planner.goals.product import Product
from planner.pddl.task import State

MARKS_EACH = 256
"""A *mark* is an atom that stands for the state of one of the goal's automata, so that a reduction can treat it as a
variable. Marks are numbered on from the fluent atoms, with this many for each automaton. Later states have none."""


def first_marks(dfa: Product, fluent_count: int) -> list[int | None]:
    """For each automaton, the mark of its state 0; None if a reduction must leave it as it is."""
    has_marks = dfa.complete and len(dfa.parts) > 1
    firsts = enumerate(dfa.parts)
    return [
        fluent_count + MARKS_EACH * i if has_marks and len(part.states) <= MARKS_EACH else None for i, part in firsts
    ]


class Use(NamedTuple):
    """Actions that cannot apply without the atoms in `needs`, and all else that they may add or read."""

    needs: tuple[int, ...]
    adds: tuple[int, ...]
    reads: tuple[int, ...]


@dataclass(frozen=True)
class Forgetting:
    """Clears the atoms that nothing can read any more, even if nothing were ever deleted."""

    uses: tuple[Use, ...]
    kept: frozenset[int]  # the goal may read these in any state

    def __call__(self, state: State) -> State:
        missing, read = [len(use.needs) for use in self.uses], set(self.kept)
        reached = {fact for fact in state if isinstance(fact, int)}
        unread, waiting = reached - read, [-1, *reached]
        for atom in waiting:
            for index in self._users.get(atom, ()):
                missing[index] -= 1
                if missing[index] <= 0:
                    needs, adds, reads = self.uses[index]
                    unread.difference_update(needs, reads)
                    waiting += [added for added in adds if added not in reached]
                    reached.update(adds)
            if not unread:
                break
        return state - unread

    @cached_property
    def _users(self) -> dict[int, list[int]]:
        """Those that need nothing stand under -1."""
        users = defaultdict(list)
        for index, use in enumerate(self.uses):
            for atom in use.needs or (-1,):
                users[atom].append(index)
        return users


class Peers(NamedTuple):
    """Objects that can be permuted at will. No atom of a state mentions two peers, of this group or of another."""

    objects: tuple[str, ...]
    atoms: tuple[tuple[int, ...], ...]  # for each object, the same features in the same order


@dataclass(frozen=True)
class Reduction:
    forgetting: Forgetting | None = None
    symmetry: tuple[Peers, ...] = ()

    @property
    def names(self) -> tuple[str, ...]:
        return ("forgetting",) * bool(self.forgetting) + ("symmetry",) * bool(self.symmetry)

    def marked_automata(self, fluent_count: int) -> int:
        """How many of the goal's automata there are up to the last one whose marks it names."""
        return -(-max(self._last_atom + 1 - fluent_count, 0) // MARKS_EACH)

    @cached_property
    def _last_atom(self) -> int:
        needs = [use.needs for use in self.forgetting.uses] if self.forgetting else []
        return max(chain(*needs, *(row for peers in self.symmetry for row in peers.atoms)), default=-1)

    def representative_with(
        self, dfa: Product, fluent_count: int, state: State, progress: int
    ) -> tuple[State, int, dict[str, str]]:
        """Of a state together with the goal's progress once it has read that state."""
        if not (count := self.marked_automata(fluent_count)):
            state, meant = self.representative(state)
            return state, progress, meant
        states, firsts = dfa.states_of(progress), range(fluent_count, fluent_count + MARKS_EACH * count, MARKS_EACH)
        marks = {first + own for first, own in zip(firsts, states, strict=False) if own < MARKS_EACH}
        marked = self.forgetting(state | marks) if self.forgetting else state
        marked, meant = self._sorted(marked | marks)
        marks = {fact for fact in marked if isinstance(fact, int) and fact >= fluent_count}
        for number, own in (divmod(mark - fluent_count, MARKS_EACH) for mark in marks):
            states[number] = own
        return marked - marks, dfa.progress_of(states), meant

    def representative(self, state: State) -> tuple[State, dict[str, str]]:
        """With the real object that each peer in the representative stands for. It must name no marks."""
        return self._sorted(self.forgetting(state) if self.forgetting else state)

    def _sorted(self, state: State) -> tuple[State, dict[str, str]]:
        meant: dict[str, str] = {}
        if not self.symmetry:
            return state, {}
        features: dict[tuple[int, int], list[int]] = defaultdict(list)
        facts = [fact for fact in state if fact not in self._places]
        for group, peer, feature in filter(None, map(self._places.get, state)):
            features[group, peer].append(feature)
        for group, (objects, atoms) in enumerate(self.symmetry):
            signatures = [sum(1 << feature for feature in features[group, peer]) for peer in range(len(objects))]
            for place, peer in enumerate(sorted(range(len(objects)), key=signatures.__getitem__)):
                facts += map(atoms[place].__getitem__, features[group, peer])
                meant[objects[place]] = objects[peer]
        return frozenset(facts), meant

    @cached_property
    def _places(self) -> dict[object, tuple[int, int, int]]:
        return {
            atom: (group, peer, feature)
            for group, peers in enumerate(self.symmetry)
            for peer, atoms in enumerate(peers.atoms)
            for feature, atom in enumerate(atoms)
        }


UNREDUCED = Reduction()
