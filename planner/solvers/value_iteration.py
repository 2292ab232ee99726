"""Robust value iteration with proved bounds, one strongly connected component at a time.

The lower bound only ever rises by a step that is rounded down, and each rise records the row that gave it; those rows
form a policy that earns the bound. The upper bound is guessed just above the lower one and swept until no row exceeds
it anywhere. That proves it, as the value is the least vector with this property, and end components do no harm.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from planner.base.threads import in_order, thread_count
from planner.game.arrays import WORST, Game
from planner.kernels.buffers import Floats, Ints, record, reserve
from planner.kernels.compiler import Record, always_compiled, inline, kernel, subroutine
from planner.solvers.backup import EPSILON, TINY, gather, least, weigh, workspace
from planner.solvers.graph import Components

WORK_PER_CALL = 10_000_000  # edges swept before Python gets to look at the clock
FINISHED, PAUSED, TOO_SLOW, WANTS_BLOCKS = 0, 1, 2, 3
# A large component that outlasts some sweeps goes on in blocks, each of which sees the others' values a sweep late.
SWEEPS_BEFORE_BLOCKS, EDGES_FOR_BLOCKS, BLOCKS = 16, 500_000, 4
CRAWL = 1 / 3  # of the rise that a sweep had after half as many
FEWEST_SWEEPS, EDGES_PER_SWEEP = 64, 16_000  # a component that is larger may only be deep, and not slow
UNDERFLOW = 1e-200  # no upper bound of a positive value is less


class Bounds(NamedTuple):
    lower: Floats
    upper: Floats
    choice: Ints  # the place of the row that earns `lower`


class Effort(NamedTuple):
    """A component is TOO_SLOW once both are spent on it. With `foresight`, also once it is seen to crawl."""

    sweeps: int
    edges: int
    foresight: bool = False


class Sweeper:
    """Value iteration that can be paused, and that gives up on a component where it crawls."""

    ceiling = 1.0  # the upper bound that needs no proof
    in_a_hurry = Effort(2, 100_000)

    def __init__(self, game: Game, parts: Components, bounds: Bounds, precision: float) -> None:
        self._arguments = game, parts, bounds, workspace(game)
        self.game, self.parts, self.bounds, self.precision = game, parts, bounds, precision
        self._state = record(
            precision=float(precision),
            component=0,
            sweeps=0,  # of this component; 0 if it is not begun
            edges=0,
            inherited=0.0,  # the widest gap among the nodes that it leads to
            allowance=0.0,  # what it may add to that
            settled=0.0,  # a lower sweep that changes less is followed by a guess
            earlier_rise=0.0,  # of the last sweep whose number was a power of 2
            block_edges=max(EDGES_FOR_BLOCKS, len(game.kind)),  # as each thread copies all values
            swept=0,  # whether the blocks have been swept, with the next two as the result
            exceeded=0,
            widest=0.0,
            checks=0,  # upper sweeps left for the current guess
        )

    @property
    def component(self) -> int:
        return int(self._state.component)

    @property
    def sweeps(self) -> int:
        return int(self._state.sweeps)

    @property
    def allowance(self) -> float:
        return float(self._state.allowance)

    @property
    def _nodes(self) -> Ints:
        return self.parts.nodes[slice(*self.parts.start[self.component :][:2])]

    def run(self, effort: Effort, end: int) -> int:
        """Work for a moment, up to component `end`."""
        status = _iterate(*self._arguments, self._state, *effort, end)
        if status != WANTS_BLOCKS:
            return status
        self.sweep_in_blocks()
        status = _iterate(*self._arguments, self._state, *effort, end)
        return PAUSED if status == WANTS_BLOCKS else status

    def sweep_in_blocks(self) -> None:
        state, nodes, name = self._state, self._nodes, "upper" if self._state.checks else "lower"
        values, swept, threads = getattr(self.bounds, name), np.empty(len(nodes)), min(thread_count(), BLOCKS)
        reserve(threads * values.nbytes)

        def sweep(thread: int) -> tuple[bool, float]:
            own = self.bounds._replace(**{name: values.copy()})
            return _sweep_blocks(
                self.game, nodes, own, self._arguments[-1].copy(), state, values, swept, thread, threads
            )

        with always_compiled():
            exceeded, widest = zip(*in_order([partial(sweep, each) for each in range(threads)], threads), strict=True)
        values[nodes], state.swept, state.exceeded, state.widest = swept, 1, any(exceeded), max(widest)

    def skip_to(self, component: int) -> None:
        """Leave the current component, with only proved bounds in it."""
        if self._state.checks:
            self.bounds.upper[self._nodes] = self.ceiling
        self._state.component, self._state.sweeps, self._state.checks, self._state.swept = component, 0, 0, 0


@inline
def allowance_of(precision: float, inherited: float, count: int) -> float:
    """What one of `count` components may add to the gap. Along any chain of them the sum stays below `precision`."""
    left = max(precision / 2 - inherited, 0.0)
    return max(left * left / precision, precision / (2 * count))


@kernel
def _iterate(
    game: Game,
    parts: Components,
    bounds: Bounds,
    space: Floats,
    state: Record,
    most_sweeps: int,
    least_work: int,
    foresight: bool,
    end: int,
) -> int:
    work, count = 0, len(parts.start) - 1
    while state.component < count:
        if work > WORK_PER_CALL or state.component == end:
            return PAUSED
        nodes = parts.nodes[parts.start[state.component] : parts.start[state.component + 1]]
        acyclic = state.sweeps == 0 and _begin(game, nodes, bounds, state, count)
        if state.sweeps >= most_sweeps and state.sweeps * state.edges >= least_work:
            return TOO_SLOW
        in_blocks = state.sweeps >= SWEEPS_BEFORE_BLOCKS and state.edges >= state.block_edges
        if in_blocks and not state.swept:
            return WANTS_BLOCKS
        work += state.edges
        state.sweeps += 1
        exceeded, widest = (
            (state.exceeded != 0, state.widest)
            if in_blocks
            else _sweep(game, nodes, bounds, space, state, state.sweeps)
        )
        state.swept = 0
        if state.checks == 0:
            if widest <= state.settled or acyclic:
                margin = 0.0 if acyclic else state.inherited + state.allowance / 2
                for node in nodes:
                    bounds.upper[node] = min(1.0, max(bounds.lower[node] + margin, UNDERFLOW))
                state.checks = state.sweeps + 8
            elif foresight and _crawls(state, widest) and state.sweeps * state.edges >= least_work:
                return TOO_SLOW
            continue
        state.checks -= 1
        too_wide = widest > state.inherited + state.allowance + 8 * EPSILON and state.settled > EPSILON / 64
        if state.settled == 0 or not (exceeded or too_wide):
            state.component, state.sweeps, state.checks = state.component + 1, 0, 0
        elif too_wide or state.checks == 0:
            state.settled, state.checks = max(state.settled / 8, TINY), 0
            for node in nodes:
                bounds.upper[node] = 1.0
    return FINISHED


@subroutine
def _sweep(game: Game, nodes: Ints, bounds: Bounds, space: Floats, state: Record, number: int) -> tuple[bool, float]:
    """Whether a row exceeded its upper bound, and the widest gap; or, in a lower sweep, the largest rise."""
    if state.checks == 0:
        return False, _sweep_lower(game, nodes, bounds, space)
    # Falling spreads the guess's margin; but a low value can circle an end component for ever, so it stops in time.
    return _sweep_upper(game, nodes, bounds, space, state.settled, 2 * state.checks > number)


@kernel
def _sweep_blocks(
    game: Game, nodes: Ints, own: Bounds, space: Floats, state: Record, old: Floats, new: Floats, first: int, step: int
) -> tuple[bool, float]:
    """Old values are the lower ones in a lower sweep, and the higher in an upper one that holds: both still prove."""
    values, exceeded, widest = own.upper if state.checks else own.lower, False, 0.0
    for block in range(first, BLOCKS, step):
        start, end = len(nodes) * block // BLOCKS, len(nodes) * (block + 1) // BLOCKS
        rose, width = _sweep(game, nodes[start:end], own, space, state, state.sweeps + 1)
        exceeded, widest = exceeded or rose, max(widest, width)
        for place in range(start, end):
            new[place], values[nodes[place]] = values[nodes[place]], old[nodes[place]]
    return exceeded, widest


@inline
def _crawls(state: Record, rise: float) -> bool:
    if state.sweeps & state.sweeps - 1:
        return False
    earlier, state.earlier_rise = state.earlier_rise, rise
    return bool(state.sweeps >= max(FEWEST_SWEEPS, state.edges // EDGES_PER_SWEEP) and rise > CRAWL * earlier)


@inline
def _begin(game: Game, nodes: Ints, bounds: Bounds, state: Record, count: int) -> bool:
    """Set the state up for a component. If it has no cycle, one sweep of each kind is exact, and `settled` is 0."""
    for node in nodes:
        bounds.upper[node] = -1.0  # so that edges within the component show no gap
    inherited, edges, acyclic = 0.0, 0, True
    for node in nodes:
        edges += game.degree[node]
        for target in game.target[game.first[node] : game.first[node] + game.degree[node]]:
            inherited = max(inherited, bounds.upper[target] - bounds.lower[target])
            acyclic &= bounds.upper[target] >= 0
    for node in nodes:
        bounds.upper[node] = 1.0
    state.inherited, state.edges, state.earlier_rise = inherited, edges, 1.0
    state.allowance = allowance_of(state.precision, inherited, count)
    # Small components are swept further than needed: it costs nothing, and spares the allowance of later ones.
    state.settled = 0.0 if acyclic else max(state.allowance / (16 if edges > 1000 else 4096), TINY)
    return acyclic


@inline
def _sweep_lower(game: Game, nodes: Ints, bounds: Bounds, space: Floats) -> float:
    """Gauss-Seidel. Return the largest rise."""
    lower, change = bounds.lower, 0.0
    for node in nodes:
        value = raised = lower[node]
        if game.kind[node] == WORST:
            raised = max(value, least(game, node, lower))
        else:
            top, gain, best = gather(game, node, lower, space), TINY, -1
            for place in range(game.degree[node]):
                if game.row[game.first[node] + place] >= 0:
                    drift, error, _ = weigh(game, node, place, value, space, top)
                    if drift - error > gain:
                        gain, best = drift - error, place
            if best >= 0 and (value + gain) * (1 - EPSILON) > value:
                raised = (value + gain) * (1 - EPSILON)
                bounds.choice[node] = best
        lower[node] = raised
        change = max(change, raised - value)
    return change


@inline
def _sweep_upper(
    game: Game, nodes: Ints, bounds: Bounds, space: Floats, slack: float, may_fall: bool
) -> tuple[bool, float]:
    """Gauss-Seidel. Return whether some row exceeded its node, and the widest gap.

    If none did, nodes have only fallen, each to no less than its rows, and the bound is proved. A node is set `slack`
    above its rows so that ripples die out, but never above all that a row leads to: end components would creep.
    """
    upper, exceeded, gap = bounds.upper, False, 0.0
    for node in nodes:
        value = upper[node]
        if game.kind[node] == WORST:
            wanted = least(game, node, upper)
            rises = wanted > value
        else:
            top, wanted, rises = gather(game, node, upper, space), UNDERFLOW, False
            for place in range(game.degree[node]):
                if game.row[game.first[node] + place] >= 0:
                    drift, error, highest = weigh(game, node, place, value, space, top)
                    rises |= drift + error > 0
                    wanted = max(wanted, min(highest, (value + (drift + error + slack)) * (1 + EPSILON)))
        if rises or (may_fall and wanted < value - slack):
            upper[node] = wanted
        exceeded |= rises
        gap = max(gap, upper[node] - bounds.lower[node])
    return exceeded, gap
