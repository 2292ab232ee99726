"""Follows each requirement of a goal through one run."""

from collections.abc import Container
from typing import NamedTuple

from planner.goals.dfa import Verdict
from planner.goals.goal import Goal, Standing


class Account(NamedTuple):
    standing: Standing
    since: int  # the step at which it came to stand so; the initial state is step 0


class Ledger:
    def __init__(self, goal: Goal) -> None:
        """The goal must be itemised."""
        self._goal = goal
        self.before = self.progress = 0  # the goal's, before and after it read the last state
        self.steps = -1
        self.accounts: dict[str, Account] = {}

    @property
    def verdict(self) -> Verdict:
        """Of the hard goal."""
        return self._goal.dfa.verdict(self.progress)

    @property
    def has_ended(self) -> bool:
        return self._goal.dfa.has_ended(self.progress)

    def see(self, true_atoms: Container[int]) -> None:
        self.before, self.progress = self.progress, self._goal.dfa.step(self.progress, true_atoms)
        self.steps += 1
        if self.progress == self.before and self.accounts:
            return
        for requirement, standing in zip(self._goal.requirements, self._goal.standings(self.progress), strict=True):
            if requirement.name not in self.accounts or self.accounts[requirement.name].standing is not standing:
                self.accounts[requirement.name] = Account(standing, self.steps)
