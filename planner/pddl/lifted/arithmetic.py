"""The numbers of a tarski Problem that was made elsewhere: its costs, updates, initial values and metric."""

from collections.abc import Mapping
from fractions import Fraction
from numbers import Real

from tarski import fstrips, syntax
from tarski.model import ExtensionalFunctionDefinition, Model

from planner.base.errors import InputError, UnsupportedError
from planner.pddl.expressions import OPERATORS, Expression, Fluent, Operation, Update
from planner.pddl.lifted.problem import Metric, Values
from planner.pddl.lifted.vocabulary import plain

TOTAL_COST = Fluent("total-cost", ())


def cost_update(action: fstrips.Action, names: Mapping[str, str]) -> Update | None:
    """tarski's reader moves `(increase (total-cost) ...)` from the effects to `Action.cost`."""
    if action.cost is None:
        return None
    return Update(TOTAL_COST, "+", _expression(getattr(action.cost, "addend", action.cost), names))


def update_of(effect: fstrips.FunctionalEffect, names: Mapping[str, str]) -> Update:
    """tarski writes `increase` and `decrease` as assignments."""
    fluent, amount = _fluent(effect.lhs, names), _expression(effect.rhs, names)
    if isinstance(effect, fstrips.IncreaseEffect):
        return Update(fluent, "+", amount)
    if isinstance(amount, Operation) and amount.operator in "+-" and amount.left == fluent:
        return Update(fluent, "+", Operation(amount.operator, Fraction(0), amount.right))
    if isinstance(amount, Operation) and amount.operator == "+" and amount.right == fluent:
        return Update(fluent, "+", amount.left)
    return Update(fluent, "=", amount)


def metric_of(problem: fstrips.Problem) -> Metric | None:
    metric = problem.plan_metric
    if metric is None or isinstance(metric, Metric):
        return metric
    return Metric(-1 if str(metric.opt_type).lower() == "maximize" else 1, _expression(metric.opt_expression, {}))


def values_of(model: Model) -> Values:
    values = Values()
    for (name, *_), definition in model.function_extensions.items():
        for point, value in definition if isinstance(definition, ExtensionalFunctionDefinition) else ():
            if isinstance(value.sort, syntax.Interval):
                values.given[plain(name)][tuple(plain(term.expr.name) for term in point)] = _number(value.symbol)
    values.start_costs_at_zero()
    return values


def _expression(term: object, names: Mapping[str, str]) -> Expression:
    if isinstance(term, Real):
        return _number(term)
    if isinstance(term, syntax.Constant) and isinstance(term.sort, syntax.Interval):
        return _number(term.symbol)
    if isinstance(term, syntax.CompoundTerm) and str(term.symbol.name) in OPERATORS:
        operands = [_expression(part, names) for part in term.subterms]
        return Operation(str(term.symbol.name), *[Fraction(0), *operands][-2:])  # `-` may have one operand
    return _fluent(term, names)


def _fluent(term: object, names: Mapping[str, str]) -> Fluent:
    if not isinstance(term, syntax.CompoundTerm) or term.symbol.builtin:
        raise UnsupportedError(f"arithmetic other than + - * / is not supported: {term}")
    args = []
    for arg in term.subterms:
        if not isinstance(arg, syntax.Variable | syntax.Constant):
            raise UnsupportedError(
                f"functions as the arguments of others are not supported in a tarski Problem: {term}"
            )
        if isinstance(arg, syntax.Variable) and arg.symbol not in names:
            raise InputError(f"unknown variable '{arg.symbol}' in {term}")
        args.append(names[arg.symbol] if isinstance(arg, syntax.Variable) else plain(arg.name))
    return Fluent(plain(term.symbol.name), tuple(args))


def _number(value: object) -> Fraction:
    """A float is taken as it prints, so that 0.1 is a tenth."""
    try:
        return Fraction(str(value))
    except ValueError:
        raise InputError(f"expected a finite number, found '{value}'") from None
