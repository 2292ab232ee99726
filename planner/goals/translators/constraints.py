"""PDDL3 constraints and temporal `:goal`s as formulas. The initial state is step 0."""

from collections.abc import Container, Iterable
from math import ceil, floor

from planner.goals.automata.machine import NO_QUESTION, Work
from planner.goals.syntax.formula import Formula, Op, apply, atom
from planner.goals.syntax.propositions import Propositions
from planner.goals.translators.ltlf import ltlf_machine
from planner.pddl.conditions import Condition, holds
from planner.pddl.task import Constraint

NEVER = 1 << 62  # no trace has so many steps


_PLAIN = {
    "not": Op.NOT,
    "always": Op.ALWAYS,
    "sometime": Op.EVENTUALLY,
    "eventually": Op.EVENTUALLY,
    "next": Op.NEXT,
    "weak-next": Op.WEAK_NEXT,
    "until": Op.UNTIL,
    "weak-until": Op.WEAK_UNTIL,
    "release": Op.RELEASE,
}


def constraint_formula(constraint: Constraint | Condition) -> Formula:
    if not isinstance(constraint, Constraint):
        return atom("", constraint)
    operator, parts = constraint.operator, tuple(map(constraint_formula, constraint.parts))
    if operator in _PLAIN:
        return apply(_PLAIN[operator], *parts)
    if operator in ("and", "or"):
        op, unit = (Op.AND, Op.TRUE) if operator == "and" else (Op.OR, Op.FALSE)
        return parts[0] if len(parts) == 1 else apply(op if parts else unit, *parts)
    p, q = parts[0], parts[-1]
    not_p = apply(Op.NOT, p)
    match operator:
        case "at-end":
            return at_end(p)
        case "at-most-once":
            return apply(Op.ALWAYS, apply(Op.IMPLIES, p, apply(Op.WEAK_UNTIL, p, apply(Op.ALWAYS, not_p))))
        case "sometime-after":
            return apply(Op.ALWAYS, apply(Op.IMPLIES, p, apply(Op.EVENTUALLY, q)))
        case "sometime-before":
            return apply(Op.WEAK_UNTIL, not_p, apply(Op.AND, q, not_p))
        case "within":
            return _bounded(Op.EVENTUALLY, p, 0, floor(constraint.times[0]))
        case "always-within":
            return apply(Op.ALWAYS, apply(Op.IMPLIES, p, _bounded(Op.EVENTUALLY, q, 0, floor(constraint.times[0]))))
        case "hold-during":
            return _bounded(Op.ALWAYS, p, ceil(constraint.times[0]), ceil(constraint.times[1]) - 1)
        case "hold-after":
            return _bounded(Op.ALWAYS, p, ceil(constraint.times[0]))
    raise AssertionError(operator)


def is_met(constraint: Constraint, trace: Iterable[Container[int]]) -> bool:
    """Whether a trace, given by the true atoms of each state, satisfies the constraint."""
    propositions = Propositions()
    machine = ltlf_machine(propositions.abstract(constraint_formula(constraint)), Work())
    accepts, residual = False, machine.start
    for true_atoms in trace:
        while (question := machine.question(residual)) != NO_QUESTION:
            residual = machine.answers(residual)[holds(propositions.conditions[question], true_atoms)]
        accepts, residual = machine.advance(residual)
    return accepts


def at_end(formula: Formula) -> Formula:
    return apply(Op.EVENTUALLY, apply(Op.AND, formula, apply(Op.LAST)))


def _bounded(op: Op, body: Formula, first: int, last: int | None = None) -> Formula:
    first = min(max(first, 0), NEVER)
    if last is not None and last < first:
        return apply(Op.TRUE if op is Op.ALWAYS else Op.FALSE)
    return Formula(op, (body,), numbers=(first,) if last is None else (first, min(last, NEVER)))
