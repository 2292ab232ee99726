"""Writes a machine out as a Dfa: whole and minimal if that is cheap, and otherwise node by node, on demand."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from planner.goals.automata.machine import DEAD, NO_QUESTION, Both, Machine, Work, factors
from planner.goals.automata.minimise import minimise
from planner.goals.dfa import UNBUILT, Conjuncts, Dfa, Verdict
from planner.pddl.conditions import TRUE, Condition

EAGER_STEPS = 30_000
CONJUNCT_STEPS = 300
MAX_BATCH = 16
CALLS_PER_GROWTH = 32

_SUCCESS = -1  # stands for the residual of the one accepting state


def make_dfa(machine: Machine, propositions: Sequence[Condition], work: Work, steps: int = EAGER_STEPS) -> Dfa:
    """The DFA of the traces that have a prefix the machine accepts: its one accepting state is never left."""
    diagram = _Diagram(machine)
    if diagram.build_from(0, work, steps):
        return minimise(propositions, diagram.states.rows(), diagram.nodes.rows())
    asked = tuple(propositions) or (TRUE,)
    splitter = _Splitter(machine, diagram, asked, work) if isinstance(machine, Both) else None
    return Dfa(asked, diagram.states.rows(), diagram.nodes.rows(), diagram.build_near, splitter)


class _Table:
    """An int32 array that grows by rows."""

    def __init__(self, width: int) -> None:
        self.buffer = np.empty((16, width), np.int32)
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def append(self, *row: int) -> int:
        if self._count == len(self.buffer):
            self.buffer = np.concatenate((self.buffer, self.buffer))
        self.buffer[self._count] = row
        self._count += 1
        return self._count - 1

    def rows(self) -> NDArray[np.int32]:
        return self.buffer[: self._count]


class _Diagram:
    def __init__(self, machine: Machine, outlasts_success: bool = False) -> None:
        """A conjunct `outlasts_success`: it goes on reading while the others are not yet met."""
        self._machine, self._outlasts_success = machine, outlasts_success
        self.residuals: list[int] = []  # of each state
        self.states, self.nodes = _Table(2), _Table(3)
        self._state_of: dict[int, int] = {}
        self._node_of: dict[int, int] = {}
        self._unbuilt: dict[int, int] = {}  # node -> residual
        self._calls = 0
        self.state(machine.start)

    def build_from(self, node: int, work: Work, steps: int) -> bool:
        """Build the nodes from this one on, breadth first. True if the steps were enough for them all."""
        limit = work.steps + steps
        while node < len(self.nodes) and work.steps < limit:
            work.spend()
            self.build_node(node)
            node += 1
        return node == len(self.nodes)

    def build_near(self, dfa: Dfa, node: int) -> None:
        """Build a node and a few below it, false branches first, since most atoms are false in most states."""
        self._calls += 1
        batch = min(MAX_BATCH, 2 + self._calls // CALLS_PER_GROWTH)
        pending = [node]
        try:
            while pending and batch:
                if (node := pending.pop()) in self._unbuilt:
                    pending += reversed(self.build_node(node))
                    batch -= 1
        finally:  # a limit may strike in the middle, and the rows so far must still be whole
            dfa.states, dfa.nodes = self.states.rows(), self.nodes.rows()

    def build_node(self, node: int) -> tuple[int, int]:
        residual = self._unbuilt[node]
        question = self._machine.question(residual)
        if question == NO_QUESTION:  # a state that only counts still needs a node, or it could not wait to be built
            question, answers = 0, (residual, residual)
        else:
            answers = self._machine.answers(residual)
        if_false, if_true = map(self._reference, answers)
        self.nodes.buffer[node] = question, if_false, if_true
        del self._unbuilt[node]
        return if_false, if_true

    def _reference(self, residual: int) -> int:
        if self._machine.question(residual) != NO_QUESTION:
            return self._node(residual)
        accepts, following = self._machine.advance(residual)
        if accepts and self._outlasts_success:
            self.state(following)
        return ~self.state(_SUCCESS if accepts else following)

    def _node(self, residual: int) -> int:
        if residual not in self._node_of:
            node = self._node_of[residual] = self.nodes.append(UNBUILT, 0, 0)
            self._unbuilt[node] = residual
        return self._node_of[residual]

    def state(self, residual: int) -> int:
        if residual not in self._state_of:
            verdict = {_SUCCESS: Verdict.ACCEPTING, DEAD: Verdict.HOPELESS}.get(residual, Verdict.PENDING)
            reference = self._node(residual) if verdict is Verdict.PENDING else ~len(self.states)
            self._state_of[residual] = self.states.append(reference, verdict)
            self.residuals.append(residual)
        return self._state_of[residual]


class _Splitter:
    """Gives each conjunct of a product a diagram of its own, and follows the product's states in them."""

    def __init__(self, machine: Machine, whole: _Diagram, propositions: tuple[Condition, ...], work: Work) -> None:
        self._machine, self._whole, self._propositions, self._work = machine, whole, propositions, work
        self._parts: list[tuple[_Diagram, Dfa]] = []
        self._states = _Table(len(factors(machine, machine.start)))

    def __call__(self) -> Conjuncts:
        self._parts = self._parts or [self._part(each) for each, _ in factors(self._machine, self._machine.start)]
        for residual in self._whole.residuals[len(self._states) :]:
            own = [_SUCCESS] * len(self._parts)
            if residual != _SUCCESS:
                own = [part for _, part in factors(self._machine, residual)]
            self._states.append(*map(self._place, self._parts, own))
        return Conjuncts(tuple(dfa for _, dfa in self._parts), self._states.rows())

    def _part(self, machine: Machine) -> tuple[_Diagram, Dfa]:
        diagram = _Diagram(machine, outlasts_success=True)
        diagram.build_from(0, self._work, max(CONJUNCT_STEPS, 2 * EAGER_STEPS // self._states.buffer.shape[1]))
        return diagram, Dfa(self._propositions, diagram.states.rows(), diagram.nodes.rows(), diagram.build_near)

    def _place(self, part: tuple[_Diagram, Dfa], residual: int) -> int:
        """A state that is new gets a little of what lies beyond it."""
        diagram, dfa = part
        nodes, state = len(diagram.nodes), diagram.state(residual)
        if state >= len(dfa.states):
            diagram.build_from(nodes, self._work, CONJUNCT_STEPS)
            dfa.states, dfa.nodes = diagram.states.rows(), diagram.nodes.rows()
        return state
