"""Reads conditions and PDDL3 constraints into tarski formulas."""

from collections.abc import Iterator
from fractions import Fraction

from tarski.syntax import Atom, Formula, QuantifiedFormula, Quantifier, Term, Variable, land, lor, neg, top
from tarski.syntax.builtins import BuiltinPredicateSymbol

from planner.base.limits import checkpoint
from planner.pddl.expressions import RELATIONS, Comparison
from planner.pddl.lifted.problem import NumericCondition, TrajectoryConstraint
from planner.pddl.lifted.vocabulary import Type, Vocabulary, plain
from planner.pddl.reading.declarations import read_variables, unknown, wrong_arity
from planner.pddl.reading.sexpr import Group
from planner.pddl.reading.terms import Lookups, Scope, TermReader, read_number
from planner.pddl.task import function_of

MAX_TYPE_WARNINGS = 5
CONDITION = "a condition"

_KEYWORDS = ("and", "or", "not", "imply", "exists", "forall")
_EFFECTS_ONLY = ("when", "oneof", "probabilistic", "increase", "decrease", "assign")
_CONSTRAINTS = {  # how many times and conditions each takes
    "at-end": (0, 1),
    "always": (0, 1),
    "sometime": (0, 1),
    "at-most-once": (0, 1),
    "sometime-after": (0, 2),
    "sometime-before": (0, 2),
    "within": (1, 1),
    "always-within": (1, 2),
    "hold-during": (2, 1),
    "hold-after": (1, 1),
}


