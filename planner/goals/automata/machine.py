"""Automata that read a letter one proposition at a time, and their product."""

import sys
from collections.abc import Hashable, Sequence
from typing import Generic, Protocol, TypeVar

from planner.base.limits import checkpoint

DEAD = 0
NO_QUESTION = sys.maxsize

Key = TypeVar("Key", bound=Hashable)


class Machine(Protocol):
    """A deterministic automaton that is never written out.

    A residual is a number for what is left to decide, at the start of a letter or part of the way through it.
    Every machine has the residual DEAD, which asks nothing and accepts nothing, now or later.
    """

    start: int

    def question(self, residual: int) -> int:
        """The lowest proposition of this letter that still matters, or NO_QUESTION."""

    def answers(self, residual: int) -> tuple[int, int]:
        """The residuals if that proposition is false, and if it is true."""

    def advance(self, residual: int) -> tuple[bool, int]:
        """With no question left: whether a trace that ends here is accepted, and the next letter's residual."""


class Work:
    """Counts steps, so that where an effort is given up does not depend on the clock."""

    def __init__(self) -> None:
        self.steps = 0

    def spend(self, steps: int = 1) -> None:
        self.steps += steps
        checkpoint()


class Residuals(Generic[Key]):
    """Numbers a machine's residuals as they appear, and keeps the question of each."""

    def __init__(self, dead: Key) -> None:
        self.keys = [dead]
        self.questions = [NO_QUESTION]
        self._numbers = {dead: DEAD}

    def number(self, key: Key, question: int) -> int:
        number = self._numbers.setdefault(key, len(self.keys))
        if number == len(self.keys):
            self.keys.append(key)
            self.questions.append(question)
        return number


class Both:
    """Accepts a trace that both machines accept."""

    def __init__(self, left: Machine, right: Machine, work: Work) -> None:
        self._left, self._right, self._work = left, right, work
        self._residuals = Residuals((DEAD, DEAD))
        self._answers: dict[int, tuple[int, int]] = {}
        self._advanced: dict[int, tuple[bool, int]] = {}
        self.start = self._pair(left.start, right.start)

    def question(self, residual: int) -> int:
        return self._residuals.questions[residual]

    def answers(self, residual: int) -> tuple[int, int]:
        if residual not in self._answers:
            self._work.spend()
            asked = self._residuals.questions[residual]
            left, right = self._residuals.keys[residual]
            lefts = self._left.answers(left) if self._left.question(left) == asked else (left, left)
            rights = self._right.answers(right) if self._right.question(right) == asked else (right, right)
            self._answers[residual] = self._pair(lefts[0], rights[0]), self._pair(lefts[1], rights[1])
        return self._answers[residual]

    def advance(self, residual: int) -> tuple[bool, int]:
        if residual not in self._advanced:
            self._work.spend()
            left, right = self._residuals.keys[residual]
            left_accepts, left = self._left.advance(left)
            right_accepts, right = self._right.advance(right)
            self._advanced[residual] = left_accepts and right_accepts, self._pair(left, right)
        return self._advanced[residual]

    def _pair(self, left: int, right: int) -> int:
        if left == DEAD or right == DEAD:
            return DEAD
        return self._residuals.number((left, right), min(self._left.question(left), self._right.question(right)))


def product(machines: Sequence[Machine], work: Work) -> Machine:
    """A balanced tree, so that an answer costs a logarithmic number of steps however many machines there are."""
    if len(machines) == 1:
        return machines[0]
    middle = len(machines) // 2
    return Both(product(machines[:middle], work), product(machines[middle:], work), work)
