"""The machine for a pure-past formula. It remembers one bit for each temporal subformula."""

from planner.goals.automata.machine import DEAD, Residuals, Work
from planner.goals.syntax.formula import Formula, Op
from planner.goals.translators.bdd import NO, YES
from planner.goals.translators.progression import Encoder


class PastMachine(Encoder):
    """A residual is a tuple of functions of this letter: the formula's value, then the new value of each bit."""

    def __init__(self, formula: Formula, work: Work) -> None:
        super().__init__(work)
        self._work = work
        self._bits: dict[tuple[int, ...], int] = {}
        self._updates: dict[int, int] = {}  # every bit starts false
        self._latches: set[int] = set()  # the bits that stay true once they are
        self._value = self.encode(formula)
        self._residuals: Residuals[tuple[int, ...]] = Residuals(())
        self._advanced = {DEAD: (False, DEAD)}
        self.start = self._recall(self._value, dict.fromkeys(self._updates, NO))

    def temporal(self, formula: Formula) -> int:
        negate, bound = self.bdd.negate, formula.numbers
        steps = bound[0] if bound else 1
        match formula.op, self.operands(formula):
            case Op.FIRST, []:
                return negate(self._yesterday(YES))
            case Op.YESTERDAY, [body]:
                return self._before(steps, YES, body)
            case Op.WEAK_YESTERDAY, [body]:
                return negate(self._before(steps, YES, negate(body)))
            case Op.ONCE, [body]:
                return self._since_within(YES, body, *bound)
            case Op.HISTORICALLY, [body]:
                return negate(self._since_within(YES, negate(body), *bound))
            case Op.SINCE, [left, right]:
                return self._since_within(left, right, *bound)
        raise AssertionError(formula.op)

    def question(self, residual: int) -> int:
        return self._residuals.questions[residual]

    def answers(self, residual: int) -> tuple[int, int]:
        bdd, asked = self.bdd, self.question(residual)
        pairs = [bdd.answers(f) if bdd.questions[f] == asked else (f, f) for f in self._residuals.keys[residual]]
        if_false, if_true = zip(*pairs, strict=True)
        return self._residual(if_false), self._residual(if_true)

    def advance(self, residual: int) -> tuple[bool, int]:
        if residual not in self._advanced:
            value, *bits = self._residuals.keys[residual]
            accepts, value = self.carry(value)
            self._advanced[residual] = accepts, self._recall(value, dict(zip(self._updates, bits, strict=True)))
        return self._advanced[residual]

    def carry(self, value: int) -> tuple[bool, int]:
        """Once a letter is read: whether the trace may end there, and the formula's value at the next letter."""
        return value == YES, self._value

    def _yesterday(self, body: int) -> int:
        bit = self._bit(body)
        self._updates[bit] = body
        return bit

    def _before(self, steps: int, meanwhile: int, body: int) -> int:
        for _ in range(steps):
            body = self.bdd.both(meanwhile, self._yesterday(body))
        return body

    def _since_within(self, left: int, right: int, first: int = 0, last: int | None = None) -> int:
        """`left S right`, with `right` from `first` to `last` steps ago."""
        since = self._since(left, right) if last is None else right
        for _ in range(0 if last is None else last - first):
            since = self.bdd.either(right, self._before(1, left, since))
        return self._before(first, left, since)

    def _since(self, left: int, right: int) -> int:
        bit = self._bit(left, right)
        self._updates[bit] = self.bdd.either(right, self.bdd.both(left, bit))
        if left == YES:
            self._latches.add(bit)
        return self._updates[bit]

    def _bit(self, *operands: int) -> int:
        if operands not in self._bits:
            self._bits[operands] = self.bdd.variable(near=operands)
        return self._bits[operands]

    def _recall(self, value: int, memory: dict[int, int]) -> int:
        """The residual at the start of a letter; DEAD if the latches that are set rule the formula out."""
        substitute = self.bdd.substitute
        if substitute(value, lambda v: YES if v in self._latches and memory[v] == YES else v, {}) == NO:
            return DEAD
        done: dict[int, int] = {}
        functions = (value, *self._updates.values())
        return self._residual(tuple(substitute(f, lambda v: memory.get(v, v), done) for f in functions))

    def _residual(self, functions: tuple[int, ...]) -> int:
        self._work.spend(1 + len(functions) // 16)
        return self._residuals.number(functions, min(map(self.bdd.questions.__getitem__, functions)))
