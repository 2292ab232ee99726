"""An optimal strategy of an MDP by linear programming."""

import numpy as np
from scipy import optimize, sparse

from planner.base.limits import current_budget
from planner.kernels.buffers import Floats, Longs
from planner.solvers.equations.block import Block


def lp_strategy(block: Block, exits: Floats) -> Longs | None:
    """Minimise the sum of values that no row exceeds. None if HiGHS finds no optimum.

    The strategy is read from the dual solution, which counts how often each row is used. Rows that are merely tight
    would not do: waiting for ever is tight too.
    """
    rows = np.flatnonzero(block.leaving)
    moving = block.with_rows(rows)
    weights = sparse.diags_array(1 / moving.leaving) @ moving.weights
    own = sparse.csr_array((np.ones(len(rows)), (np.arange(len(rows)), moving.owner)), shape=(len(rows), block.size))
    solution = optimize.linprog(
        np.ones(block.size),
        A_ub=weights[:, : block.size] - own,
        b_ub=(0 if moving.tolls is None else moving.tolls / moving.leaving) - weights[:, block.size :] @ exits,
        bounds=(None, None),
        method="highs",
        options={"time_limit": max(current_budget().seconds_left(), 0.0)},
    )
    return rows[moving.best_rows(-solution.ineqlin.marginals)] if solution.success else None
