"""Value iteration for expected cost. A node's *worth* is minus its cost, so that, as with chances, more is better.

The lower bound on the worth rises from below, and the rows that raised it form a policy that ends surely: a free cycle
raises nothing. No finite start is known beforehand, so a component starts from a *pretence*, and its bounds count only
once every node has risen above that. The upper bound is guessed and checked. Gaps are relative to `1 + cost`.
"""

from typing import NamedTuple

import numpy as np

from planner.game.arrays import AGENT, SKIP, WORST, Game
from planner.kernels.buffers import Bytes, Floats, Ints, record
from planner.kernels.compiler import Record, inline, kernel
from planner.solvers.backup import EPSILON, TINY, gather, weigh
from planner.solvers.graph import Components
from planner.solvers.value_iteration import (
    FINISHED,
    PAUSED,
    TOO_SLOW,
    WORK_PER_CALL,
    Bounds,
    Effort,
    Sweeper,
    allowance_of,
)

FIRST_PRETENCE, RAISE, LAST_PRETENCE = 256.0, 65536.0, 1e250  # the first is in steps at the highest toll


class Prices(NamedTuple):
    tolls: Floats  # for each edge that has a row, what that row is expected to cost at once
    error: float  # relative, of a toll
    low_floor: float  # with `high_floor`, bounds on the worth of giving up; minus infinity if that is not allowed
    high_floor: float


class CostSweeper(Sweeper):
    """It takes bounds and choices that are proved, though the lower bound may be minus infinity."""

    ceiling = 0.0
    in_a_hurry = Effort(8, 100_000)

    def __init__(self, game: Game, parts: Components, bounds: Bounds, precision: float, prices: Prices) -> None:
        super().__init__(game, parts, bounds, precision)
        self._prices, self._first_choice = prices, bounds.choice.copy()
        self._pretence = record(worth=0.0)  # 0 once the component is rid of it

    def run(self, effort: Effort, end: int) -> int:
        return _iterate(*self._arguments, self._prices, self._state, self._pretence, effort.sweeps, effort.edges, end)

    def skip_to(self, component: int) -> None:
        if self._pretence.worth and (self.bounds.lower[nodes := self._nodes] <= self._pretence.worth).any():
            self.bounds.lower[nodes] = np.where(self.game.kind[nodes] == AGENT, self._prices.low_floor, -np.inf)
            self.bounds.choice[nodes] = self._first_choice[nodes]
        self._pretence.worth = 0.0
        super().skip_to(component)


@kernel
def _iterate(
    game: Game,
    parts: Components,
    bounds: Bounds,
    space: Floats,
    prices: Prices,
    state: Record,
    pretence: Record,
    most_sweeps: int,
    least_work: int,
    end: int,
) -> int:
    work, count = 0, len(parts.start) - 1
    while state.component < count:
        if work > WORK_PER_CALL or state.component == end:
            return PAUSED
        nodes = parts.nodes[parts.start[state.component] : parts.start[state.component + 1]]
        if state.sweeps == 0:
            _begin(game, nodes, bounds, prices, state, pretence, count)
        if state.sweeps >= most_sweeps and state.sweeps * state.edges >= least_work:
            return TOO_SLOW
        work += state.edges
        state.sweeps += 1
        if state.checks == 0:
            if _sweep_lower(game, nodes, bounds, prices, space) > max(state.settled, 64 * EPSILON * (state.sweeps < 9)):
                continue
            if _is_pretending(nodes, bounds.lower, pretence):
                if pretence.worth < -LAST_PRETENCE:
                    return TOO_SLOW
                _pretend(game, nodes, bounds.lower, prices, pretence, pretence.worth * RAISE, True)
                continue
            margin = state.inherited + state.allowance / 2 if state.settled else 0.0
            for node in nodes:
                bounds.upper[node] = min(0.0, bounds.lower[node] + margin * (1 - bounds.lower[node]))
            state.checks = state.sweeps + 8
        exceeded, gap = _sweep_upper(game, nodes, bounds, prices, space, state.settled)
        state.checks -= 1
        too_wide = gap > state.inherited + state.allowance + 64 * EPSILON and state.settled > EPSILON / 64
        if state.settled == 0 or not (exceeded or too_wide):
            state.component, state.sweeps, state.checks = state.component + 1, 0, 0
        elif too_wide or state.checks == 0:
            state.settled, state.checks = max(state.settled / 8, TINY), 0
            for node in nodes:
                bounds.upper[node] = 0.0
    return FINISHED


@inline
def _begin(
    game: Game, nodes: Ints, bounds: Bounds, prices: Prices, state: Record, pretence: Record, count: int
) -> None:
    """Set the state up for a component. If it has no cycle, `settled` is 0."""
    for node in nodes:
        bounds.upper[node] = 1.0  # a mark, as no worth is above 0
    inherited, deepest, toll, edges, acyclic = 0.0, 0.0, TINY, 0, True
    for node in nodes:
        edges += game.degree[node]
        for edge in range(game.first[node], game.first[node] + game.degree[node]):
            lower, upper = bounds.lower[game.target[edge]], bounds.upper[game.target[edge]]
            toll = max(toll, prices.tolls[edge] if game.row[edge] >= 0 else 0.0)
            acyclic &= upper <= 0
            if upper <= 0 and lower > -np.inf:
                inherited, deepest = max(inherited, (upper - lower) / (1 - lower)), min(deepest, lower)
    for node in nodes:
        bounds.upper[node] = 0.0
    state.inherited, state.edges = inherited, edges
    state.allowance = allowance_of(state.precision, inherited, count)
    state.settled = 0.0 if acyclic else max(state.allowance / (16 if edges > 1000 else 4096), TINY)
    deepest = min(deepest, prices.low_floor if prices.low_floor > -np.inf else 0.0)
    _pretend(game, nodes, bounds.lower, prices, pretence, 2 * deepest - FIRST_PRETENCE * toll, False)


