"""A problem once it is read and ground: all that defines the game."""

from dataclasses import dataclass
from enum import StrEnum

from planner.goals.dfa import Goal
from planner.hand.rules import Hand
from planner.pddl.task import Task


class Environment(StrEnum):
    ADVERSARIAL = "adversarial"
    UNIFORM = "uniform"
    COOPERATIVE = "cooperative"


@dataclass(frozen=True)
class Instance:
    task: Task
    hand: Hand
    goal: Goal

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.task.warnings + self.hand.warnings + self.goal.warnings

    @property
    def digests(self) -> dict[str, str]:
        return {**self.task.digests, "errors": self.hand.digest, "goal": self.goal.digest}
