"""Replaces each maximal propositional part of a formula by one proposition."""

from collections.abc import Hashable
from dataclasses import replace

from planner.base.limits import checkpoint
from planner.goals.syntax.formula import Formula, Op, apply
from planner.pddl.conditions import FALSE, TRUE, And, Condition, conjunction, disjunction, negation

# A larger part is split. Conditions are trees that others walk by recursion, and each `<->` doubles one.
MAX_HEIGHT = 24
IFF_HEIGHT = 4


class Propositions:
    """Numbers conditions as they first appear. A condition and its negation share a number."""

    def __init__(self) -> None:
        self.conditions: list[Condition] = []
        self._literals: dict[Hashable, Formula] = {}

    def abstract(self, formula: Formula) -> Formula:
        checkpoint()
        if _is_condition(formula):
            return self._literal(_condition(formula))
        parts = formula.parts
        if formula.op in (Op.AND, Op.OR):
            plain = [part for part in parts if _is_condition(part)]
            if len(plain) > 1:
                merged = self._literal(_condition(apply(formula.op, *plain)))
                others = [part for part in parts if not _is_condition(part)]
                return apply(formula.op, merged, *map(self.abstract, others))
        return replace(formula, parts=tuple(map(self.abstract, parts)))

    def _literal(self, condition: Condition) -> Formula:
        if condition in (TRUE, FALSE):
            return Formula(Op.TRUE if condition == TRUE else Op.FALSE)
        key = _unordered(condition)
        if key not in self._literals:
            if isinstance(condition, int) and condition < 0:
                condition = ~condition
            proposition = Formula(Op.PROPOSITION, numbers=(len(self.conditions),))
            self.conditions.append(condition)
            self._literals[_unordered(condition)] = proposition
            self._literals[_unordered(negation(condition))] = apply(Op.NOT, proposition)
        return self._literals[key]


def _is_condition(formula: Formula) -> bool:
    return formula.propositional and formula.depth <= MAX_HEIGHT and _height(formula) <= MAX_HEIGHT


def _height(formula: Formula) -> int:
    return max(map(_height, formula.parts)) + (IFF_HEIGHT if formula.op is Op.IFF else 1) if formula.parts else 0


def _condition(formula: Formula) -> Condition:
    parts = list(map(_condition, formula.parts))
    match formula.op:
        case Op.NOT:
            return negation(parts[0])
        case Op.AND:
            return conjunction(parts)
        case Op.OR | Op.FALSE:
            return disjunction(parts)
        case Op.IMPLIES:
            return disjunction((negation(parts[0]), parts[1]))
        case Op.IFF:
            return disjunction((conjunction(parts), conjunction(map(negation, parts))))
    return formula.condition


def _unordered(condition: Condition) -> Hashable:
    if isinstance(condition, int):
        return condition
    return isinstance(condition, And), frozenset(map(_unordered, condition.parts))
