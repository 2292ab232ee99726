"""How a Gymnasium environment shows the goal's progress."""

import math
from typing import Any

import numpy as np
from gymnasium import spaces

from planner.goals.goal import Goal
from planner.goals.product import Product

MOST_JOINT_STATES = 2048  # a learner spends an input on each value of a discrete space


def fits_one_number(dfa: Product) -> bool:
    """Whether one discrete space for the whole goal is small, or no larger than its components would be."""
    return dfa.complete and (
        len(dfa.parts) == 1 or math.prod(len(part.states) for part in dfa.parts) <= MOST_JOINT_STATES
    )


class JointSpace:
    """One number for the states of all automata."""

    def __init__(self, goal: Goal) -> None:
        self._dfa, self._sizes = goal.dfa, [len(part.states) for part in goal.dfa.parts]
        self.space: spaces.Space[Any] = spaces.Discrete(math.prod(self._sizes))
        self.names: list[str] = []

    def observed(self, progress: int) -> Any:
        return int(np.ravel_multi_index(self._dfa.states_of(progress), self._sizes))


class ConjunctSpace:
    """A component for each conjunct of an itemised goal. One whose automaton grows on demand has one for each bit."""

    def __init__(self, goal: Goal) -> None:
        owners = {part: each.name for each in reversed(goal.requirements) for part in each.automata}
        self._dfa, self.names, sizes = goal.dfa, list[str](), list[int]()
        for part in goal.dfa.parts:
            own = [len(part.states)] if part.complete else [2] * part.bits
            sizes += own
            self.names += [owners.get(part, "true")] * len(own)
        self.space: spaces.Space[Any] = spaces.MultiDiscrete(sizes)

    def observed(self, progress: int) -> Any:
        components: list[int] = []
        for part, state in zip(self._dfa.parts, self._dfa.states_of(progress), strict=True):
            components += [state] if part.complete else [state >> bit & 1 for bit in range(part.bits)]
        return np.array(components, np.int64)
