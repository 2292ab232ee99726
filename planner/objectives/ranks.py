"""Lexicographic objectives: after the best chance, later ranks use the freedom that it leaves.

Each rank is solved with the rows that the earlier ones have kept. The policy's side of no bound rests on that choice of
rows, as the one policy that comes out is evaluated afresh for every rank.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from planner.base.aim import enclosing
from planner.base.choices import ENVIRONMENTS
from planner.game.arrays import ROOT
from planner.kernels.buffers import Ints
from planner.objectives.chance import Chance, evidence_of
from planner.objectives.evidence import Evidence
from planner.objectives.explored import Explored
from planner.objectives.rank import Optimum, Rank, chance_rank
from planner.objectives.safe_enough import cheapest_safe_policy
from planner.objectives.staged import RankedWitness, Staged
from planner.policy.table import RankBounds
from planner.solvers.qualitative import NO_CHOICE
from planner.solvers.ranks import Ranking
from planner.solvers.strategy import keep_trying

FINER = 1e-4  # than the precision, since a row that is kept in doubt may lose so much at every step of a run
FIRST_PATIENCE, MOST_PATIENCE = 16, 1 << 14


def with_later_ranks(explored: Explored, known: Evidence) -> Evidence:
    """`known` is what has been proved of the first rank."""
    question, objective = explored.question, Chance(explored.question)
    with explored.progress.phase("solve"):
        ranks, optima = _solved_in_turn(explored)
    first = optima[0].solution
    evidence = objective.tightened(evidence_of(first, first if explored.is_whole else None), known)
    with explored.progress.phase("policy"):
        trying = Ranking(explored.game, first.back, np.zeros(len(explored.game.target), np.uint8))
        keep_trying(explored.game, trying, explored.turns)
        otherwise = partial(_or_else, trying.choice[: explored.size])
        spare = objective.spare(evidence) if objective.is_decided(evidence) else question.precision / 2
        policy = _earning_all(ranks, optima, otherwise, max(evidence.lower - spare, evidence.lower / 2))
        bests = [optimum.best for optimum in optima]
        if question.threshold is not None and ranks[-1].costs is not None and policy.earns(0) >= question.threshold:
            policy, bests = cheapest_safe_policy(ranks, optima[0], policy, otherwise)
        then = tuple(_bounds(rank, policy.earns(place), bests[place]) for place, rank in enumerate(ranks))[1:]
        witness, is_possible = RankedWitness(explored, policy, then), bool(trying.missing[ROOT] == 0)
    evidence = replace(evidence, is_whole=explored.is_whole)
    return replace(evidence, lower=policy.earns(0), then=then, witness=witness, is_possible=is_possible)


def _solved_in_turn(explored: Explored) -> tuple[list[Rank], list[Optimum]]:
    question, ranks, optima = explored.question, list[Rank](), list[Optimum]()
    names = question.environment, *question.then
    for place, name in enumerate(names, 1):
        ranks.append(chance_rank(explored, name) if name in ENVIRONMENTS else ranks[-1].then_cost(name, optima[-1]))
        precision = question.precision * (FINER if place < len(names) else 1 / 16)
        optima.append(ranks[-1].solve(optima[-1].kept if optima else None, precision))
    return ranks, optima


def _earning_all(
    ranks: Sequence[Rank], optima: Sequence[Optimum], otherwise: Callable[[Ints], Ints], least_chance: float
) -> Staged:
    """A direct policy if it earns every rank's bound, or else one of proved rows, or else one that counts its steps."""
    explored, wanted = ranks[0].explored, [float(optimum.solution.lower[ROOT]) for optimum in optima]
    least = [least_chance, *(worth - explored.question.precision / 2 * max(1, -worth) for worth in wanted[1:])]

    def earns_all(policy: Staged) -> bool:
        return all(policy.earns(place) >= worth for place, worth in enumerate(least))

    def stage(choices: Sequence[Ints], own: int) -> Ints:
        """Where a rank has nothing to earn, the later ranks choose, and then the earlier ones."""
        return otherwise(reduce(_or_else, (*choices[:own], *choices[own + 1 :], choices[own])))

    if earns_all(policy := Staged(ranks, [stage([each.direct for each in optima], len(ranks) - 1)])):
        return policy
    stages = [stage([each.proved() for each in optima], own) for own in reversed(range(len(ranks)))]
    if earns_all(policy := Staged(ranks, stages[:1])):
        return policy
    # The environment can stall the later ranks' choices for ever, so the policy turns back, one rank at a time.
    best, patience = Staged(ranks, stages[-1:]), FIRST_PATIENCE
    best.known[0] = wanted[0], [optima[0].solution.lower]
    while patience <= MOST_PATIENCE and explored.has_time() and not earns_all(best):
        if (policy := Staged(ranks, stages, patience)).earns(0) < least_chance:
            break
        best, patience = policy, 2 * patience
    return best


def _or_else(fallback: Ints, choice: Ints) -> Ints:
    return np.where(choice == NO_CHOICE, fallback, choice)


def _bounds(rank: Rank, earned: float, best: float) -> RankBounds:
    """From worths. Part of a game does not tell what the whole makes possible."""
    if rank.due_at_once:
        earned, best = enclosing(-rank.due_at_once)
    best = max(earned, best if rank.explored.is_whole else rank.explored.question.aim.success)
    return RankBounds(rank.name, *sorted((abs(earned), abs(best))))
