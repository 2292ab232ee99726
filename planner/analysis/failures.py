"""The likeliest runs in which an agent fails, with the environment and the ranges played as a simulation would."""

import heapq
import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from planner.analysis.dead_ends import DeadEndCheck, place_of
from planner.analysis.execution import Ending, Situation
from planner.analysis.simulate import Transition
from planner.analysis.valuation import Valuation
from planner.semantics.instance import Environment

EFFORT = 20_000  # the situations that may be opened


class Failure(NamedTuple):
    chance: float
    ending: Ending
    transitions: list[Transition]


def failures(valuation: Valuation) -> Iterator[Failure | None]:
    """Likeliest first, each by the likeliest way to its last step. None at the end says that the effort was spent."""
    order, reached_by = count(), dict[Situation, Transition | None]()
    queue: list[tuple[float, int, Situation, Transition | None]] = []
    dead_ends = DeadEndCheck(valuation.execution, (), EFFORT)
    for start, chance in valuation.execution.starts.items():
        heapq.heappush(queue, (_surprise(float(chance)), next(order), start, None))
    while queue and len(reached_by) < EFFORT:
        surprise, _, situation, last = heapq.heappop(queue)
        if situation in reached_by:
            continue
        turn = valuation.turn(situation)
        if turn.ending != Ending.MET and (turn.ending or valuation.is_lost(situation)):
            is_dead = turn.ending == Ending.SILENT and dead_ends.can_succeed(place_of(situation)) is False
            ending = Ending.BROKEN if is_dead else turn.ending or Ending.BLOCKED
            yield Failure(math.exp(-surprise), ending, _run(last, reached_by))
            continue
        reached_by[situation] = last
        for branch in turn.branches:
            played = valuation.played(situation, branch)
            # Of a hostile environment's equally bad replies, one will do.
            for (reply, after), share in (
                played if valuation.environment == Environment.UNIFORM else [(played[0][0], 1)]
            ):
                further = surprise + _surprise(float(branch.chance) * share)
                step = Transition(situation, turn.intended, branch, reply, after)
                heapq.heappush(queue, (further, next(order), after, step))
    if queue:
        yield None


def _surprise(chance: float) -> float:
    return -math.log(max(chance, math.ulp(0)))


def _run(last: Transition | None, reached_by: dict[Situation, Transition | None]) -> list[Transition]:
    transitions = []
    while last:
        transitions.append(last)
        last = reached_by[last.before]
    return transitions[::-1]
