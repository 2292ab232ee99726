"""Proves that no outcome of any action leads from a state with a plan to a state without one.

After the outcome, some operators must lead to a state that is at least as good as the one before (Daum et al., ICAPS
2016). Nothing is known of that state but the action's precondition and what mutexes add to it.

Failing that, the proof is by induction on the length of that state's plan. If it is empty, the goal must be regained.
If its first operator commutes with the outcome, the rest of the plan is a shorter case. For any other first operator,
it is enough to get to where that one would have led.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, cached_property, reduce
from itertools import chain, zip_longest
from operator import or_

import numpy as np

from planner.base.limits import checkpoint
from planner.engines.proofs.partial_states import Partial, after, literals_of, members
from planner.engines.proofs.ways import Kind, Ways
from planner.pddl.determinise import Operator


def all_can_be_undone(ways: Ways, goals: Sequence[Sequence[int]]) -> bool:
    """For each of these conjunctions. The first operator of each kind comes first, so that a proof fails early."""
    kinds = defaultdict(list)
    for operator in range(len(ways.operators)):
        kinds[ways.kind(operator)].append(operator)
    in_turns, prover = chain.from_iterable(zip_longest(*kinds.values())), _Prover(ways, goals)
    return all(prover.is_harmless(operator) for operator in in_turns if operator is not None)


class _Prover:
    def __init__(self, ways: Ways, goals: Sequence[Sequence[int]]) -> None:
        self._ways, self._operators = ways, ways.operators
        makers = defaultdict(list)
        for index in ways.own:
            for literal in self._operators[index].made:
                makers[literal].append(index)
        self._wanted = literals_of(
            {*chain(*goals), *(literal for literal in ways.users if not self._is_dispensable(literal))}
        )
        self._goals = [ways.masks_of(Operator(0, tuple(goal), (), ())) for goal in goals]
        self._needing = cache(lambda literal: self._mask_of(ways.users.get(literal, [])))
        self._making = cache(lambda literal: self._mask_of(makers.get(literal, [])))
        self._needs_induction: set[Kind] = set()

    def is_harmless(self, operator: int) -> bool:
        checkpoint()
        if (kind := self._ways.kind(operator)) in self._needs_induction:
            return self._holds_by_induction(operator) or self._is_undone(operator)
        if self._is_undone(operator):
            return True
        self._needs_induction.add(kind)
        return self._holds_by_induction(operator)

    def _is_undone(self, operator: int) -> bool:
        before = Partial((masks := self._ways.masks(operator)).true, masks.implied)
        return self._recovers((operator,), before, before)

    def _holds_by_induction(self, operator: int) -> bool:
        masks = self._ways.masks(operator)
        for goal in self._goals:
            at_goal = Partial(masks.true | goal.true, masks.implied | goal.implied)
            if not self._recovers((operator, operator), at_goal, Partial(~goal.false, ~goal.true)):
                return False
        for rival in self._rivals(operator):
            first = self._ways.masks(rival)
            before = Partial(masks.true | first.true, masks.implied | first.implied)
            if not self._recovers((operator, rival), before, after(before, first)):
                return False
        return True

    def _recovers(self, case: tuple[int, ...], before: Partial, aim: Partial) -> bool:
        start = after(before, self._ways.masks(case[0]))
        return bool(before.true & before.false) or self._ways.find(case, start, aim, self._wanted) is not None

    def _rivals(self, operator: int) -> Iterator[int]:
        """The agent's operators that may be applicable where this one is, and do not commute with it."""
        needs, made, masks = self._operators[operator].needs, self._operators[operator].made, self._ways.masks(operator)
        broken = [*members(masks.implied), *(~atom for atom in members(masks.true))]
        clashing = [*(self._needing(~each) for each in made), *(self._making(~each) for each in (*needs, *made))]
        return members(reduce(or_, clashing, 0) & ~reduce(or_, map(self._needing, broken), 0))

    def _is_dispensable(self, literal: int) -> bool:
        """Whether each operator that needs this atom has a twin that does the same without it, and needs no more."""
        for _, needs, adds, deletes in map(self._operators.__getitem__, self._ways.users[literal]):
            twins = self._needs_by_effect.get((frozenset(adds), frozenset(deletes) - {literal}), ())
            if literal < 0 or not any(map(({*needs} - {literal}).issuperset, twins)):
                return False
        return True

    def _mask_of(self, operators: list[int]) -> int:
        bits = np.zeros(len(self._operators), np.uint8)
        bits[operators] = 1
        return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")

    @cached_property
    def _needs_by_effect(self) -> dict[object, list[tuple[int, ...]]]:
        found: dict[object, list[tuple[int, ...]]] = defaultdict(list)
        for _, needs, adds, deletes in map(self._operators.__getitem__, self._ways.own):
            found[frozenset(adds), frozenset(deletes)].append(needs)
        return found
