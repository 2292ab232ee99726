"""Turns bounds into a strategy that earns the lower one, does not dawdle, and does not give up early."""

import math
from typing import NamedTuple

import numpy as np

from planner.base.limits import checkpoint
from planner.game.arrays import AGENT, BEST, LOST, NO_ROW, OPEN, ROOT, SINK, SKIP, WON, WORST, Game, edges_of
from planner.kernels.buffers import Bytes, Floats, Ints, stop_flag, where
from planner.kernels.compiler import inline, kernel
from planner.solvers.graph import Predecessors
from planner.solvers.qualitative import NO_CHOICE
from planner.solvers.ranks import NEVER, PROVED, TIED, WORSE, Ranking, grade_rows
from planner.solvers.solve import AUTO, Solution, solve_game

UNREACHED = -1
NO_TURNS = np.zeros(0, np.int32)
LARGE_STRATEGY = 200_000  # edges


class Strategy(NamedTuple):
    """What a policy can reach, as a game of its own in which the agent has one row a node."""

    game: Game
    nodes: Ints  # in the whole game
    choice: Ints  # the place that is picked, or NO_CHOICE
    lower: Floats  # proved for this very policy


def extract_strategy(
    game: Game, solution: Solution, spare: float = 0.0, deadline: float = math.inf, turns: Ints = NO_TURNS
) -> Strategy:
    """The strategy earns the solution's lower bound, less `spare` at most.

    Rows that the bounds cannot tell from the best count as equally good. If the strategy takes one, it is evaluated
    afresh, and if it then falls short, only rows that are proved to earn the bound are allowed. A large strategy is
    spared that second solve if those rows make as short a run. `turns` are as for `keep_trying`.
    """
    grades = grade_rows(game, solution, spare / 4, stop_flag())
    strategy = _shortest(game, solution, grades, TIED, turns)
    chooses = np.isin(strategy.game.kind, (AGENT, BEST)) & (strategy.choice != NO_CHOICE)
    if (grades[game.first[strategy.nodes[chooses]] + strategy.choice[chooses]] == PROVED).all():
        return strategy
    proved = None
    if len(strategy.game.target) > LARGE_STRATEGY:
        proved = _shortest(game, solution, grades, PROVED, turns)
        if intended_steps(proved.game, proved.choice) <= intended_steps(strategy.game, strategy.choice):
            return proved
    lower = solve_game(strategy.game, spare / 2, AUTO, deadline).lower
    if lower[ROOT] >= solution.lower[ROOT] - spare:
        return strategy._replace(lower=lower)
    return proved or _shortest(game, solution, grades, PROVED, turns)


def intended_steps(game: Game, choice: Ints) -> float:
    """Of the run in which all goes as meant, and a hostile environment takes its first option. Infinite if it fails."""
    node, steps, seen = ROOT, 0, set()
    while game.degree[node] and choice[node] != NO_CHOICE and node not in seen:
        seen.add(node)
        node, steps = int(game.target[game.first[node] + choice[node]]), steps + int(game.kind[node] == AGENT)
    return steps if game.kind[node] in (WON, OPEN) else math.inf


def _shortest(game: Game, solution: Solution, grades: Bytes, least: int, turns: Ints) -> Strategy:
    ranking = ranking_to_goal(game, solution.back, grades, least, stop_flag())
    checkpoint()
    return ranked_strategy(game, ranking, solution.lower, turns)


def ranking_to_goal(game: Game, back: Predecessors, grades: Bytes, least: int, stop: Bytes = NEVER) -> Ranking:
    ranking = Ranking(game, back, grades, stop)
    ranking.extend(least, where(game.kind == WON))
    return ranking


def ranked_strategy(game: Game, ranking: Ranking, lower: Floats, turns: Ints = NO_TURNS) -> Strategy:
    strategy = restrict(game, ranking.choice, lower)
    is_stuck = (game.kind[strategy.nodes] == AGENT) & (strategy.choice == NO_CHOICE)
    if not is_stuck.any() or not (game.kind == WORST).any():
        return strategy
    keep_trying(game, ranking, turns)
    return restrict(game, ranking.choice, lower)


def keep_trying(game: Game, ranking: Ranking, turns: Ints) -> None:
    """Give a choice to the nodes in which nothing can be guaranteed: a best-effort strategy.

    It heads for the goal by ways on which the adversary passes, and counts on its moves only where there is no such
    way. `turns` are the adversary's nodes, whose last edge is on the way to a pass.
    """
    kind = np.where(game.kind == WORST, np.uint8(BEST), game.kind)
    np.minimum(ranking.missing, 1, out=ranking.missing)
    ranking.missing[game.kind == WON] = 0
    if len(turns):
        target, passes = game.target.copy(), game.first[turns] + game.degree[turns] - 1
        target[edges_of(game, turns)], target[passes] = SINK, game.target[passes]
        ranking.extend(WORSE, where(ranking.missing == 0), game=game._replace(kind=kind, target=target))
    ranking.extend(WORSE, where(ranking.missing == 0), game=game._replace(kind=kind))


def restrict(game: Game, choice: Ints, lower: Floats) -> Strategy:
    number = np.full(len(game.kind), UNREACHED, np.int32)
    found = np.empty(len(game.kind), np.int32)
    nodes = found[: _follow(game, choice, number, found)].copy()
    gives_up = (game.kind[nodes] == AGENT) & (choice[nodes] == NO_CHOICE)
    degree = np.where(gives_up, np.int32(0), game.degree[nodes])
    ends = np.cumsum(degree, dtype=np.int32)
    part = game._replace(
        kind=np.where(gives_up, np.uint8(LOST), game.kind[nodes]),
        first=ends - degree,
        degree=degree,
        target=np.full(ends[-1], SINK, np.int32),
        row=np.empty(ends[-1], np.int32),
    )
    _copy_edges(game, choice, number, nodes, part)
    return Strategy(part, nodes, choice[nodes], lower[nodes])


@inline
def _is_taken(game: Game, node: int, choice: Ints, place: int) -> bool:
    """Whether a run can take this edge."""
    if game.kind[node] != AGENT:
        return True
    if choice[node] == NO_CHOICE:
        return False
    row = game.row[game.first[node] + choice[node]]
    taken = game.spread[row] > 0 and place != choice[node] and game.row[game.first[node] + place] != SKIP
    for entry in range(game.row_start[row], game.row_start[row + 1]):
        taken |= choice[node] + game.offset[entry] == place
    return bool(taken)


@kernel
def _follow(game: Game, choice: Ints, number: Ints, nodes: Ints) -> int:
    nodes[SINK], nodes[ROOT], number[SINK], number[ROOT] = SINK, ROOT, SINK, ROOT
    visited, count = ROOT, ROOT + 1
    while visited < count:
        node = nodes[visited]
        visited += 1
        for place in range(game.degree[node]):
            target = game.target[game.first[node] + place]
            if _is_taken(game, node, choice, place) and number[target] == UNREACHED:
                nodes[count], number[target] = target, count
                count += 1
    return count


@kernel
def _copy_edges(game: Game, choice: Ints, number: Ints, nodes: Ints, part: Game) -> None:
    for copy in range(len(nodes)):
        node = nodes[copy]
        for place in range(part.degree[copy]):
            edge, new = game.first[node] + place, part.first[copy] + place
            unpicked = game.kind[node] == AGENT and place != choice[node]
            part.row[new] = min(game.row[edge], NO_ROW) if unpicked else game.row[edge]
            if _is_taken(game, node, choice, place):
                part.target[new] = number[game.target[edge]]