@inline
def _pretend(
    game: Game, nodes: Ints, lower: Floats, prices: Prices, pretence: Record, worth: float, afresh: bool
) -> None:
    pretence.worth = worth
    for node in nodes:
        if afresh or lower[node] == -np.inf:
            can_give_up = game.kind[node] == AGENT and prices.low_floor > -np.inf
            lower[node] = prices.low_floor if can_give_up else worth


@inline
def _is_pretending(nodes: Ints, lower: Floats, pretence: Record) -> bool:
    for node in nodes:
        if lower[node] <= pretence.worth < 0:
            return True
    pretence.worth = 0.0
    return False


@inline
def _worst_edge(game: Game, node: int, values: Floats, prices: Prices, side: int) -> float:
    """Rounded up if `side` is 1, and down if it is -1."""
    worst = 0.0
    for edge in range(game.first[node], game.first[node] + game.degree[node]):
        worth = values[game.target[edge]] - prices.tolls[edge]
        worst = min(worst, worth * (1 - side * prices.error) if prices.tolls[edge] else worth)
    return worst


@inline
def _sweep_lower(game: Game, nodes: Ints, bounds: Bounds, prices: Prices, space: Floats) -> float:
    """Gauss-Seidel. Return the largest rise."""
    lower, change = bounds.lower, 0.0
    for node in nodes:
        value = raised = lower[node]
        if game.kind[node] == WORST:
            raised = max(value, _worst_edge(game, node, lower, prices, -1))
        else:
            top, gain, best, first = gather(game, node, lower, space), TINY, -1, game.first[node]
            for place in range(game.degree[node]):
                if game.row[first + place] >= 0:
                    drift, error, _ = weigh(game, node, place, value, space, top)
                    least = drift - error - prices.tolls[first + place] * (1 + prices.error)
                    if least > gain:
                        gain, best = least, place
            if best >= 0 and (value + gain) * (1 + EPSILON) > value:
                raised = (value + gain) * (1 + EPSILON)
                bounds.choice[node] = best
        lower[node] = raised
        change = max(change, (raised - value) / (1 - raised))
    return change


@inline
def _sweep_upper(
    game: Game, nodes: Ints, bounds: Bounds, prices: Prices, space: Floats, slack: float
) -> tuple[bool, float]:
    """Gauss-Seidel. Return whether some row exceeded its node, and the widest gap. If none did, the bound is proved.

    A node rises `slack` above its rows so that ripples die out, but never above all that a row leads to.
    """
    upper, exceeded, gap = bounds.upper, False, 0.0
    for node in nodes:
        value = upper[node]
        if game.kind[node] == WORST:
            wanted = _worst_edge(game, node, upper, prices, 1)
        else:
            wanted = prices.high_floor if game.kind[node] == AGENT else -np.inf
            top, first = gather(game, node, upper, space), game.first[node]
            for place in range(game.degree[node]):
                if game.row[first + place] >= 0:
                    drift, error, highest = weigh(game, node, place, value, space, top)
                    most = drift + error - prices.tolls[first + place] * (1 - prices.error)
                    if most > 0:
                        wanted = max(wanted, min(highest, (value + (most + slack * (1 - value))) * (1 - EPSILON)))
        if wanted > value:
            upper[node], exceeded = wanted, True
        gap = max(gap, (upper[node] - bounds.lower[node]) / (1 - bounds.lower[node]))
    return exceeded, gap


@kernel
def expected_tolls(game: Game, costs: Floats, space: Floats, tolls: Floats) -> None:
    """Each row's mean of the costs on its node's edges. All terms are positive, so errors are relative."""
    for node in range(len(game.kind)):
        first, degree, before = game.first[node], game.degree[node], 0.0
        for place in range(degree):
            space[place, 0] = before
            before += costs[first + place] if game.row[first + place] != SKIP else 0.0
        after = 0.0
        for edge in range(first + degree - 1, first - 1, -1):
            row = game.row[edge]
            if row >= 0:
                toll = game.spread[row] * (space[edge - first, 0] + after) if game.spread[row] > 0 else 0.0
                for entry in range(game.row_start[row], game.row_start[row + 1]):
                    toll += game.weight[entry] * costs[edge + game.offset[entry]]
                tolls[edge] = toll
            after += costs[edge] if row != SKIP else 0.0


@kernel
def mark_earning(
    game: Game, lower: Floats, prices: Prices, nodes: Ints, space: Floats, grades: Bytes, grade: int
) -> None:
    """Give that grade to the rows of these nodes that surely earn their lower bound."""
    for node in nodes:
        top, first = gather(game, node, lower, space), game.first[node]
        for place in range(game.degree[node]):
            if game.row[first + place] >= 0:
                drift, error, _ = weigh(game, node, place, lower[node], space, top)
                if drift - error >= prices.tolls[first + place] * (1 + prices.error):
                    grades[first + place] = grade
