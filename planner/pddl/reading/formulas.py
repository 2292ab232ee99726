"""Reads conditions and PDDL3 constraints into tarski formulas."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import partial

from tarski.syntax import Atom, Formula, QuantifiedFormula, Quantifier, Term, Variable, land, lor, neg, top
from tarski.syntax.builtins import BuiltinPredicateSymbol

from planner.base.limits import checkpoint
from planner.pddl.lifted.problem import TrajectoryConstraint
from planner.pddl.lifted.vocabulary import Vocabulary
from planner.pddl.numbers import NUMBER, exact
from planner.pddl.reading.declarations import read_variables, unknown, wrong_arity
from planner.pddl.reading.sexpr import Group

Scope = Mapping[str, Variable]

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


def read_number(group: Group, index: int, what: str) -> Fraction:
    if not NUMBER.fullmatch(text := group.word(index, what)):
        raise group.expected(what, index)
    return exact(text, partial(group.position, index))


class FormulaReader:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.warnings: list[str] = []

    def condition(self, group: Group, scope: Scope) -> Formula:
        checkpoint()
        head = group.head
        if not group:
            return top
        if self.is_atom(group):
            return self.atom(group, scope)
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
        if head == "=" and not any(map(self._is_numeric, group[1:])):
            if len(group) != 3:
                raise wrong_arity("predicate", group, 2)
            equals = self.vocabulary.language.get_predicate(BuiltinPredicateSymbol.EQ)
            return Atom(equals, [self.term(group, index, scope) for index in (1, 2)])
        if head in ("=", "<", ">", "<=", ">="):
            raise group.unsupported("numeric conditions")
        if head == "preference":
            raise group.unsupported("preferences")
        if head in _EFFECTS_ONLY and head not in self.vocabulary.predicates:
            raise group.expected(CONDITION, 0, ", which belongs in an effect")
        return self.atom(group, scope, _KEYWORDS)

    def is_atom(self, group: Group) -> bool:
        """A predicate may bear the name of a keyword: its arguments tell them apart."""
        return group.head in self.vocabulary.predicates and Group not in map(type, group)

    def atom(self, group: Group, scope: Scope, keywords: tuple[str, ...] = ()) -> Atom:
        name = group.word(0, "a predicate")
        if name not in self.vocabulary.predicates:
            raise unknown("predicate", group, 0, [*self.vocabulary.predicates, *keywords])
        terms = [self.term(group, index, scope) for index in range(1, len(group))]
        signature = self.vocabulary.signatures[name]
        if len(terms) != len(signature):
            raise wrong_arity("predicate", group, len(signature))
        for index, type_ in enumerate(signature, 1):
            is_object = group[index] in self.vocabulary.constants
            if is_object and group[index] not in self.vocabulary.members(type_):
                self._warn_of_type(group, index, " or ".join(type_))
        return Atom(self.vocabulary.predicates[name], terms)

    def term(self, group: Group, index: int, scope: Scope) -> Term:
        name = group.word(index, "an object or a variable")
        known = scope if name[0] == "?" else self.vocabulary.constants
        if name in known:
            return known[name]
        if name[0] == "?":
            raise unknown("variable", group, index, scope)
        raise unknown("object", group, index, [f"?{name}"] if f"?{name}" in scope else known)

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

    def _is_numeric(self, item: Group | str) -> bool:
        if isinstance(item, Group):
            return True
        return item not in self.vocabulary.constants and (
            item in self.vocabulary.functions or bool(NUMBER.fullmatch(item))
        )

    def _warn_of_type(self, group: Group, index: int, type_name: str) -> None:
        if len(self.warnings) < MAX_TYPE_WARNINGS:
            self.warnings.append(
                f"{group.position(index)}: '{group[index]}' is not of type {type_name}, "
                f"which argument {index} of '{group.head}' asks for"
            )
