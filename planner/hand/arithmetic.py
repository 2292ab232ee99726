"""The exact values of a spec's expressions."""

import operator
from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from typing import Any

from planner.base.errors import InputError, did_you_mean
from planner.base.limits import checkpoint
from planner.base.source import Source
from planner.hand.syntax import Expression, RuleText, offset_of
from planner.pddl.numbers import bounded, distribution, exact, quotient

_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul}


def probabilities(rule: RuleText, source: Source, params: Mapping[str, Fraction]) -> list[Fraction]:
    values = [evaluate(slip.probability, source, params, []) for slip in rule.slips]
    places = [partial(source.position, offset_of(slip.probability)) for slip in rule.slips]
    return distribution(values, places, partial(source.position, rule.offset))[:-1]


def operands_first(expression: Expression) -> list[Any]:
    """Its nodes, found without recursion."""
    nodes: list[Any] = [expression]
    for node in nodes:
        nodes += [child for child in node.children if not isinstance(child, str)]
    return nodes[::-1]


def evaluate(expression: Expression, source: Source, params: Mapping[str, Fraction], declared: list[str]) -> Fraction:
    values: dict[int, Fraction] = {}
    for node in operands_first(expression):
        checkpoint()
        first = node.children[0]
        token = node.children[1] if node.data == "binary" else first
        place = partial(source.position, token.start_pos)
        if node.data == "binary":
            left, right = values[id(first)], values[id(node.children[2])]
            value = quotient(left, right, place) if token == "/" else _OPERATORS[token](left, right)
        elif node.data == "signed":
            value = _OPERATORS[token](0, values[id(node.children[1])])
        elif node.data != "reference":
            value = exact(token, place) / (100 if node.data == "percentage" else 1)
        elif token in params:
            value = params[token]
        elif token in declared:
            raise InputError(f"the param '{token}' is used before it is defined", place())
        else:
            hint = did_you_mean(token, params) or "; expected a number, or a name given by 'param'"
            raise InputError(f"unknown param '{token}'{hint}", place())
        values[id(node)] = bounded(value, place)
    return values[id(expression)]
