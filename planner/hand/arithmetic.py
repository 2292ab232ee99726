"""The exact values of a spec's expressions."""

import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

from planner.base.errors import InputError, did_you_mean
from planner.base.limits import checkpoint
from planner.base.source import Source
from planner.hand.syntax import Expression, RuleText, offset_of
from planner.pddl.numbers import bounded, distribution, exact, quotient

_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul}

Amounts = Callable[[Expression], Fraction]
"""The value of each of the domain's functions, where it is named."""


def probabilities(rule: RuleText, source: Source, params: Mapping[str, Fraction], amounts: Amounts) -> list[Fraction]:
    values = [evaluate(slip.probability, source, params, [], amounts) for slip in rule.slips]
    places = [partial(source.position, offset_of(slip.probability)) for slip in rule.slips]
    return distribution(values, places, partial(source.position, rule.offset))[:-1]


def operands_first(expression: Expression) -> list[Any]:
    """Its nodes, found without recursion."""
    nodes: list[Any] = [expression]
    for node in nodes:
        nodes += [child for child in node.children if not isinstance(child, str)]
    return nodes[::-1]


def evaluate(
    expression: Expression,
    source: Source,
    params: Mapping[str, Fraction],
    declared: list[str],
    amounts: Amounts | None = None,
) -> Fraction:
    values: dict[int, Fraction] = {}
    for node in operands_first(expression):
        checkpoint()
        token = operator_of(node)
        place = partial(source.position, token.start_pos)
        if operands := [values[id(child)] for child in node.children if not isinstance(child, str)]:
            value, *rest = [Fraction(0), *operands] if node.data == "signed" else operands
            for other in rest:
                value = bounded(
                    quotient(value, other, place) if token == "/" else _OPERATORS[token](value, other), place
                )
        elif node.data == "function":
            if amounts is None:
                raise InputError("a setting cannot name a function", place())
            value = amounts(node)
        elif node.data != "reference":
            value = bounded(exact(token, place) / (100 if node.data == "percentage" else 1), place)
        elif token in params:
            value = params[token]
        elif token in declared:
            raise InputError(f"the param '{token}' is used before it is defined", place())
        else:
            hint = did_you_mean(token, params) or "; expected a number, or a name given by 'param'"
            raise InputError(f"unknown param '{token}'{hint}", place())
        values[id(node)] = value
    return values[id(expression)]


def operator_of(node: Expression) -> Any:
    """Its first token: an operator, or for a leaf its number, name or bracket."""
    return next(child for child in node.children if isinstance(child, str))
