"""What has been proved about a problem, and the verdict that follows from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

from planner.game.explorer.explorer import Explorer
from planner.kernels.buffers import Ints
from planner.policy.runtime import Policy
from planner.policy.table import RankBounds


class Verdict(StrEnum):
    SOLVED = "solved"
    UNSOLVABLE = "unsolvable"
    UNDECIDED = "undecided"


class Witness(Protocol):
    """It earns the policy's side of the bounds, and becomes a policy on request, which can take long.

    It never changes, so any thread may use it while the workers go on.
    """

    @property
    def sizes(self) -> dict[str, int]: ...

    def policy(self, lower: float, upper: float) -> Policy: ...

    def first_steps(self, count: int) -> list[tuple[int, float]]:
        """Actions, each with the value before it, if nothing slips, the adversary passes and all falls well."""


@dataclass(frozen=True)
class Evidence:
    lower: float
    upper: float
    # Graph analysis can prove these where floating point cannot show them.
    above_zero: bool = False
    below_one: bool = False
    witness: Witness | None = None
    is_possible: bool = False  # some run of the witness succeeds, if only with the environment's help
    by_deadline: Sequence[tuple[int, float, float]] = ()  # steps, and the bounds for so many
    then: tuple[RankBounds, ...] = ()  # the later ranks, which the same witness earns
    is_whole: bool = False  # the later ranks were solved in the whole game
    # How it was found.
    engine: str | None = None
    method: str | None = None
    reductions: tuple[str, ...] = ()
    explorer: Explorer | None = None  # whose game was solved; it may have grown since
    frontier: Ints | None = None  # the unexplored nodes on whose estimates the optimistic bound rests
