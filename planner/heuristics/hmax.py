"""The heuristic h-max (Bonet and Geffner, 2001), on the same relaxation as FF.

It is admissible, so unlike FF's estimate it enters bounds. Only the agent's actions have a price, rounded down.
"""

import math
from fractions import Fraction

from planner.game.explorer.arithmetic import Arithmetic
from planner.heuristics.ff import DEAD, FAR, Heuristic, new_heuristic, offer, start_from
from planner.heuristics.relaxation import relax
from planner.kernels.buffers import Bytes, Ints
from planner.kernels.compiler import inline
from planner.kernels.heap import drop, peek
from planner.pddl.effects import least_cost
from planner.pddl.task import FREE
from planner.semantics.instance import Instance

PRICE_BITS = 12  # of the dearest action


def new_hmax(instance: Instance, *, priced: bool) -> tuple[Heuristic, float]:
    """With the estimate that stands for a cost of 1. Unless it is `priced`, it counts steps."""
    task = relax(instance)
    costs = [max(least_cost(action.effect), FREE) if priced else Fraction(1) for action in instance.task.actions]
    scale = 2.0 ** (PRICE_BITS - math.frexp(max(costs, default=FREE))[1]) if priced else 1.0
    task.fresh[:, 1] = 0
    task.fresh[: len(costs), 1] = [int(cost * Fraction(scale)) for cost in costs]
    task.fresh[list(instance.hand.adversary), 1] = 0
    return new_heuristic(task), scale


@inline
def hmax(heuristic: Heuristic, arithmetic: Arithmetic, truth: Bytes, atoms: Ints, atom_count: int, memory: Ints) -> int:
    """The least that it costs to reach the goal from the loaded state, or DEAD."""
    task = heuristic.task
    start_from(heuristic, arithmetic, truth, atoms, atom_count, memory)
    while heuristic.heap[0]:
        cost, fact = peek(heuristic.heap)
        drop(heuristic.heap)
        if fact == task.goal:
            return cost
        users = task.users[task.users_start[2 * fact] : task.users_start[2 * fact + 2]]
        heuristic.tally.work += 8 + len(users)
        for operator in users if cost == heuristic.cost[fact] else users[:0]:
            heuristic.operators[operator, 0] -= 1
            if heuristic.operators[operator, 0] == 0:  # facts come in rising order, so this is its dearest
                for place in range(task.add_effects_start[operator], task.add_effects_start[operator + 1]):
                    offer(heuristic, task.add_effects[place], min(cost + task.fresh[operator, 1], FAR), operator)
    return DEAD
