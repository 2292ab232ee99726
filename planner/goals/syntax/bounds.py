"""Reads the bound that may follow a temporal operator, as in `F<=5`, `G[2:4]` and `X[3]`."""

import re

from planner.base.errors import InputError, UnsupportedError
from planner.base.source import Source
from planner.goals.syntax.formula import PAST, STEPS, Op

MAX_BOUND = 10**9
MAX_PAST_BOUND = 10_000  # the past is remembered step by step

_ATTEMPT = re.compile(r"\s*+(?=\[(?!\])|[≤≥]|[<>]?=(?!=?>)|>|<\s*-?\d|\^|\{\s*\d|\(\s*\d+\s*,)")
_COMPARISON = re.compile(r"(<=|>=|[<>=≤≥])\s*+([0-9]++)(?![\w.])")
_INTERVAL = re.compile(r"\[\s*+([0-9]*+)\s*+(?:(:|,|\.\.)\s*+(?:([0-9]++)|\$|inf|∞)?)?\s*+(!?)\s*+\]")


def read_bound(op: Op, source: Source, text: str, offset: int) -> tuple[tuple[int, ...], int]:
    """The first step that counts and, if there is one, the last; then where the bound ends. No bound gives ()."""
    if not (attempt := _ATTEMPT.match(text, offset)):
        return (), offset
    start = attempt.end()

    def error(message: str) -> InputError:
        return InputError(message, source.position(start))

    def number(digits: str) -> int:
        limit = MAX_PAST_BOUND if op in PAST else MAX_BOUND
        if len(digits) > 100 or int(digits) > limit:
            raise UnsupportedError(f"the bound of '{op}' is over the limit of {limit:,} steps", source.position(start))
        return int(digits)

    window: tuple[int, ...]
    if bound := _COMPARISON.match(text, start):
        n, sign = number(bound[2]), bound[1].replace("≤", "<=").replace("≥", ">=")
        window = {"<=": (0, n), "<": (0, n - 1), "=": (n, n), ">=": (n,), ">": (n + 1,)}[sign]
    elif (bound := _INTERVAL.match(text, start)) and (bound[1] or bound[3]):
        first, separator, last, strong = bound.groups()
        last = last if separator else first
        window = (number(first or "0"), number(last)) if last else (number(first),)
        if strong and op not in (Op.NEXT, Op.EVENTUALLY):
            raise error(f"'{op}' takes no '!' in its bound; to demand that step n exists, add '& X[n] true'")
    else:
        examples = f"{op}[3]" if op in STEPS else f"{op}<=5 or {op}[2:4]"
        raise error(f"the bound of '{op}' must be in whole numbers of steps, 0 or more, as in {examples}")
    if window[0] > window[-1]:
        raise error(f"the bound of '{op}' is empty: it ends before it begins")
    if op in STEPS and window != (window[0], window[0]):
        ranged = Op.ONCE if op in PAST else Op.EVENTUALLY
        raise error(f"'{op}' takes one number of steps, as in {op}[3]; for a range, write {ranged}[2:4]")
    number(str(window[0]))
    return () if window == (0,) else window, bound.end()
