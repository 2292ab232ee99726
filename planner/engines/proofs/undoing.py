"""Proves that no outcome of any action leads from a state with a plan to a state without one.

After the outcome, some operators must lead to a state that is at least as good as the one before (Daum et al., ICAPS
2016). Nothing is known of that state but the action's precondition and what mutexes add to it.

Failing that, the proof is by induction on the length of that state's plan. If it is empty, the goal must be regained.
If its first operator commutes with the outcome, the rest of the plan is a shorter case. For any other first operator,
it is enough to get to where that one would have led.
"""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import cache, cached_property, reduce
from heapq import heappop, heappush
from itertools import chain, zip_longest
from operator import and_, or_
from typing import NamedTuple

import numpy as np

from planner.base.limits import checkpoint
from planner.engines.mutexes import NO_MODE, masks_by_mode, mutex_masks
from planner.pddl.determinise import Operator
from planner.pddl.task import Task

LONGEST_SEARCH = 3000  # partial states
SEARCHED_IN_ALL = 1_000_000
MOST_MODES, MOST_FOR_MODES = 64, 2e10  # operators times pairs of atoms
REMEMBERED_WAYS = 4  # for each kind of operator


class Partial(NamedTuple):
    """What is known of a state, as sets of atoms with a bit for each."""

    true: int
    false: int
    touched: int = 0  # the others are as they were before the outcome


class _Masks(NamedTuple):
    true: int  # needed
    false: int
    implied: int  # false wherever it applies
    adds: int
    deletes: int
    cleared: int  # false afterwards


_Step = tuple[str, tuple[int | str, ...], int]  # an action's name, its objects or their places in a case, and which way


def all_can_be_undone(task: Task, operators: Sequence[Operator], goal: Sequence[int], foreign: Container[int]) -> bool:
    """Plans use no `foreign` action, but the outcomes of those must be undone too."""
    masks = mutex_masks(task, operators)
    if _Prover(task, operators, goal, foreign, {NO_MODE: masks}).succeeds():
        return True
    if len(operators) * task.fluent_count**2 > MOST_FOR_MODES:
        return False
    # Finer mutexes come from a large group around the most needed atom, such as all that a hand may hold.
    uses = Counter(literal for operator in operators for literal in operator.needs)
    reachable = _mask(atom for atom, mask in enumerate(masks) if not mask >> atom & 1)
    modes = sorted(_members(reachable), key=uses.__getitem__)[-1:]
    while modes and (rivals := reduce(and_, map(masks.__getitem__, modes), reachable)):
        modes.append(max(_members(rivals), key=lambda atom: (masks[atom] & rivals).bit_count()))
    if not 1 < len(modes) <= MOST_MODES:
        return False
    return _Prover(task, operators, goal, foreign, masks_by_mode(task, operators, modes)).succeeds()


