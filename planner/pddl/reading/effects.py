"""Reads effects into tarski's, with `oneof` and `probabilistic` beside them."""

from collections.abc import Container
from fractions import Fraction
from functools import partial

from tarski.fstrips import AddEffect, DelEffect, UniversalEffect
from tarski.syntax import Atom

from planner.base.limits import checkpoint
from planner.pddl.lifted.problem import BranchingEffect, LiftedEffect
from planner.pddl.numbers import NUMBER, bounded, check_probability, remainder
from planner.pddl.reading.declarations import unknown, wrong_arity
from planner.pddl.reading.formulas import CONDITION, FormulaReader, Scope, read_number
from planner.pddl.reading.sexpr import Group

EFFECT = "an effect"

_UPDATES = ("increase", "decrease", "assign", "scale-up", "scale-down")
_KEYWORDS = ("and", "not", "when", "forall", "oneof", "probabilistic", "increase")


class EffectReader:
    def __init__(self, formulas: FormulaReader, derived: Container[str]) -> None:
        self.formulas = formulas
        self.derived = derived

    def effects(self, group: Group, scope: Scope, in_oneof: bool = False) -> list[LiftedEffect]:
        checkpoint()
        head = group.head
        if self.formulas.is_atom(group):
            return [AddEffect(self.basic_atom(group, scope))]
        if head == "and" or not group:
            return [effect for part in group.groups(1, EFFECT) for effect in self.effects(part, scope, in_oneof)]
        if head == "not":
            return [DelEffect(self.basic_atom(group.only("one atom"), scope))]
        if head == "when":
            condition = self.formulas.condition(group.group(1, CONDITION), scope)
            effects = self.effects(group.group(2, EFFECT), scope, in_oneof)
            group.ends_at(3, "(when condition effect)")
            return [UniversalEffect([], effects, condition)]
        if head == "forall":
            variables, body = self.formulas.quantifier(group, EFFECT)
            return [UniversalEffect(list(variables.values()), self.effects(body, {**scope, **variables}, in_oneof))]
        if head == "oneof":
            group.group(1, EFFECT)
            return [BranchingEffect([self.effects(branch, scope, True) for branch in group.groups(1, EFFECT)])]
        if head == "probabilistic":
            if in_oneof:
                raise group.unsupported("probabilistic effects inside a oneof")
            return [self._dice(group, scope)]
        if head in _UPDATES:  # no condition may read a number, so none can bear on the value
            self.function(group, 1, scope)
            self.quantity(group, 2, scope)
            group.ends_at(3, f"({head} function amount)")
            return []
        return [AddEffect(self.basic_atom(group, scope, _KEYWORDS))]

    def basic_atom(self, group: Group, scope: Scope, keywords: tuple[str, ...] = ()) -> Atom:
        """An atom whose truth can be set."""
        if group.head in self.derived:
            raise group.error(f"'{group.head}' is a derived predicate, so only its rules can make it true or false", 0)
        if group.head in (*_KEYWORDS, "or", "imply", "exists", "=") and not self.formulas.is_atom(group):
            hint = "; (oneof ...) is the choice between effects" if keywords and group.head == "or" else ""
            raise group.expected(EFFECT if keywords else "an atom", 0, hint)
        return self.formulas.atom(group, scope, keywords)

    def function(self, parent: Group, index: int, scope: Scope) -> None:
        functions = self.formulas.vocabulary.functions
        if index < len(parent) and isinstance(name := parent[index], str) and functions.get(name) == 0:
            return
        group = parent.group(index, "a function such as (total-cost)")
        if group.head not in functions:
            raise unknown("function", group, 0, functions)
        if len(group) - 1 != functions[group.head]:
            raise wrong_arity("function", group, functions[group.head])
        for place in range(1, len(group)):
            self.formulas.term(group, place, scope)

    def quantity(self, parent: Group, index: int, scope: Scope) -> None:
        """Check a numeric expression."""
        item = parent[index] if index < len(parent) else ""
        if isinstance(item, str):
            if not NUMBER.fullmatch(item) and self.formulas.vocabulary.functions.get(item) != 0:
                raise parent.expected("a number or a function", index)
        elif item.head == "is-violated":
            raise item.unsupported("preferences")
        elif item.head in ("+", "-", "*", "/"):
            for place in range(1, max(2, len(item))):
                self.quantity(item, place, scope)
        else:
            self.function(parent, index, scope)

    def _dice(self, group: Group, scope: Scope) -> BranchingEffect:
        outcomes: list[tuple[Fraction, list[LiftedEffect]]] = []
        total = Fraction(0)
        for index in range(1, max(2, len(group)), 2):
            if index < len(group) and isinstance(item := group[index], Group) and self._is_computed(item):
                raise group.unsupported("probabilities that are numeric expressions", index)
            probability = read_number(group, index, "a probability")
            check_probability(probability, partial(group.position, index))
            total = bounded(total + probability, group.position)
            outcomes.append((probability, self.effects(group.group(index + 1, EFFECT), scope)))
        outcomes.append((remainder(total, group.position), []))
        possible = [outcome for outcome in outcomes if outcome[0]]
        return BranchingEffect([branch for _, branch in possible], tuple(chance for chance, _ in possible))

    def _is_computed(self, group: Group) -> bool:
        return group.head in ("+", "-", "*", "/") or group.head in self.formulas.vocabulary.functions
