"""Tells a state that a policy leaves uncovered from a dead one, by searching for any way at all to the goal."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from operator import attrgetter

from planner.analysis.execution import Execution, Situation
from planner.base.limits import checkpoint
from planner.goals.dfa import Verdict
from planner.hand.interpret import applying_rule, instructed
from planner.hand.rules import Rule, Special
from planner.pddl.task import State

Place = tuple[State, int, int]  # a situation without the agent's memory


place_of: Callable[[Situation], Place] = attrgetter("state", "goal_state", "steps")


class DeadEndCheck:
    """All its searches together follow at most `effort` transitions, and each builds on what the others found."""

    def __init__(self, execution: Execution, alive: Iterable[Place], effort: int) -> None:
        self._interpreter, self._dfa = execution.interpreter, execution.instance.goal.dfa
        self._goal_state = execution.goal_state
        self._known = dict.fromkeys(alive, True)
        self._effort, self._horizon = effort, execution.aim.horizon
        self._always_slips = cache(_always_slips)

    def can_succeed(self, start: Place) -> bool | None:
        """Whether some actions, slips and replies lead to success. None: the effort was spent first."""
        if start in self._known:
            return self._known[start]
        parents: dict[Place, Place | None] = {start: None}
        waiting = deque([start])
        while waiting:
            if self._effort <= 0:
                return None
            checkpoint()
            place = waiting.popleft()
            for following in self._successors(place):
                self._effort -= 1
                verdict = self._dfa.verdict(following[1])
                if verdict == Verdict.ACCEPTING or self._known.get(following):
                    self._mark_alive(place, parents)
                    return True
                if verdict == Verdict.PENDING and following not in parents and following not in self._known:
                    parents[following] = place
                    waiting.append(following)
        self._known.update(dict.fromkeys(parents, False))
        return False

    def _mark_alive(self, place: Place | None, parents: dict[Place, Place | None]) -> None:
        while place is not None:
            self._known[place] = True
            place = parents[place]

    def _successors(self, place: Place) -> Iterator[Place]:
        interpreter, (state, goal_state, steps) = self._interpreter, place
        if steps == self._horizon:
            return
        steps += self._horizon is not None
        true_atoms = interpreter.true_atoms(state)
        for action in self._instructable(true_atoms):
            for following in interpreter.successors(state, action, true_atoms):
                yield following, self._goal_state(goal_state, following), steps

    def _instructable(self, true_atoms: frozenset[int]) -> Iterable[int | None]:
        """The hand is asked about as few intentions as will do, since each answer may name every action."""
        hand, applicable = self._interpreter.hand, self._interpreter.applicable(true_atoms)
        rules = {action: applying_rule(hand, action, true_atoms) for action in applicable}
        found: dict[int | None, object] = {action: 1 for action in applicable if not self._always_slips(rules[action])}
        for action, rule in rules.items():
            may_skip = rule is not None and any(Special.SKIP in slip.targets for slip in rule.slips)
            if len(found) - (None in found) < len(applicable) or (may_skip and None not in found):
                found.update(instructed(hand, action, applicable, true_atoms).items())
        return found


def _always_slips(rule: Rule | None) -> bool:
    return rule is not None and sum(slip.probability for slip in rule.slips) == 1
