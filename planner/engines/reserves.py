"""Stops exploring and solving early enough that what was found can still be solved and saved within the limits."""

import math
import time

from planner.base.limits import Limit, current_budget
from planner.game.arrays import WON
from planner.game.explorer.explorer import Explorer
from planner.pddl.task import Task

# Generous costs of one solve with its policy. They decide when to stop, and nothing else.
SECONDS_PER_EDGE, SECONDS_PER_NODE = 2e-7, 3e-7
BYTES_PER_EDGE, BYTES_PER_NODE = 6, 45
SECONDS_TO_SAVE_STATE, SECONDS_TO_SAVE_ATOM = 4e-6, 3e-7
RANGED = 4  # times as much, for the nodes that ranges add
TRIFLE = 1 << 16  # edges
SHARE_AFTER_SWEEPS = 0.75  # of a solve's cost, kept for ending it and picking the policy


def seconds_to_solve(explorer: Explorer) -> float:
    seconds = explorer.edges * SECONDS_PER_EDGE + explorer.nodes * SECONDS_PER_NODE
    return seconds * (RANGED if explorer.hand.corners else 1)


def seconds_to_save(states: int, task: Task) -> float:
    each = SECONDS_TO_SAVE_STATE + SECONDS_TO_SAVE_ATOM * max(len(task.initial), 1)
    return states * each if current_budget().covers_saving else 0.0


def solver_deadline(explorer: Explorer, task: Task) -> float:
    """The policy's size is not known yet. It may have every state, but that must not take most of the solver's time."""
    deadline = current_budget().deadline - seconds_to_solve(explorer) * SHARE_AFTER_SWEEPS
    if deadline == math.inf:
        return deadline
    return deadline - min(seconds_to_save(explorer.states, task), max(deadline - time.monotonic(), 0) / 4)


def limit_ahead(explorer: Explorer, solves: int = 1) -> Limit | None:
    """The limit that so many solves of a larger game would pass."""
    budget = current_budget()
    if explorer.edges < TRIFLE:
        return None
    seconds = solves * seconds_to_solve(explorer) + budget.covers_saving * explorer.states * SECONDS_TO_SAVE_STATE
    if budget.seconds_left() < seconds and (explorer.game.kind == WON).any():
        return Limit.TIME
    solves *= RANGED if explorer.hand.corners else 1
    needed = solves * (explorer.edges * BYTES_PER_EDGE + explorer.nodes * BYTES_PER_NODE)
    return Limit.MEMORY if needed - explorer.store.slots.nbytes > budget.bytes_left() else None
