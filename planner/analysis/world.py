"""An instance that any agent can act in, one step at a time, against an environment that plays its mode perfectly."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TypeVar

from planner.analysis.agents import IdleAgent
from planner.analysis.execution import Ending, Execution, Situation
from planner.analysis.simulate import Transition
from planner.analysis.valuation import Option, Valuation
from planner.base.aim import Aim
from planner.pddl.effects import nodes
from planner.pddl.task import OneOf, State
from planner.semantics.instance import Environment, Instance
from planner.semantics.interpreter import Branch

T = TypeVar("T")
REMEMBERED = 1 << 16


class World:
    """Where the environment or a range must choose well, the whole game is solved first."""

    def __init__(self, instance: Instance, environment: Environment, aim: Aim) -> None:
        self.execution = Execution(instance, IdleAgent(), aim)
        parts = (part for action in instance.task.actions for node in nodes(action.effect) for part in node.parts)
        has_say = instance.hand.adversary or any(isinstance(part, OneOf) for part in parts)
        must_choose = instance.hand.corners or (has_say and environment != Environment.UNIFORM)
        self._valuation = Valuation(self.execution, environment, 0, is_whole=True) if must_choose else None
        self.applicable = lru_cache(REMEMBERED)(self._applicable)
        self._branches, self._replies = lru_cache(REMEMBERED)(self._fall), lru_cache(REMEMBERED)(self._play)

    def start(self, random: Callable[[], float]) -> Situation:
        return _draw([(start, float(chance)) for start, chance in self.execution.starts.items()], random)

    def ending(self, situation: Situation) -> Ending | None:
        return self.execution.verdict(situation) or (None if self.applicable(situation.state) else Ending.STUCK)

    def step(self, situation: Situation, intended: int, random: Callable[[], float]) -> Transition:
        branches = self._branches(situation, intended)
        place = _draw([(place, float(branch.chance)) for place, branch in enumerate(branches)], random)
        return Transition(
            situation, intended, branches[place], *_draw(self._replies(situation, intended, place), random)
        )

    def _applicable(self, state: State) -> list[int]:
        return self.execution.interpreter.applicable(self.execution.interpreter.true_atoms(state))

    def _fall(self, situation: Situation, intended: int) -> Sequence[Branch]:
        interpreter, state, valuation = self.execution.interpreter, situation.state, self._valuation
        true_atoms, corners = interpreter.true_atoms(state), self.execution.instance.hand.corners or [None]
        ways = [interpreter.branches(state, true_atoms, self.applicable(state), intended, each) for each in corners]
        return (
            min(ways, key=lambda branches: valuation.mean(situation, branches)) if valuation and ways[1:] else ways[0]
        )

    def _play(self, situation: Situation, intended: int, place: int) -> list[tuple[Option, float]]:
        branch = self._branches(situation, intended)[place]
        if self._valuation:
            return self._valuation.played(situation, branch)
        return [(option, float(option[0].share)) for option in self.execution.replies(situation, branch)]


def _draw(tickets: Sequence[tuple[T, float]], random: Callable[[], float]) -> T:
    left = random()
    for prize, chance in tickets[:-1]:
        if (left := left - chance) < 0:
            return prize
    return tickets[-1][0]
