"""A tarski Problem to schemas in normal form."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import count

from tarski import fstrips, syntax

from planner.base.errors import InputError, UnsupportedError
from planner.base.limits import checkpoint
from planner.pddl.capacity import MAX_DEPTH, exceeded
from planner.pddl.expressions import Comparison, Expression, Fluent, Operation, Update, reads
from planner.pddl.lifted.arithmetic import cost_update, metric_of, update_of
from planner.pddl.lifted.problem import (
    BranchingEffect,
    Chances,
    Clause,
    Facts,
    LiftedEffect,
    NumericCondition,
    NumericEffect,
    PartialCondition,
    Trajectory,
)
from planner.pddl.lifted.schemas import (
    ALWAYS,
    EQUALS,
    Branching,
    Change,
    ClauseSchema,
    Compared,
    Form,
    Guarded,
    Literal,
    Parameter,
    Part,
    Range,
    Schema,
    Schemas,
    TrajectorySchema,
    Updating,
    free_in,
    junction,
    quantified,
)
from planner.pddl.lifted.vocabulary import plain

Names = Mapping[str, str]
"""From the symbol of each tarski variable in scope to its own name."""


def normalise(problem: fstrips.Problem, numeric: bool = True) -> Schemas:
    """If not `numeric`, costs and updates in tarski's own classes are left out."""
    normaliser = Normaliser(numeric)
    actions, derivations = [], []
    for key, action in problem.actions.items():
        parameters, names = normaliser.bind(action.parameters, {})
        condition, change = normaliser.form(action.precondition, names), normaliser.change(action.effects, names)
        if numeric and (cost := cost_update(action, names)):
            change = _change(list(change.literals), [*change.parts, _updating(cost)])
        actions.append(Schema(key, plain(key), parameters, condition, change))
    for key, rule in problem.derived_predicates.items():
        parameters, names = normaliser.bind(rule.parameters, {})
        head = Literal(plain(rule.predicate.name), tuple(parameter.name for parameter in parameters))
        condition = normaliser.form(rule.formula, names)
        derivations.append(Schema(key, head.predicate, parameters, condition, _change([head], [])))
    clauses = tuple(map(normaliser.clause, problem.constraints))
    goal, dice = normaliser.form(problem.goal, {}), problem.init.dice if isinstance(problem.init, Facts) else ()
    opening = Schema(":init", ":init", (), ALWAYS, normaliser.change(dice, {}))
    return Schemas(tuple(actions), tuple(derivations), goal, clauses, opening, metric_of(problem))


class Normaliser:
    """Pushes negations inward, flattens what is nested, and gives every variable a name of its own."""

    def __init__(self, numeric: bool = True) -> None:
        self._numeric = numeric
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
        if isinstance(formula, PartialCondition):
            if positive or formula.is_total():
                return self.form(formula.formula, names, positive, depth)
            return self.form(formula.denial, names, True, depth)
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

    def clause(self, clause: object) -> ClauseSchema:
        if not isinstance(clause, Clause):
            raise UnsupportedError("the state constraints of a tarski Problem are not supported")
        variables, names = self.bind(clause.variables, {})
        body = self._trajectory(clause.body, names, True)
        return ClauseSchema(variables, body, clause.template, clause.preference, clause.in_goal)

    def _trajectory(self, trajectory: Trajectory, names: Names, positive: bool) -> TrajectorySchema:
        """Under a `not`, a condition stands as the negation of its denial, so that an undefined one makes it false."""
        variables, names = self.bind(trajectory.variables, names)
        positive ^= trajectory.operator == "not"
        parts: list[TrajectorySchema | Form] = []
        for part in trajectory.parts:
            if isinstance(part, Trajectory):
                parts.append(self._trajectory(part, names, positive))
            else:
                form = self.form(part, names, positive)
                parts.append(form if positive else TrajectorySchema("not", (form,)))
        return TrajectorySchema(trajectory.operator, tuple(parts), trajectory.times, variables)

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
            return _change([], [_updating(Update(fluent, effect.update.operator, amount))])
        if isinstance(effect, fstrips.FunctionalEffect) and isinstance(effect.lhs.sort, syntax.Interval):
            return _change([], [_updating(update_of(effect, names))] if self._numeric else [])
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


def _updating(update: Update) -> Updating:
    return Updating(update, variables_in(update.fluent, update.amount))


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
