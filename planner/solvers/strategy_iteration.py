"""Strategy iteration, for components where sweeps crawl.

Linear solves are inexact, so their results prove nothing by themselves. Each bound comes from a game in which every
step costs, or pays, a *cushion* a little larger than rounding errors. Its solution is then checked row by row:

- lower: the chosen row of each node, and every row of a hostile one, surely drifts upward. That also shows that the
  strategy cannot stay in the block for ever.
- upper: with the environment's replies fixed, no row surely drifts upward. End components would collect pay without
  end, so each is merged into one node first. Merging nodes only helps the agent, and so is always sound.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from planner.game.arrays import Floats, Longs
from planner.solvers.backup import EPSILON
from planner.solvers.block import Block, Step
from planner.solvers.linear import SingularError, solver

MAX_ROUNDS = 500
MAX_REFINEMENTS = 8
COST, PAY = -1, 1

# Neighbours whose values differ by less are merged, if the upper bound is loose without that: the agent can linger
# among them for so long that floating point cannot tell them from an end component.
PLATEAUS = (None, 1e-14, 1e-12, 1e-10, 1e-8)


def prove_lower(
    block: Block, values: Floats, strategy: Longs, hurried: Callable[[], bool]
) -> tuple[Floats, Longs] | None:
    """Improve a strategy that leaves the block. Return the last values that were proved, with their strategy."""
    proved = None
    for _ in range(MAX_ROUNDS):
        try:
            values = _evaluate(block, strategy, values, COST)
        except SingularError:
            break
        step = block.step(values)
        least = step.drift - step.error
        is_proved = np.where(block.hostile, np.minimum.reduceat(least, block.first_row), least[strategy]) > 0
        if is_proved.all():
            proved = values, strategy
            score = np.where(block.hostile[block.owner], -np.inf, step.drift - 2 * _cushion(block, step))
            best = block.best_rows(score)
            improved = np.where(score[best] > 0, best, strategy)
        else:
            improved = np.where(block.hostile & ~is_proved, block.best_rows(-least), strategy)
        if hurried() or np.array_equal(improved, strategy):
            break
        strategy = improved
    return proved


def prove_upper(block: Block, lower: Floats, exits: Floats, width: float, hurried: Callable[[], bool]) -> Floats:
    """An upper bound for the block's nodes, within `width` of a nearly exact `lower` if one can be found."""
    replies = block.best_rows(-block.step(lower).drift)
    process = block.with_rows(
        np.flatnonzero(~block.hostile[block.owner] | np.isin(np.arange(len(block.owner)), replies))
    )
    upper = np.ones(block.size)
    for plateau in PLATEAUS:
        labels = np.arange(block.size) if plateau is None else _plateaus(process, lower, plateau)
        labels = _end_components(process.merged(labels))[labels]
        start = np.zeros(labels.max() + 1)
        np.maximum.at(start, labels, lower[: block.size])
        bound = _highest(process.merged(labels), start, lower[block.size :], exits, hurried)
        if bound is not None:
            upper = np.minimum(upper, bound[labels])
        if hurried() or (upper - lower[: block.size]).max() <= width:
            break
    return upper


def _highest(
    block: Block, start: Floats, lower_exits: Floats, exits: Floats, hurried: Callable[[], bool]
) -> Floats | None:
    """Values that no row exceeds, in a block without end components or hostile nodes."""
    moves = block.leaving > 0
    drift = block.step(np.concatenate((start, lower_exits))).drift
    strategy = block.best_rows(np.divide(drift, block.leaving, out=np.full(len(drift), -np.inf), where=moves))
    values = np.concatenate((start, exits))
    for _ in range(MAX_ROUNDS):
        try:
            values = _evaluate(block, strategy, values, PAY)
        except SingularError:
            return None
        step = block.step(values)
        excess = step.drift + step.error
        if (excess <= 0).all() and values.min() >= 0:
            return values[: block.size]
        best = block.best_rows(excess)
        improved = np.where(excess[best] > 0, best, strategy)
        if hurried() or np.array_equal(improved, strategy) or values.max() > 2:
            break
        strategy = improved
    return None


def _cushion(block: Block, step: Step) -> Floats:
    """More than the error of a drift, and than the effect of rounding the values themselves."""
    return 2 * step.error + 1.5 * EPSILON * block.leaving


def _evaluate(block: Block, strategy: Longs, values: Floats, sign: int) -> Floats:
    """The strategy's values when each step costs or pays a cushion, refined to the last bit."""
    chosen, values = block.with_rows(strategy), values.copy()
    solve = solver(chosen)
    for _ in range(MAX_REFINEMENTS):
        step = chosen.step(values)
        correction = solve(step.drift + sign * _cushion(chosen, step))
        if not np.isfinite(correction).all():
            raise SingularError
        values[: block.size] += correction
        if np.abs(correction).max() <= EPSILON:
            break
    return values


def _plateaus(block: Block, values: Floats, height: float) -> Longs:
    sources, targets = block.entry_owner, block.weights.indices
    level = (targets < block.size) & (np.abs(values[targets] - values[sources]) <= height)
    return _connected(block.size, sources[level], targets[level], "weak")


def _end_components(block: Block) -> Longs:
    """A label for each node, shared within each maximal set that the agent can roam for ever."""
    sources, targets = block.entry_owner, block.weights.indices
    labels = np.zeros(block.size, np.int64)
    stays = np.ones(len(block.owner), np.bool_)
    while True:
        of_column = np.concatenate((labels, np.full(block.weights.shape[1] - block.size, -1)))
        leaving = stays[block.entry_row] & (of_column[targets] != labels[sources])
        if not leaving.any():
            return labels
        stays[block.entry_row[leaving]] = False
        kept = stays[block.entry_row]
        labels = _connected(block.size, sources[kept], targets[kept], "strong")


def _connected(size: int, sources: Longs, targets: Longs, how: str) -> Longs:
    graph = sparse.csr_array((np.ones(len(sources)), (sources, targets)), shape=(size, size))
    return np.asarray(csgraph.connected_components(graph, connection=how)[1], np.int64)