class FormulaReader:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary, self.terms = vocabulary, TermReader(vocabulary)
        self.warnings: list[str] = []

    def condition(self, group: Group, scope: Scope) -> Formula:
        checkpoint()
        head = group.head
        if not group:
            return top
        if self.is_atom(group):
            return self._looked_up(group, scope)
        if head in ("and", "or"):
            parts = [self.condition(part, scope) for part in group.groups(1, CONDITION)]
            return (land if head == "and" else lor)(*parts, flat=True)
        if head == "not":
            return neg(self.condition(group.only("one condition"), scope))
        if head in ("imply", "implies"):
            group.ends_at(3, "(imply condition condition)")
            premise, conclusion = (self.condition(group.group(index, CONDITION), scope) for index in (1, 2))
            return lor(neg(premise), conclusion)
        if head in ("exists", "forall"):
            variables, body = self.quantifier(group, CONDITION)
            formula = self.condition(body, {**scope, **variables})
            quantifier = Quantifier.Exists if head == "exists" else Quantifier.Forall
            return QuantifiedFormula(quantifier, list(variables.values()), formula) if variables else formula
        if head in RELATIONS:
            return self._comparison(group, scope)
        if head == "preference":
            raise group.unsupported("preferences")
        if head in _EFFECTS_ONLY and head not in self.vocabulary.predicates:
            raise group.expected(CONDITION, 0, ", which belongs in an effect")
        return self._looked_up(group, scope, _KEYWORDS)

    def is_atom(self, group: Group) -> bool:
        """A predicate may bear the name of a keyword: its arguments tell them apart."""
        return group.head in self.vocabulary.predicates and Group not in map(type, group)

    def atom(self, group: Group, scope: Scope, keywords: tuple[str, ...] = (), lookups: Lookups | None = None) -> Atom:
        name = group.word(0, "a predicate")
        if name not in self.vocabulary.predicates:
            if name in self.vocabulary.functions:
                raise group.error(f"'{name}' is a function, not a predicate: compare it, or assign to it", 0)
            known = [other for other in self.vocabulary.predicates if not function_of(other)]
            raise unknown("predicate", group, 0, [*known, *keywords])
        terms = [self.terms.term(group, index, scope, lookups) for index in range(1, len(group))]
        signature = self.vocabulary.signatures[name]
        if len(terms) != len(signature):
            raise wrong_arity("predicate", group, len(signature))
        for index, type_ in enumerate(signature, 1):
            self._check_type(group, index, type_)
        return Atom(self.vocabulary.predicates[name], terms)

    def value(self, group: Group, index: int, atom: Atom, scope: Scope, lookups: Lookups | None) -> Term:
        """The object that is given to the function of this atom."""
        term, name = self.terms.term(group, index, scope, lookups), plain(atom.predicate.name)
        self._check_type(group, index, self.vocabulary.signatures[name][-1], f"a value of '{function_of(name)}'")
        return term

    def variables(self, group: Group, start: int = 0) -> dict[str, Variable]:
        variables: dict[str, Variable] = {}
        for name, type_, index in read_variables(group, start, self.vocabulary):
            if name in variables:
                raise group.error(f"the parameter '{name}' is repeated", index)
            variables[name] = Variable(name, self.vocabulary.sort(type_))
        return variables

    def quantifier(self, group: Group, what: str) -> tuple[dict[str, Variable], Group]:
        variables = self.variables(group.group(1, "variables in brackets"))
        body = group.group(2, what)
        group.ends_at(3, f"'{group.head}', which takes variables and {what}")
        return variables, body

    def constraints(
        self, group: Group, scope: Scope, variables: tuple[Variable, ...] = ()
    ) -> Iterator[TrajectoryConstraint]:
        if group.head == "and" or not group:
            for part in group.groups(1, "a constraint"):
                yield from self.constraints(part, scope, variables)
        elif group.head == "forall":
            more, body = self.quantifier(group, "a constraint")
            yield from self.constraints(body, {**scope, **more}, (*variables, *more.values()))
        elif group.head == "preference":
            raise group.unsupported("preferences")
        else:
            operator, start = ("at-end", 2) if group[:2] == ["at", "end"] else (group.head, 1)
            if operator not in _CONSTRAINTS:
                if operator in (*_KEYWORDS, *self.vocabulary.predicates):
                    raise group.expected("a constraint such as (always ...) or (sometime ...)", 0)
                raise unknown("constraint", group, 0, _CONSTRAINTS)
            middle = start + _CONSTRAINTS[operator][0]
            end = middle + _CONSTRAINTS[operator][1]
            times = tuple(self._time(group, index) for index in range(start, middle))
            conditions = [self._state_condition(group.group(index, CONDITION), scope) for index in range(middle, end)]
            group.ends_at(end, f"'{operator}'")
            yield TrajectoryConstraint(variables, operator, times, conditions)

    def _state_condition(self, group: Group, scope: Scope) -> Formula:
        if group.head in _CONSTRAINTS and not self.is_atom(group):
            raise group.unsupported("nested constraints")
        return self.condition(group, scope)

    def _time(self, group: Group, index: int) -> Fraction:
        time = read_number(group, index, "a number of steps")
        if time < 0:
            raise group.expected("a number of steps that is not negative", index)
        return time

    def _looked_up(self, group: Group, scope: Scope, keywords: tuple[str, ...] = ()) -> Formula:
        lookups = Lookups()
        return lookups.around(self.atom(group, scope, keywords, lookups))

    def _comparison(self, group: Group, scope: Scope) -> Formula:
        if len(group) != 3:
            raise wrong_arity("predicate", group, 2)
        terms, lookups = self.terms, Lookups()
        if group.head != "=" or terms.is_numeric(group, 1) or terms.is_numeric(group, 2):
            left, right = (terms.expression(group, index, scope, lookups) for index in (1, 2))
            return lookups.around(NumericCondition(Comparison(group.head, left, right)))
        for function, other in ((1, 2), (2, 1)):
            if terms.is_object_function(group, function):
                if group[other] == "undefined" and "undefined" not in self.vocabulary.constants:
                    terms.term(group, function, scope, lookups)
                    return neg(lookups.around())
                value = terms.term(group, other, scope, lookups)
                return lookups.around(terms.has_value(group, function, value, scope, lookups))
        equals = self.vocabulary.language.get_predicate(BuiltinPredicateSymbol.EQ)
        return Atom(equals, [terms.term(group, index, scope) for index in (1, 2)])

    def _check_type(self, group: Group, index: int, type_: Type, role: str = "") -> None:
        name = group[index]
        is_object = isinstance(name, str) and name in self.vocabulary.constants
        if is_object and name not in self.vocabulary.members(type_) and len(self.warnings) < MAX_TYPE_WARNINGS:
            role = role or f"argument {index} of '{group.head}'"
            self.warnings.append(
                f"{group.position(index)}: '{name}' is not of type {' or '.join(type_)}, which {role} asks for"
            )