class _Prover:
    def __init__(
        self,
        task: Task,
        operators: Sequence[Operator],
        goal: Sequence[int],
        foreign: Container[int],
        mutexes: dict[int, list[int]],
    ) -> None:
        self._by_mode = mutexes
        self._mutexes = [reduce(and_, masks) for masks in zip(*mutexes.values(), strict=True)]
        self._task, self._operators, self._foreign = task, operators, foreign
        self._own = [
            index
            for index, operator in enumerate(operators)
            if operator.action not in foreign and (operator.adds or operator.deletes)
        ]
        self._users: dict[int, list[int]] = defaultdict(list)
        self._ways_of: dict[tuple[str, tuple[str, ...]], list[int]] = defaultdict(list)
        for index, operator in enumerate(operators):
            self._ways_of[task.actions[operator.action][:2]].append(index)
        makers = defaultdict(list)
        for index in self._own:
            _, needs, adds, deletes = operators[index]
            for literal in needs:
                self._users[literal].append(index)
            for literal in (*adds, *(~atom for atom in deletes)):
                makers[literal].append(index)
        needed = {*goal, *(literal for literal in self._users if not self._is_dispensable(literal))}
        self._wanted, self._unwanted = _mask(needed), _mask(~literal for literal in needed)
        self._masks = cache(lambda index: self._masks_of(operators[index]))
        self._goal = self._masks_of(Operator(0, tuple(goal), (), ()))
        self._needing = cache(lambda literal: self._mask_of(self._users.get(literal, [])))
        self._making = cache(lambda literal: self._mask_of(makers.get(literal, [])))
        self._known_ways: dict[object, list[list[_Step]]] = defaultdict(list)
        self._needs_induction: set[object] = set()
        self._left = SEARCHED_IN_ALL

    def succeeds(self) -> bool:
        """The first operator of each kind comes first, so that a proof that fails does so early."""
        kinds = defaultdict(list)
        for operator in range(len(self._operators)):
            kinds[self._kind(operator)].append(operator)
        in_turns = chain.from_iterable(zip_longest(*kinds.values()))
        return all(self._is_harmless(operator) for operator in in_turns if operator is not None)

    def _is_harmless(self, operator: int) -> bool:
        checkpoint()
        kind = self._kind(operator)
        attempts = [self._is_undone, self._holds_by_induction]
        if kind in self._needs_induction:
            return any(attempt(operator) for attempt in reversed(attempts))
        if self._is_undone(operator):
            return True
        self._needs_induction.add(kind)
        return self._holds_by_induction(operator)

    def _is_undone(self, operator: int) -> bool:
        before = Partial((masks := self._masks(operator)).true, masks.implied)
        return self._recovers((operator,), before, before)

    def _holds_by_induction(self, operator: int) -> bool:
        masks, goal = self._masks(operator), self._goal
        at_goal = Partial(masks.true | goal.true, masks.implied | goal.implied)
        if not self._recovers((operator, operator), at_goal, Partial(~goal.false, ~goal.true)):
            return False
        for rival in self._rivals(operator):
            first = self._masks(rival)
            before = Partial(masks.true | first.true, masks.implied | first.implied)
            if not self._recovers((operator, rival), before, _after(before, first)):
                return False
        return True

    def _recovers(self, case: tuple[int, ...], before: Partial, aim: Partial) -> bool:
        """A case is the outcome's operator, and perhaps another whose objects the way may need."""
        start = _after(before, self._masks(case[0]))
        if before.true & before.false or not self._debt(start, aim):
            return True
        objects = [name for operator in case for name in self._task.actions[self._operators[operator].action].args]
        known = self._known_ways[tuple(map(self._kind, case))]
        if any(self._works(way, objects, start, aim) for way in known):
            return True
        if (found := self._search(start, aim)) is not None:
            known[:] = [[self._step(operator, objects) for operator in found], *known][:REMEMBERED_WAYS]
        return found is not None

    def _debt(self, state: Partial, aim: Partial) -> int:
        """The atoms in which the state may be worse than the aim."""
        worse = self._wanted & ~(state.true | aim.false) | self._unwanted & ~(state.false | aim.true)
        return worse & (state.touched | aim.touched)

    def _works(self, way: list[_Step], objects: list[str], state: Partial, aim: Partial) -> bool:
        for name, places, which in way:
            ways = self._ways_of.get((name, tuple([objects[p] if isinstance(p, int) else p for p in places])), ())
            if which >= len(ways) or self._operators[ways[which]].action in self._foreign:
                return False
            if not _applies(masks := self._masks(ways[which]), state):
                return False
            state = _after(state, masks)
        return not self._debt(state, aim)

    def _search(self, start: Partial, aim: Partial) -> list[int] | None:
        queue: list[tuple[int, Partial, tuple[int, ...]]] = [(0, start, ())]
        seen = {start}
        while queue and len(seen) < min(LONGEST_SEARCH, self._left):
            _, state, way = heappop(queue)
            for operator in (each for atom in (-1, *_members(state.true)) for each in self._filed.get(atom, ())):
                if not _applies(masks := self._masks(operator), state):
                    continue
                true, false, touched = _after(state, masks)
                is_as_aimed = true & aim.true | false & aim.false
                if (following := Partial(true, false, touched & ~is_as_aimed)) not in seen:
                    seen.add(following)
                    if not (debt := self._debt(following, aim)):
                        self._left -= len(seen)
                        return [*way, operator]
                    heappush(queue, (len(way) + 2 * debt.bit_count(), following, (*way, operator)))
        self._left -= len(seen)
        return None

    def _rivals(self, operator: int) -> Iterator[int]:
        """The agent's operators that may be applicable where this one is, and do not commute with it."""
        (_, needs, adds, deletes), masks = self._operators[operator], self._masks(operator)
        made = [*adds, *(~atom for atom in deletes)]
        broken = [*_members(masks.implied), *(~atom for atom in _members(masks.true))]
        clashing = [*(self._needing(~each) for each in made), *(self._making(~each) for each in (*needs, *made))]
        return _members(reduce(or_, clashing, 0) & ~reduce(or_, map(self._needing, broken), 0))

    def _is_dispensable(self, literal: int) -> bool:
        """Whether each operator that needs this atom has a twin that does the same without it, and needs no more."""
        for _, needs, adds, deletes in map(self._operators.__getitem__, self._users[literal]):
            rest, twins = (
                {*needs} - {literal},
                self._needs_by_effect.get((frozenset(adds), frozenset(deletes) - {literal}), ()),
            )
            if literal < 0 or not any(map(rest.issuperset, twins)):
                return False
        return True

    def _kind(self, operator: int) -> tuple[str, int, int]:
        name, args = self._task.actions[self._operators[operator].action][:2]
        return name, len(args), self._ways_of[name, args].index(operator)

    def _step(self, operator: int, objects: list[str]) -> _Step:
        name, args = self._task.actions[self._operators[operator].action][:2]
        return name, tuple(objects.index(arg) if arg in objects else arg for arg in args), self._kind(operator)[2]

    def _masks_of(self, operator: Operator) -> _Masks:
        _, needs, adds, deletes = operator
        mutexes = next(filter(None, map(self._by_mode.get, needs)), self._mutexes)
        true = false = implied = added = cleared = 0
        for literal in needs:
            if literal < 0:
                false |= 1 << ~literal
            else:
                true, implied = true | 1 << literal, implied | mutexes[literal]
        for atom in adds:
            added, cleared = added | 1 << atom, cleared | self._mutexes[atom]
        return _Masks(true, false, implied | false, added, deleted := _mask(deletes), cleared | deleted)

    def _mask_of(self, operators: list[int]) -> int:
        bits = np.zeros(len(self._operators), np.uint8)
        bits[operators] = 1
        return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")

    @cached_property
    def _needs_by_effect(self) -> dict[object, list[tuple[int, ...]]]:
        found: dict[object, list[tuple[int, ...]]] = defaultdict(list)
        for _, needs, adds, deletes in map(self._operators.__getitem__, self._own):
            found[frozenset(adds), frozenset(deletes)].append(needs)
        return found

    @cached_property
    def _filed(self) -> dict[int, list[int]]:
        """The agent's operators, each under its rarest needed atom, or under -1."""
        filed = defaultdict(list)
        for index in self._own:
            atoms = [literal for literal in self._operators[index].needs if literal >= 0]
            filed[min(atoms, key=lambda atom: len(self._users[atom]), default=-1)].append(index)
        return filed


def _applies(masks: _Masks, state: Partial) -> bool:
    return masks.true & state.true == masks.true and masks.false & state.false == masks.false


def _after(state: Partial, masks: _Masks) -> Partial:
    true = state.true & ~masks.deletes | masks.adds
    return Partial(true, state.false & ~masks.adds | masks.cleared, state.touched | masks.adds | masks.deletes)


def _mask(literals: Iterable[int]) -> int:
    """Of the positive ones."""
    return reduce(or_, [1 << atom for atom in literals if atom >= 0], 0)


def _members(mask: int) -> Iterator[int]:
    digits, place = f"{mask:b}"[::-1], -1
    while (place := digits.find("1", place + 1)) >= 0:
        yield place
