"""The last resort, for a single conjunct whose DFA is too large to write out, such as a deadline of a billion steps."""

import threading
from collections.abc import Callable, Sequence
from typing import Any

from planner.goals.automata.diagram import Diagram
from planner.goals.automata.machine import Machine
from planner.goals.dfa import UNBUILT, Dfa, NodeRow, StateRow
from planner.pddl.conditions import TRUE, Condition

BUILT_AHEAD = 128  # nodes, which give the heuristic something to go by
MOST_AT_ONCE = 16
NODES_PER_GROWTH = 256  # of that number


class GrowingDfa(Dfa):
    """Its nodes are built when a trace first needs them.

    Threads may share it. One builds at a time, and a reader sees a node only once its children exist. Kernels never
    see these lists: each explorer keeps its own copy.
    """

    complete = False
    bits = 31

    def __init__(
        self, propositions: Sequence[Condition], new_machine: Callable[[], Machine], built: Sequence[int] = ()
    ) -> None:
        self._new_machine, self.lock = new_machine, threading.Lock()
        self._diagram = diagram = Diagram(new_machine())
        super().__init__(propositions or (TRUE,), diagram.states, diagram.nodes)
        self.built = diagram.built
        for node in built or range(BUILT_AHEAD):
            if node < len(self.nodes) and self.nodes[node][0] == UNBUILT:
                diagram.build(node)

    def __reduce__(self) -> tuple[Any, ...]:
        """Building in the same order gives the states the same numbers."""
        return GrowingDfa, (self.propositions, self._new_machine, tuple(self.built))

    def snapshot(self) -> tuple[Sequence[StateRow], Sequence[NodeRow]]:
        with self.lock:
            return list(self.states), list(self.nodes)

    def node(self, reference: int) -> NodeRow:
        if self.nodes[reference][0] == UNBUILT:
            with self.lock:
                self._build_near(reference)
        return self.nodes[reference]

    def _build_near(self, node: int) -> None:
        """The node and a few below it, false branches first, since most atoms are false in most states."""
        pending, left = [node], min(MOST_AT_ONCE, 2 + len(self.built) // NODES_PER_GROWTH)
        while pending and left:
            if (node := pending.pop()) >= 0 and self.nodes[node][0] == UNBUILT:
                self._diagram.build(node)
                pending += reversed(self.nodes[node][1:])
                left -= 1
