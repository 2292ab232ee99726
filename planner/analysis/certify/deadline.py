"""Both sides of a certificate under a deadline: the Bellman backups, with an entry wherever a value changes."""

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np

from planner.analysis.certify.draft import Draft
from planner.analysis.certify.region import Region
from planner.base.limits import checkpoint
from planner.check.certificate import Entry
from planner.game.arrays import ROOT
from planner.kernels.buffers import Floats, Ints, ints
from planner.solvers.deadline import DUST, Deadline


def list_timetable(draft: Draft, region: Region, horizon: int, wanted: float) -> float:
    """The best actions for each number of steps left, up to the first with which the start is worth `wanted`."""
    while Deadline(region.game, horizon).curve(enough=wanted).values[-1] < wanted and region.grow():
        pass
    deadline, places = Deadline(region.game, horizon), region.places()
    nodes, before, achieved = ints(list(places)), np.zeros(len(places)), 0.0
    for left, (values, choice) in enumerate(_backups(deadline)):
        now = np.maximum(values[nodes] - DUST, 0)  # smaller values may have underflowed
        risen = nodes[now > before]
        actions = region.explorer.decisions(risen, choice[risen], np.zeros(len(risen))).action.tolist()
        for node, value, action in zip(risen.tolist(), now[now > before].tolist(), actions, strict=True):
            draft.earned.append(Entry(*places[node], left, value, 0, draft.action(action)))
        before, achieved = now, max(float(values[ROOT]) - DUST, 0.0)
        if achieved >= wanted:
            break
    return achieved


def list_ceilings(draft: Draft, region: Region, horizon: int, wanted: float) -> float:
    """What no policy can beat, for each number of steps left with which a state can be reached."""
    while Deadline(region.hopeful, horizon).curve().bounds(horizon)[1] > wanted and region.grow():
        pass
    deadline, places = Deadline(region.hopeful, horizon), region.places()
    nodes, last = ints(list(places)), 1.0
    most_left, before = horizon - deadline.depth[nodes].astype(np.int64), np.zeros(len(places))
    for left, ceilings in enumerate(chain(_ceilings(deadline), [None])):
        now = np.ones(len(nodes)) if ceilings is None else np.where(left <= most_left, ceilings[nodes], 1.0)
        if left > 1:  # an entry serves for fewer steps too, so only the last of equal ones is listed
            for node, value in zip(nodes[now > before].tolist(), before[now > before].tolist(), strict=True):
                draft.unbeatable.append(Entry(*places[node], left - 1, value, 0))
        before, last = now, last if ceilings is None else float(ceilings[ROOT])
    return last


def _backups(deadline: Deadline) -> Iterator[tuple[Floats, Ints]]:
    for backup in deadline.backups(np.zeros(len(deadline.game.target), np.uint8)):
        checkpoint()
        yield backup


def _ceilings(deadline: Deadline) -> Iterator[Floats]:
    """The backups are rounded down, so each is raised by what it may have lost. They end early once nothing rises."""
    left, values = -1, np.zeros(0)
    for left, (values, _) in enumerate(_backups(deadline)):
        yield np.minimum(values * math.exp((left + 1) * deadline.loss), 1.0)
    for later in range(left + 1, deadline.horizon + 1):
        checkpoint()
        yield np.minimum(values * math.exp((later + 1) * deadline.loss), 1.0)
