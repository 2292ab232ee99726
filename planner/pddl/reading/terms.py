"""Reads terms: objects, variables, functions whose values are objects, and numeric expressions."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import count

from tarski.syntax import Atom, Formula, QuantifiedFormula, Quantifier, Term, Variable, land

from planner.pddl.expressions import OPERATORS, Expression, Fluent, Operation
from planner.pddl.lifted.vocabulary import ROOT_TYPE, Vocabulary, plain
from planner.pddl.numbers import NUMBER, exact
from planner.pddl.reading.declarations import unknown, wrong_arity
from planner.pddl.reading.sexpr import Group
from planner.pddl.task import value_predicate

Scope = Mapping[str, Variable]

FUNCTION = "a function such as (total-cost)"


class Lookups(list[Atom]):
    """A term such as `(place ?p)` is read as a new variable, and leaves here the atom that gives it its value."""

    @property
    def variables(self) -> list[Variable]:
        return [atom.subterms[-1] for atom in self]

    def around(self, *formulas: Formula) -> Formula:
        """The condition that all the terms have values, for which the formulas hold."""
        if not self:
            return formulas[0]
        return QuantifiedFormula(Quantifier.Exists, self.variables, land(*self, *formulas, flat=True))


def read_number(group: Group, index: int, what: str) -> Fraction:
    if not NUMBER.fullmatch(text := group.word(index, what)):
        raise group.expected(what, index)
    return exact(text, partial(group.position, index))


class TermReader:
    """Where no lookups are given, an argument must be a plain object or variable."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self._fresh = count()

    def term(self, group: Group, index: int, scope: Scope, lookups: Lookups | None = None) -> Term:
        if lookups is not None and self.is_object_function(group, index):
            value = self.new_variable()
            lookups.append(self.has_value(group, index, value, scope, lookups))
            return value
        name = group.word(index, "an object or a variable")
        known = scope if name[0] == "?" else self.vocabulary.constants
        if name in known:
            return known[name]
        if name[0] == "?":
            raise unknown("variable", group, index, scope)
        raise unknown("object", group, index, [f"?{name}"] if f"?{name}" in scope else known)

    def new_variable(self) -> Variable:
        return Variable(f"? {next(self._fresh)}", self.vocabulary.sort((ROOT_TYPE,)))

    def is_object_function(self, group: Group, index: int) -> bool:
        item = group[index] if index < len(group) else ""
        name = item.head if isinstance(item, Group) else "" if item in self.vocabulary.constants else item
        return value_predicate(name) in self.vocabulary.predicates

    def is_numeric(self, group: Group, index: int) -> bool:
        item = group[index]
        if self.is_object_function(group, index):
            return False
        return isinstance(item, Group) or (
            item not in self.vocabulary.constants
            and (item in self.vocabulary.functions or bool(NUMBER.fullmatch(item)))
        )

    def has_value(self, group: Group, index: int, value: Term, scope: Scope, lookups: Lookups | None) -> Atom:
        """The atom which says that the function at this place has the object `value`."""
        name, args = self._application(group, index, scope, lookups)
        return Atom(self.vocabulary.predicates[value_predicate(name)], [*args, value])

    def fluent(self, group: Group, index: int, scope: Scope, lookups: Lookups | None) -> Fluent:
        name, args = self._application(group, index, scope, lookups)
        if value_predicate(name) in self.vocabulary.predicates:
            raise group.error(f"expected a number, but the values of '{name}' are objects", index)
        return Fluent(name, tuple(arg.symbol if isinstance(arg, Variable) else plain(arg.name) for arg in args))

    def expression(
        self, group: Group, index: int, scope: Scope, lookups: Lookups | None, what: str = "a number or a function"
    ) -> Expression:
        item = group[index] if index < len(group) else ""
        if isinstance(item, str):
            if self.vocabulary.functions.get(item) != 0:
                return read_number(group, index, what)
        elif item.head == "is-violated":
            raise item.error("is-violated belongs in the :metric", 0)
        elif item.head in OPERATORS:
            first, *rest = [self.expression(item, place, scope, lookups) for place in range(1, max(2, len(item)))]
            if not rest:
                return Operation("-", Fraction(0), first) if item.head == "-" else first
            return Operation(item.head, first, _balanced("+" if item.head in "+-" else "*", rest))
        elif item.head in self.vocabulary.predicates and item.head not in self.vocabulary.functions:
            raise group.expected(what, index)
        return self.fluent(group, index, scope, lookups)

    def _application(self, parent: Group, index: int, scope: Scope, lookups: Lookups | None) -> tuple[str, list[Term]]:
        functions = self.vocabulary.functions
        if index < len(parent) and isinstance(name := parent[index], str) and functions.get(name) == 0:
            return name, []
        group = parent.group(index, FUNCTION)
        if group.head not in functions:
            raise unknown("function", group, 0, functions)
        if len(group) - 1 != functions[group.head]:
            raise wrong_arity("function", group, functions[group.head])
        return group.head, [self.term(group, place, scope, lookups) for place in range(1, len(group))]


def _balanced(operator: str, operands: Sequence[Expression]) -> Expression:
    """A long sum is a shallow tree, so that later phases may recurse."""
    middle = len(operands) // 2
    if not middle:
        return operands[0]
    return Operation(operator, _balanced(operator, operands[:middle]), _balanced(operator, operands[middle:]))
