"""The machine for an LTLf formula."""

from planner.goals.automata.machine import Work
from planner.goals.syntax.formula import Formula, Op
from planner.goals.translators.bdd import NO, YES
from planner.goals.translators.progression import Progression


class LtlfMachine(Progression):
    def __init__(self, formula: Formula, work: Work) -> None:
        super().__init__(work)
        self._untils: dict[int, tuple[int, bool]] = {}  # for each until: that it holds next, and whether it is weak
        self.start = self.encode(formula)

    def temporal(self, formula: Formula) -> int:
        negate = self.bdd.negate
        match formula.op, self.operands(formula):
            case Op.LAST, []:
                return negate(self._next(YES))
            case Op.NEXT, [body]:
                return self._next(body)
            case Op.WEAK_NEXT, [body]:
                return negate(self._next(negate(body)))
            case Op.EVENTUALLY, [body]:
                return self._until(YES, body)
            case Op.ALWAYS, [body]:
                return negate(self._until(YES, negate(body)))
            case Op.UNTIL | Op.WEAK_UNTIL, [left, right]:
                return self._until(left, right, weak=formula.op is Op.WEAK_UNTIL)
            case Op.RELEASE, [left, right]:
                return negate(self._until(negate(left), negate(right)))
        raise AssertionError(formula.op)

    def _next(self, body: int) -> int:
        return NO if body == NO else self.obligation(body, False, lambda: body, near=[body])

    def _until(self, left: int, right: int, weak: bool = False) -> int:
        if right == NO and not weak:
            return NO
        later = self.obligation((left, right, weak), weak, lambda: now, near=[left, right])
        # An until on the right implies this one. Saying so leaves a chain of n untils n residuals, not 2^n.
        inner, inner_is_weak = self._untils.get(right, (NO, False))
        if weak or not inner_is_weak:
            later = self.bdd.either(later, inner)
        now: int = self.bdd.either(right, self.bdd.both(left, later))
        self._untils[now] = later, weak
        return now
