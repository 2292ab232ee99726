"""What an engine is asked for, and what it has proved."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

from planner.policy.runtime import Policy


class Verdict(StrEnum):
    SOLVED = "solved"
    UNSOLVABLE = "unsolvable"
    UNDECIDED = "undecided"


class Witness(Protocol):
    """What earns a lower bound. It becomes a policy only on request, as that can take longer than solving."""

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


@dataclass(frozen=True)
class Question:
    precision: float
    threshold: float | None
    method: str

    def verdict(self, answer: Answer) -> Verdict:
        if self.threshold is not None:
            if answer.lower >= self.threshold:
                return Verdict.SOLVED
            is_below = answer.upper < self.threshold or (self.threshold == 1 and answer.below_one)
            return Verdict.UNSOLVABLE if is_below else Verdict.UNDECIDED
        if answer.upper == 0:
            return Verdict.UNSOLVABLE
        is_close = answer.upper - answer.lower <= self.precision
        return Verdict.SOLVED if is_close and answer.above_zero else Verdict.UNDECIDED

    def is_decided(self, answer: Answer) -> bool:
        return self.verdict(answer) is not Verdict.UNDECIDED

    def spare(self, lower: float, upper: float) -> float:
        """How far the lower bound may drop, for the sake of a more direct policy, with the verdict unchanged."""
        room = min(self.precision / 2, self.precision - (upper - lower))
        if self.threshold is not None and lower >= self.threshold:
            room = min(self.precision / 2, lower - self.threshold)
        return max(0.99 * room, 0.0)
