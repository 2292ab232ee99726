"""What a reduction does to a state, in plain Python. A policy carries one, and the explorer's kernel must agree."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from planner.pddl.task import State


class Use(NamedTuple):
    """Actions that cannot apply without the atoms in `needs`, and all else that they may add or read."""

    needs: tuple[int, ...]
    adds: tuple[int, ...]
    reads: tuple[int, ...]


@dataclass(frozen=True)
class Forgetting:
    """Clears the atoms that nothing can read any more, even if nothing were ever deleted."""

    uses: tuple[Use, ...]
    kept: frozenset[int]  # the goal reads these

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

    def representative(self, state: State) -> tuple[State, dict[str, str]]:
        """With the real object that each peer in the representative stands for."""
        state, meant = self.forgetting(state) if self.forgetting else state, {}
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
