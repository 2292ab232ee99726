"""Slip rules as tables, and the kernel that turns them into the row of an intended action."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from planner.base.limits import checkpoint
from planner.game.arrays import CERTAIN
from planner.game.explorer.logic import NO, LogicCompiler, holds
from planner.game.explorer.rows import Rows, draft, finish_row
from planner.hand.rules import Candidates, Hand, Rule, Special
from planner.kernels.buffers import Bytes, Floats, Ints, ints
from planner.kernels.compiler import inline

NO_RULE = -1
TO_ANY, TO_SKIP = -1, -2
NOT_APPLICABLE = -1


class Slips(NamedTuple):
    first_rule: Ints  # for each action
    rules: Ints  # (program, the next rule or NO_RULE, first slip, end slip)
    steady: Floats  # for each rule, what its slips leave of 1
    slips: Ints  # (first target, end target)
    chances: Floats  # for each slip
    targets: Ints  # (first candidate, end candidate), or TO_ANY or TO_SKIP twice
    candidates: Ints  # (action, program), ascending within a target
    slip_terms: Ints  # for each slip, its place among the compiler's terms
    steady_terms: Ints  # and so for what each rule leaves


class SlipCompiler:
    def __init__(self, hand: Hand, action_count: int, logic: LogicCompiler) -> None:
        self._logic = logic
        self._rules: list[tuple[int, int, int, int]] = []
        self._steady: list[float] = []
        self._slips: list[tuple[int, int]] = []
        self._chances: list[float] = []
        self._targets: list[tuple[int, int]] = []
        self._candidates: list[tuple[int, int]] = []
        self._spans: dict[Candidates | Special, tuple[int, int]] = {
            Special.ANY: (TO_ANY, TO_ANY),
            Special.SKIP: (TO_SKIP, TO_SKIP),
        }
        self._remainders: dict[tuple[tuple[int, int], ...], float] = {}
        self.terms: list[tuple[Fraction, ...]] = []  # the distinct chances, each in every corner of the hand
        self._term_of: dict[object, int] = {}
        self._slip_terms: list[int] = []
        self._steady_terms: list[int] = []
        self._corners = hand.all_corners
        self.most_slips = 0
        chains = {rules: self._chain(rules) for rules in dict.fromkeys(hand.rules.values())}
        self.slips = Slips(
            first_rule=ints([chains.get(hand.rules.get(action, ()), NO_RULE) for action in range(action_count)]),
            rules=ints(self._rules, 4),
            steady=np.array(self._steady, np.float64),
            slips=ints(self._slips, 2),
            chances=np.array(self._chances, np.float64),
            targets=ints(self._targets, 2),
            candidates=ints(self._candidates, 2),
            slip_terms=ints(self._slip_terms),
            steady_terms=ints(self._steady_terms),
        )

    def _chain(self, rules: tuple[Rule, ...]) -> int:
        checkpoint()
        following = NO_RULE
        for rule in reversed(rules):
            first = len(self._slips)
            for slip in rule.slips:
                self._slips.append((len(self._targets), len(self._targets) + len(slip.targets)))
                self._targets += map(self._span, slip.targets)
                self._chances.append(float(slip.probability))
            self._rules.append((self._logic.program(rule.condition), following, first, len(self._slips)))
            self._steady.append(self._remainder(rule))
            if self._corners:
                self._add_terms(rule)
            self.most_slips = max(self.most_slips, len(rule.slips))
            following = len(self._rules) - 1
        return following

    def _add_terms(self, rule: Rule) -> None:
        """The slips of one line share their tuple, and so are told apart without hashing fractions."""
        keys = tuple(id(slip.chances) for slip in rule.slips)
        for key, slip in zip(keys, rule.slips, strict=True):
            if self._term_of.setdefault(key, len(self.terms)) == len(self.terms):
                self.terms.append(slip.chances)
        if self._term_of.setdefault(keys, len(self.terms)) == len(self.terms):
            sums = (sum(slip.chances[corner] for slip in rule.slips) for corner in range(self._corners))
            self.terms.append(tuple(Fraction(1) - total for total in sums))
        self._slip_terms += map(self._term_of.__getitem__, keys)
        self._steady_terms.append(self._term_of[keys])

    def _remainder(self, rule: Rule) -> float:
        key = tuple(slip.probability.as_integer_ratio() for slip in rule.slips)  # exact sums are slow
        if key not in self._remainders:
            self._remainders[key] = float(1 - sum(slip.probability for slip in rule.slips))
        return self._remainders[key]

    def _span(self, target: Candidates | Special) -> tuple[int, int]:
        if target not in self._spans:
            assert isinstance(target, Candidates)
            first = len(self._candidates)
            self._candidates += sorted((action, self._logic.program(c)) for action, c in target.conditions.items())
            self._spans[target] = (first, len(self._candidates))
        return self._spans[target]


@inline
def slip_row(
    slips: Slips, tests: Ints, truth: Bytes, applicable: Ints, count: int, place_of: Ints, own: int, rows: Rows
) -> int:
    """The row for intending `applicable[own]`. The edge for `skip` comes after the `count` actions."""
    rule = applying_rule(slips, tests, truth, applicable[own])
    if rule == NO_RULE:
        return CERTAIN
    steady, spread = slips.steady[rule], 0.0
    for slip in range(slips.rules[rule, 2], slips.rules[rule, 3]):
        chance = slips.chances[slip]
        found, is_spread = draft_targets(slips, slip, tests, truth, applicable, count, place_of, own, rows)
        if not found:
            steady += chance
        elif is_spread:
            spread += chance / found
        else:
            for entry in range(rows.size.entries - found, rows.size.entries):
                rows.weight[entry] = chance / found
    if steady > 0:
        draft(rows, 0, steady)
    return finish_row(rows, spread)


@inline
def applying_rule(slips: Slips, tests: Ints, truth: Bytes, action: int) -> int:
    rule: int = slips.first_rule[action]
    while rule != NO_RULE and not holds(tests, slips.rules[rule, 0], truth):
        rule = slips.rules[rule, 1]
    return rule


@inline
def draft_targets(
    slips: Slips,
    slip: int,
    tests: Ints,
    truth: Bytes,
    applicable: Ints,
    count: int,
    place_of: Ints,
    own: int,
    rows: Rows,
) -> tuple[int, bool]:
    """How many edges share the slip, and whether they are a spread. If not, each has an entry, to be weighed."""
    for target in range(slips.slips[slip, 0], slips.slips[slip, 1]):
        first, end = slips.targets[target, 0], slips.targets[target, 1]
        if first == TO_SKIP:
            found = 1
            draft(rows, count - own, 1.0)
        elif first == TO_ANY:
            found = count - 1
        else:
            found = _draft_fitting(slips.candidates, first, end, tests, truth, applicable, count, place_of, own, rows)
        if found:
            return found, first == TO_ANY
    return 0, False


@inline
def _draft_fitting(
    candidates: Ints,
    first: int,
    end: int,
    tests: Ints,
    truth: Bytes,
    applicable: Ints,
    count: int,
    place_of: Ints,
    own: int,
    rows: Rows,
) -> int:
    """Draft an entry for each other applicable action among the candidates, going through the shorter list."""
    found, few = 0, end - first <= 4 * count
    for step in range(end - first if few else count):
        if few:
            place, program = place_of[candidates[first + step, 0]], candidates[first + step, 1]
        else:
            place, program = step, _program_of(candidates, first, end, applicable[step])
        if place != NOT_APPLICABLE and place != own and holds(tests, program, truth):
            draft(rows, place - own, 1.0)
            found += 1
    return found


@inline
def _program_of(candidates: Ints, first: int, end: int, action: int) -> int:
    while end - first > 1:
        middle = (first + end) // 2
        if candidates[middle, 0] <= action:
            first = middle
        else:
            end = middle
    return candidates[first, 1] if candidates[first, 0] == action else NO
