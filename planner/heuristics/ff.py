"""The FF heuristic (Hoffmann and Nebel, 2001). Its number only orders the work; only DEAD enters a bound."""

from typing import NamedTuple

import numpy as np

from planner.game.explorer.arithmetic import Arithmetic
from planner.game.explorer.rationals import LOW_HALF
from planner.heuristics.relaxation import Relaxation
from planner.kernels.buffers import Bytes, Ints, Longs, record
from planner.kernels.compiler import Record, inline, subroutine
from planner.kernels.heap import drop, peek, push

DEAD = -1
FAR = 1 << 28  # sums of costs stop here
UNREACHED = FAR + 1
GIVEN = -1
MOST_REPEATS = 50_000
REGAIN_PRICE = 2  # of a literal of the goal that holds, but that the relaxed plan gives up


class Heuristic(NamedTuple):
    task: Relaxation
    operators: Ints  # (the facts it still needs, its cost so far)
    cost: Ints  # of each fact
    supporter: Ints  # of each fact, or GIVEN
    in_plan: Longs  # for each operator, the last evaluation that put it in the relaxed plan
    undone: Longs  # for each fact, the last evaluation whose relaxed plan made it false
    held: Ints  # the literals of the goal that the relaxed plan takes as given
    heap: Longs
    aims: Ints  # the facts to reach
    is_aim: Bytes
    tally: Record  # see `new_heuristic`


def new_heuristic(task: Relaxation) -> Heuristic:
    facts, operators = len(task.users_start) // 2, len(task.fresh)
    return Heuristic(
        task=task,
        operators=task.fresh.copy(),
        cost=np.empty(facts, np.int32),
        supporter=np.empty(facts, np.int32),
        in_plan=np.zeros(operators, np.int64),
        undone=np.zeros(facts, np.int64),
        held=np.empty(len(task.preconditions) - task.preconditions_start[task.first_of_goal], np.int32),
        heap=np.zeros(2 + facts + len(task.add_effects) + len(task.preconditions), np.int64),
        aims=np.empty(facts, np.int32),
        is_aim=np.zeros(facts, np.uint8),
        tally=record(
            evaluations=0,
            work=0,
            aims=0,
            unmet=0,  # literals of the goal, in the last state
            is_wary=0,  # whether those that must be regained count too: it helps in some tasks, misleads in others
        ),
    )


@inline
def aim_at_goal(heuristic: Heuristic) -> None:
    _drop_aims(heuristic)
    _add_aim(heuristic, heuristic.task.goal)


@inline
def aim_at_state(heuristic: Heuristic, truth: Bytes, atoms: Ints, atom_count: int) -> None:
    _drop_aims(heuristic)
    _add_aim(heuristic, heuristic.task.always)
    for place in range(atom_count):
        _add_aim(heuristic, atoms[place])
    for place in range(len(heuristic.task.negations)):
        if not truth[heuristic.task.negations[place, 0]]:
            _add_aim(heuristic, heuristic.task.negations[place, 1])


@inline
def _drop_aims(heuristic: Heuristic) -> None:
    for fact in heuristic.aims[: heuristic.tally.aims]:
        heuristic.is_aim[fact] = 0
    heuristic.tally.aims = 0


@inline
def _add_aim(heuristic: Heuristic, fact: int) -> None:
    heuristic.aims[heuristic.tally.aims], heuristic.is_aim[fact] = fact, 1
    heuristic.tally.aims += 1


@subroutine
def estimate(
    heuristic: Heuristic, arithmetic: Arithmetic, truth: Bytes, atoms: Ints, atom_count: int, memory: Ints
) -> int:
    """The price of a relaxed plan from the loaded state to the aim, or DEAD."""
    task = heuristic.task
    heuristic.tally.evaluations += 1
    _price_repeats(task, arithmetic)
    for lists in (1, 2):  # count on the adversary only where nothing else helps
        start_from(heuristic, arithmetic, truth, atoms, atom_count, memory)
        if _reaches_aims(heuristic, lists):
            return _plan_price(heuristic)
    return DEAD


