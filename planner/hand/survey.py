"""What can be varied in a spec: how far a param may go, and which lines can be taken away."""

import re
from bisect import bisect
from collections.abc import Container
from fractions import Fraction
from typing import NamedTuple

from planner.base.source import Source
from planner.hand.rules import Hand
from planner.hand.syntax import offset_of, parse_spec


class Statement(NamedTuple):
    offset: int  # as a `Variation` names it
    line: int
    text: str
    rule: str | None  # the `intend` that a slip stands under; None for an adversary
    has_chance: bool = True  # all but an adversary without `with` do
    action: str | None = None  # the name in an adversary's pattern


def room_to_grow(hand: Hand) -> Fraction | None:
    """How many times the change from its first variation to its second the rules allow. None: any number."""
    limits = []
    chains = {id(rules): rules for rules in hand.rules.values()}.values()
    distinct = {tuple(id(slip.chances) for slip in rule.slips): rule for rules in chains for rule in rules}
    dice = [[slip.chances for slip in rule.slips] for rule in distinct.values()]
    for die in [*dice, [rate.chances for rate in hand.rates]]:
        for corners in zip(*hand.variations, strict=True):
            before, after = ([chances[corner] for chances in die] for corner in corners)
            margins = zip([*before, Fraction(1) - sum(before)], [*after, Fraction(1) - sum(after)], strict=True)
            limits += [start / (start - end) for start, end in margins if end < start]
    return min(limits, default=None)


def statements(source: Source, functions: Container[str]) -> list[Statement]:
    """Its slips and its adversaries, in the order of the text. `functions` are the domain's."""
    spec = parse_spec(source, functions)
    text = re.sub("[#;].*", lambda comment: " " * len(comment[0]), source.text)
    lowered = re.sub("[A-Z]+", lambda match: match[0].lower(), text)
    slips = {offset_of(slip.probability): rule.offset for rule in spec.rules for slip in rule.slips}
    starts = {offset: len(text[:offset].rstrip("( \t\r\n")) for offset in slips}  # with its opening brackets
    starts |= {offset_of(each.rate) if each.rate else each.offset: each.offset for each in spec.adversaries}
    params = [lowered.rfind("param", 0, offset_of(name)) for name, _ in spec.params]
    cuts = sorted(
        [
            *starts.values(),
            *params,
            *(rule.offset for rule in spec.rules),
            *(each.offset for each in spec.fair),
            len(text),
        ]
    )

    patterns = {each.offset: each.selector.pattern for each in spec.adversaries}

    def piece(start: int) -> str:
        return " ".join(text[start : cuts[bisect(cuts, start)]].split())

    def statement(offset: int, start: int) -> Statement:
        if offset in slips:
            return Statement(offset, source.position(offset).line, piece(start), piece(slips[offset]))
        pattern = patterns[start]
        return Statement(
            offset, source.position(start).line, piece(start), None, offset != start, pattern.head if pattern else None
        )

    return [statement(*each) for each in sorted(starts.items())]
