"""Numeric expressions, comparisons and updates. They are exact, and print as PDDL. None is the undefined value."""

import operator
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import NamedTuple

from planner.pddl.numbers import spelt

OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
RELATIONS = {"<": operator.lt, "<=": operator.le, "=": operator.eq, ">=": operator.ge, ">": operator.gt}


class Fluent(NamedTuple):
    """A numeric function with its arguments. Until it is ground, they may be variables."""

    function: str
    args: tuple[str, ...]

    def __str__(self) -> str:
        return f"({' '.join((self.function, *self.args))})"


class Operation(NamedTuple):
    operator: str  # one of OPERATORS
    left: "Expression"
    right: "Expression"


Expression = Fraction | Fluent | Operation


class Comparison(NamedTuple):
    relation: str  # one of RELATIONS
    left: Expression
    right: Expression


class Update(NamedTuple):
    """Adds the amount to the fluent (`+`), multiplies the fluent by it (`*`), or assigns it (`=`)."""

    fluent: Fluent
    operator: str
    amount: Expression


class Value(NamedTuple):
    """What a state says of a number that is defined in it."""

    fluent: Fluent
    amount: Fraction

    def __str__(self) -> str:
        return f"(= {self.fluent} {spelt(self.amount)})"


def reads(item: Expression | Comparison) -> Iterator[Fluent]:
    if isinstance(item, Fluent):
        yield item
    elif not isinstance(item, Fraction):
        yield from reads(item.left)
        yield from reads(item.right)


def written(item: Expression | Comparison) -> str:
    if isinstance(item, Operation | Comparison):
        return f"({item[0]} {written(item.left)} {written(item.right)})"
    return str(item) if isinstance(item, Fluent) else spelt(item)


def evaluate(expression: Expression, values: Mapping[Fluent, Fraction]) -> Fraction | None:
    if isinstance(expression, Operation):
        return calculate(expression.operator, evaluate(expression.left, values), evaluate(expression.right, values))
    return values.get(expression) if isinstance(expression, Fluent) else expression


def calculate(symbol: str, left: Fraction | None, right: Fraction | None) -> Fraction | None:
    if left is None or right is None or (symbol == "/" and not right):
        return None
    result: Fraction = OPERATORS[symbol](left, right)
    return result


def is_true(comparison: Comparison, values: Mapping[Fluent, Fraction]) -> bool:
    left, right = evaluate(comparison.left, values), evaluate(comparison.right, values)
    return left is not None and right is not None and RELATIONS[comparison.relation](left, right)


def slopes_of(expression: Expression) -> dict[Fluent, Fraction] | None:
    """The coefficient of each number, if the expression is linear. Grounding has folded its constant parts."""
    if not isinstance(expression, Operation):
        return {expression: Fraction(1)} if isinstance(expression, Fluent) else {}
    operator, left, right = expression
    if operator in "+-":
        ours, theirs = slopes_of(left), slopes_of(right)
        if ours is None or theirs is None:
            return None
        sign = 1 if operator == "+" else -1
        return ours | {fluent: ours.get(fluent, 0) + sign * slope for fluent, slope in theirs.items()}
    if operator == "*" and isinstance(left, Fraction):
        left, right = right, left
    if not isinstance(right, Fraction) or (slopes := slopes_of(left)) is None:
        return None
    return {fluent: slope * right if operator == "*" else slope / right for fluent, slope in slopes.items()}
