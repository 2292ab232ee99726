"""An instance that any agent can act in, one step at a time, against an environment that plays its mode perfectly."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TypeVar

from planner.analysis.agents import IdleAgent
from planner.analysis.execution import Ending, Execution, Situation
from planner.analysis.simulate import Transition
from planner.analysis.valuation import Option, Valuation
from planner.base.aim import Aim
from planner.pddl.task import State
from planner.semantics.instance import Environment, Instance
from planner.semantics.interpreter import Branch

T = TypeVar("T")
REMEMBERED = 1 << 16

Choose = Callable[[Situation, int, Branch, Sequence[Option]], int]


class World:
    """Where the environment or a range must choose well, the whole game is solved first."""

    def __init__(self, instance: Instance, environment: Environment, aim: Aim) -> None:
        self.execution = Execution(instance, IdleAgent(), aim)
        self.environment, self._valuation = environment, None
        if must_choose(instance, environment):
            self._valuation = Valuation(self.execution, environment, 0, is_whole=True)
        self.applicable = lru_cache(REMEMBERED)(self._applicable)
        self._branches, self._replies = lru_cache(REMEMBERED)(self._fall), lru_cache(REMEMBERED)(self._play)

    def start(self, random: Callable[[], float]) -> Situation:
        return _draw([(start, float(chance)) for start, chance in self.execution.starts.items()], random)

    def ending(self, situation: Situation) -> Ending | None:
        """The one that the agent has no say in. With preferences, it may also stop where `execution.may_stop`."""
        if (ending := self.execution.verdict(situation)) or self.applicable(situation.state):
            return ending
        return Ending.MET if self.execution.may_stop(situation) else Ending.STUCK

    def step(
        self, situation: Situation, intended: int, random: Callable[[], float], choose: Choose | None = None
    ) -> Transition:
        """`choose` plays the environment, if it is given."""
        branches = self._branches(situation, intended)
        place = _draw([(place, float(branch.chance)) for place, branch in enumerate(branches)], random)
        branch = branches[place]
        if choose is None:
            return Transition(situation, intended, branch, *_draw(self._replies(situation, intended, place), random))
        options = self.execution.replies(situation, branch, self.environment)
        return Transition(situation, intended, branch, *options[choose(situation, intended, branch, options)])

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
        options = self.execution.replies(situation, branch, self.environment)
        return [(option, float(option[0].share)) for option in options]


def must_choose(instance: Instance, environment: Environment) -> bool:
    """Whether playing the environment takes more than dice."""
    is_random = environment in (Environment.UNIFORM, Environment.PASSIVE)
    return bool(instance.hand.corners) or (instance.gives_choices and not is_random)


def _draw(tickets: Sequence[tuple[T, float]], random: Callable[[], float]) -> T:
    left = random()
    for prize, chance in tickets[:-1]:
        if (left := left - chance) < 0:
            return prize
    return tickets[-1][0]
