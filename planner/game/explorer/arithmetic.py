"""A task's numeric expressions as one straight-line program, which is run whenever a state is loaded."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from planner.game.explorer.packing import read_number
from planner.game.explorer.rationals import COMPARE, OPERATIONS, UNDEFINED, Memo, Rationals, combine
from planner.kernels.buffers import Bytes, Ints, Longs, ints
from planner.kernels.compiler import subroutine
from planner.pddl.expressions import RELATIONS, Expression, Operation
from planner.pddl.task import Task


class Arithmetic(NamedTuple):
    registers: Longs  # codes of rationals; the task's numbers come first
    steps: Ints  # (operation, left register, right register, the result's register)
    comparisons: Ints  # in the task's order: (atom, left register, right register, its truth if less, equal, more)
    memo: Memo


class ArithmeticCompiler:
    def __init__(self, task: Task, rationals: Rationals) -> None:
        self._task, self._rationals = task, rationals
        self._registers: dict[Expression, int] = {fluent: number for number, fluent in enumerate(task.numbers)}
        self._steps: list[tuple[int, int, int, int]] = []

    def register(self, expression: Expression) -> int:
        """Where its value in the loaded state stands."""
        if isinstance(expression, Operation) and expression not in self._registers:
            left, right = self.register(expression.left), self.register(expression.right)
            self._steps.append((OPERATIONS[expression.operator], left, right, len(self._registers)))
        return self._registers.setdefault(expression, len(self._registers))

    def finish(self) -> Arithmetic:
        comparisons = [
            (atom, self.register(left), self.register(right), *(RELATIONS[relation](sign, 0) for sign in (-1, 0, 1)))
            for atom, (relation, left, right) in self._task.comparisons.items()
        ]
        codes = [self._rationals.code(each if isinstance(each, Fraction) else None) for each in self._registers]
        return Arithmetic(np.array(codes, np.int64), ints(self._steps, 4), ints(comparisons, 6), self._rationals.memo)


@subroutine
def compute(arithmetic: Arithmetic, fields: Longs, keys: Longs, key: int, truth: Bytes) -> None:
    """Fill the registers from a key, and set the comparisons in `truth`. After an overflow, a true one may be false."""
    registers, steps, comparisons, memo = arithmetic
    memo.size.overflows = 0
    for number in range(len(fields) // 2):
        registers[number] = read_number(fields, keys, key, number)
    for step in range(len(steps)):
        registers[steps[step, 3]] = combine(memo, steps[step, 0], registers[steps[step, 1]], registers[steps[step, 2]])
    for row in range(len(comparisons)):
        sign = combine(memo, COMPARE, registers[comparisons[row, 1]], registers[comparisons[row, 2]])
        truth[comparisons[row, 0]] = 0 if sign == UNDEFINED else comparisons[row, 4 + (sign >> 32)]
