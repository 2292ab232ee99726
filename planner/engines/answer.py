"""What an engine is asked for, and what it has proved."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

from planner.base.aim import PLAIN, Aim
from planner.policy.runtime import Policy


class Verdict(StrEnum):
    SOLVED = "solved"
    UNSOLVABLE = "unsolvable"
    UNDECIDED = "undecided"


class Witness(Protocol):
    """What earns a chance's lower bound, or a cost's upper one. It becomes a policy on request, which can take long."""

    @property
    def sizes(self) -> dict[str, int]: ...

    def policy(self, lower: float, upper: float) -> Policy: ...

    def first_steps(self, count: int) -> list[tuple[int, float]]:
        """Actions, each with the value before it, if nothing slips, the adversary passes and all falls well."""


@dataclass(frozen=True)
class Answer:
    lower: float = 0.0
    upper: float = 1.0
    # Graph analysis can prove these where floating point cannot show them.
    above_zero: bool = False
    below_one: bool = False
    witness: Witness | None = None
    engine: str | None = None
    method: str | None = None
    by_deadline: Sequence[tuple[int, float, float]] = ()  # steps, and the bounds for so many


@dataclass(frozen=True)
class Question:
    precision: float
    threshold: float | None
    method: str
    aim: Aim = PLAIN

    def earned(self, answer: Answer) -> float:
        """What its witness guarantees, so that more is better."""
        return -answer.upper if self.aim.is_cost else answer.lower

    def verdict(self, answer: Answer) -> Verdict:
        if self.aim.is_cost:
            return self._verdict_on_cost(answer)
        if self.threshold is not None:
            if answer.lower >= self.threshold:
                return Verdict.SOLVED
            is_below = answer.upper < self.threshold or (self.threshold == 1 and answer.below_one)
            return Verdict.UNSOLVABLE if is_below else Verdict.UNDECIDED
        if answer.upper == 0:
            return Verdict.UNSOLVABLE
        bounds = [(answer.lower, answer.upper), *(each[1:] for each in answer.by_deadline)]
        is_close = all(upper - lower <= self.precision for lower, upper in bounds)
        return Verdict.SOLVED if is_close and answer.above_zero else Verdict.UNDECIDED

    def is_decided(self, answer: Answer) -> bool:
        return self.verdict(answer) is not Verdict.UNDECIDED

    def spare(self, lower: float, upper: float) -> float:
        """How far the lower bound may drop, for the sake of a more direct policy, with the verdict unchanged."""
        room = min(self.precision / 2, self.precision - (upper - lower))
        if self.threshold is not None and lower >= self.threshold:
            room = min(self.precision / 2, lower - self.threshold)
        return max(0.99 * room, 0.0)

    def _verdict_on_cost(self, answer: Answer) -> Verdict:
        if answer.lower == math.inf or (self.threshold is not None and answer.lower > self.threshold):
            return Verdict.UNSOLVABLE
        if self.threshold is not None:
            return Verdict.SOLVED if answer.upper <= self.threshold else Verdict.UNDECIDED
        is_close = answer.upper - answer.lower <= self.precision * max(1, answer.lower)
        return Verdict.SOLVED if is_close else Verdict.UNDECIDED
