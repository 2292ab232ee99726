"""Bounded numeric types. In the library, an action that would take a fluent out of its bounds is not applicable."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import compress, product

from unified_planning.model import Effect, Fluent

from planner.base.errors import UnsupportedError
from planner.pddl.numbers import spelt
from planner.pddl.unified.expressions import Expressions, group

MAX_UPDATES = 8  # of one bounded fluent by one action: each doubles the cases


def staying_in_bounds(effects: Sequence[Effect], expressions: Expressions) -> Iterator[str]:
    """The preconditions under which these effects keep to the bounds."""
    for effect in effects:
        fluent = effect.fluent.fluent()
        if not is_bounded(fluent):
            continue
        if effect.is_assignment():
            cases = [(expressions.text(effect.condition), expressions.text(effect.value))]
        else:
            others = [other for other in effects if other is not effect and other.fluent.fluent() == fluent]
            cases = list(_sums(effect, [other for other in others if not other.is_assignment()], expressions))
        for condition, value in cases:
            kept = group("imply", condition, _within(value, fluent))
            yield expressions.quantified("forall", effect.forall, kept)


def is_bounded(fluent: Fluent) -> bool:
    type_ = fluent.type
    return (type_.is_int_type() or type_.is_real_type()) and (type_.lower_bound, type_.upper_bound) != (None, None)


def _sums(effect: Effect, others: Sequence[Effect], expressions: Expressions) -> Iterator[tuple[str, str]]:
    """A condition and the new value, for each set of the other updates that may fall on the same ground fluent."""
    others = [other for other in others if _may_meet(effect, other)]
    own = {arg.variable() for arg in effect.fluent.args if arg.is_variable_exp()}
    if not own >= set(effect.forall) or any(other.forall for other in others) or len(others) >= MAX_UPDATES:
        raise UnsupportedError(
            f"a sum over a forall, or of more than {MAX_UPDATES} effects, is not supported "
            f"in the bounded fluent '{effect.fluent.fluent().name}': give it a type without bounds"
        )
    meetings = [_meeting(effect, other, expressions) for other in others]
    for choice in product((False, True), repeat=len(others)):
        conditions = [each if meets else group("not", each) for each, meets in zip(meetings, choice, strict=True)]
        value = expressions.text(effect.fluent)
        for update in (effect, *compress(others, choice)):
            value = group("+" if update.is_increase() else "-", value, expressions.text(update.value))
        yield group("and", expressions.text(effect.condition), *conditions), value


def _may_meet(effect: Effect, other: Effect) -> bool:
    pairs = zip(effect.fluent.args, other.fluent.args, strict=True)
    return not any(one.is_constant() and two.is_constant() and one != two for one, two in pairs)


def _meeting(effect: Effect, other: Effect, expressions: Expressions) -> str:
    pairs = zip(effect.fluent.args, other.fluent.args, strict=True)
    alike = (group("=", *map(expressions.argument, pair)) for pair in pairs)
    return group("and", expressions.text(other.condition), *alike)


def _within(value: str, fluent: Fluent) -> str:
    bounds = ((">=", fluent.type.lower_bound), ("<=", fluent.type.upper_bound))
    return group("and", *(group(relation, value, spelt(Fraction(end))) for relation, end in bounds if end is not None))
