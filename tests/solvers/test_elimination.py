from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from planner.solvers.equations import linear
from planner.solvers.equations.elimination import Elimination
from planner.solvers.equations.fronts import fronts_of
from tests.solvers.test_random_games import check, solved_exactly


def analysed(inner):
    return Elimination(fronts_of(sparse.csr_array(inner + inner.T)))


@pytest.mark.parametrize(("size", "density"), [(2, 1), (9, 0.3), (40, 0.02), (40, 1), (300, 0.01), (300, "hub")])
def test_one_analysis_solves_every_strategy_within_its_pattern(size, density):
    rng = np.random.default_rng(size)
    pattern = rng.random((size, size)) < (0.005 if density == "hub" else density)
    pattern[:, 0] |= density == "hub"
    np.fill_diagonal(pattern, False)
    elimination = analysed(pattern)
    for _ in range(3):
        inner, exits = pattern * rng.random((size, size)) * (rng.random((size, size)) < 0.8), rng.random((size, 2)) / 50
        drift = rng.normal(size=size)
        assert elimination.factorise(sparse.csr_array(np.hstack((inner, exits))))
        expected = np.linalg.solve(np.diag(inner.sum(1) + exits.sum(1)) - inner, drift)
        assert elimination.solve(drift) == pytest.approx(expected, rel=1e-9, abs=1e-9)


def test_a_leak_below_rounding_is_kept_and_no_leak_is_reported():
    elimination = analysed(np.array([[0, 1], [1, 0]]))
    assert elimination.factorise(sparse.csr_array([[0, 1, 1e-30], [1, 0, 0]]))
    assert elimination.solve(np.array([1e-30, 0])) == pytest.approx([1, 1])
    assert not elimination.factorise(sparse.csr_array([[0, 1.0, 0], [1, 0, 0]]))


@pytest.mark.parametrize("leak", [None, Fraction(1, 10**18)])
def test_bounds_on_random_games(leak, monkeypatch):
    used, factorise = [], Elimination.factorise
    monkeypatch.setattr(linear, "FEWEST_NODES", 0)
    monkeypatch.setattr(Elimination, "factorise", lambda *args: used.append(1) or factorise(*args))
    for seed in range(60):
        check(*solved_exactly(seed, **{"leaks": (leak,)} if leak else {}), "strategy-iteration", converges=not leak)
    assert len(used) > 100
