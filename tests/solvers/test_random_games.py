from fractions import Fraction
from functools import cache

import pytest

from planner.game.arrays import AGENT, ROOT
from planner.solvers.qualitative import NO_CHOICE
from planner.solvers.solve import solve_game
from planner.solvers.strategy import extract_strategy
from tests.solvers.reference import as_game, exact_values, random_nodes

PRECISION = 1e-6


@cache
def solved_exactly(seed, **options):
    nodes = random_nodes(seed, **options)
    return nodes, exact_values(nodes)


def check(nodes, values, method, *, converges=True):
    game = as_game(nodes)
    solution = solve_game(game, PRECISION, method)
    for lower, value, upper in zip(solution.lower, values, solution.upper, strict=True):
        assert Fraction(lower) <= value <= Fraction(upper)  # exactly: no allowance for rounding
        assert upper - lower <= PRECISION or not converges
        assert lower == upper or value not in (0, 1)
    assert solution.positive == (values[ROOT] > 0)

    strategy = extract_strategy(game, solution, PRECISION)
    choices = dict(zip(strategy.nodes.tolist(), strategy.choice.tolist(), strict=True))
    rows = {number: choices.get(number, NO_CHOICE) for number, node in enumerate(nodes) if node.kind == AGENT}
    earned = exact_values(nodes, {number: None if row == NO_CHOICE else row for number, row in rows.items()})
    assert all(Fraction(lower) <= earned[node] for node, lower in zip(strategy.nodes, strategy.lower, strict=True))
    assert strategy.lower[ROOT] >= solution.lower[ROOT] - PRECISION


@pytest.mark.parametrize("method", ["auto", "strategy-iteration"])
def test_bounds_and_policy_on_games(method):
    for seed in range(150):
        check(*solved_exactly(seed), method)


def test_a_large_strategy_that_is_spared_its_second_solve_earns_the_bound_too(monkeypatch):
    monkeypatch.setattr("planner.solvers.strategy.LARGE_STRATEGY", 0)
    for seed in range(150):
        check(*solved_exactly(seed), "auto")


def test_linear_programming_on_mdps():
    for seed in range(100):
        check(*solved_exactly(seed, hostile=False), "lp")


def test_value_iteration_where_it_converges():
    for seed in range(150):
        check(*solved_exactly(seed, leaks=(Fraction(1, 100),)), "value-iteration")


def test_bounds_stay_true_where_floating_point_gives_out():
    for seed in range(100):
        check(*solved_exactly(seed, leaks=(Fraction(1, 10**18),)), "strategy-iteration", converges=False)


def test_the_games_are_not_trivial():
    values = [solved_exactly(seed)[1][ROOT] for seed in range(150)]
    assert sum(0 < value < 1 for value in values) > 75
    assert {0, 1} <= set(values)
