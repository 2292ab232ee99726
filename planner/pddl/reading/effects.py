"""Reads effects into tarski's, with `oneof`, `probabilistic` and exact updates beside them."""

from collections.abc import Callable, Container
from fractions import Fraction
from functools import partial

from tarski.fstrips import AddEffect, DelEffect, UniversalEffect
from tarski.syntax import Atom, land, neg

from planner.base.limits import checkpoint
from planner.pddl.expressions import Operation, Update
from planner.pddl.lifted.problem import FAILURE, BranchingEffect, Chances, LiftedEffect, NumericEffect
from planner.pddl.lifted.vocabulary import plain
from planner.pddl.numbers import distribution
from planner.pddl.reading.formulas import CONDITION, FormulaReader
from planner.pddl.reading.sexpr import Group
from planner.pddl.reading.terms import Lookups, Scope

EFFECT = "an effect"

_UPDATES = {"increase": "+", "decrease": "+", "assign": "=", "scale-up": "*", "scale-down": "*"}
_KEYWORDS = ("and", "not", "when", "forall", "oneof", "probabilistic", "increase")


class EffectReader:
    def __init__(self, formulas: FormulaReader, derived: Container[str]) -> None:
        self.formulas, self.terms = formulas, formulas.terms
        self.derived = derived
        self.cleared: set[str] = set()  # the predicates of the object fluents that an effect may leave undefined

    def effects(self, group: Group, scope: Scope, in_oneof: bool = False) -> list[LiftedEffect]:
        checkpoint()
        head = group.head
        if self.formulas.is_atom(group):
            return self._literal(AddEffect, group, scope)
        if head == "and" or not group:
            return [effect for part in group.groups(1, EFFECT) for effect in self.effects(part, scope, in_oneof)]
        if head == "not":
            return self._literal(DelEffect, group.only("one atom"), scope)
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
            return self.dice(group, scope, lambda branch: self.effects(branch, scope))
        if head in _UPDATES:
            return self.update(head, group, scope)
        return self._literal(AddEffect, group, scope, _KEYWORDS)

    def basic_atom(
        self, group: Group, scope: Scope, keywords: tuple[str, ...] = (), lookups: Lookups | None = None
    ) -> Atom:
        """An atom whose truth can be set."""
        if group.head in self.derived:
            raise group.error(f"'{group.head}' is a derived predicate, so only its rules can make it true or false", 0)
        if group.head in (*_KEYWORDS, "or", "imply", "exists", "=") and not self.formulas.is_atom(group):
            hints = {"or": "; (oneof ...) is the choice between effects", "=": "; (assign ...) sets a function"}
            raise group.expected(EFFECT if keywords else "an atom", 0, hints.get(group.head, "") if keywords else "")
        return self.formulas.atom(group, scope, keywords, lookups)

    def update(self, keyword: str, group: Group, scope: Scope) -> list[LiftedEffect]:
        group.ends_at(3, f"({group.head} function amount)")
        if keyword == "assign" and self.terms.is_object_function(group, 1):
            return self._assign_object(group, scope)
        lookups = Lookups()
        fluent, amount = self.terms.fluent(group, 1, scope, lookups), self.terms.expression(group, 2, scope, lookups)
        if keyword == "decrease":
            amount = Operation("-", Fraction(0), amount)
        elif keyword == "scale-down":
            amount = Operation("/", Fraction(1), amount)
        return _looked_up(lookups, NumericEffect(Update(fluent, _UPDATES[keyword], amount)))

    def dice(self, group: Group, scope: Scope, read: Callable[[Group], list[LiftedEffect]]) -> list[LiftedEffect]:
        lookups, indices = Lookups(), range(1, max(2, len(group)), 2)
        amounts, branches = [], []
        for index in indices:
            amounts.append(self.terms.expression(group, index, scope, lookups, "a probability"))
            branches.append(read(group.group(index + 1, EFFECT)))
        branches.append([])
        places = [partial(group.position, index) for index in indices]
        numbers = [amount for amount in amounts if isinstance(amount, Fraction)]
        if len(numbers) < len(amounts):
            return _looked_up(lookups, BranchingEffect(branches, Chances(tuple(amounts), places, group.position)))
        chances = distribution(numbers, places, group.position)
        possible = [branch for branch, chance in zip(branches, chances, strict=True) if chance]
        return [BranchingEffect(possible, tuple(filter(None, chances)))]

    def _literal(
        self, kind: type[LiftedEffect], group: Group, scope: Scope, keywords: tuple[str, ...] = ()
    ) -> list[LiftedEffect]:
        lookups = Lookups()
        return _looked_up(lookups, kind(self.basic_atom(group, scope, keywords, lookups)))

    def _assign_object(self, group: Group, scope: Scope) -> list[LiftedEffect]:
        """Every value is deleted, and the add of the new one beats that."""
        lookups, old = Lookups(), self.terms.new_variable()
        had = self.terms.has_value(group, 1, old, scope, lookups)
        effects = _looked_up(lookups, UniversalEffect([old], [DelEffect(had)]))
        if group[2:] == ["undefined"] and "undefined" not in self.terms.vocabulary.constants:
            self.cleared.add(plain(had.predicate.name))
            return effects
        new = self.formulas.value(group, 2, had, scope, lookups)
        return effects + _looked_up(lookups, AddEffect(Atom(had.predicate, [*had.subterms[:-1], new])))


def _looked_up(lookups: Lookups, effect: LiftedEffect) -> list[LiftedEffect]:
    """The effect for the values that its terms have. If one has none, the action fails."""
    if not lookups:
        return [effect]
    return [
        UniversalEffect(lookups.variables, [effect], land(*lookups, flat=True)),
        NumericEffect(FAILURE, neg(lookups.around())),
    ]
