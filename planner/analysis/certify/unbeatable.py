"""The side of a certificate that no policy can beat, in unlimited time."""

import math

import numpy as np

from planner.analysis.certify.draft import Draft
from planner.analysis.certify.ground import Ground
from planner.check.certificate import Entry
from planner.game.arrays import NO_ROW, ROOT, WORST, Game, spans
from planner.kernels.buffers import Floats, Ints, Mask
from planner.solvers.costs import solve_costs, tolls_of
from planner.solvers.graph import analyse
from planner.solvers.qualitative import ZERO, classify
from planner.solvers.solve import Solution, solve_game


def solve_hopefully(draft: Draft, ground: Ground, precision: float) -> Solution:
    if ground.costs is None:
        return solve_game(ground.hopeful, precision)
    return solve_costs(ground.hopeful, ground.costs, draft.aim.price, precision).worth


def solve_until(draft: Draft, ground: Ground, wanted: float, precision: float) -> Solution:
    """Grow the game until the start's worth is at most `wanted`, or nothing is left to explore."""
    while True:
        solution = solve_hopefully(draft, ground, precision)
        if solution.upper[ROOT] <= wanted or not ground.grow(_without_idle_replies(ground, solution.upper)):
            return solution


def list_unbeatable(draft: Draft, ground: Ground, worths: Floats) -> None:
    """Only the states that the proof needs: none at or behind one whose bound says nothing."""
    game, success = ground.game, draft.aim.success
    kept, (source, edge) = _without_idle_replies(ground, worths), spans(game.first, game.degree)
    kept[edge[worths[source] >= success]] = False
    ranks = _ranks_of_doom(ground.hopeful) if np.isinf(worths).any() else np.zeros(len(worths), np.int32)
    for node, place in ground.places(kept).items():
        if worths[node] < success:
            draft.unbeatable.append(Entry(*place, math.inf, abs(float(worths[node])), int(ranks[node])))


def _without_idle_replies(ground: Ground, worths: Floats) -> Mask:
    """By edge. To hold a chance down, one reply of a hostile environment is enough."""
    game, kept = ground.game, np.ones(len(ground.game.target), bool)
    if ground.costs is None:
        hostile = np.flatnonzero(game.kind == WORST)
        owner, edge = spans(game.first[hostile], game.degree[hostile])
        holds = worths[game.target[edge]] <= worths[hostile[owner]]
        kept[edge] = False
        kept[edge[holds][np.unique(owner[holds], return_index=True)[1]]] = True
    return kept


def _ranks_of_doom(game: Game) -> Ints:
    """Rank 0 has no chance of success. Each later rank has none unless it risks an earlier one."""
    (parts, back), rank = analyse(game), 0
    ranks, is_doomed = np.zeros(len(game.kind), np.int32), np.zeros(len(game.kind), bool)
    while (is_new := (classify(game, back, parts)[0] == ZERO) & ~is_doomed).any():
        ranks[is_new], is_doomed, rank = rank, is_doomed | is_new, rank + 1
        is_risky = tolls_of(game, is_doomed[game.target].astype(np.float64)) > 0
        is_risky[spans(game.first[game.kind == WORST], game.degree[game.kind == WORST])[1]] = False
        game = game._replace(row=np.where(is_risky, np.int32(NO_ROW), game.row))
    return ranks
