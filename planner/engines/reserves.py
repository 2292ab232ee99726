"""Stops exploring early enough that what was explored can still be solved within the limits."""

import math

from planner.base.limits import Limit, current_budget
from planner.engines.answer import Witness
from planner.game.arrays import WON
from planner.game.explorer.explorer import Explorer
from planner.pddl.task import Task

# Generous costs of one solve with its policy. They decide when to stop, and nothing else.
SECONDS_PER_EDGE, SECONDS_PER_NODE = 2e-7, 3e-7
BYTES_PER_EDGE, BYTES_PER_NODE = 6, 45
SECONDS_TO_SAVE_STATE, SECONDS_TO_SAVE_ATOM = 4e-6, 3e-7
RANGED = 4  # times as much, for the nodes that ranges add
TRIFLE = 1 << 16  # edges


def seconds_to_solve(edges: int) -> float:
    return edges * SECONDS_PER_EDGE


def reserve_saving(witness: Witness, task: Task) -> None:
    """Have the time limit strike early enough for this policy to be written."""
    if (budget := current_budget()).covers_saving and budget.deadline < math.inf:
        each = SECONDS_TO_SAVE_STATE + SECONDS_TO_SAVE_ATOM * max(len(task.initial), 1)
        budget.reserved = each * witness.sizes.get("policy_states", 0)


def limit_ahead(explorer: Explorer, solves: int = 1) -> Limit | None:
    budget = current_budget()
    if explorer.edges < TRIFLE:
        return None
    solves *= RANGED if explorer.hand.corners else 1
    seconds = solves * (seconds_to_solve(explorer.edges) + explorer.nodes * SECONDS_PER_NODE)
    seconds += budget.covers_saving * explorer.states * SECONDS_TO_SAVE_STATE
    if budget.seconds_left() < seconds and (explorer.game.kind == WON).any():
        return Limit.TIME
    needed = solves * (explorer.edges * BYTES_PER_EDGE + explorer.nodes * BYTES_PER_NODE)
    return Limit.MEMORY if needed - explorer.store.slots.nbytes > budget.bytes_left() else None
