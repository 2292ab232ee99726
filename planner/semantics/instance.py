"""A problem once it is read and ground: all that defines the game."""

from dataclasses import dataclass
from enum import StrEnum

from planner.base.aim import COST, Aim
from planner.base.errors import UnsupportedError
from planner.goals.goal import Goal
from planner.hand.rules import Hand
from planner.pddl.effects import nodes
from planner.pddl.task import OneOf, Task


class Environment(StrEnum):
    ADVERSARIAL = "adversarial"
    UNIFORM = "uniform"
    COOPERATIVE = "cooperative"
    PASSIVE = "passive"  # `oneof` is uniform, and the adversary always passes


@dataclass(frozen=True)
class Instance:
    task: Task
    hand: Hand
    goal: Goal

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.task.warnings + self.hand.warnings + self.goal.warnings

    @property
    def gives_choices(self) -> bool:
        """Whether the environment has any to make."""
        effects = (action.effect for action in self.task.actions if action.effect.parts)
        parts = (part for effect in effects for node in nodes(effect) for part in node.parts)
        return bool(self.hand.adversary) or any(isinstance(part, OneOf) for part in parts)

    @property
    def digests(self) -> dict[str, str]:
        return {**self.task.digests, "errors": self.hand.digest, "goal": self.goal.digest}

    def is_priced(self, aim: Aim) -> bool:
        """Whether the actions' own costs count. If not, and the aim is a cost, each step costs 1."""
        if aim.objective == COST and self.task.cost_fault:
            raise UnsupportedError(f"--objective cost is not supported here: {self.task.cost_fault}")
        return aim.objective == COST and self.task.has_costs

    def warnings_for(self, aim: Aim) -> tuple[str, ...]:
        is_free = aim.objective == COST and not self.is_priced(aim)
        return self.warnings + ("the domain has no action costs, so steps are counted",) * is_free
