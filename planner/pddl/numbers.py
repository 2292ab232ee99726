"""Exact numbers, kept to a size at which arithmetic on them stays quick."""

import re
from collections.abc import Callable, Sequence
from decimal import Context
from fractions import Fraction

from planner.base.errors import InputError, Position, UnsupportedError

Place = Callable[[], Position | None]

MAX_DIGITS = 1000
MAX_PRICE = 10**15  # of a preference; sums of prices are doubles
MIN_PROBABILITY = Fraction(1, 10**100)
PRINTING_ERROR = Fraction(1, 10**9)  # by which chances may exceed 1

_TOO_LONG = f"numbers of more than {MAX_DIGITS} digits are not supported"
_DECIMAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?"
NUMBER = re.compile(f"[-+]?{_DECIMAL}(?:/{_DECIMAL})?")


def exact(text: str, place: Place) -> Fraction:
    """The value of text that fits NUMBER."""
    if "/" in text:
        above, below = text.split("/")
        return quotient(exact(above, place), exact(below, place), place)
    if len(text) > MAX_DIGITS or abs(int(text.partition("e")[2] or 0)) > MAX_DIGITS:
        raise UnsupportedError(_TOO_LONG, place())
    return bounded(Fraction(text), place)


def quotient(above: Fraction, below: Fraction, place: Place) -> Fraction:
    if not below:
        raise InputError("division by zero", place())
    return above / below


def bounded(value: Fraction, place: Place) -> Fraction:
    if is_too_long(value):
        raise UnsupportedError(_TOO_LONG, place())
    return value


def is_too_long(value: Fraction) -> bool:
    return max(value.numerator.bit_length(), value.denominator.bit_length()) > MAX_DIGITS * 10 // 3


def check_probability(value: Fraction, place: Place) -> None:
    if value < 0:
        raise InputError(f"a probability cannot be negative, but this one is {shown(value)}", place())
    if 0 < value < MIN_PROBABILITY:
        raise UnsupportedError(f"probabilities below 1e-100 are not supported: {shown(value)}", place())


def distribution(chances: Sequence[Fraction], places: Sequence[Place], place: Place) -> list[Fraction]:
    """The chances, scaled to 1 if they exceed it by a printing error, and then what they leave of 1."""
    total = Fraction(0)
    for chance, own_place in zip(chances, places, strict=True):
        check_probability(chance, own_place)
        total = bounded(total + chance, place)
    if total > 1 + PRINTING_ERROR:
        amount = shown(total) if total > 1 + 100 * PRINTING_ERROR else f"1 + {shown(total - 1)}"
        raise InputError(f"the probabilities sum to {amount}, which is more than 1", place())
    if total > 1:
        return [*(chance / total for chance in chances), Fraction(0)]
    check_probability(1 - total, place)
    return [*chances, 1 - total]


def spelt(value: Fraction) -> str:
    """Exactly: as a decimal if it has a short one, and otherwise as a fraction."""
    if value.denominator == 1 or 10**20 % value.denominator:
        return str(value)
    whole, part = divmod(abs(value.numerator) * 10**20 // value.denominator, 10**20)
    return f"{'-' * (value < 0)}{whole}.{part:020}".rstrip("0")


def shown(value: Fraction) -> str:
    """In ten digits, also beyond the range of floats."""
    context = Context(prec=10)
    rounded = context.divide(value.numerator, value.denominator).normalize(context)
    return f"{rounded:f}" if abs(rounded.adjusted()) < 7 else f"{rounded:e}"
