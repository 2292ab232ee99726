"""What the built-in translators share: formulas as Boolean functions, and progression from letter to letter."""

from collections.abc import Callable, Hashable, Sequence

from planner.goals.automata.machine import Work
from planner.goals.syntax.formula import PROPOSITIONAL, Formula, Op
from planner.goals.translators.bdd import NO, YES, Bdd


class Encoder:
    """Gives a formula's truth at one step as a function of that step's propositions and of a logic's own variables."""

    def __init__(self, work: Work) -> None:
        self.bdd = Bdd(work)
        self._propositions: dict[int, int] = {}

    def encode(self, formula: Formula) -> int:
        if formula.op not in PROPOSITIONAL:
            return self.temporal(formula)
        if formula.op is Op.PROPOSITION:
            [index] = formula.numbers
            if index not in self._propositions:
                self._propositions[index] = self.bdd.variable(index)
            return self._propositions[index]
        return self.connect(formula.op, self.operands(formula))

    def operands(self, formula: Formula) -> list[int]:
        """Encoded from the right, which puts the first proposition to be asked nearest the root."""
        return list(map(self.encode, reversed(formula.parts)))[::-1]

    def connect(self, op: Op, operands: list[int]) -> int:
        bdd = self.bdd
        if op is Op.NOT:
            return bdd.negate(operands[0])
        if op in (Op.IMPLIES, Op.IFF):
            left, right = operands
            return bdd.choose(left, right, YES if op is Op.IMPLIES else bdd.negate(right))
        result, join = (YES, bdd.both) if op in (Op.AND, Op.TRUE) else (NO, bdd.either)
        for operand in reversed(operands):
            result = join(operand, result)
        return result

    def temporal(self, formula: Formula) -> int:
        raise NotImplementedError


class Progression(Encoder):
    """A machine for a logic of the future. Its own variables are obligations: claims about the rest of the trace.

    A residual is a Boolean function. When a letter has been read only obligations are left in it, and
    each is replaced by what it means at the next letter.
    """

    start: int

    def __init__(self, work: Work) -> None:
        super().__init__(work)
        self.at_end: dict[int, bool] = {}  # an obligation's value if the trace has no next letter
        self.meanings: dict[int, Callable[[], int]] = {}
        self._obligations: dict[Hashable, int] = {}
        self._unfolded: dict[int, int] = {}

    def obligation(self, key: Hashable, at_end: bool, meaning: Callable[[], int], near: Sequence[int] = ()) -> int:
        """The variable for `key`. Its meaning is asked for late, so it may mention itself or ever new obligations."""
        if key not in self._obligations:
            variable = self._obligations[key] = self.bdd.variable(near=near)
            self.at_end[variable], self.meanings[variable] = at_end, meaning
        return self._obligations[key]

    def question(self, residual: int) -> int:
        return self.bdd.questions[residual]

    def answers(self, residual: int) -> tuple[int, int]:
        return self.bdd.answers(residual)

    def advance(self, residual: int) -> tuple[bool, int]:
        accepts = self.bdd.evaluate(residual, self.at_end.__getitem__)
        return accepts, self.bdd.substitute(residual, lambda variable: self.meanings[variable](), self._unfolded)
