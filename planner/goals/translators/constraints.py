"""PDDL3 constraints as formulas, and the machine for those that count steps. The initial state is step 0."""

from math import ceil, floor

from planner.goals.automata.machine import Work
from planner.goals.syntax.formula import Formula, Op, apply, atom
from planner.goals.translators.bdd import NO, YES
from planner.goals.translators.progression import Progression
from planner.pddl.task import Constraint


def constraint_formula(constraint: Constraint) -> Formula:
    parts = tuple(atom("", condition) for condition in constraint.conditions)
    p, q = parts[0], parts[-1]
    not_p = apply(Op.NOT, p)
    match constraint.operator:
        case "at-end":
            return at_end(p)
        case "always":
            return apply(Op.ALWAYS, p)
        case "sometime":
            return apply(Op.EVENTUALLY, p)
        case "at-most-once":
            return apply(Op.ALWAYS, apply(Op.IMPLIES, p, apply(Op.WEAK_UNTIL, p, apply(Op.ALWAYS, not_p))))
        case "sometime-after":
            return apply(Op.ALWAYS, apply(Op.IMPLIES, p, apply(Op.EVENTUALLY, q)))
        case "sometime-before":
            return apply(Op.WEAK_UNTIL, not_p, apply(Op.AND, q, not_p))
        case "within" | "always-within":
            return Formula(Op(constraint.operator), parts, numbers=tuple(map(floor, constraint.times)))
        case "hold-during" | "hold-after":
            return Formula(Op.HOLD, parts, numbers=tuple(map(ceil, constraint.times)))
    raise AssertionError(constraint.operator)


def at_end(formula: Formula) -> Formula:
    return apply(Op.EVENTUALLY, apply(Op.AND, formula, apply(Op.LAST)))


class TimedMachine(Progression):
    """Has an obligation for each value of a counter, made only when a trace gets that far.

    When the trace ends, a deadline that is still open fails, and steps that never happen demand nothing.
    """

    def __init__(self, formula: Formula, work: Work) -> None:
        super().__init__(work)
        self.start = self.encode(formula)

    def temporal(self, formula: Formula) -> int:
        operands = self.operands(formula)
        if formula.op is Op.HOLD:
            return self._hold(operands[0], *formula.numbers)
        [steps] = formula.numbers
        if formula.op is Op.WITHIN:
            return self._await(operands[0], steps, YES)
        trigger, response = operands
        idle = self.obligation("idle", True, lambda: now)
        # Only the oldest open deadline matters, since one response meets them all.
        now: int = self.bdd.choose(trigger, self._await(response, steps, idle), idle)
        return now

    def _await(self, response: int, steps: int, then: int) -> int:
        """The response comes now or in the next `steps` steps, and `then` follows."""
        if steps < 0 or response == NO:
            return NO
        later = self.obligation(steps, False, lambda: self._await(response, steps - 1, then)) if steps else NO
        return self.bdd.choose(response, then, later)

    def _hold(self, body: int, begin: int, end: int | None = None) -> int:
        """The body holds from `begin` steps on, and before `end` steps."""
        if body == YES or (end is not None and end <= max(begin, 0)):
            return YES
        window = max(begin - 1, 0), None if end is None else end - 1
        later = self.obligation(window, True, lambda: self._hold(body, *window))
        return later if begin > 0 else self.bdd.both(body, later)
