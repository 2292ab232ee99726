"""Conditions as branching programs, and the kernels that read them in a state."""

from typing import NamedTuple

from planner.kernels.buffers import Bytes, Ints, ints
from planner.kernels.compiler import inline
from planner.pddl.conditions import And, Condition
from planner.pddl.task import Task

NO, YES = -2, -1


class Logic(NamedTuple):
    """A program is NO, YES or a row of `tests`: (atom, the program if it is false, the program if it is true)."""

    tests: Ints
    axioms: Ints  # (head, program)
    stratum_start: Ints


class LogicCompiler:
    def __init__(self) -> None:
        self._tests: list[int] = []
        self._programs: dict[Condition, int] = {}

    def program(self, condition: Condition) -> int:
        program = self._programs.get(condition)
        if program is None:
            program = self._programs[condition] = self._branch(condition, NO, YES)
        return program

    def finish(self, task: Task) -> Logic:
        axioms = [(head, self.program(body)) for stratum in task.axioms for head, body in stratum]
        stratum_start = ints([0, *map(len, task.axioms)]).cumsum()
        return Logic(ints(self._tests, 3), ints(axioms, 2), ints(stratum_start))

    def _branch(self, condition: Condition, if_false: int, if_true: int) -> int:
        if isinstance(condition, int):
            self._tests += (condition, if_false, if_true) if condition >= 0 else (~condition, if_true, if_false)
            return len(self._tests) // 3 - 1
        if isinstance(condition, And):
            for part in reversed(condition.parts):
                if_true = self._branch(part, if_false, if_true)
            return if_true
        for part in reversed(condition.parts):
            if_false = self._branch(part, if_false, if_true)
        return if_false


@inline
def holds(tests: Ints, program: int, truth: Bytes) -> bool:
    while program >= 0:
        program = tests[program, 1 + truth[tests[program, 0]]]
    return program == YES


@inline
def derive(logic: Logic, truth: Bytes) -> None:
    """Set the derived atoms in `truth` from the fluent ones."""
    for axiom in range(len(logic.axioms)):
        truth[logic.axioms[axiom, 0]] = 0
    for stratum in range(len(logic.stratum_start) - 1):
        changed = True
        while changed:
            changed = False
            for axiom in range(logic.stratum_start[stratum], logic.stratum_start[stratum + 1]):
                head = logic.axioms[axiom, 0]
                if not truth[head] and holds(logic.tests, logic.axioms[axiom, 1], truth):
                    truth[head] = 1
                    changed = True
