"""Proved bounds on the least expected cost of reaching a WON node, and a strategy that earns the upper one."""

import math
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from planner.base.aim import enclosing
from planner.game.arrays import AGENT, BEST, NO_ROW, OPEN, ROOT, SINK, WON, WORST, Game, edges_of
from planner.kernels.buffers import Floats, Ints, reserve, where
from planner.solvers.graph import Graph, analyse
from planner.solvers.iteration.backup import EPSILON, Bounds, workspace
from planner.solvers.iteration.cost_sweeps import Prices, expected_tolls, mark_earning
from planner.solvers.iteration.optimistic import Sweeper
from planner.solvers.qualitative import BETWEEN, NO_CHOICE, ONE, ZERO, classify
from planner.solvers.ranks import PROVED, Ranking
from planner.solvers.solve import AUTO, VALUE_ITERATION, Solution, check_method, narrow

COST_ROUNDINGS = 3  # by which an edge's cost may miss its exact value
BYTES_PER_EDGE = 30


class CostSolution(NamedTuple):
    worth: Solution  # minus the cost. Its level is ONE where that is 0, and ZERO where it is infinite
    game: Game  # without the rows that risk an infinite cost
    prices: Prices

    def bounds(self, node: int) -> tuple[float, float]:
        return float(0 - self.worth.upper[node]), float(0 - self.worth.lower[node])


def solve_costs(
    game: Game,
    costs: Floats,
    price: Fraction | None = None,
    precision: float = 1e-6,
    method: str = AUTO,
    deadline: float = math.inf,
    graph: Graph | None = None,
    estimates: Floats | None = None,
    *,
    for_root: bool = False,
) -> CostSolution:
    """`costs` has one for each edge. A run that never wins costs infinity, even if its edges are free.

    With a `price`, the agent may end a run for that in any of its nodes, one of which must lie on each cycle, and a
    LOST node costs as much. So does an OPEN node, unless `estimates` says, by node, what the OPEN ones cost.
    With `for_root`, nothing is narrowed if ROOT's cost is infinite.
    """
    check_method(game, method)
    reserve(BYTES_PER_EDGE * len(game.target))
    parts, back = graph or analyse(game)
    is_open = (game.kind == OPEN) & (estimates is not None)
    is_end = (game.kind == WON) | is_open
    choice = np.where(game.kind == AGENT, np.int32(NO_CHOICE), np.int32(0))
    level = np.full(len(game.kind), BETWEEN, np.uint8)
    if price is None:
        won = game._replace(kind=np.where(is_end, np.uint8(WON), game.kind))
        chance, choice = classify(won, back, parts)
        level[chance != ONE] = ZERO
        if (is_fatal := (level == ZERO)[game.target]).any():
            game = _without(game, tolls_of(game, is_fatal.astype(np.float64)))
            choice = classify(game._replace(kind=won.kind), back, parts)[1]
    terms = int(np.diff(game.row_start).max()) + int(game.degree.max()) + game.roundings + COST_ROUNDINGS + 4
    floors = (-math.inf, -math.inf) if price is None else enclosing(-price)
    prices = Prices(tolls_of(game, costs), terms * EPSILON, *floors)
    level[classify(_without(game, prices.tolls), back, parts)[0] == ONE] = ONE

    # Until the end, the nodes of infinite cost stand at 0: no row that is left leads to them.
    is_inner = (level == BETWEEN) & (game.degree > 0)
    lower, upper = np.where(is_inner, -np.inf, 0.0), np.zeros(len(level))
    if price is not None:
        is_lost = (game.degree == 0) & ~is_end
        lower[is_lost | (is_inner & (game.kind == AGENT))], upper[is_lost] = floors
    if estimates is not None:
        lower[is_open] = upper[is_open] = np.maximum(-estimates[is_open], prices.high_floor)
    bounds = Bounds(lower, upper, choice)
    is_inner &= not (for_root and level[ROOT] == ZERO)
    sweeper = Sweeper(game, parts.only(is_inner.view(np.uint8)), bounds, precision / 2, prices)

    @cache
    def persistent() -> Ints:
        heading = classify(game._replace(kind=np.where(is_end, np.uint8(WON), game.kind)), back, parts)[1]
        return np.where(game.kind == AGENT, heading, np.maximum(heading, 0))

    used = narrow(sweeper, method, deadline, None if price is None else persistent)
    lower[level == ZERO] = upper[level == ZERO] = -np.inf
    return CostSolution(Solution(*bounds, level, back, used), game, prices)


def cheapest_ranking(game: Game, solution: CostSolution) -> Ranking:
    """Among the rows that earn the bound, those that make progress. An agent that is left without a choice gives up."""
    (lower, _, choice, level, back, method, _), safe, prices = solution
    chooses = np.isin(game.kind, (AGENT, BEST))
    grades = np.full(len(game.target), PROVED, np.uint8)
    grades[edges_of(game, where(chooses))] = 0
    # Equations prove a bound finer than the floats in `lower`, and so of no other row than the one recorded.
    graded = chooses & (lower > -np.inf) & ((level == ONE) | (method == VALUE_ITERATION))
    mark_earning(safe, np.nan_to_num(lower, neginf=-1e300), prices, where(graded), workspace(game), grades, PROVED)
    is_paying = chooses & (level == BETWEEN) & (lower > -np.inf)
    recorded = where(is_paying & (choice != NO_CHOICE))
    grades[game.first[recorded] + choice[recorded]] = PROVED
    ranking = Ranking(game, back, grades)
    ranking.extend(PROVED, where(((game.degree == 0) & (level != ZERO)) | (is_paying & (choice == NO_CHOICE))))
    return ranking


def tolls_of(game: Game, costs: Floats) -> Floats:
    tolls = np.zeros(len(game.target))
    expected_tolls(game, costs, workspace(game), tolls)
    return tolls


def _without(game: Game, tolls: Floats) -> Game:
    """The game in which no row with a toll is picked. Where a hostile environment has one, it is lost."""
    edges = edges_of(game, where(game.kind == WORST))
    hostile, target = edges[tolls[edges] > 0], game.target
    if len(hostile):
        target = target.copy()
        target[hostile] = SINK
    return game._replace(row=np.where(tolls > 0, np.int32(NO_ROW), game.row), target=target)
