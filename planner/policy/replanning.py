"""A policy that carries the task and plans for itself, where it is proved that the goal always stays in reach.

Its memory holds a plan until the world departs from it: one that planned afresh in every state could circle for ever.
Each step may go as planned, and a plan visits no state twice, so it succeeds with probability 1.
For a temporal goal it plans for one milestone at a time, as the goal's automata ask for them.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from planner.base.limits import checkpoint
from planner.pddl.determinise import Operator

Atoms = frozenset[int]
Plan = tuple[int, ...]  # of operators

WORTH_REPAIRING = 300  # operators; in a smaller task a new plan is as quick, and more direct
LONGEST_REPAIR = 300  # estimates
BOOST = 100  # turns for the helpful queue after each new best estimate
ALWAYS = 1 << 30  # a literal


class Milestone(NamedTuple):
    """While this automaton is in this state, a state with these literals makes it move on, never to return."""

    automaton: int
    state: int
    literals: tuple[int, ...]


@dataclass(frozen=True)
class Replanner:
    operators: Sequence[Operator]
    goal: Sequence[int]  # literals, to be reached once no milestone is left
    first_plan: Plan  # for the whole goal
    milestones: Sequence[Milestone] = ()

    def aim(self, automata: Sequence[int]) -> Sequence[int]:
        """The literals to plan for while the automata are in these states."""
        return next((each.literals for each in self.milestones if automata[each.automaton] == each.state), self.goal)

    def next_plan(self, plan: Plan, state: Atoms, before: Sequence[int], after: Sequence[int]) -> Plan:
        """Once the automata have read the state, and have so moved from `before` to `after`."""
        aim = self.aim(after)
        if self.milestones and plan and plan == self.first_plan[-len(plan) :]:  # it may go on past this aim
            if kept := next((rest for rest in (plan[1:], plan) if self._passes(rest, state, aim)), None):
                return kept
            plan = ()
        if _holds(aim, state):  # it is counted only in a later state, so any step will do
            return tuple(self._relaxed(state, set())[0][:1])
        return self._revised(plan if aim == self.aim(before) else (), state, aim)

    def _passes(self, plan: Plan, state: Atoms, aim: Sequence[int]) -> bool:
        for operator in plan:
            if not _holds(self.operators[operator].needs, state):
                return False
            if _holds(aim, state := self._after(state, operator)):
                return True
        return False

    def _revised(self, plan: Plan, state: Atoms, aim: Sequence[int]) -> Plan:
        """What is left of the plan, or a way back to it, or a new one. It is empty if there is no way to the aim."""
        needs = set(aim)
        if plan and any(~literal in needs for literal in self.operators[plan[-1]].made):
            plan = ()  # it was any step, taken only so that the aim is counted
        for step in range(len(plan) - 1, -1, -1):
            _, needed, adds, deletes = self.operators[plan[step]]
            needs.difference_update(adds, [~atom for atom in deletes])
            needs.update(needed)
            if _holds(needs, state):
                return plan[step:]
        if plan and len(self.operators) > WORTH_REPAIRING and (way := self._search(state, needs, LONGEST_REPAIR)):
            return self._without_loops(state, way + plan)
        return self._search(state, set(aim), math.inf)

    def _without_loops(self, state: Atoms, plan: Plan) -> Plan:
        leaving: dict[Atoms, int] = {}
        for operator in plan:
            leaving[state] = operator
            state = self._after(state, operator)
            while state in leaving:
                leaving.popitem()
        return tuple(leaving.values())

    def _after(self, state: Atoms, operator: int) -> Atoms:
        return state.difference(self.operators[operator].deletes).union(self.operators[operator].adds)

    def _search(self, start: Atoms, aim: set[int], most_estimates: float) -> Plan:
        """Lazy greedy best-first search, with a second queue for helpful operators. It is complete."""
        queues: tuple[list[tuple[int, int, Atoms, int]], ...] = ([], [])
        parents: dict[Atoms, tuple[Atoms, int] | None] = {start: None}
        state, best, turns, order = start, math.inf, 0, count()
        while not _holds(aim, state):
            checkpoint()
            applicable, relaxed_plan = self._relaxed(state, aim)
            if relaxed_plan is not None:
                best, turns = min(best, len(relaxed_plan)), turns + BOOST * (len(relaxed_plan) < best)
                for operator in applicable:
                    for queue in queues[: 1 + (operator in relaxed_plan)]:
                        heappush(queue, (len(relaxed_plan), next(order), state, operator))
            while state in parents:
                if not queues[0] or len(parents) > most_estimates:
                    return ()
                is_helpful = bool(queues[1]) and turns >= 0
                turns += -1 if is_helpful else 1
                _, _, parent, operator = heappop(queues[is_helpful])
                state = self._after(parent, operator)
            parents[state] = parent, operator
        plan = []
        while link := parents[state]:
            state, operator = link
            plan.append(operator)
        return tuple(reversed(plan))

    def _relaxed(self, state: Atoms, aim: set[int]) -> tuple[list[int], set[int] | None]:
        """The applicable operators, and a plan that ignores what is lost (FF), or None if not even that exists."""
        supporters: dict[int, int] = {}
        waiting: dict[int, list[int]] = defaultdict(list)  # operators, each under one literal that it still lacks

        def is_lacking(literal: int) -> bool:
            return literal not in supporters and (literal not in state if literal >= 0 else ~literal in state)

        def enabled_by(literals: Iterable[int]) -> Iterator[int]:
            for literal in literals:
                for operator in (*self._filed.get(literal, ()), *waiting.pop(literal, ())):
                    if (lacking := next(filter(is_lacking, self.operators[operator].needs), None)) is None:
                        yield operator
                    else:
                        waiting[lacking].append(operator)

        layer = applicable = list(enabled_by([ALWAYS, *sorted(state)]))
        while True:
            known = len(supporters)
            for operator in layer:
                _, _, adds, deletes = self.operators[operator]
                supporters |= dict.fromkeys(filter(is_lacking, (*adds, *[~atom for atom in deletes])), operator)
            if len(supporters) == known:
                return applicable, None
            if not any(map(is_lacking, aim)):
                break
            layer = list(enabled_by(list(supporters)[known:]))
        plan, wanted = set(), sorted(aim)
        for literal in wanted:
            if literal in supporters and supporters[literal] not in plan:
                plan.add(supporters[literal])
                wanted += self.operators[supporters[literal]].needs
        return applicable, plan

    @cached_property
    def _filed(self) -> dict[int, list[int]]:
        """Each operator under the atom that it shares with the fewest others."""
        users, filed = Counter(literal for each in self.operators for literal in each.needs), defaultdict(list)
        for index, operator in enumerate(self.operators):
            atoms = [literal for literal in operator.needs if literal >= 0]
            filed[min(atoms, key=users.__getitem__, default=ALWAYS)].append(index)
        return filed


def _holds(literals: Iterable[int], state: Atoms) -> bool:
    return all(literal in state if literal >= 0 else ~literal not in state for literal in literals)
