"""A tarski Problem to schemas in normal form."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import count

from tarski import fstrips, syntax

from planner.base.errors import InputError, UnsupportedError
from planner.base.limits import checkpoint
from planner.pddl.capacity import MAX_DEPTH, exceeded
from planner.pddl.expressions import Comparison, Expression, Fluent, Operation, Update, reads
from planner.pddl.lifted.problem import (
    BranchingEffect,
    Chances,
    Facts,
    LiftedEffect,
    NumericCondition,
    NumericEffect,
    TrajectoryConstraint,
)
from planner.pddl.lifted.schemas import (
    ALWAYS,
    EQUALS,
    Branching,
    Change,
    Compared,
    ConstraintSchema,
    Form,
    Guarded,
    Literal,
    Parameter,
    Part,
    Range,
    Schema,
    Schemas,
    Updating,
    free_in,
    junction,
    quantified,
)
from planner.pddl.lifted.vocabulary import plain

Names = Mapping[str, str]
"""From the symbol of each tarski variable in scope to its own name."""


def normalise(problem: fstrips.Problem) -> Schemas:
    normaliser = Normaliser()
    actions, derivations = [], []
    for key, action in problem.actions.items():
        parameters, names = normaliser.bind(action.parameters, {})
        condition, change = normaliser.form(action.precondition, names), normaliser.change(action.effects, names)
        actions.append(Schema(key, plain(key), parameters, condition, change))
    for key, rule in problem.derived_predicates.items():
        parameters, names = normaliser.bind(rule.parameters, {})
        head = Literal(plain(rule.predicate.name), tuple(parameter.name for parameter in parameters))
        condition = normaliser.form(rule.formula, names)
        derivations.append(Schema(key, head.predicate, parameters, condition, _change([head], [])))
    constraints = tuple(map(normaliser.constraint, problem.constraints))
    goal, dice = normaliser.form(problem.goal, {}), problem.init.dice if isinstance(problem.init, Facts) else ()
    opening = Schema(":init", ":init", (), ALWAYS, normaliser.change(dice, {}))
    return Schemas(tuple(actions), tuple(derivations), goal, constraints, opening)


class Normaliser:
    """Pushes negations inward, flattens what is nested, and gives every variable a name of its own."""

    def __init__(self) -> None:
        self._numbers = count()
        self._ranges: dict[str, Range] = {}

    def bind(self, variables: Iterable[syntax.Variable], names: Names) -> tuple[tuple[Parameter, ...], Names]:
        fresh = [(v.symbol, Parameter(f"?{next(self._numbers)}", self._range(v.sort))) for v in variables]
        return tuple(parameter for _, parameter in fresh), {**names, **{symbol: new.name for symbol, new in fresh}}

    def form(self, formula: syntax.Formula | None, names: Names, positive: bool = True, depth: int = 0) -> Form:
        _check(depth)
        while syntax.is_neg(formula):
            formula, positive = formula.subformulas[0], not positive  # type: ignore[union-attr]
        if formula is None or isinstance(formula, syntax.Tautology | syntax.Contradiction):
            return junction(positive != isinstance(formula, syntax.Contradiction), ())
        if isinstance(formula, syntax.Atom):
            return self._literal(formula, names, positive)
        if isinstance(formula, NumericCondition):
            relation, left, right = formula.comparison
            left, right = renamed(left, names), renamed(right, names)
            return Compared(Comparison(relation, left, right), positive, variables_in(left, right))
        if isinstance(formula, syntax.QuantifiedFormula):
            variables, names = self.bind(formula.variables, names)
            universal = (formula.quantifier == syntax.Quantifier.Forall) == positive
            return quantified(universal, variables, self.form(formula.formula, names, positive, depth + 1))
        if not isinstance(formula, syntax.CompoundFormula):
            raise InputError(f"expected a tarski formula, found {type(formula).__name__}")
        parts = [self.form(part, names, positive, depth + 1) for part in _operands(formula)]
        return junction(syntax.is_and(formula) == positive, parts)

    def change(self, effects: Iterable[LiftedEffect], names: Names, depth: int = 0) -> Change:
        _check(depth)
        literals: list[Literal] = []
        parts: list[Part] = []
        for effect in effects:
            if not hasattr(effect, "condition"):
                raise InputError(f"expected a tarski effect, found {type(effect).__name__}")
            universal = isinstance(effect, fstrips.UniversalEffect)
            variables, inner = self.bind(effect.variables, names) if universal else ((), names)
            change, condition = self._unconditional(effect, inner, depth + 1), self.form(effect.condition, inner)
            if variables or condition != ALWAYS:
                parts += _guarded(variables, condition, change)
            else:
                literals += change.literals
                parts += change.parts
        return _change(literals, parts)

    def constraint(self, constraint: object) -> ConstraintSchema:
        if not isinstance(constraint, TrajectoryConstraint):
            raise UnsupportedError("the state constraints of a tarski Problem are not supported")
        variables, names = self.bind(constraint.variables, {})
        conditions = tuple(self.form(formula, names) for formula in constraint.conditions)
        return ConstraintSchema(variables, constraint.operator, constraint.times, conditions)

    def _unconditional(self, effect: LiftedEffect, names: Names, depth: int) -> Change:
        if isinstance(effect, fstrips.AddEffect | fstrips.DelEffect | fstrips.LiteralEffect):
            atom = effect.lit if isinstance(effect, fstrips.LiteralEffect) else effect.atom
            literal = self.form(atom, names, not isinstance(effect, fstrips.DelEffect))
            if not isinstance(literal, Literal) or literal.predicate == EQUALS:
                raise InputError(f"expected an atom in the effect {effect}")
            return Change((literal,), (), literal.free)
        if isinstance(effect, fstrips.UniversalEffect):
            return self.change(effect.effects, names, depth)
        if isinstance(effect, BranchingEffect):
            branches = tuple(self.change(branch, names, depth) for branch in effect.branches)
            chances, free = effect.probabilities, free_in(branches)
            if isinstance(chances, Chances):
                chances = replace(chances, amounts=tuple(renamed(amount, names) for amount in chances.amounts))
                free = tuple(dict.fromkeys(free + variables_in(*chances.amounts)))
            return branches[0] if len(branches) == 1 else _change([], [Branching(branches, chances, free)])
        if isinstance(effect, NumericEffect):
            fluent, amount = renamed_fluent(effect.update.fluent, names), renamed(effect.update.amount, names)
            return _change([], [Updating(Update(fluent, effect.update.operator, amount), variables_in(fluent, amount))])
        if isinstance(effect, fstrips.FunctionalEffect) and isinstance(effect.lhs.sort, syntax.Interval):
            return _change([], [])  # no condition may read a number
        raise UnsupportedError(f"effects on functions are not supported: {effect}")

    def _literal(self, atom: syntax.Atom, names: Names, positive: bool) -> Literal:
        predicate = plain(atom.predicate.name)
        if atom.predicate.builtin and predicate not in ("=", "!="):
            raise UnsupportedError(f"numeric conditions are not supported: {atom}")
        terms = []
        for term in atom.subterms:
            if not isinstance(term, syntax.Variable | syntax.Constant) or isinstance(term.sort, syntax.Interval):
                raise UnsupportedError(f"numeric conditions and functions in conditions are not supported: {atom}")
            if isinstance(term, syntax.Variable) and term.symbol not in names:
                raise InputError(f"unknown variable '{term.symbol}' in {atom}")
            terms.append(names[term.symbol] if isinstance(term, syntax.Variable) else plain(term.name))
        if atom.predicate.builtin:
            return Literal(EQUALS, tuple(terms), positive == (predicate == "="))
        return Literal(predicate, tuple(terms), positive)

    def _range(self, sort: syntax.Sort) -> Range:
        if sort.name not in self._ranges:
            if isinstance(sort, syntax.Interval):
                raise UnsupportedError(f"numeric parameters are not supported: the type '{sort.name}' is an interval")
            objects = sorted(plain(constant.name) for constant in sort.domain())
            self._ranges[sort.name] = Range(sort.name, tuple(objects), frozenset(objects))
        return self._ranges[sort.name]


def renamed(expression: Expression, names: Names) -> Expression:
    if isinstance(expression, Operation):
        return Operation(expression.operator, renamed(expression.left, names), renamed(expression.right, names))
    return renamed_fluent(expression, names) if isinstance(expression, Fluent) else expression


def renamed_fluent(fluent: Fluent, names: Names) -> Fluent:
    return Fluent(fluent.function, tuple(names[arg] if arg[0] == "?" else arg for arg in fluent.args))


def variables_in(*expressions: Expression) -> tuple[str, ...]:
    args = (arg for expression in expressions for fluent in reads(expression) for arg in fluent.args)
    return tuple(dict.fromkeys(arg for arg in args if arg[0] == "?"))


def _check(depth: int) -> None:
    checkpoint()
    if depth > MAX_DEPTH:
        raise exceeded(MAX_DEPTH, "levels of nesting")


def _operands(formula: syntax.CompoundFormula) -> Iterator[syntax.Formula]:
    """Without recursion, since tarski builds a long conjunction as a deep tree."""
    pending = [formula]
    while pending:
        part = pending.pop()
        if isinstance(part, syntax.CompoundFormula) and part.connective == formula.connective:
            pending += reversed(part.subformulas)
        else:
            yield part


def _change(literals: list[Literal], parts: list[Part]) -> Change:
    return Change(tuple(literals), tuple(parts), free_in([*literals, *parts]))


def _guarded(variables: tuple[Parameter, ...], condition: Form, change: Change) -> Iterator[Guarded]:
    """A `forall` is joined to each `when` in it, so that the condition can pick the instances."""
    rest = change
    if variables:
        for part in change.parts:
            if isinstance(part, Guarded):
                both, joined = variables + part.variables, junction(True, [condition, part.condition])
                yield Guarded(both, joined, part.change, free_in([joined, part.change], both))
        rest = _change(list(change.literals), [part for part in change.parts if not isinstance(part, Guarded)])
    if rest.literals or rest.parts:
        yield Guarded(variables, condition, rest, free_in([condition, rest], variables))
