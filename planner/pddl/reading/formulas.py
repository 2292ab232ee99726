"""Reads conditions into tarski formulas."""

from functools import partial

from tarski.syntax import Atom, Formula, QuantifiedFormula, Quantifier, Term, Variable, land, lor, neg, top
from tarski.syntax.builtins import BuiltinPredicateSymbol

from planner.base.limits import checkpoint
from planner.pddl.expressions import RELATIONS, Comparison
from planner.pddl.lifted.problem import NumericCondition, PartialCondition
from planner.pddl.lifted.vocabulary import Type, Vocabulary, plain
from planner.pddl.reading.declarations import read_variables, unknown, wrong_arity
from planner.pddl.reading.sexpr import Group
from planner.pddl.reading.terms import Lookups, Scope, TermReader
from planner.pddl.task import function_of

MAX_TYPE_WARNINGS = 5
CONDITION = "a condition"

KEYWORDS = ("and", "or", "not", "imply", "exists", "forall")
_EFFECTS_ONLY = ("when", "oneof", "probabilistic", "increase", "decrease", "assign")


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
            raise group.unsupported("preferences in preconditions, and anywhere but under (and ...) and (forall ...),")
        if head in _EFFECTS_ONLY and head not in self.vocabulary.predicates:
            raise group.expected(CONDITION, 0, ", which belongs in an effect")
        return self._looked_up(group, scope, KEYWORDS)

    def is_atom(self, group: Group) -> bool:
        """A predicate may bear the name of a keyword: its arguments tell them apart."""
        return group.head in self.vocabulary.predicates and Group not in map(type, group)

    def atom(self, group: Group, scope: Scope, keywords: tuple[str, ...] = (), lookups: Lookups | None = None) -> Atom:
        name = group.word(0, "a predicate")
        if name not in self.vocabulary.predicates:
            if name in self.vocabulary.functions:
                raise group.error(f"'{name}' is a function, not a predicate: compare it, or assign to it", 0)
            if self.is_type(group):
                raise group.error(f"'{name}' is a type, and only :objects and :constants give an object its type", 0)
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

    def is_type(self, group: Group) -> bool:
        """Whether it is a type that stands as a predicate, such as `(mug ?i)`."""
        vocabulary, name = self.vocabulary, group.head
        is_taken = name in vocabulary.predicates or name in vocabulary.functions
        return len(group) == 2 and name in vocabulary.subtypes and not is_taken

    def _looked_up(self, group: Group, scope: Scope, keywords: tuple[str, ...] = ()) -> Formula:
        lookups = Lookups()
        if not self.is_type(group):
            return self._partial(lookups, self.atom(group, scope, keywords, lookups))
        member = Variable("? member", self.vocabulary.sort((group.head,)))
        is_member = self._equality(member, self.terms.term(group, 1, scope, lookups))
        return self._partial(lookups, QuantifiedFormula(Quantifier.Exists, [member], is_member))

    def _partial(self, lookups: Lookups, formula: Formula, denial: Formula | None = None) -> Formula:
        """The formula for the values that the object fluents have. `denial` is for one that reads a fluent itself."""
        if not lookups and denial is None:
            return formula
        functions = [plain(atom.predicate.name) for atom in (*lookups, *([formula] if denial is not None else []))]
        denial = lookups.around(neg(formula) if denial is None else denial)
        return PartialCondition(lookups.around(formula), denial, partial(self.vocabulary.total.issuperset, functions))

    def _equality(self, left: Term, right: Term) -> Atom:
        return Atom(self.vocabulary.language.get_predicate(BuiltinPredicateSymbol.EQ), [left, right])

    def _comparison(self, group: Group, scope: Scope) -> Formula:
        if len(group) != 3:
            raise wrong_arity("predicate", group, 2)
        terms, lookups = self.terms, Lookups()
        if group.head != "=" or terms.is_numeric(group, 1) or terms.is_numeric(group, 2):
            left, right = (terms.expression(group, index, scope, lookups) for index in (1, 2))
            return self._partial(lookups, NumericCondition(Comparison(group.head, left, right)))
        for function, other in ((1, 2), (2, 1)):
            if terms.is_object_function(group, function):
                if group[other] == "undefined" and "undefined" not in self.vocabulary.constants:
                    terms.term(group, function, scope, lookups)
                    return neg(lookups.around())
                value = terms.term(group, other, scope, lookups)
                has_value, another = terms.has_value(group, function, value, scope, lookups), terms.new_variable()
                has_another = Lookups([Atom(has_value.predicate, [*has_value.subterms[:-1], another])])
                return self._partial(lookups, has_value, has_another.around(neg(self._equality(another, value))))
        return self._equality(terms.term(group, 1, scope), terms.term(group, 2, scope))

    def _check_type(self, group: Group, index: int, type_: Type, role: str = "") -> None:
        name = group[index]
        is_object = isinstance(name, str) and name in self.vocabulary.constants
        if is_object and name not in self.vocabulary.members(type_) and len(self.warnings) < MAX_TYPE_WARNINGS:
            role = role or f"argument {index} of '{group.head}'"
            self.warnings.append(
                f"{group.position(index)}: '{name}' is not of type {' or '.join(type_)}, which {role} asks for"
            )
