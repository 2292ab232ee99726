"""Runs of a policy in a domain without `oneof` or dice, as classical plans: lists of the task's action indices."""

import heapq
import math
from fractions import Fraction

from planner.analysis.agents import PolicyAgent
from planner.analysis.execution import Ending, Execution, Situation
from planner.base.aim import Aim
from planner.pddl.interpret import initial_states
from planner.policy.runtime import Policy
from planner.semantics.instance import Instance
from planner.semantics.interpreter import Interpreter


def slip_free_run(instance: Instance, policy: Policy) -> list[int] | None:
    """The actions taken if each intended one is instructed and the adversary passes. None if that fails or loops."""
    execution = Execution(instance, PolicyAgent(policy, instance.task))
    [situation] = execution.starts
    actions: dict[Situation, int] = {}
    while situation not in actions:
        turn = execution.turn(situation)
        if turn.ending:
            return list(actions.values()) if turn.ending == Ending.MET else None
        actions[situation] = turn.intended
        [(_, (outcome,))] = execution.interpreter.rolls(
            situation.state, execution.interpreter.true_atoms(situation.state), turn.intended
        )
        situation = execution.after(situation, outcome.state)
    return None


def likeliest_run(instance: Instance, policy: Policy) -> list[int] | None:
    """The instructed actions of the likeliest run that succeeds, or None if none does.

    The adversary passes and the hand never skips in it, since a plan has no way to say either.
    """
    execution = Execution(instance, PolicyAgent(policy, instance.task))
    [start] = execution.starts
    costs = {start: (0.0, 0)}  # minus the logarithm of the chance, then the length
    reached_by: dict[Situation, tuple[Situation, int]] = {}
    queue, pushed = [(costs[start], 0, start)], 0
    while queue:
        cost, _, situation = heapq.heappop(queue)
        if cost > costs[situation]:
            continue
        turn = execution.turn(situation)
        if turn.ending == Ending.MET:
            return _path(situation, reached_by)
        for chance, action, (outcome,) in turn.branches:
            following = execution.after(situation, outcome.state)
            further = cost[0] + _negative_log(chance), cost[1] + 1
            if action is not None and (following not in costs or further < costs[following]):
                costs[following], reached_by[following] = further, (situation, action)
                heapq.heappush(queue, (further, pushed := pushed + 1, following))
    return None


def _negative_log(chance: Fraction) -> float:
    """Also of a chance too small for a float."""
    return math.log(chance.denominator) - math.log(chance.numerator)


def _path(situation: Situation, reached_by: dict[Situation, tuple[Situation, int]]) -> list[int]:
    actions = []
    while situation in reached_by:
        situation, action = reached_by[situation]
        actions.append(action)
    return actions[::-1]


def plan_cost(instance: Instance, actions: list[int], aim: Aim) -> Fraction | None:
    """By the actions' own costs, if the aim counts those. Where chance decides one, it is the highest."""
    if not instance.is_priced(aim):
        return None
    interpreter, total, [state] = Interpreter(instance, aim), Fraction(0), initial_states(instance.task)
    for action in actions:
        rolls = interpreter.rolls(state, interpreter.true_atoms(state), action)
        state, cost, _ = max((outcome for _, outcomes in rolls for outcome in outcomes), key=lambda each: each.cost)
        total += cost
    return total
