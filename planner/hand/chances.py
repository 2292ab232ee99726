"""A rule's probabilities for each intended action. They may read the domain's static functions."""

from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from planner.base.errors import TrembleError
from planner.base.source import Source
from planner.hand.arithmetic import Amounts, operands_first, probabilities
from planner.hand.matching import Matcher
from planner.hand.syntax import Expression, RuleText, offset_of, pddl_items
from planner.pddl.grounding.joins import UNIT, Table
from planner.pddl.lifted.normalise import Names

Chances = tuple[Fraction, ...]
"""Of one slip, in each corner."""


class Corner(NamedTuple):
    params: Mapping[str, Fraction]
    without: Collection[int]  # the offsets of slips that never happen


class RuleChances:
    def __init__(
        self, rule: RuleText, source: Source, corners: Sequence[Corner], matcher: Matcher, names: Names
    ) -> None:
        """`names` are the variables of the `intend` pattern."""
        self._rule, self._source, self._corners, self._quantities = rule, source, corners, matcher.quantities
        nodes = (node for slip in rule.slips for node in operands_first(slip.probability))
        self._nodes = [node for node in nodes if node.data == "function"]
        self._fluents = [matcher.fluent(pddl_items(node.children, source), names) for node in self._nodes]
        self._known: dict[tuple[Fraction, ...], list[Chances]] = {}  # by the values of the functions
        self.possible = [n for n in range(len(rule.slips)) if self._nodes or any(self._chances((), UNIT, 0)[n])]

    def for_rows(self, table: Table) -> dict[int, list[Chances]]:
        """For each possible slip, its chances in each row. Rows whose functions agree share the object."""
        if not self._nodes:
            return {number: [self._known[()][number]] * table.size for number in self.possible}
        columns = [
            self._quantities.probabilities(fluent, table, partial(self._source.position, offset_of(node)))
            for fluent, node in zip(self._fluents, self._nodes, strict=True)
        ]
        rows = [self._chances(amounts, table, row) for row, amounts in enumerate(zip(*columns, strict=True))]
        return {number: [chances[number] for chances in rows] for number in self.possible}

    def _chances(self, amounts: tuple[Fraction, ...], table: Table, row: int) -> list[Chances]:
        if amounts not in self._known:
            values = dict(zip(map(id, self._nodes), amounts, strict=True))
            try:
                by_corner = [self._in_corner(corner, lambda node: values[id(node)]) for corner in self._corners]
            except TrembleError as error:
                raise self._quantities.explained(error, self._fluents, table.pick([row])) from None
            self._known[amounts] = list(zip(*by_corner, strict=True))
        return self._known[amounts]

    def _in_corner(self, corner: Corner, amounts: Amounts) -> list[Fraction]:
        pairs = zip(self._rule.slips, probabilities(self._rule, self._source, corner.params, amounts), strict=True)
        return [chance * (offset_of(slip.probability) not in corner.without) for slip, chance in pairs]


def constant_amounts(source: Source, matcher: Matcher) -> Amounts:
    """For a param, where no variable is bound."""

    def amount(node: Expression) -> Fraction:
        fluent = matcher.fluent(pddl_items(node.children, source), {})
        return matcher.quantities.probabilities(fluent, UNIT, partial(source.position, offset_of(node)))[0]

    return amount
