"""The side that a strategy earns: the lower bound on a chance, or the upper bound on a cost.

The conditions are those of Chatterjee et al., "Fixed point certificates for reachability and expected rewards in MDPs"
(TACAS 2025), with the environment's choice added. The strategy takes the listed action in each listed state, and gives
up in all others. For each entry, one step of that action must be worth either

- more than the entry says, or
- exactly that, with a chance of reaching a lower rank or of leaving the listed states.

Why this is enough: the listed worths never fall in expectation, so the bound holds if a run leaves the listed states
with probability 1. Suppose that it could stay in some set of them for ever. On average the worth cannot rise there, so
every step in that set ties, and then its state of least rank leads to a lower one, which is absurd.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

from planner.check.table import RejectedError, Setting, Table, Worth, less_cost, mean
from planner.pddl.task import State
from planner.semantics.parts import Odds
from planner.semantics.step import Step

Prospect = tuple[Worth, int]
"""A worth, and minus the least rank that may be reached. Pairs compare by worth first, and more is better in both."""

OUTSIDE = 1  # as if its rank were -1


class Earned(Step[Prospect]):
    """What the strategy gets in a step that starts with this progress and ends with so many steps left."""

    def __init__(self, setting: Setting, table: Table, progress: int, left: float) -> None:
        super().__init__(setting.parts, setting.environment)
        self._setting, self._table, self._progress, self._left = setting, table, progress, left

    def arrival(self, state: State) -> Prospect:
        progress = self.parts.progress(self._progress, state)
        if (ending := self._setting.ending(progress, self._left)) is not None:
            return ending, OUTSIDE
        if (entry := self._table.with_at_most(self._left, progress, state)) is None:
            return self._setting.failure, OUTSIDE
        return self._setting.worth(entry), -entry.rank if entry.left == math.inf else OUTSIDE  # a deadline ends it

    def lottery(self, options: Sequence[Prospect], odds: Odds) -> Prospect:
        worths, ranks = zip(*options, strict=True)
        return mean(worths, odds), max(ranks)

    def worst(self, options: Sequence[Prospect]) -> Prospect:
        return min(options)

    def best(self, options: Sequence[Prospect]) -> Prospect:
        return max(options)

    def paid(self, cost: Fraction, rest: Prospect) -> Prospect:
        return less_cost(rest[0], cost), rest[1]


def check_earned(setting: Setting, table: Table) -> None:
    parts = setting.parts
    for progress, left, entries in table.stages():
        step = Earned(setting, table, progress, left - 1)
        for entry in entries:
            assert entry.action is not None
            state, action = setting.states[entry.state], setting.actions[entry.action]
            true_atoms = parts.true_atoms(state)
            if action is None or not (slips := parts.slips(action, true_atoms)):
                raise RejectedError("the strategy's action is not applicable", entry)
            [(worth, rank)] = step.intended(state, true_atoms, [slips])
            if worth < setting.worth(entry):
                raise RejectedError(f"the strategy's action gets {abs(float(worth))!r}, not {entry.value!r}", entry)
            if (worth, rank) <= (setting.worth(entry), -entry.rank):
                raise RejectedError("the strategy's action need not lower the rank, so it may loop for ever", entry)
