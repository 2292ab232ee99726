"""Decision diagrams as a policy holds them: plain columns of numbers, which need no library to be read."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial, reduce
from operator import getitem
from typing import Any, NamedTuple

NOTHING = -1  # a reference is this, a node's index, or `-2 - leaf`
SOMETHING = -2  # the only leaf of a diagram that stands for a set
END = 1 << 30

Leaf = tuple[Any, ...]  # an action's index and the value; with a horizon also the steps left, and more such triples


class Nodes(NamedTuple):
    """A node refers only to nodes before it."""

    test: Sequence[int]
    if_false: Sequence[int]
    if_true: Sequence[int]


@dataclass(frozen=True)
class Listing:
    """States with their choices, as a zero-suppressed diagram: an atom that a path does not test is false."""

    nodes: Nodes
    roots: Sequence[int]  # by memory
    leaves: Sequence[Leaf]
    states: int


class Paths:
    """Looks states up in a listing. It remembers where each atom leads from each node, past the false ones."""

    def __init__(self, listing: Listing) -> None:
        (test, if_false, if_true), leaves = listing.nodes, listing.leaves

        class Node(dict[int, Any]):
            __slots__ = ("at",)
            at: int

            def __missing__(self, atom: int) -> Any:
                at = self.at
                while at >= 0 and test[at] < atom:
                    at = if_false[at]
                if atom == END:
                    self[atom] = None if at == NOTHING else leaves[SOMETHING - at]
                else:
                    self[atom] = node(if_true[at] if at >= 0 and test[at] == atom else NOTHING)
                return self[atom]

        @cache
        def node(at: int) -> Node:
            made = Node()
            made.at = at
            return made

        self._roots = list(map(node, listing.roots))

    def chooser(self, memory: int) -> Callable[[Any], Leaf | None]:
        root = self._roots[memory]
        return lambda atoms: reduce(getitem, sorted(atoms), root)[END]


def listing_of(rows_by_memory: Iterable[list[tuple[list[int], Leaf]]]) -> Listing:
    """Each row has a state's atoms in rising order. Rows that start alike, or end alike, share their nodes."""
    nodes: dict[tuple[int, int, int], int] = {}
    leaves: dict[Leaf, int] = {}
    roots, states = [], 0
    for rows in rows_by_memory:
        states += len(rows)
        for atoms, _ in rows:
            atoms.append(END)
        rows.sort(reverse=True)
        path: list[int] = []
        done = [NOTHING]  # for each start of the path, the diagram of the rows so far that go on from it otherwise
        for atoms, leaf in (*rows, ([END], None)):
            shared = 0
            while shared < len(path) and path[shared] == atoms[shared]:
                shared += 1
            while len(path) > shared:
                rest = done.pop()
                done[-1] = nodes.setdefault((path.pop(), done[-1], rest), len(nodes))
            if leaf:
                path += atoms[shared:-1]
                done += [NOTHING] * (len(path) - shared)
                done[-1] = SOMETHING - leaves.setdefault(leaf, len(leaves))
        roots.append(done[0])
    return Listing(columns_of(nodes), roots, list(leaves), states)


def columns_of(nodes: Iterable[tuple[int, int, int]]) -> Nodes:
    return Nodes(*(list(zip(*nodes, strict=True)) or [(), (), ()]))


@dataclass(frozen=True)
class SureRules:
    """The states of value 1. A rule is a binary decision diagram and an action; the first that fits applies.

    At most one atom of a group is true. The diagrams test the bits of its number, which counts from 1 and is 0 for
    none: group after group, the highest bit first.
    """

    groups: Sequence[Sequence[int]]
    nodes: Nodes
    rules: Sequence[Sequence[tuple[int, int]]]  # by memory
    progresses: Sequence[int] = ()  # until it is part of a policy: the goal's progress that each memory stands for

    def chooser(self, memory: int) -> Callable[[Any], Leaf | None]:
        return partial(self._choice, memory)

    def _choice(self, memory: int, atoms: Iterable[int]) -> Leaf | None:
        test, if_false, if_true = self.nodes
        codes = [self._codes.get(atom) for atom in atoms]
        bits_by_group = dict(filter(None, codes))
        if len(bits_by_group) < len(codes):  # no reachable state is like this
            return None
        bits = set().union(*bits_by_group.values())
        for at, action in self.rules[memory]:
            while at >= 0:
                at = if_true[at] if test[at] in bits else if_false[at]
            if at != NOTHING:
                return action, 1.0
        return None

    @cached_property
    def _codes(self) -> dict[int, tuple[int, list[int]]]:
        codes, end = {}, 0
        for group, atoms in enumerate(self.groups):
            end += len(atoms).bit_length()
            for number, atom in enumerate(atoms, 1):
                codes[atom] = group, [end - 1 - bit for bit in range(number.bit_length()) if number >> bit & 1]
        return codes
