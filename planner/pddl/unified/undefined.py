"""Fluents without an initial value. The library's validator rejects a plan that reads one, wherever it stands.

PDDL is more lenient: a Boolean is then false, and another disjunct may make up for an undefined comparison. So a
condition that may read such a fluent is given a guard, which says that all it reads has a value.
"""

from collections.abc import Iterator, Sequence

from unified_planning.model import Effect, FNode, OperatorKind

from planner.pddl.unified.expressions import Expressions, group

TRUE, FALSE = "(and)", "(or)"
_COMPARISONS = (OperatorKind.LE, OperatorKind.LT, OperatorKind.EQUALS)


class Guards:
    def __init__(self, expressions: Expressions) -> None:
        self._expressions, self._text, self._names = expressions, expressions.text, expressions.names
        self._static = self._names.problem.get_static_fluents()

    def of_conditions(self, conditions: Sequence[FNode], *, is_simplified: bool) -> Iterator[str]:
        """For conditions that must all hold. The library simplifies an action's as it grounds it, but no others."""
        for condition in _operands(conditions, OperatorKind.AND):
            literal = condition.arg(0) if condition.is_not() else condition
            is_plain = condition.is_fluent_exp() or literal.node_type in _COMPARISONS  # PDDL makes it false already
            if not is_plain and self._may_lack(condition):
                yield self._defined(condition, is_simplified)

    def of_effects(self, effects: Sequence[Effect]) -> Iterator[str]:
        """An update of a number or an object needs none: from an undefined value, it is not applicable in PDDL."""
        for effect in effects:
            if self._may_lack(effect.condition):
                guard = self._defined(effect.condition, is_simplified=True)
                yield self._expressions.quantified("forall", effect.forall, guard)
            if effect.fluent.type.is_bool_type() and self._may_lack(effect.value):
                guard = group("imply", self._text(effect.condition), self._defined(effect.value, is_simplified=False))
                yield self._expressions.quantified("forall", effect.forall, guard)

    def _may_lack(self, node: FNode) -> bool:
        partial = self._names.partial
        return bool(partial) and any(each.fluent() in partial for each in _fluents_in(node))

    def _defined(self, node: FNode, is_simplified: bool) -> str:
        if not self._may_lack(node):
            return TRUE
        if node.is_exists() or node.is_forall():
            return self._expressions.quantified("forall", node.variables(), self._defined(node.arg(0), is_simplified))
        if not (node.is_and() or node.is_or() or node.is_not() or node.is_implies() or node.is_iff()):
            return group("and", *(self._has_value(each) for each in sorted(_fluents_in(node), key=str)))
        parts = _operands([node], node.node_type) if node.is_and() or node.is_or() else node.args
        read = group("and", *(self._defined(part, is_simplified) for part in parts))
        return group("or", read, self._settled(node, True), self._settled(node, False)) if is_simplified else read

    def _has_value(self, fluent: FNode) -> str:
        if flag := self._names.flags.get(fluent.fluent().name):
            return group(flag, *map(self._expressions.argument, fluent.args))
        return TRUE if fluent.type.is_bool_type() else group("=", self._text(fluent), self._text(fluent))

    def _settled(self, node: FNode, truth: bool) -> str:
        """Whether the library finds this truth value when it grounds the action, and so never reads the rest."""
        if node.is_not():
            return self._settled(node.arg(0), not truth)
        if node.is_implies():
            premise, conclusion = self._settled(node.arg(0), not truth), self._settled(node.arg(1), truth)
            return group("or" if truth else "and", premise, conclusion)
        if node.is_and() or node.is_or():
            parts = (self._settled(part, truth) for part in _operands([node], node.node_type))
            return group("and" if node.is_and() == truth else "or", *parts)
        if node.is_exists() or node.is_forall() or node.environment.free_vars_oracle.get_free_variables(node):
            return FALSE
        if any(each.fluent() not in self._static for each in _fluents_in(node)):
            return FALSE
        literal = self._text(node) if truth else group("not", self._text(node))
        return group("and", self._defined(node, is_simplified=False), literal)


def _fluents_in(node: FNode) -> set[FNode]:
    return set(node.environment.free_vars_extractor.get(node))


def _operands(nodes: Sequence[FNode], operator: OperatorKind) -> Iterator[FNode]:
    pending = list(nodes)[::-1]
    while pending:
        if (node := pending.pop()).node_type == operator:
            pending += node.args[::-1]
        else:
            yield node
