"""The goal's automata as a policy holds them. They are its memory of the trace."""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

from planner.goals.dfa import UNBUILT, Dfa, Verdict
from planner.pddl.conditions import Condition


class Status(StrEnum):
    PENDING = "pending"
    MET = "met"
    FAILED = "failed"
    UNKNOWN = "unknown"  # the trace has left the part of the automaton that the planner built


_STATUSES = {Verdict.PENDING: Status.PENDING, Verdict.ACCEPTING: Status.MET, Verdict.HOPELESS: Status.FAILED}
_VERDICTS = {status: verdict for verdict, status in _STATUSES.items()} | {Status.UNKNOWN: Verdict.HOPELESS}


class AutomatonState(NamedTuple):
    status: Status
    next: int  # a reference: a test's index, or `~state`


class Test(NamedTuple):
    """A node of the diagram that finds the next state. It refers only to tests before it, so there is no cycle."""

    proposition: int
    if_false: int
    if_true: int


class Automaton(NamedTuple):
    tests: Sequence[Test]
    states: Sequence[AutomatonState]
    start: int = 0

    def as_dfa(self, propositions: Sequence[Condition]) -> Dfa:
        """It has only the propositions that it tests."""
        used = {index: place for place, index in enumerate(sorted({test.proposition for test in self.tests}))}
        states = [(state.next, int(_VERDICTS[state.status])) for state in self.states]
        nodes = [(used[proposition], if_false, if_true) for proposition, if_false, if_true in self.tests]
        return Dfa([propositions[index] for index in used], states, nodes)


class Copy:
    """What is built of a DFA, as an `Automaton`.

    An automaton that is `alone` ends the run when it accepts, and its states are numbered by a walk from the start, so
    that the order of building leaves no trace. Any other keeps the numbers of its states, which reductions name.
    """

    def __init__(self, dfa: Dfa, start: int, propositions: Mapping[Condition, int], *, alone: bool) -> None:
        rows, self._nodes = dfa.snapshot()
        self._propositions = [propositions[each] for each in dfa.propositions]
        self._walk: list[int | None] = [start] if alone else [*range(len(rows))]  # None is all that is not built
        self.number_of = {state: number for number, state in enumerate(self._walk)}
        self._tests: list[Test] = []
        self._copies: dict[int, int] = {}
        states = []
        for number, state in enumerate(self._walk):
            status = Status.UNKNOWN if state is None else _STATUSES[dfa.verdict(state)]
            goes_on = status is Status.PENDING or (status is Status.MET and not alone)
            states.append(AutomatonState(status, self._copy(rows[state or 0][0]) if goes_on else ~number))
        self.automaton = Automaton(self._tests, states, self.number_of[start])

    def _copy(self, root: int) -> int:
        copies, stack = self._copies, [root]
        while stack:
            reference = stack.pop()
            if reference in copies:
                continue
            if reference < 0 or self._nodes[reference][0] == UNBUILT:
                copies[reference] = ~self._number(~reference if reference < 0 else None)
                continue
            proposition, if_false, if_true = self._nodes[reference]
            if if_false in copies and if_true in copies:
                copies[reference] = len(self._tests)
                self._tests.append(Test(self._propositions[proposition], copies[if_false], copies[if_true]))
            else:
                stack += (reference, if_true, if_false)
        return copies[root]

    def _number(self, state: int | None) -> int:
        if state not in self.number_of:
            self.number_of[state] = len(self._walk)
            self._walk.append(state)
        return self.number_of[state]
