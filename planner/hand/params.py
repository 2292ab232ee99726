"""A spec's params, each a number or a range, and the corners that the ranges span."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from numbers import Rational
from typing import Any, NamedTuple

from planner.base.errors import InputError, UnsupportedError, did_you_mean
from planner.base.source import Source
from planner.hand.arithmetic import Amounts, evaluate, operands_first, operator_of
from planner.hand.rules import Range
from planner.hand.syntax import Expression, Spec, offset_of, parse_value
from planner.pddl.numbers import bounded, spelt

MAX_RANGES = 8  # each doubles the corners


class Params(NamedTuple):
    corners: list[dict[str, Fraction]]  # just one if nothing is ranged
    ranges_in: dict[str, frozenset[str]]  # the ranged params that each one depends on

    @property
    def values(self) -> dict[str, Fraction | Range]:
        ends = {name: sorted({corner[name] for corner in self.corners}) for name in self.corners[0]}
        return {name: Range(each[0], each[-1]) if each[1:] else each[0] for name, each in ends.items()}


def read_params(spec: Spec, source: Source, settings: Mapping[str, object], amounts: Amounts | None = None) -> Params:
    """A param may use those before it, so a setting also changes the params that follow from it."""
    settings = {str(name).lower(): value for name, value in settings.items()}
    declared = [str(name) for name, _ in spec.params]
    for name in settings:
        if name not in declared:
            hint = did_you_mean(name, declared) or f"; it has {', '.join(declared) or 'none'}"
            raise InputError(f"{source.name}: the spec has no param '{name}' to set{hint}")
    params = Params([{}], {})
    for token, ends in spec.params:
        if token in params.ranges_in:
            raise InputError(f"the param '{token}' is defined twice", source.position(offset_of(token)))
        for end in ends:
            evaluate(end, source, params.corners[0], declared, amounts)
        where = Source.of(f"--set {token}", _written(settings[token])) if token in settings else source
        params = _with_param(
            params,
            str(token),
            parse_value(where) if token in settings else ends,
            where,
            None if token in settings else amounts,
        )
    for rule in filter(None, [*spec.rules, spec.rates]) if len(params.corners) > 1 else ():
        for slip in rule.slips:
            _ranges_in(slip.probability, source, params)
    return params


def ends_of(value: object) -> Range:
    """Of a range or a number that stands alone."""
    source = Source.of("--values", _written(value))
    ends = [evaluate(end, source, {}, []) for end in parse_value(source)]
    return Range(ends[0], ends[-1])


def _written(value: object) -> str:
    """A float means the decimal that it prints as: 0.1 is one tenth. A pair is a range."""
    if isinstance(value, tuple | list):
        return " .. ".join(map(_written, value))
    if isinstance(value, Rational):
        return str(bounded(Fraction(int(value.numerator), int(value.denominator)), lambda: None))
    return str(value)


def _with_param(
    params: Params, name: str, ends: Sequence[Expression], source: Source, amounts: Amounts | None
) -> Params:
    values = [[evaluate(end, source, corner, [], amounts) for end in ends] for corner in params.corners]
    ranges = frozenset[str]().union(*(_ranges_in(end, source, params) for end in ends))
    if len(ends) > 1:
        (low, high), place = values[0], source.position(offset_of(ends[0]))
        if ranges:
            raise UnsupportedError(f"a range whose ends depend on the range of '{min(ranges)}' is not supported", place)
        if low > high:
            raise InputError(f"a range goes from low to high, as in {spelt(high)}..{spelt(low)}", place)
        if low < high and len(params.corners) == 2**MAX_RANGES:
            raise UnsupportedError(f"more than {MAX_RANGES} ranged params are not supported", place)
        ranges = frozenset([name] * (low < high))
    return Params(list(_spanned(params.corners, name, values)), params.ranges_in | {name: ranges})


def _spanned(
    corners: list[dict[str, Fraction]], name: str, values: list[list[Fraction]]
) -> Iterator[dict[str, Fraction]]:
    for corner, ends in zip(corners, values, strict=True):
        yield from (corner | {name: end} for end in dict.fromkeys(ends))


def _ranges_in(expression: Expression, source: Source, params: Params) -> frozenset[str]:
    """The expression must be affine in each: then the worst that they can do is in a corner."""
    found: dict[int, frozenset[str]] = {}
    node: Any
    for node in operands_first(expression):
        parts = [found[id(child)] for child in node.children if id(child) in found]
        if (symbol := operator_of(node)) in ("*", "/"):
            factors = Counter(name for part in parts for name in part)
            if bent := [name for name in factors if factors[name] > 1 or (symbol == "/" and name not in parts[0])]:
                raise UnsupportedError(
                    f"'{min(bent)}' is a range, so a probability must be affine in it: "
                    "multiplying it by itself, or dividing by it, is not supported",
                    source.position(offset_of(symbol)),
                )
        elif node.data == "reference":
            parts = [params.ranges_in.get(node.children[0], frozenset())]
        found[id(node)] = frozenset[str]().union(*parts)
    return found[id(expression)]
