"""Proves that no outcome of any action leads from a state with a plan to a state without one.

After the outcome, some operators must lead to a state that is at least as good as the one before (Daum et al., ICAPS
2016). Nothing is known of that state but the action's precondition and what mutexes add to it. Failing that, its plan
starts with some operator, and each is tried in turn: it is enough to get to where that one would have led.
"""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from functools import cache, cached_property, reduce
from heapq import heappop, heappush
from itertools import chain, zip_longest
from operator import or_
from typing import NamedTuple

import numpy as np

from planner.base.limits import checkpoint
from planner.engines.mutexes import mutex_masks
from planner.pddl.determinise import Operator
from planner.pddl.task import Task

LONGEST_SEARCH = 3000  # partial states
SEARCHED_IN_ALL = 1_000_000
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
    return _Prover(task, operators, goal, foreign).succeeds()


class _Prover:
    def __init__(self, task: Task, operators: Sequence[Operator], goal: Sequence[int], foreign: Container[int]) -> None:
        self._task, self._operators, self._foreign = task, operators, foreign
        self._own = [index for index, operator in enumerate(operators) if operator.action not in foreign]
        self._users: dict[int, list[int]] = defaultdict(list)
        self._ways_of: dict[tuple[str, tuple[str, ...]], list[int]] = defaultdict(list)
        for index, operator in enumerate(operators):
            self._ways_of[task.actions[operator.action][:2]].append(index)
            for literal in operator.needs if operator.action not in foreign else ():
                self._users[literal].append(index)
        needed = {*goal, *(literal for literal in self._users if not self._is_dispensable(literal))}
        self._wanted, self._unwanted = _mask(needed), _mask(~literal for literal in needed)
        self._masks, self._users_mask = cache(self._masks_of), cache(self._mask_of_users)
        self._known_ways: dict[object, list[list[_Step]]] = defaultdict(list)
        self._needs_cases: set[object] = set()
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
        attempts: list[Callable[[], bool]] = [lambda: self._recovers((operator,))]
        if self._operators[operator].action not in self._foreign:  # the adversary may act in a state with an empty plan
            attempts.append(lambda: all(self._recovers((operator, first)) for first in self._rivals(operator)))
        if kind in self._needs_cases:
            return any(attempt() for attempt in reversed(attempts))
        if attempts[0]():
            return True
        self._needs_cases.add(kind)
        return any(attempt() for attempt in attempts[1:])

    def _recovers(self, case: tuple[int, ...]) -> bool:
        """A case is the outcome's operator, and perhaps the one that the plan would have started with."""
        masks = list(map(self._masks, case))
        before = Partial(masks[0].true | masks[-1].true, masks[0].implied | masks[-1].implied)
        if before.true & before.false:
            return True
        start, aim = _after(before, masks[0]), _after(before, masks[1]) if len(case) > 1 else before
        if not self._debt(start, aim):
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
        """The agent's operators that may be applicable where this one is."""
        masks = self._masks(operator)
        broken = [*_members(masks.implied), *(~atom for atom in _members(masks.true))]
        return _members(self._users_mask(None) & ~reduce(or_, map(self._users_mask, broken), 0))

    def _is_dispensable(self, literal: int) -> bool:
        """Whether each operator that needs this atom has a twin that does the same without it, and needs no more."""

        def is_twin(one: Operator, other: Operator) -> bool:
            is_alike = {*one.deletes} - {literal} == {*other.deletes} and other.action not in self._foreign
            return is_alike and literal not in other.needs and {*other.needs} <= {*one.needs}

        users = map(self._operators.__getitem__, self._users[literal])
        return literal >= 0 and all(any(is_twin(one, other) for other in self._adding[one.adds]) for one in users)

    def _kind(self, operator: int) -> tuple[str, int, int]:
        name, args = self._task.actions[self._operators[operator].action][:2]
        return name, len(args), self._ways_of[name, args].index(operator)

    def _step(self, operator: int, objects: list[str]) -> _Step:
        name, args = self._task.actions[self._operators[operator].action][:2]
        return name, tuple(objects.index(arg) if arg in objects else arg for arg in args), self._kind(operator)[2]

    def _masks_of(self, operator: int) -> _Masks:
        _, needs, adds, deletes = self._operators[operator]
        true = false = implied = added = cleared = 0
        for literal in needs:
            if literal < 0:
                false |= 1 << ~literal
            else:
                true, implied = true | 1 << literal, implied | self._mutexes[literal]
        for atom in adds:
            added, cleared = added | 1 << atom, cleared | self._mutexes[atom]
        return _Masks(true, false, implied | false, added, deleted := _mask(deletes), cleared | deleted)

    def _mask_of_users(self, literal: int | None) -> int:
        bits = np.zeros(len(self._operators), np.uint8)
        bits[self._own if literal is None else self._users.get(literal, [])] = 1
        return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")

    @cached_property
    def _mutexes(self) -> list[int]:
        return mutex_masks(self._task, self._operators)

    @cached_property
    def _adding(self) -> dict[tuple[int, ...], list[Operator]]:
        adding = defaultdict(list)
        for operator in self._operators:
            adding[operator.adds].append(operator)
        return adding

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
