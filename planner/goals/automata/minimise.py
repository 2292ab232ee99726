"""The minimal DFA of a whole diagram, numbered in one way only, so that equal languages give equal arrays."""

from collections import defaultdict
from collections.abc import Sequence

from planner.base.limits import checkpoint
from planner.goals.dfa import Dfa, NodeRow, StateRow, Verdict
from planner.pddl.conditions import Condition


def minimise(propositions: Sequence[Condition], states: Sequence[StateRow], nodes: Sequence[NodeRow]) -> Dfa:
    """Needs an ordered diagram: along every path the propositions rise. Those that do not matter are dropped."""
    partition = _Partition(states, nodes)
    partition.refine()
    member = {block: state for state, block in enumerate(partition.blocks)}
    reduced = list(partition.reduced)

    numbers: dict[int, int] = {}  # from references of the reduced diagram to those of the result
    met: list[int] = []
    new_states: list[list[int]] = []
    new_nodes: list[list[int]] = []

    def number(reference: int) -> int:
        if reference not in numbers:
            rows = new_nodes if reference >= 0 else new_states
            numbers[reference] = len(rows) if reference >= 0 else ~len(rows)
            rows.append([])
            met.append(reference)
        return numbers[reference]

    number(~partition.blocks[0])
    for reference in met:
        if reference >= 0:
            proposition, if_false, if_true = reduced[reference]
            new_nodes[numbers[reference]] += proposition, number(if_false), number(if_true)
        else:
            state = member[~reference]
            root, verdict = partition.signature(state), partition.verdicts[state]
            # All states that cannot reach acceptance have become one, which loops.
            hopeless = root == reference and verdict != Verdict.ACCEPTING
            new_states[~numbers[reference]] += number(root), int(Verdict.HOPELESS) if hopeless else verdict

    used = {index: place for place, index in enumerate(sorted({row[0] for row in new_nodes}))}
    return Dfa(
        [propositions[index] for index in used],
        [(root, verdict) for root, verdict in new_states],
        [(used[index], if_false, if_true) for index, if_false, if_true in new_nodes],
    )


class _Partition:
    """Moore's refinement. A state's signature is its diagram with blocks for leaves, reduced and shared.

    Each round looks only above the states that changed block, so a long chain of states takes linear time.
    """

    def __init__(self, states: Sequence[StateRow], nodes: Sequence[NodeRow]) -> None:
        self._roots = [root for root, _ in states]
        self.verdicts = [verdict for _, verdict in states]
        self._nodes = nodes
        self.blocks = [int(verdict == Verdict.ACCEPTING) for verdict in self.verdicts]
        self._sizes = [self.blocks.count(0), self.blocks.count(1)]
        self.reduced: dict[tuple[int, int, int], int] = {}
        self._signatures: dict[int, int] = {}  # by reference
        self._parents: dict[int, list[int]] = defaultdict(list)
        self._owners: dict[int, list[int]] = defaultdict(list)
        for node, (_, if_false, if_true) in enumerate(nodes):
            self._parents[if_false].append(node)
            self._parents[if_true].append(node)
        for state, root in enumerate(self._roots):
            self._owners[root].append(state)

    def signature(self, state: int) -> int:
        return self._signatures[self._roots[state]]

    def refine(self) -> None:
        moved = list(range(len(self.blocks)))
        while moved:
            checkpoint()
            groups: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
            for state in self._sign_above(moved):
                groups[self.blocks[state]][self.signature(state)].append(state)
            moved = [state for block, parts in groups.items() for state in self._split(block, list(parts.values()))]

    def _sign_above(self, moved: list[int]) -> list[int]:
        """Bring signatures up to date, and list the states whose signature has changed."""
        signatures = self._signatures
        signatures.update({~state: ~self.blocks[state] for state in moved})
        stale = [~state for state in moved]
        seen = set()
        for reference in stale:
            for parent in self._parents[reference]:
                if parent not in seen:
                    seen.add(parent)
                    stale.append(parent)
        for node in sorted(seen, key=lambda node: -self._nodes[node][0]):
            proposition, if_false, if_true = self._nodes[node]
            low, high = signatures[if_false], signatures[if_true]
            signatures[node] = (
                low if low == high else self.reduced.setdefault((proposition, low, high), len(self.reduced))
            )
        return [state for reference in stale for state in self._owners[reference]]

    def _split(self, block: int, parts: list[list[int]]) -> list[int]:
        """Move each part to a new block. The states that did not change stay, or else the largest part does."""
        if sum(map(len, parts)) == self._sizes[block]:
            parts.remove(max(parts, key=len))
        for part in parts:
            for state in part:
                self.blocks[state] = len(self._sizes)
            self._sizes[block] -= len(part)
            self._sizes.append(len(part))
        return [state for part in parts for state in part]
