"""Strategy iteration (Hoffman and Karp, 1966), for components where sweeps crawl.

Linear solves are inexact, so their results prove nothing by themselves. Each bound comes from a game in which every
step costs, or pays, a *margin* a little larger than rounding errors. Its solution is then checked row by row:

- lower: the chosen row of each node, and every row of a hostile one, surely drifts upward. That also shows that the
  strategy cannot stay in the block for ever.
- upper: with the environment's replies fixed, no row surely drifts upward. End components would collect pay without
  end, so each is merged into one node first. Merging nodes only helps the agent, and so is always sound.

A block with tolls has values that are minus a cost. Its end components are those that can be roamed for free.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from planner.kernels.buffers import Floats, Longs
from planner.solvers.equations.block import Block, Step
from planner.solvers.equations.elimination import Elimination
from planner.solvers.equations.end_components import connected, end_components
from planner.solvers.equations.linear import UnsolvedError, shared_elimination, solver
from planner.solvers.equations.precise import Precise

MAX_ROUNDS = 500
MAX_REFINEMENTS = 16
LARGEST_CORRECTION, LARGEST_COST = 1e6, 1e150
COST, PAY = -1, 1

# Neighbours whose values differ by less are merged, if the upper bound is loose without that: the agent can linger
# among them for so long that floating point cannot tell them from an end component.
PLATEAUS = (1e-22, 1e-20, 1e-18, 1e-16, 1e-14, 1e-12, 1e-10)


@dataclass(frozen=True)
class Prover:
    least_margin: float  # of a step
    hurried: Callable[[], bool]
    elimination: Elimination | None = None  # for the strategies of the block at hand

    def lower(self, block: Block, values: Precise, strategy: Longs) -> tuple[Precise, Longs] | None:
        """Improve a strategy that leaves the block. Return the last values that were proved, with their strategy."""
        proved, replies = None, 0
        while (replies := replies + 1) < MAX_ROUNDS:  # only the environment's turns could circle through rounding
            try:
                values = self._evaluate(block, strategy, values, COST)
            except UnsolvedError:
                break
            step = block.step(values)
            least = step.drift - step.error
            is_proved = np.where(block.hostile, np.minimum.reduceat(least, block.first_row), least[strategy]) > 0
            if is_proved.all():
                proved, replies = (values, strategy), 0
                score = np.where(block.hostile[block.owner], -np.inf, step.drift - 2 * self._margin(block, step))
                best = block.best_rows(score)
                improved = np.where(score[best] > 0, best, strategy)
            else:
                improved = np.where(block.hostile & ~is_proved, block.best_rows(-least), strategy)
            if self.hurried() or np.array_equal(improved, strategy):
                break
            strategy = improved
        return proved

    def upper(self, block: Block, lower: Precise, exits: Floats, width: Floats | float) -> Floats:
        """An upper bound for the block's nodes, within `width` of a nearly exact `lower` if one can be found."""
        is_kept = ~block.hostile[block.owner]
        is_kept[block.best_rows(-block.step(lower).drift)] = True
        process, upper = block.with_rows(np.flatnonzero(is_kept)), np.full(block.size, _ceiling(block))
        for plateau in (None, *(height for height in PLATEAUS if height > self.least_margin)):
            labels = np.arange(block.size) if plateau is None else _plateaus(process, lower, plateau)
            labels = end_components(process.merged(labels))[labels]
            by_value = np.argsort(lower.high[: block.size])
            best_member = np.zeros(labels.max() + 1, np.int64)
            best_member[labels[by_value]] = by_value
            start = lower.at(best_member).followed_by(lower.high[block.size :])
            merged = process.merged(labels)
            prover = (
                self if merged.weights is process.weights else replace(self, elimination=shared_elimination(merged))
            )
            if (bound := prover._highest(merged, start, exits)) is not None:
                upper = np.minimum(upper, bound[labels])
            if self.hurried() or (upper - lower.high[: block.size] <= width).all():
                break
        return upper

    def _highest(self, block: Block, lower: Precise, exits: Floats) -> Floats | None:
        """Values that no row exceeds, in a block without end components or hostile nodes."""
        drift, never = block.step(lower).drift, np.full(len(block.owner), -np.inf)
        strategy = block.best_rows(np.divide(drift, block.leaving, out=never, where=block.leaving > 0))
        values = lower.at(slice(block.size)).followed_by(exits)
        for _ in range(MAX_ROUNDS):
            try:
                values = self._evaluate(block, strategy, values, PAY)
            except UnsolvedError:
                return None
            step = block.step(values)
            excess = step.drift + step.error
            if (excess <= 0).all() and (block.tolls is not None or values.high.min() >= 0):
                return values.rounded_up()[: block.size]
            best = block.best_rows(excess)
            improved = np.where(excess[best] > 0, best, strategy)
            if self.hurried() or (excess[strategy] > 0).any() or values.high.max() > 2:  # the solves have given out
                break
            strategy = improved
        return None

    def _margin(self, block: Block, step: Step) -> Floats:
        return 2 * step.error + self.least_margin * block.leaving * step.scale

    def _evaluate(self, block: Block, strategy: Longs, values: Precise, sign: int) -> Precise:
        """The strategy's values when each step costs or pays a margin, refined until the margins cover the rest."""
        chosen = block.with_rows(strategy)
        solve = solver(chosen, self.hurried, self.elimination)
        for _ in range(MAX_REFINEMENTS):
            step = chosen.step(values)
            margin = self._margin(chosen, step)
            residual = step.drift + sign * margin
            if (np.abs(residual) <= margin / 4).all():
                break
            correction = solve(residual)
            if not np.abs(correction).max() < (LARGEST_CORRECTION if block.tolls is None else LARGEST_COST):
                raise UnsolvedError
            values = values.plus(correction)
        return values


def _ceiling(block: Block) -> float:
    return 1.0 if block.tolls is None else 0.0


def _plateaus(block: Block, values: Precise, height: float) -> Longs:
    sources, targets = block.entry_owner, block.weights.indices
    high, low = (part[targets] - part[sources] for part in values)
    level = (targets < block.size) & (np.abs(high + low) <= height)
    return connected(block.size, sources[level], targets[level], "weak")
