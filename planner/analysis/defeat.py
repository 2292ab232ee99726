"""How the environment defeats an agent whose chance is 0: a run without a slip that ends badly, or goes round."""

import heapq
import math
from collections import deque
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from planner.analysis.execution import Ending, Situation, Turn
from planner.analysis.failures import EFFORT, Run, has_no_chance, surprise_at, way_to
from planner.analysis.simulate import Transition
from planner.analysis.valuation import Valuation


class Defeat(NamedTuple):
    run: Run
    repeats_from: int | None  # the steps from this one on, counted from 1, go round for ever


def find_defeat(valuation: Valuation) -> Defeat | None:
    """A run that owes nothing to dice shows the environment's part best. None if the effort is spent."""
    return _search(valuation, with_dice=False) or _search(valuation, with_dice=True)


def _search(valuation: Valuation, *, with_dice: bool) -> Defeat | None:
    """The likeliest run that ends, and of those the shortest. If there is none, one that goes round."""
    order, starts = count(), valuation.execution.starts
    queue: list[tuple[float, int, Situation, Transition | None]] = [(0.0, next(order), start, None) for start in starts]
    reached_by: dict[Situation, Transition | None] = {}
    steps: dict[Situation, list[Transition]] = {}
    while queue and len(steps) < EFFORT:
        surprise, _, situation, last = heapq.heappop(queue)
        if situation in steps:
            continue
        reached_by[situation], turn = last, valuation.turn(situation)
        if turn.ending:
            return Defeat(Run(math.exp(-surprise), turn.ending, way_to(last, reached_by), situation), None)
        steps[situation] = list(_hopeless_steps(valuation, situation, turn, with_dice=with_dice))
        as_intended = sum(branch.chance for branch in turn.branches if branch.action == turn.intended) or 1
        for step in steps[situation]:
            further = surprise + surprise_at(float(step.branch.chance / as_intended))
            heapq.heappush(queue, (further, next(order), step.after, step))
    return None if queue and with_dice else _lasso(steps, reached_by)


def _hopeless_steps(valuation: Valuation, situation: Situation, turn: Turn, *, with_dice: bool) -> Iterator[Transition]:
    """Those that leave the agent no chance, and in which its hand does not slip unless it must."""
    branches = [branch for branch in turn.branches if branch.action == turn.intended] or list(turn.branches)
    for branch in branches if with_dice or len(branches) == 1 else ():
        for reply, after in valuation.execution.replies(situation, branch, valuation.environment):
            if valuation.execution.verdict(after) != Ending.MET and has_no_chance(valuation, after):
                yield Transition(situation, turn.intended, branch, reply, after)


def _lasso(steps: dict[Situation, list[Transition]], reached_by: dict[Situation, Transition | None]) -> Defeat | None:
    """The shortest loop through the first situation that lies on one."""
    numbers = {situation: number for number, situation in enumerate(steps)}
    known = [step for each in steps.values() for step in each if step.after in steps]
    edges = np.array([(numbers[step.before], numbers[step.after]) for step in known], np.int32).reshape(-1, 2)
    graph = csr_array((np.ones(len(edges)), tuple(edges.T)), shape=(len(steps), len(steps)))
    components = connected_components(graph, connection="strong")[1][edges]
    if not len(looping := np.flatnonzero(components[:, 0] == components[:, 1])):
        return None
    start = known[looping[0]].before
    within: dict[Situation, Transition | None] = {start: None}
    waiting = deque(steps[start])
    while (step := waiting.popleft()).after != start:
        if step.after not in within:
            within[step.after] = step
            waiting += steps.get(step.after, ())
    lead_in = way_to(reached_by[start], reached_by)
    return Defeat(Run(1.0, Ending.BLOCKED, lead_in + way_to(step, within), start), len(lead_in) + 1)
