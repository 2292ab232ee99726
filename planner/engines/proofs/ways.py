"""Finds operators that lead from a partial state to an aim. A way that worked is tried again with other objects."""

from collections import defaultdict
from collections.abc import Container, Sequence
from functools import cache, reduce
from heapq import heappop, heappush
from operator import and_

from planner.base.limits import checkpoint
from planner.engines.proofs.partial_states import Literals, Masks, Partial, after, applies, debt, mask_of, members
from planner.pddl.determinise import Operator
from planner.pddl.task import Task

LONGEST_SEARCH = 3000  # partial states
SEARCHED_IN_ALL = 300_000
REMEMBERED_WAYS = 4  # for each kind of case
NONE = Literals()

Way = list[int]
Kind = tuple[str, int, int]  # an action's name, its number of objects, and which of its operators
_Step = tuple[str, tuple[int | str, ...], int]  # the same, with its objects or their places in a case


class Ways:
    """They use no `foreign` action."""

    def __init__(
        self, task: Task, operators: Sequence[Operator], foreign: Container[int], mutexes: dict[int, list[int]]
    ) -> None:
        self.task, self.operators, self._foreign, self._by_mode = task, operators, foreign, mutexes
        self.mutexes = [reduce(and_, masks) for masks in zip(*mutexes.values(), strict=True)]
        self.masks = cache(lambda index: self.masks_of(operators[index]))
        self.own = [i for i, each in enumerate(operators) if each.action not in foreign and (each.adds or each.deletes)]
        self.users: dict[int, list[int]] = defaultdict(list)  # the agent's operators that need each literal
        self._namesakes: dict[tuple[str, tuple[str, ...]], list[int]] = defaultdict(list)
        self._filed: dict[int, list[int]] = defaultdict(list)  # each under its rarest needed atom, or under -1
        for index, operator in enumerate(operators):
            self._namesakes[task.actions[operator.action][:2]].append(index)
        for index in self.own:
            for literal in operators[index].needs:
                self.users[literal].append(index)
        rarity = {atom: len(users) for atom, users in self.users.items() if atom >= 0}
        for index in self.own:
            self._filed[min(rarity.keys() & operators[index].needs, key=rarity.__getitem__, default=-1)].append(index)
        self._known: dict[object, list[list[_Step]]] = defaultdict(list)
        self._left = SEARCHED_IN_ALL

    def find(
        self, case: tuple[int, ...], start: Partial, aim: Partial, wanted: Literals, kept: Literals = NONE
    ) -> Way | None:
        """A case is the outcome's operator, and perhaps another whose objects the way may need. `kept` stay true."""
        if not debt(start, aim, wanted):
            return []
        objects = [name for operator in case for name in self.task.actions[self.operators[operator].action].args]
        known = self._known[tuple(map(self.kind, case))]
        for way in filter(None, (self._with_objects(steps, objects) for steps in known)):
            if (end := self.end_of(way, start, kept)) and not debt(end, aim, wanted):
                return way
        if found := self._search(start, aim, wanted, kept):
            known[:] = [[self._step(operator, objects) for operator in found], *known][:REMEMBERED_WAYS]
        return found

    def end_of(self, way: Way, state: Partial, kept: Literals) -> Partial | None:
        for operator in way:
            masks = self.masks(operator)
            if self.operators[operator].action in self._foreign or not _is_usable(masks, state, kept):
                return None
            state = after(state, masks)
        return state

    def kind(self, operator: int) -> Kind:
        name, args = self.task.actions[self.operators[operator].action][:2]
        return name, len(args), self._namesakes[name, args].index(operator)

    def masks_of(self, operator: Operator) -> Masks:
        _, needs, adds, deletes = operator
        mutexes = next(filter(None, map(self._by_mode.get, needs)), self.mutexes)
        true = false = implied = added = cleared = 0
        for literal in needs:
            if literal < 0:
                false |= 1 << ~literal
            else:
                true, implied = true | 1 << literal, implied | mutexes[literal]
        for atom in adds:
            added, cleared = added | 1 << atom, cleared | self.mutexes[atom]
        return Masks(true, false, implied | false, added, deleted := mask_of(deletes), cleared | deleted)

    def _search(self, start: Partial, aim: Partial, wanted: Literals, kept: Literals) -> Way | None:
        queue: list[tuple[int, Partial, tuple[int, ...]]] = [(0, start, ())]
        seen = {start}
        while queue and len(seen) < LONGEST_SEARCH and self._left > 0:
            checkpoint()
            _, state, way = heappop(queue)
            for operator in (each for atom in (-1, *members(state.true)) for each in self._filed.get(atom, ())):
                if not _is_usable(masks := self.masks(operator), state, kept):
                    continue
                true, false, touched = after(state, masks)
                is_as_aimed = true & aim.true | false & aim.false
                if (following := Partial(true, false, touched & ~is_as_aimed)) not in seen:
                    seen.add(following)
                    self._left -= 1
                    if not (owed := debt(following, aim, wanted)):
                        return [*way, operator]
                    heappush(queue, (len(way) + 2 * owed.bit_count(), following, (*way, operator)))
        return None

    def _with_objects(self, steps: list[_Step], objects: list[str]) -> Way | None:
        way = []
        for name, places, which in steps:
            operators = self._namesakes.get(
                (name, tuple([objects[p] if isinstance(p, int) else p for p in places])), ()
            )
            if which >= len(operators):
                return None
            way.append(operators[which])
        return way

    def _step(self, operator: int, objects: list[str]) -> _Step:
        name, args = self.task.actions[self.operators[operator].action][:2]
        return name, tuple(objects.index(arg) if arg in objects else arg for arg in args), self.kind(operator)[2]


def _is_usable(masks: Masks, state: Partial, kept: Literals) -> bool:
    return applies(masks, state) and not (masks.deletes & kept.true or masks.adds & kept.false)
