"""What an engine is asked for, and what it has proved."""

from dataclasses import dataclass
from enum import StrEnum

from planner.solvers.strategy import Strategy


class Verdict(StrEnum):
    SOLVED = "solved"
    UNSOLVABLE = "unsolvable"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Answer:
    lower: float = 0.0
    upper: float = 1.0
    # Graph analysis can prove these where floating point cannot show them.
    above_zero: bool = False
    below_one: bool = False
    strategy: Strategy | None = None  # it earns `lower`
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

    def spare(self, lower: float, upper: float) -> float:
        """How far the lower bound may drop, for the sake of a more direct policy, with the verdict unchanged."""
        room = min(self.precision / 2, self.precision - (upper - lower))
        if self.threshold is not None and lower >= self.threshold:
            room = min(self.precision / 2, lower - self.threshold)
        return max(0.99 * room, 0.0)
