"""The machine for an LTLf formula, by progression (Bacchus and Kabanza, 2000)."""

from functools import cache, partial

from planner.goals.automata.machine import Machine, Work
from planner.goals.syntax.formula import PAST, Formula, Op, subformulas
from planner.goals.translators.bdd import NO, YES
from planner.goals.translators.ppltl import PastMachine
from planner.goals.translators.progression import Progression


def ltlf_machine(formula: Formula, work: Work) -> Machine:
    has_past = any(member.op in PAST for member in subformulas(formula))
    return MixedMachine(formula, work) if has_past else LtlfMachine(formula, work)


class FutureOperators(Progression):
    def __init__(self, work: Work) -> None:
        super().__init__(work)
        self._untils: dict[int, tuple[int, bool]] = {}  # for each until: that it holds next, and whether it is weak

    def temporal(self, formula: Formula) -> int:
        negate, bound = self.bdd.negate, formula.numbers
        steps = bound[0] if bound else 1
        match formula.op, self.operands(formula):
            case Op.LAST, []:
                return negate(self._after(1, YES, YES))
            case Op.NEXT, [body]:
                return self._after(steps, YES, body)
            case Op.WEAK_NEXT, [body]:
                return negate(self._after(steps, YES, negate(body)))
            case Op.EVENTUALLY, [body]:
                return self._window(YES, body, *bound)
            case Op.ALWAYS, [body]:
                return negate(self._window(YES, negate(body), *bound))
            case Op.UNTIL, [left, right]:
                return self._window(left, right, *bound)
            case Op.WEAK_UNTIL, [left, right] if bound:
                return negate(self._window(negate(right), negate(self.bdd.either(left, right)), *bound))
            case Op.WEAK_UNTIL, [left, right]:
                return self._until(left, right, weak=True)
            case Op.RELEASE, [left, right]:
                return negate(self._window(negate(left), negate(right), *bound))
        raise AssertionError(formula.op)

    def _after(self, steps: int, meanwhile: int, body: int) -> int:
        """`body` holds in exactly so many steps. Each step has an obligation, made when a trace gets that far."""
        if steps == 0 or body == NO:
            return body
        holds_next, is_weak = self._untils.get(body, (NO, True))
        if steps == 1 and not is_weak:  # a second variable for `X F p` would give a chain of n such 2^n residuals
            return self.bdd.both(meanwhile, holds_next)
        key = (steps, meanwhile, body, "after") if steps > 1 else body
        later = self.obligation(key, False, lambda: self._after(steps - 1, meanwhile, body), near=[meanwhile, body])
        return self.bdd.both(meanwhile, later)

    def _window(self, left: int, right: int, first: int = 0, last: int | None = None) -> int:
        """`left U right`, with `right` from `first` to `last` steps on."""
        until = self._until(left, right) if last is None else self._within(left, right, last - first)
        return self._after(first, left, until)

    def _within(self, left: int, right: int, steps: int) -> int:
        """`left U right` in at most so many steps.

        The obligations are the binary digits of one number: how long the wait for `right` will be at the next letter.
        A deadline compares that number with a constant, so of two open deadlines the residual keeps only one.
        """
        bdd, width = self.bdd, steps.bit_length()
        if steps == 0 or right in (NO, YES):
            return right

        def digit(place: int) -> int:
            """Of the wait at this letter: 0, or one more than at the next. All ones stand for too long, or never."""
            carry = self.connect(Op.AND, digits[:place][::-1])
            longer = bdd.either(bdd.choose(digits[place], bdd.negate(carry), carry), self.connect(Op.AND, digits[::-1]))
            return bdd.choose(right, NO, bdd.choose(left, longer, YES))

        digits: list[int] = []
        in_time = NO  # the digits so far make a number below those of `steps`
        for place in range(width):
            key = left, right, width, place
            digits.append(self.obligation(key, True, cache(partial(digit, place)), near=[left, right]))
            in_time = bdd.choose(digits[-1], *((in_time, YES) if steps >> place & 1 else (NO, in_time)))
        return bdd.either(right, bdd.both(left, in_time))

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


class LtlfMachine(FutureOperators):
    def __init__(self, formula: Formula, work: Work) -> None:
        super().__init__(work)
        self.start = self.encode(formula)


class MixedMachine(PastMachine, FutureOperators):
    """For past operators under future ones. It progresses the formula, and keeps the past's bits beside it."""

    def temporal(self, formula: Formula) -> int:
        return (PastMachine if formula.op in PAST else FutureOperators).temporal(self, formula)

    def carry(self, value: int) -> tuple[bool, int]:
        return FutureOperators.advance(self, value)
