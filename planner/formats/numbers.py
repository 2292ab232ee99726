"""Numbers as people read them. Only `interval` prints a bound, and it rounds outward."""

import math
import re
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction


def interval(lower: float, upper: float) -> str:
    digits = (
        7
        if upper in (lower, math.inf)
        else min(max(7, math.ceil(math.log10(upper) - math.log10(upper - lower)) + 1), 12)
    )
    return f"[{_rounded(lower, digits, ROUND_FLOOR)}, {_rounded(upper, digits, ROUND_CEILING)}]"


def figure(value: float) -> str:
    """Six digits, or as many more as it takes not to pass for a certainty."""
    return next(text for digits in (6, 9, 12, 17) if (text := f"{value:.{digits}g}") != "1" or value >= 1)


def proved(lower: float, upper: float, setting: str = "") -> str:
    """One rounded number where the bounds agree on its digits, and otherwise both."""
    if figure(lower) == figure(upper):
        return f"{figure(lower)} {setting}".strip() + ", proved to the digits shown"
    return f"{interval(lower, upper)} {setting}".strip() + ", proved"


def between(lower: float, upper: float) -> str:
    """For a table: one rounded number where the bounds are close, and otherwise both."""
    is_close = lower == upper or upper - lower <= 1e-6 * max(1, lower)
    return figure(float(shortest_between(lower, upper))) if is_close else interval(lower, upper)


def shortest_between(lower: float, upper: float) -> str:
    if lower == upper:
        return repr(lower).removesuffix(".0")
    texts = (f"{(lower + upper) / 2:.{digits}g}" for digits in range(1, 18))
    return next(
        (text for text in texts if lower <= float(text) <= upper and (float(text) != 1 or upper > 1)), repr(lower)
    )


def fraction(value: Fraction) -> str:
    """Python's own `str` refuses long integers."""
    return f"{Decimal(value.numerator):f}/{Decimal(value.denominator):f}".removesuffix("/1")


def counted(count: int, things: str) -> str:
    return f"{count:,} {things if count != 1 else re.sub(r's( |$)', lambda end: end[1], things)}"


def _rounded(value: float, digits: int, rounding: str) -> str:
    if value == math.inf:
        return "inf"
    rounded = Context(prec=digits, rounding=rounding).normalize(Decimal(value))
    return f"{rounded:f}" if 1 <= rounded < 1e15 else f"{rounded:g}"
