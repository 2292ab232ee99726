"""The exact values of a spec's params and probabilities."""

import operator
from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from numbers import Rational
from typing import Any

from planner.base.errors import InputError, did_you_mean
from planner.base.limits import checkpoint
from planner.base.source import Source
from planner.hand.syntax import Expression, RuleText, Spec, offset_of, parse_value
from planner.pddl.numbers import bounded, distribution, exact, quotient

_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul}


def param_values(spec: Spec, source: Source, settings: Mapping[str, object]) -> dict[str, Fraction]:
    """A param may use those before it, so a setting also changes the params that follow from it."""
    settings = {str(name).lower(): value for name, value in settings.items()}
    declared = [str(name) for name, _ in spec.params]
    for name in settings:
        if name not in declared:
            hint = did_you_mean(name, declared) or f"; it has {', '.join(declared) or 'none'}"
            raise InputError(f"{source.name}: the spec has no param '{name}' to set{hint}")
    values: dict[str, Fraction] = {}
    for token, expression in spec.params:
        if token in values:
            raise InputError(f"the param '{token}' is defined twice", source.position(offset_of(token)))
        default = _evaluate(expression, source, values, declared)
        values[str(token)] = _setting(token, settings[token], values) if token in settings else default
    return values


def probabilities(rule: RuleText, source: Source, params: Mapping[str, Fraction]) -> list[Fraction]:
    values = [_evaluate(slip.probability, source, params, []) for slip in rule.slips]
    places = [partial(source.position, offset_of(slip.probability)) for slip in rule.slips]
    return distribution(values, places, partial(source.position, rule.offset))[:-1]


def _setting(name: str, value: object, earlier: Mapping[str, Fraction]) -> Fraction:
    """A float means the decimal that it prints as: 0.1 is one tenth."""
    if isinstance(value, Rational):
        return bounded(Fraction(int(value.numerator), int(value.denominator)), lambda: None)
    source = Source.of(f"--set {name}", str(value))
    return _evaluate(parse_value(source), source, earlier, [])


def _evaluate(expression: Expression, source: Source, params: Mapping[str, Fraction], declared: list[str]) -> Fraction:
    values: dict[int, Fraction] = {}
    nodes: list[Any] = [expression]
    for node in nodes:
        nodes += [child for child in node.children if not isinstance(child, str)]
    for node in reversed(nodes):  # operands first, and no recursion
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
