"""Writes a machine out as a decision diagram, and reads a DFA as a machine again."""

from collections.abc import Sequence

from planner.goals.automata.machine import DEAD, NO_QUESTION, Machine, Work
from planner.goals.dfa import UNBUILT, Dfa, NodeRow, StateRow, Verdict

_SUCCESS = (True, -1)


class Diagram:
    """The states and nodes of a DFA, as far as they are built. Rows are only ever appended or filled in."""

    def __init__(self, machine: Machine, *, ends_at_success: bool = False) -> None:
        """With `ends_at_success` there is one accepting state, which is never left."""
        self._machine, self._ends_at_success = machine, ends_at_success
        self.states: list[StateRow] = []
        self.nodes: list[NodeRow] = []
        self.built: list[int] = []  # the nodes, in the order in which they were built
        self._state_of: dict[tuple[bool, int], int] = {}
        self._node_of: dict[int, int] = {}
        self._residuals: list[int] = []  # of each node
        self._state(False, machine.start)

    def builds_whole(self, work: Work, steps: float) -> bool:
        """Build breadth first, and return whether so many steps were enough."""
        limit = work.steps + steps
        while len(self.built) < len(self.nodes) and work.steps < limit:
            work.spend()
            self.build(len(self.built))
        return len(self.built) == len(self.nodes)

    def build(self, node: int) -> None:
        residual = self._residuals[node]
        question = self._machine.question(residual)
        if question == NO_QUESTION:  # a state that only counts still needs a node, or it could not wait to be built
            question, answers = 0, (residual, residual)
        else:
            answers = self._machine.answers(residual)
        if_false, if_true = map(self._reference, answers)
        self.nodes[node] = question, if_false, if_true
        self.built.append(node)

    def _reference(self, residual: int) -> int:
        if self._machine.question(residual) != NO_QUESTION:
            return self._node(residual)
        return ~self._state(*self._machine.advance(residual))

    def _node(self, residual: int) -> int:
        if residual not in self._node_of:
            self._node_of[residual] = len(self.nodes)
            self._residuals.append(residual)
            self.nodes.append((UNBUILT, 0, 0))
        return self._node_of[residual]

    def _state(self, accepts: bool, residual: int) -> int:
        key = _SUCCESS if accepts and self._ends_at_success else (accepts, residual)
        if key not in self._state_of:
            verdict = Verdict.ACCEPTING if accepts else Verdict.HOPELESS if residual == DEAD else Verdict.PENDING
            stays = key == _SUCCESS or verdict is Verdict.HOPELESS
            self._state_of[key] = len(self.states)
            self.states.append((~len(self.states) if stays else self._node(residual), int(verdict)))
        return self._state_of[key]


class DfaMachine:
    """A whole DFA as a machine. `questions` renumbers its propositions, and must keep their order.

    A node's residual is odd, and that of a state which has just been reached is even.
    """

    def __init__(self, dfa: Dfa, questions: Sequence[int]) -> None:
        self._dfa, self._questions = dfa, questions
        self.start = self._residual(dfa.states[0][0])

    def question(self, residual: int) -> int:
        return self._questions[self._dfa.nodes[residual // 2][0]] if residual % 2 else NO_QUESTION

    def answers(self, residual: int) -> tuple[int, int]:
        _, if_false, if_true = self._dfa.nodes[residual // 2]
        return self._residual(if_false), self._residual(if_true)

    def advance(self, residual: int) -> tuple[bool, int]:
        if residual == DEAD:
            return False, DEAD
        root, verdict = self._dfa.states[residual // 2 - 1]
        return verdict == Verdict.ACCEPTING, self._residual(root)

    def _residual(self, reference: int) -> int:
        if reference >= 0:
            return 2 * reference + 1
        return DEAD if self._dfa.verdict(~reference) is Verdict.HOPELESS else 2 * ~reference + 2
