"""Optimistic value iteration (Hartmanns and Kaminski, CAV 2020), one strongly connected component at a time.

The lower bound only ever rises, by steps that are rounded down, and each rise records the row that gave it. Those rows
form a policy that earns the bound. The upper bound is guessed just above the lower one, and swept until no row exceeds
it anywhere. That proves it, since the value is the least vector with this property, so end components do no harm.

A cost is solved as its negative. It has no finite lower bound to start from, so a component starts from a guessed one.
Its bounds count only once every node has risen above that guess; otherwise it starts again from a far lower one.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from planner.base.threads import in_order, thread_count
from planner.game.arrays import AGENT, Game
from planner.kernels.buffers import Floats, Ints, record, reserve
from planner.kernels.compiler import Record, always_compiled, inline, kernel, subroutine
from planner.solvers.graph import Components
from planner.solvers.iteration.backup import EPSILON, TINY, Bounds, workspace
from planner.solvers.iteration.chance_sweeps import UNDERFLOW
from planner.solvers.iteration.chance_sweeps import sweep_lower as raise_chances
from planner.solvers.iteration.chance_sweeps import sweep_upper as check_chances
from planner.solvers.iteration.cost_sweeps import Prices
from planner.solvers.iteration.cost_sweeps import sweep_lower as raise_worths
from planner.solvers.iteration.cost_sweeps import sweep_upper as check_worths

WORK_PER_CALL = 10_000_000  # edges swept before Python gets to look at the clock
FINISHED, PAUSED, TOO_SLOW, WANTS_BLOCKS = 0, 1, 2, 3
# A large component that outlasts some sweeps goes on in blocks, each of which sees the others' values a sweep late.
SWEEPS_BEFORE_BLOCKS, EDGES_FOR_BLOCKS, BLOCKS = 16, 500_000, 4
CRAWL = 1 / 3  # of the rise that a sweep had after half as many
FEWEST_SWEEPS, EDGES_PER_SWEEP = 64, 16_000  # a component that is larger may only be deep, and not slow
FIRST_GUESS, DEEPER, LAST_GUESS = 256.0, 65536.0, 1e250  # of a cost; the first is in steps at the highest toll
IN_COMPONENT = 2.0  # a mark, as no value is above 1
NO_PRICES = Prices(np.zeros(0), 0.0, 0.0, 0.0)


class Effort(NamedTuple):
    """A component is TOO_SLOW once both are spent on it. With `foresight`, also once it is seen to crawl."""

    sweeps: int
    edges: int
    foresight: bool = False


class Sweeper:
    """Value iteration that can be paused, and that gives up on a component where it crawls.

    It takes bounds and choices that are proved. With `prices` they are of a worth, and may start at minus infinity.
    """

    def __init__(
        self, game: Game, parts: Components, bounds: Bounds, precision: float, prices: Prices | None = None
    ) -> None:
        self._arguments = game, parts, bounds, prices or NO_PRICES, workspace(game)
        self.game, self.parts, self.bounds, self.precision, self.prices = game, parts, bounds, precision, prices
        self.ceiling = 0.0 if prices else 1.0  # the upper bound that needs no proof
        self.in_a_hurry = Effort(8 if prices else 2, 100_000)
        self._first_choice = bounds.choice.copy() if prices else bounds.choice
        self._state = record(
            precision=float(precision),
            ceiling=self.ceiling,
            guess=0.0,  # the lower bound that the component started from, until all its nodes have risen above it
            component=0,
            sweeps=0,  # of this component; 0 if it is not begun
            edges=0,
            work=0,  # edges swept in all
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
    def work(self) -> int:
        return int(self._state.work)

    def charge(self, edges: int) -> None:
        """Count other work on the components as so many edges swept."""
        self._state.work += edges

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
            prices, space = self._arguments[-2:]
            return _sweep_blocks(self.game, nodes, own, prices, space.copy(), state, values, swept, thread, threads)

        with always_compiled():
            exceeded, widest = zip(*in_order([partial(sweep, each) for each in range(threads)], threads), strict=True)
        values[nodes], state.swept, state.exceeded, state.widest = swept, 1, any(exceeded), max(widest)

    def skip_to(self, component: int) -> None:
        """Leave the current component, with only proved bounds in it."""
        state, bounds = self._state, self.bounds
        if state.checks:
            bounds.upper[self._nodes] = self.ceiling
        if self.prices and state.guess and (bounds.lower[nodes := self._nodes] <= state.guess).any():
            bounds.lower[nodes] = np.where(self.game.kind[nodes] == AGENT, self.prices.low_floor, -np.inf)
            bounds.choice[nodes] = self._first_choice[nodes]
        state.component, state.sweeps, state.checks, state.swept, state.guess = component, 0, 0, 0, 0.0


@inline
def _allowance(precision: float, inherited: float, count: int) -> float:
    """What one of `count` components may add to the gap. Along any chain of them the sum stays below `precision`."""
    left = max(precision / 2 - inherited, 0.0)
    return max(left * left / precision, precision / (2 * count))


@kernel
def _iterate(
    game: Game,
    parts: Components,
    bounds: Bounds,
    prices: Prices,
    space: Floats,
    state: Record,
    most_sweeps: int,
    least_work: int,
    foresight: bool,
    end: int,
) -> int:
    """Between two calls all bounds are proved, but for a guess that `state.checks` or `state.guess` marks."""
    work, count = 0, len(parts.start) - 1
    while state.component < count:
        if work > WORK_PER_CALL or state.component == end:
            return PAUSED
        nodes = parts.nodes[parts.start[state.component] : parts.start[state.component + 1]]
        if state.sweeps == 0:
            _begin(game, nodes, bounds, prices, state, count)
        if state.sweeps >= most_sweeps and state.sweeps * state.edges >= least_work:
            return TOO_SLOW
        in_blocks = state.sweeps >= SWEEPS_BEFORE_BLOCKS and state.edges >= state.block_edges
        if in_blocks and not state.swept:
            return WANTS_BLOCKS
        work, state.work = work + state.edges, state.work + state.edges
        state.sweeps += 1
        exceeded, widest = (
            (state.exceeded != 0, state.widest)
            if in_blocks
            else _sweep(game, nodes, bounds, prices, space, state, state.sweeps)
        )
        state.swept = 0
        if state.checks:
            _judge_upper(nodes, bounds, prices, state, exceeded, widest)
        elif not _has_settled(prices, state, widest):
            if foresight and _crawls(state, widest) and state.sweeps * state.edges >= least_work:
                return TOO_SLOW
        elif not _rests_on_guess(nodes, bounds.lower, state):
            _guess_upper(nodes, bounds, prices, state)
        elif state.guess < -LAST_GUESS:
            return TOO_SLOW
        else:
            _guess_lower(game, nodes, bounds.lower, prices, state, state.guess * DEEPER, True)
    return FINISHED


@inline
def _begin(game: Game, nodes: Ints, bounds: Bounds, prices: Prices, state: Record, count: int) -> None:
    """Set the state up for a component. If it has no cycle, `settled` is 0."""
    for node in nodes:
        bounds.upper[node] = IN_COMPONENT
    inherited, deepest, toll, edges, acyclic = 0.0, 0.0, TINY, 0, True
    for node in nodes:
        edges += game.degree[node]
        for edge in range(game.first[node], game.first[node] + game.degree[node]):
            lower, upper = bounds.lower[game.target[edge]], bounds.upper[game.target[edge]]
            if len(prices.tolls) and game.row[edge] >= 0:
                toll = max(toll, prices.tolls[edge])
            acyclic &= upper != IN_COMPONENT
            if upper != IN_COMPONENT and lower > -np.inf:
                inherited = max(inherited, upper - lower if lower >= 0 else (upper - lower) / (1 - lower))
                deepest = min(deepest, lower)
    for node in nodes:
        bounds.upper[node] = state.ceiling
    state.inherited, state.edges, state.earlier_rise = inherited, edges, 1.0
    state.allowance = _allowance(state.precision, inherited, count)
    # Small components are swept further than needed: it costs nothing, and spares the allowance of later ones.
    state.settled = 0.0 if acyclic else max(state.allowance / (16 if edges > 1000 else 4096), TINY)
    if len(prices.tolls):
        deepest = min(deepest, prices.low_floor if prices.low_floor > -np.inf else 0.0)
        _guess_lower(game, nodes, bounds.lower, prices, state, 2 * deepest - FIRST_GUESS * toll, False)


@subroutine
def _sweep(
    game: Game, nodes: Ints, bounds: Bounds, prices: Prices, space: Floats, state: Record, number: int
) -> tuple[bool, float]:
    """Whether a row exceeded its upper bound, and the widest gap; or, in a lower sweep, the largest rise."""
    if len(prices.tolls):
        if state.checks:
            return check_worths(game, nodes, bounds, prices, space, state.settled)
        return False, raise_worths(game, nodes, bounds, prices, space)
    if state.checks:
        # Falling spreads the guess's margin; but a low value can circle an end component for ever, so it stops in time.
        return check_chances(game, nodes, bounds, space, state.settled, 2 * state.checks > number)
    return False, raise_chances(game, nodes, bounds, space)


@kernel
def _sweep_blocks(
    game: Game,
    nodes: Ints,
    own: Bounds,
    prices: Prices,
    space: Floats,
    state: Record,
    old: Floats,
    new: Floats,
    first: int,
    step: int,
) -> tuple[bool, float]:
    """Old values are the lower ones in a lower sweep, and the higher in an upper one that holds: both still prove."""
    values, exceeded, widest = own.upper if state.checks else own.lower, False, 0.0
    for block in range(first, BLOCKS, step):
        start, end = len(nodes) * block // BLOCKS, len(nodes) * (block + 1) // BLOCKS
        rose, width = _sweep(game, nodes[start:end], own, prices, space, state, state.sweeps + 1)
        exceeded, widest = exceeded or rose, max(widest, width)
        for place in range(start, end):
            new[place], values[nodes[place]] = values[nodes[place]], old[nodes[place]]
    return exceeded, widest


@inline
def _has_settled(prices: Prices, state: Record, rise: float) -> bool:
    """Without a cycle, one sweep is exact for a chance. A cost takes a few, as the guess's size blurs the first."""
    if len(prices.tolls):
        return bool(rise <= max(state.settled, 64 * EPSILON * (state.sweeps < 9)))
    return bool(rise <= state.settled or state.settled == 0)


