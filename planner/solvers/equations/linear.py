"""Sparse linear solves for the values of one strategy. Nothing here is trusted: results are checked afterwards."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from functools import partial
from threading import Thread
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from planner.base.limits import POLL_SECONDS
from planner.kernels.buffers import Floats
from planner.solvers.equations.block import Block
from planner.solvers.equations.elimination import Elimination
from planner.solvers.equations.fronts import HUB_DEGREE, column_order, fronts_of

WIDEST_CUT = 4000  # factors hold a dense square as wide as the graph
FEWEST_NODES = 5000  # below this, SuperLU is done before the kernels are loaded
FLAT = 4  # a square grid is as wide as the root of its size; one with more dimensions fills up far more
MOST_NEIGHBOURS = 3  # that all of a node's rows have together, over those of one row
KRYLOV_ROUNDS = 40
PANEL = 8  # columns that SuperLU takes together; its default suits denser factors


class UnsolvedError(ArithmeticError):
    """The strategy stays in the block for ever, or too long for floating point to tell, or time is up."""


def is_too_wide(strategy: Block) -> bool:
    """Whether it must be solved by Krylov iteration, as its factors would fill up."""
    return strategy.size > WIDEST_CUT and _width(strategy.weights[:, : strategy.size]) > WIDEST_CUT


def shared_elimination(block: Block) -> Elimination | None:
    """One for all the block's strategies, if it is large and flat, and they lead to much the same neighbours."""
    if block.size < FEWEST_NODES:
        return None
    rows = block.weights
    starts = rows.indptr[np.append(block.first_row, len(block.owner))]
    pattern = sparse.csr_array((np.ones(rows.nnz, np.bool_), rows.indices, starts), (block.size, rows.shape[1]))
    pattern = pattern[:, : block.size]
    pattern.sum_duplicates()
    pattern = sparse.csr_array(pattern + pattern.T)
    if not 0 < pattern.nnz / block.size <= MOST_NEIGHBOURS * rows.nnz / len(block.owner) or _width(pattern) > min(
        WIDEST_CUT, FLAT * block.size**0.5
    ):
        return None
    return Elimination(fronts_of(pattern))


def solver(
    strategy: Block, hurried: Callable[[], bool], elimination: Elimination | None = None
) -> Callable[[Floats], Floats]:
    """For a block with one row a node: maps each row's drift to the change of values that cancels it."""
    if elimination:
        if not elimination.factorise(strategy.weights):
            raise UnsolvedError
        return elimination.solve
    leaving = strategy.leaving
    if not leaving.all():
        raise UnsolvedError
    inner = sparse.diags_array(1 / leaving) @ strategy.weights[:, : strategy.size]
    matrix = sparse.eye_array(strategy.size, format="csr") - inner
    if is_too_wide(strategy):
        return lambda drift: _iterate(matrix, drift / leaving, hurried)
    # The matrix is diagonally dominant and needs no pivoting, so an order for its symmetric pattern holds.
    options = {"diag_pivot_thresh": 0.0, "panel_size": PANEL, "options": {"SymmetricMode": True}}
    factorise = partial(linalg.splu, matrix.tocsc(), column_order(matrix), **options)
    try:
        factors = factorise() if strategy.size < FEWEST_NODES else _until_hurried(factorise, hurried)
    except RuntimeError as error:
        raise (UnsolvedError if "singular" in str(error) else MemoryError) from error
    return lambda drift: factors.solve(drift / leaving)


def _until_hurried(work: Callable[[], Any], hurried: Callable[[], bool]) -> Any:
    """SuperLU cannot be stopped, so it works in a thread, which is left to end by itself."""
    future: Future[Any] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    Thread(target=run, daemon=True).start()
    while not wait([future], POLL_SECONDS).done:
        if hurried():
            raise UnsolvedError
    return future.result()


def _iterate(matrix: Any, drift: Floats, hurried: Callable[[], bool]) -> Floats:
    def give_up_in_a_hurry(_: Floats) -> None:
        if hurried():
            raise UnsolvedError

    found, _ = linalg.gcrotmk(matrix, drift, rtol=1e-8, atol=0.0, maxiter=KRYLOV_ROUNDS, callback=give_up_in_a_hurry)
    return np.asarray(found)


def _width(matrix: Any) -> int:
    """About the widest level of a breadth-first search, leaving out the hubs, which an ordering puts last."""
    pattern = matrix + matrix.T + sparse.eye_array(matrix.shape[0])
    kept = np.flatnonzero(np.diff(pattern.indptr) < HUB_DEGREE)
    if not len(kept):
        return int(matrix.shape[0])
    pattern = pattern[kept][:, kept]
    place = np.argsort(csgraph.reverse_cuthill_mckee(pattern, symmetric_mode=True))
    rows, columns = pattern.nonzero()
    return int(np.abs(place[rows] - place[columns]).max()) + int(matrix.shape[0]) - len(kept)
