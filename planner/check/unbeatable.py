"""The side that no strategy can beat: the upper bound on a chance, or the lower bound on a cost.

For each entry, neither giving up nor one step of any action may be worth more than the entry says. A state that is not
listed counts as a success, unless no action is applicable in it. The listed worths then never rise in expectation,
against the environment that picks by them, so no strategy gets more (Park induction).

That argument needs finite numbers: "every state costs infinity" would pass it. So an entry of infinite cost has a rank,
and each of its actions must either keep to infinite entries of at most that rank, or risk a lower rank or a failure. A
run from the least rank then fails or goes on for ever with some chance, and by induction so does a run from any rank.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from planner.check.table import RejectedError, Setting, Table, Worth, less_cost, mean
from planner.pddl.task import State
from planner.semantics.parts import Odds
from planner.semantics.step import Step


class Unbeatable(Step[Worth]):
    """The most that can be had in a step that starts with this progress and ends with so many steps left."""

    def __init__(self, setting: Setting, table: Table, progress: int, left: float) -> None:
        super().__init__(setting.parts, setting.environment)
        self._setting, self._table, self._progress, self._left = setting, table, progress, left

    def look_up(self, state: State) -> tuple[Worth, int]:
        """The worth and the rank. Where the run ends, the rank is -1."""
        setting, progress = self._setting, self.parts.progress(self._progress, state)
        if (ending := setting.ending(progress, self._left)) is not None:
            return ending, -1
        if entry := self._table.with_at_least(self._left, progress, state):
            return setting.worth(entry), entry.rank
        return setting.success if self.parts.applicable(self.parts.true_atoms(state)) else setting.failure, -1

    def arrival(self, state: State) -> Worth:
        return self.look_up(state)[0]

    def lottery(self, options: Sequence[Worth], odds: Odds) -> Worth:
        return mean(options, odds)

    def worst(self, options: Sequence[Worth]) -> Worth:
        return min(options)

    def best(self, options: Sequence[Worth]) -> Worth:
        return max(options)

    def paid(self, cost: Fraction, rest: Worth) -> Worth:
        return less_cost(rest, cost)


class Doom(NamedTuple):
    """The least rank that an entry of infinite cost may have if this is what follows it."""

    to_sink: float  # so that it risks a lower rank
    to_hold: float  # so that it risks a lower rank, or else keeps to infinite entries of at most its own


class Doomed(Step[Doom]):
    def __init__(self, bounds: Unbeatable) -> None:
        super().__init__(bounds.parts, bounds.environment)
        self._bounds = bounds

    def arrival(self, state: State) -> Doom:
        worth, rank = self._bounds.look_up(state)
        return Doom(rank + 1, rank) if worth == -math.inf else Doom(math.inf, math.inf)

    def lottery(self, options: Sequence[Doom], odds: Odds) -> Doom:
        to_sink = min(option.to_sink for option in options)
        return Doom(to_sink, min(to_sink, max(option.to_hold for option in options)))

    def worst(self, options: Sequence[Doom]) -> Doom:
        return Doom(*map(min, zip(*options, strict=True)))

    def best(self, options: Sequence[Doom]) -> Doom:
        return Doom(*map(max, zip(*options, strict=True)))

    def paid(self, cost: Fraction, rest: Doom) -> Doom:
        return rest


def check_unbeatable(setting: Setting, table: Table) -> None:
    parts = setting.parts
    for progress, left, entries in table.stages():
        step = Unbeatable(setting, table, progress, left - 1)
        doomed = Doomed(step)
        for entry in entries:
            state, bound = setting.states[entry.state], setting.worth(entry)
            if setting.failure > bound:
                raise RejectedError(
                    f"giving up gets {abs(float(setting.failure))!r}, which beats {entry.value!r}", entry
                )
            true_atoms = parts.true_atoms(state)
            actions = parts.applicable(true_atoms)
            intentions = [parts.slips(action, true_atoms) for action in actions]
            if bound == -math.inf:
                for action, doom in zip(actions, doomed.intended(state, true_atoms, intentions), strict=True):
                    if doom.to_hold > entry.rank:
                        reason = f"the ranks do not show that {parts.task.actions[action]} may fail"
                        raise RejectedError(reason, entry)
                continue
            for action, worth in zip(actions, step.intended(state, true_atoms, intentions), strict=True):
                if worth > bound:
                    reason = f"{parts.task.actions[action]} may get {abs(float(worth))!r}, which beats {entry.value!r}"
                    raise RejectedError(reason, entry)
