"""A comparison with an undefined value is false, and so is its negation. Automata know only true and false.

So under an odd number of negations such a comparison is replaced by an atom that holds unless it is defined and
false. The usual dualities, such as that of `F` and `G`, still hold.
"""

from dataclasses import replace

from planner.base.errors import UnsupportedError
from planner.base.source import Source
from planner.goals.syntax.formula import Formula, Op, apply, subformulas

MAX_EQUIVALENCES = 8  # one inside another; each doubles the formula


def two_valued(formula: Formula, source: Source) -> Formula:
    partial: set[Formula] = set()  # the subformulas that hold such a comparison
    for member in reversed(subformulas(formula)):
        if member.undenied or not partial.isdisjoint(member.parts):
            partial.add(member)

    def rewritten(formula: Formula, positive: bool, equivalences: int) -> Formula:
        if formula not in partial:
            return formula
        if formula.undenied:
            return formula if positive else formula.undenied
        if formula.op is Op.IFF:
            if equivalences == MAX_EQUIVALENCES:
                message = f"over {MAX_EQUIVALENCES} nested equivalences of comparisons that may be undefined"
                raise UnsupportedError(f"{message} are not supported", source.position(formula.offset))
            ways = apply(Op.IMPLIES, *formula.parts), apply(Op.IMPLIES, *formula.parts[::-1])
            partial.update(ways)
            return apply(Op.AND, *(rewritten(way, positive, equivalences + 1) for way in ways))
        flips = formula.op in (Op.NOT, Op.IMPLIES, Op.BOX)  # their first part
        signs = [positive != flips, *[positive] * (len(formula.parts) - 1)]
        parts = [rewritten(part, sign, equivalences) for part, sign in zip(formula.parts, signs, strict=True)]
        return replace(formula, parts=tuple(parts))

    return rewritten(formula, True, 0)