@inline
def start_from(
    heuristic: Heuristic, arithmetic: Arithmetic, truth: Bytes, atoms: Ints, atom_count: int, memory: Ints
) -> None:
    """Queue the facts of the loaded state, and no others."""
    task = heuristic.task
    heuristic.heap[0] = 0
    for fact in range(len(heuristic.cost)):
        heuristic.cost[fact] = UNREACHED
    for operator in range(len(task.fresh)):
        heuristic.operators[operator, 0] = task.fresh[operator, 0]
        heuristic.operators[operator, 1] = task.fresh[operator, 1]
    for place in range(atom_count):
        offer(heuristic, atoms[place], 0, GIVEN)
    for place in range(len(task.negations)):
        if not truth[task.negations[place, 0]]:
            offer(heuristic, task.negations[place, 1], 0, GIVEN)
    for row in range(len(arithmetic.comparisons)):
        if truth[arithmetic.comparisons[row, 0]] or arithmetic.memo.size.overflows:  # after one, any may be true
            offer(heuristic, arithmetic.comparisons[row, 0], 0, GIVEN)
    offer(heuristic, task.always, 0, GIVEN)
    for automaton in range(len(task.entries_start) - 1):  # in a state that is newer than the relaxation, it is met
        entry = task.entries_start[automaton] + memory[automaton]
        offer(heuristic, task.entries[min(entry, task.entries_start[automaton + 1] - 1)], 0, GIVEN)
    heuristic.tally.work += (len(heuristic.cost) + len(task.fresh)) // 8


@inline
def _price_repeats(task: Relaxation, arithmetic: Arithmetic) -> None:
    """A comparison costs as many more steps as it takes to close its gap."""
    for place in range(len(task.repeats)):
        operator, row, is_strict = task.repeats[place, 0], task.repeats[place, 1], task.repeats[place, 2]
        left = arithmetic.registers[arithmetic.comparisons[row, 1]]
        right = arithmetic.registers[arithmetic.comparisons[row, 2]]
        steps = 0.0
        if left & LOW_HALF and right & LOW_HALF:
            gap = abs((left >> 32) / (left & LOW_HALF) - (right >> 32) / (right & LOW_HALF))
            steps = gap / task.strides[place] + (1e-6 if is_strict else -1e-6)
        task.fresh[operator, 1] = int(min(max(steps, 0.0), MOST_REPEATS))


@inline
def is_helpful(heuristic: Heuristic, action: int) -> bool:
    return bool(heuristic.in_plan[action] == heuristic.tally.evaluations)


@inline
def offer(heuristic: Heuristic, fact: int, cost: int, supporter: int) -> None:
    if cost < heuristic.cost[fact]:
        heuristic.cost[fact], heuristic.supporter[fact] = cost, supporter
        push(heuristic.heap, cost, fact)


@inline
def _reaches_aims(heuristic: Heuristic, lists: int) -> bool:
    """Dijkstra's algorithm for additive costs."""
    task, operators = heuristic.task, heuristic.operators
    missing = heuristic.tally.aims
    while heuristic.heap[0]:
        cost, fact = peek(heuristic.heap)
        drop(heuristic.heap)
        if cost > heuristic.cost[fact]:
            continue
        missing -= heuristic.is_aim[fact]
        if not missing:
            return True
        users = task.users[task.users_start[2 * fact] : task.users_start[2 * fact + lists]]
        heuristic.tally.work += 8 + len(users)
        for operator in users:
            operators[operator, 0] -= 1
            operators[operator, 1] = min(operators[operator, 1] + cost, FAR)
            if operators[operator, 0] == 0:
                for place in range(task.add_effects_start[operator], task.add_effects_start[operator + 1]):
                    offer(heuristic, task.add_effects[place], operators[operator, 1], operator)
    return False


@inline
def _plan_price(heuristic: Heuristic) -> int:
    task, stack = heuristic.task, heuristic.heap
    height, price, held, heuristic.tally.unmet = heuristic.tally.aims, 0, 0, 0
    for place in range(height):
        stack[place + 1] = heuristic.aims[place]
    while height:
        operator = heuristic.supporter[stack[height]]
        height -= 1
        if operator != GIVEN and not is_helpful(heuristic, operator):
            heuristic.in_plan[operator] = heuristic.tally.evaluations
            price += task.fresh[operator, 1]
            for place in range(task.preconditions_start[operator], task.preconditions_start[operator + 1]):
                height += 1
                stack[height] = task.preconditions[place]
                if operator >= task.first_of_goal and place > task.preconditions_start[operator]:
                    heuristic.held[held] = task.preconditions[place]
                    held += heuristic.cost[task.preconditions[place]] == 0
                    heuristic.tally.unmet += heuristic.cost[task.preconditions[place]] > 0
            for place in range(task.undoes_start[operator], task.undoes_start[operator + 1]):
                heuristic.undone[task.undoes[place]] = heuristic.tally.evaluations
    for fact in heuristic.held[: held * heuristic.tally.is_wary]:
        if heuristic.undone[fact] == heuristic.tally.evaluations:
            heuristic.undone[fact] = 0
            heuristic.tally.unmet += 1
            price += REGAIN_PRICE
    return min(price, FAR)
