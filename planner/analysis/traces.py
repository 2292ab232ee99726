"""Runs of a policy in a domain without `oneof` or dice, as classical plans: lists of the task's action indices."""

import heapq
import math
from fractions import Fraction

from planner.analysis.agents import PolicyAgent
from planner.analysis.execution import Ending, Play, Situation
from planner.game.instance import Instance
from planner.policy.runtime import Policy


def slip_free_run(instance: Instance, policy: Policy) -> list[int] | None:
    """The actions taken if each intended one is instructed and the adversary passes. None if that fails or loops."""
    play = Play(instance, PolicyAgent(policy, instance.task))
    situation = play.start
    actions: dict[Situation, int] = {}
    while situation not in actions:
        turn = play.turn(situation)
        if turn.ending:
            return list(actions.values()) if turn.ending == Ending.MET else None
        actions[situation] = turn.intended
        [(_, (state,))] = play.world.rolls(situation.state, play.world.true_atoms(situation.state), turn.intended)
        situation = play.after(situation, state)
    return None


def likeliest_run(instance: Instance, policy: Policy) -> list[int] | None:
    """The instructed actions of the likeliest run that succeeds, or None if none does.

    The adversary passes and the hand never skips in it, since a plan has no way to say either.
    """
    play = Play(instance, PolicyAgent(policy, instance.task))
    costs = {play.start: (0.0, 0)}  # the surprise, then the length
    reached_by: dict[Situation, tuple[Situation, int]] = {}
    queue, pushed = [(costs[play.start], 0, play.start)], 0
    while queue:
        cost, _, situation = heapq.heappop(queue)
        if cost > costs[situation]:
            continue
        turn = play.turn(situation)
        if turn.ending == Ending.MET:
            return _path(situation, reached_by)
        for chance, action, (state,) in turn.branches:
            following, further = play.after(situation, state), (cost[0] + _surprise(chance), cost[1] + 1)
            if action is not None and (following not in costs or further < costs[following]):
                costs[following], reached_by[following] = further, (situation, action)
                heapq.heappush(queue, (further, pushed := pushed + 1, following))
    return None


def _surprise(chance: Fraction) -> float:
    """Minus the logarithm, also of a chance too small for a float."""
    return math.log(chance.denominator) - math.log(chance.numerator)


def _path(situation: Situation, reached_by: dict[Situation, tuple[Situation, int]]) -> list[int]:
    actions = []
    while situation in reached_by:
        situation, action = reached_by[situation]
        actions.append(action)
    return actions[::-1]
