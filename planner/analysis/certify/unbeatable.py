"""The side of a certificate that no policy can beat, in unlimited time."""

import math

import numpy as np

from planner.analysis.certify.draft import Draft
from planner.analysis.certify.region import Region
from planner.check.certificate import Entry
from planner.game.arrays import NO_ROW, ROOT, WORST, Game, spans
from planner.kernels.buffers import Floats, Ints, Mask
from planner.solvers.costs import solve_costs, tolls_of
from planner.solvers.graph import analyse
from planner.solvers.qualitative import ZERO, classify
from planner.solvers.solve import Solution, solve_game


def solve_hopefully(draft: Draft, region: Region, precision: float) -> Solution:
    if region.costs is None:
        return solve_game(region.hopeful, precision)
    return solve_costs(region.hopeful, region.costs, draft.aim.price, precision).worth


def solve_until(draft: Draft, region: Region, wanted: float, precision: float) -> Solution:
    """Grow the game until the start's worth is at most `wanted`, or nothing is left to explore."""
    while True:
        solution = solve_hopefully(draft, region, precision)
        if solution.upper[ROOT] <= wanted or not region.grow(_without_idle_replies(region, solution.upper)):
            return solution


def list_unbeatable(draft: Draft, region: Region, worths: Floats) -> None:
    """Only the states that the proof needs: none at or behind one whose bound says nothing."""
    game, success = region.game, draft.aim.success
    kept, (source, edge) = _without_idle_replies(region, worths), spans(game.first, game.degree)
    kept[edge[worths[source] >= success]] = False
    ranks = _ranks_of_doom(region.hopeful) if np.isinf(worths).any() else np.zeros(len(worths), np.int32)
    for node, place in region.places(kept).items():
        if worths[node] < success:
            draft.unbeatable.append(Entry(*place, math.inf, abs(float(worths[node])), int(ranks[node])))


def _without_idle_replies(region: Region, worths: Floats) -> Mask:
    """By edge. To hold a chance down, one reply of a hostile environment is enough."""
    game, kept = region.game, np.ones(len(region.game.target), bool)
    if region.costs is None:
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