@inline
def _crawls(state: Record, rise: float) -> bool:
    if state.sweeps & state.sweeps - 1:
        return False
    earlier, state.earlier_rise = state.earlier_rise, rise
    return bool(state.sweeps >= max(FEWEST_SWEEPS, state.edges // EDGES_PER_SWEEP) and rise > CRAWL * earlier)


@inline
def _guess_lower(
    game: Game, nodes: Ints, lower: Floats, prices: Prices, state: Record, worth: float, afresh: bool
) -> None:
    state.guess = worth
    for node in nodes:
        if afresh or lower[node] == -np.inf:
            can_give_up = game.kind[node] == AGENT and prices.low_floor > -np.inf
            lower[node] = prices.low_floor if can_give_up else worth


@inline
def _rests_on_guess(nodes: Ints, lower: Floats, state: Record) -> bool:
    for node in nodes if state.guess else nodes[:0]:
        if lower[node] <= state.guess:
            return True
    state.guess = 0.0
    return False


@inline
def _guess_upper(nodes: Ints, bounds: Bounds, prices: Prices, state: Record) -> None:
    """The gap of a cost is relative to 1 + cost."""
    margin = state.inherited + state.allowance / 2 if state.settled else 0.0
    for node in nodes:
        lower = bounds.lower[node]
        guess = lower + margin * (1 - lower) if len(prices.tolls) else max(lower + margin, UNDERFLOW)
        bounds.upper[node] = min(state.ceiling, guess)
    state.checks = state.sweeps + 8


@inline
def _judge_upper(nodes: Ints, bounds: Bounds, prices: Prices, state: Record, exceeded: bool, gap: float) -> None:
    """Accept the guess and go to the next component; or check it again; or drop it and raise the lower bound."""
    state.checks -= 1
    noise = (64 if len(prices.tolls) else 8) * EPSILON
    too_wide = gap > state.inherited + state.allowance + noise and state.settled > EPSILON / 64
    if state.settled == 0 or not (exceeded or too_wide):
        state.component, state.sweeps, state.checks = state.component + 1, 0, 0
    elif too_wide or state.checks == 0:
        state.settled, state.checks = max(state.settled / 8, TINY), 0
        for node in nodes:
            bounds.upper[node] = state.ceiling
