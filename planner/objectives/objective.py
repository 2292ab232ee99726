"""The interface that each objective fills."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeVar

from planner.kernels.buffers import Floats
from planner.objectives.evidence import Evidence, Verdict
from planner.objectives.explored import Explored, Question

Solution = TypeVar("Solution")

FINEST_PRECISION = 1e-15


class Objective(ABC):
    def __init__(self, question: Question) -> None:
        self.question = question

    @abstractmethod
    def bounds(self, explored: Explored) -> Evidence:
        """Of a game that is explored in full, with no witness."""

    @abstractmethod
    def assess(self, explored: Explored, estimates: Floats | None = None) -> Evidence:
        """Bounds as close as the question asks, with a witness.

        Part of a game bounds only the policy's side, unless `estimates` has an admissible one for each OPEN node.
        """

    @abstractmethod
    def verdict(self, evidence: Evidence) -> Verdict: ...

    @abstractmethod
    def tightened(self, evidence: Evidence, other: Evidence) -> Evidence:
        """`evidence` and its witness, with the better of the two limits on what any policy can do."""

    @abstractmethod
    def meaning(self, verdict: Verdict, lower: float, against: str) -> str:
        """A verdict that is decided, in words. `against` describes the environment."""

    def is_decided(self, evidence: Evidence) -> bool:
        return self.verdict(evidence) is not Verdict.UNDECIDED

    def worth(self, evidence: Evidence) -> float:
        """What its witness guarantees, signed so that more is better."""
        aim = self.question.aim
        return aim.sign * aim.earned(evidence.lower, evidence.upper)

    def earns_something(self, evidence: Evidence) -> bool:
        """Whether its witness has some chance of success, or a finite cost."""
        return self.worth(evidence) > self.worth(Evidence(*self.question.aim.unknown))

    def narrowed(
        self,
        explored: Explored,
        solve: Callable[[float], tuple[Evidence, Solution]],
        may_narrow: Callable[[Evidence], bool],
    ) -> tuple[Evidence, Solution]:
        """Solve with ever more digits while that helps, as when a threshold lies between the bounds."""
        precision = self.question.precision / 2
        best = solve(precision)
        while not self.is_decided(best[0]) and may_narrow(best[0]) and explored.has_time():
            if (precision := precision / 1000) < FINEST_PRECISION:
                break
            finer = solve(precision)
            if finer[0].upper - finer[0].lower >= best[0].upper - best[0].lower:
                break
            best = finer
        return best
