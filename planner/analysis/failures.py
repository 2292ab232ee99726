"""How an agent's runs end, and how likely each end is.

Once the environment and the ranges are played as in a simulation, the runs form an absorbing Markov chain. Its
likeliest situations are opened first, until those that are left hardly matter.
"""

import heapq
import math
from collections.abc import Mapping
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import spsolve

from planner.analysis.execution import Ending, Situation
from planner.analysis.simulate import Transition
from planner.analysis.valuation import Valuation
from planner.base.aim import PROBABILITY

EFFORT = 20_000  # the situations that may be opened
FIRST_ROUND = 256
FEW_ENDS = 20  # so many are always worth a diagnosis
NEGLIGIBLE = 5e-3  # the chance that may stay unaccounted for, as a share of the chance of failing
NEGLIGIBLE_IF_SURE = 1e-5  # the same, as a chance, where no run fails


class Run(NamedTuple):
    chance: float
    ending: Ending
    transitions: list[Transition]
    last: Situation


class End(NamedTuple):
    ending: Ending
    chance: float  # of all runs that end in this situation


class _Arrival(NamedTuple):
    surprise: float  # of the likeliest run that arrives by this transition
    order: int
    situation: Situation
    by: Transition | None


class Runs:
    """A run counts as failed as soon as the agent has no chance left."""

    def __init__(self, valuation: Valuation, wanted: int, *, needs_chances: bool) -> None:
        """It goes on until it has found the `wanted` number of failing runs, and the chances if they are needed."""
        self._valuation, self._order = valuation, count()
        self._numbers: dict[Situation, int] = {}
        self._steps: list[tuple[int, int, float]] = []  # from, to and chance
        self._opened: dict[Situation, _Arrival] = {}
        self._endings: dict[Situation, Ending] = {}
        self._failing: list[_Arrival] = []
        self._queue: list[_Arrival] = []
        self.moves: set[int | None] = set()  # that the adversary makes
        self.ends: dict[Situation, End] = {}
        self.unaccounted = 1.0  # the chance of reaching a situation that was not opened
        for start, chance in valuation.execution.starts.items():
            self._reach(start, surprise_at(float(chance)), None)
        is_sure = valuation.execution.aim.objective == PROBABILITY and valuation.lower == 1
        most = FIRST_ROUND
        while True:
            while self._queue and len(self._opened) < most:
                self._open(heapq.heappop(self._queue))
            self._absorb()
            allowed = NEGLIGIBLE_IF_SURE if is_sure else NEGLIGIBLE * self.failing_chance
            self.is_accurate = not needs_chances or self.unaccounted <= allowed
            self.has_enough = is_sure or len(self._failing) >= wanted or not self._queue
            if (self.is_accurate and self.has_enough) or not self._queue or most == EFFORT:
                break
            most = min(most * 3 // 2, EFFORT)

    @property
    def failing_chance(self) -> float:
        return sum(chance for ending, chance in self.ends.values() if ending != Ending.MET)

    def main_failures(self) -> dict[Situation, End]:
        """The ends without success, but for the least likely, which are negligible together."""
        failures = [(situation, end) for situation, end in self.ends.items() if end.ending != Ending.MET]
        failures.sort(key=lambda each: -each[1].chance)
        spare = NEGLIGIBLE * self.failing_chance
        while len(failures) > FEW_ENDS and (spare := spare - failures[-1][1].chance) > 0:
            failures.pop()
        return dict(failures)

    def likeliest_failures(self, number: int) -> list[Run]:
        """Each by the likeliest way to its last step."""
        by = {situation: arrival.by for situation, arrival in self._opened.items()}
        loops = [self._opened[situation] for situation in self.ends if situation in self._opened]
        return [
            Run(math.exp(-surprise), self._endings.get(situation, Ending.BLOCKED), way_to(last, by), situation)
            for surprise, _, situation, last in sorted(self._failing + loops)[:number]
        ]

    def _reach(self, situation: Situation, surprise: float, by: Transition | None) -> int:
        if situation not in self._opened:
            heapq.heappush(self._queue, _Arrival(surprise, next(self._order), situation, by))
        return self._numbers.setdefault(situation, len(self._numbers))

    def _open(self, arrival: _Arrival) -> None:
        valuation, situation = self._valuation, arrival.situation
        if situation in self._opened:
            return
        turn = valuation.turn(situation)
        if turn.ending or has_no_chance(valuation, situation):
            self._endings[situation] = turn.ending or Ending.BLOCKED
            self._failing += [arrival] * (turn.ending != Ending.MET)
            return
        self._opened[situation] = arrival
        for branch in turn.branches:
            for (reply, after), share in valuation.played(situation, branch, decided=True):
                chance, by = float(branch.chance) * share, Transition(situation, turn.intended, branch, reply, after)
                number = self._reach(after, arrival.surprise + surprise_at(chance), by)
                self.moves.add(reply.move)
                self._steps.append((self._numbers[situation], number, chance))

    def _absorb(self) -> None:
        """The chance of ending in each situation. A loop with no way out is an end too."""
        size, starts = len(self._numbers), self._valuation.execution.starts
        sources, targets, chances = np.array(self._steps).reshape(-1, 3).T
        entering = csr_array((chances, (targets.astype(np.int32), sources.astype(np.int32))), shape=(size, size))
        is_opened, first = np.zeros(size, bool), np.zeros(size)
        is_opened[[self._numbers[situation] for situation in self._opened]] = True
        first[[self._numbers[start] for start in starts]] = list(map(float, starts.values()))
        can_leave = np.isfinite(dijkstra(entering, indices=np.flatnonzero(~is_opened), unweighted=True, min_only=True))
        passed = np.flatnonzero(is_opened & can_leave)
        within = (eye_array(len(passed)) - entering[passed][:, passed]).tocsc()
        visits = spsolve(within, first[passed]) if len(passed) else np.zeros(0)
        arriving = first + entering[:, passed] @ visits
        self.ends, self.unaccounted = {}, 0.0
        for situation, number in self._numbers.items():
            if not is_opened[number] and situation not in self._endings:
                self.unaccounted += float(arriving[number])
            elif not (is_opened[number] and can_leave[number]) and arriving[number] > 0:
                self.ends[situation] = End(self._endings.get(situation, Ending.BLOCKED), float(arriving[number]))


def has_no_chance(valuation: Valuation, situation: Situation) -> bool:
    """By a proof, or by the word of a policy that is taken at it."""
    if valuation.evaluation:
        return valuation.is_lost(situation)
    return valuation.execution.aim.objective == PROBABILITY and valuation.value(situation) == 0


def surprise_at(chance: float) -> float:
    return -math.log(max(chance, math.ulp(0)))


def way_to(last: Transition | None, reached_by: Mapping[Situation, Transition | None]) -> list[Transition]:
    transitions = []
    while last:
        transitions.append(last)
        last = reached_by[last.before]
    return transitions[::-1]
