import random
from fractions import Fraction
from itertools import pairwise, product

import numpy as np
import pytest

from planner.base.errors import UnsupportedError
from planner.game.arrays import AGENT, ROOT, SINK, WON, WORST
from planner.game.builder import GameBuilder
from planner.kernels.buffers import where
from planner.solvers.equations import linear
from planner.solvers.equations.block import cut_out
from planner.solvers.iteration.optimistic import Effort
from planner.solvers.solve import solve_game
from planner.solvers.strategy import extract_strategy

HALF = Fraction(1, 2)


def line(builder, length):
    return [ROOT, *(builder.node() for _ in range(length - 1))]


def assert_tight(solution, value, precision=1e-6):
    assert Fraction(solution.lower[ROOT]) <= value <= Fraction(solution.upper[ROOT])
    assert solution.upper[ROOT] - solution.lower[ROOT] <= precision


def fair_walk(length):
    builder = GameBuilder()
    places = [SINK, *line(builder, length), builder.node(WON)]
    for left, here, right in zip(places, places[1:], places[2:], strict=False):
        builder.define(here, AGENT, [here, left, right], [{0: Fraction(1)}, {1: HALF, 2: HALF}])
    return builder.game()


@pytest.mark.parametrize("method", ["auto", "strategy-iteration", "lp"])
def test_a_long_fair_walk_in_which_the_agent_may_wait(method):
    assert_tight(solve_game(fair_walk(3000), method=method), Fraction(1, 3001))


def test_games_too_wide_to_factorise_are_solved_iteratively(monkeypatch):
    monkeypatch.setattr(linear, "WIDEST_CUT", 0)
    assert_tight(solve_game(fair_walk(30), method="strategy-iteration"), Fraction(1, 31))


@pytest.mark.parametrize(("sweeps", "method"), [(100_000, "value-iteration"), (20, "strategy-iteration")])
def test_auto_sweeps_a_wide_game_for_longer_before_it_turns_to_equations(sweeps, method, monkeypatch):
    monkeypatch.setattr(linear, "WIDEST_CUT", 0)
    monkeypatch.setattr("planner.solvers.solve.BEFORE_EQUATIONS", Effort(10, 0))
    monkeypatch.setattr("planner.solvers.solve.BEFORE_KRYLOV", Effort(sweeps, 0))
    solution = solve_game(fair_walk(30))
    assert_tight(solution, Fraction(1, 31))
    assert solution.method == method


@pytest.mark.parametrize(("foresight", "method"), [(False, "value-iteration"), (True, "strategy-iteration")])
def test_sweeps_that_are_seen_to_crawl_are_left_early(foresight, method, monkeypatch):
    monkeypatch.setattr("planner.solvers.solve.BEFORE_EQUATIONS", Effort(100_000, 0, foresight))
    assert solve_game(fair_walk(60)).method == method
    assert solve_game(fair_walk(6)).method == "value-iteration"


def test_foresight_does_not_turn_to_equations_that_would_fill_up(monkeypatch):
    monkeypatch.setattr("planner.solvers.solve.BEFORE_EQUATIONS", Effort(100_000, 0, foresight=True))
    monkeypatch.setattr("planner.solvers.equations.tighten.FEWEST_NODES", 0)
    monkeypatch.setattr(linear, "FEWEST_NODES", 0)
    assert solve_game(fair_walk(60)).method == "strategy-iteration"
    monkeypatch.setattr(linear, "FLAT", 0)
    solution = solve_game(fair_walk(60))
    assert solution.method == "value-iteration"
    assert_tight(solution, Fraction(1, 61))


def test_an_iterative_solve_ends_when_time_is_up(monkeypatch):
    monkeypatch.setattr(linear, "WIDEST_CUT", 0)
    game = fair_walk(30)
    block, _, places = cut_out(game, where(game.kind == AGENT))
    with pytest.raises(linear.UnsolvedError):
        linear.solver(block.with_rows(where(places == 1)), hurried=lambda: True)(np.ones(30))


def test_a_plateau_that_leaks_too_little_for_floating_point():
    """The agent can push away from the edge for ever, near enough; the only way to win is a bet in the middle."""
    builder = GameBuilder()
    won, places = builder.node(WON), [SINK, *line(builder, 80), SINK]
    for index in range(1, 81):
        push = [{0: Fraction(9, 10), 1: Fraction(1, 10)}, {0: Fraction(1, 10), 1: Fraction(9, 10)}]
        bet = [{2: HALF, 3: HALF}] * (index == 40)
        builder.define(places[index], AGENT, [places[index - 1], places[index + 1], won, SINK], push + bet)
    reaches_middle = (1 - Fraction(1, 9)) / (1 - Fraction(1, 9) ** 40)
    for method in ("auto", "strategy-iteration"):
        assert_tight(solve_game(builder.game(), method=method), reaches_middle / 2)


@pytest.mark.parametrize("method", ["value-iteration", "strategy-iteration"])
def test_gaps_do_not_add_up_along_a_long_chain_of_loops(method):
    builder, stay, fall = GameBuilder(), HALF, Fraction(1, 10**5)
    places = [*line(builder, 5000), builder.node(WON)]
    for here, onward in pairwise(places):
        builder.chance(here, {here: stay, SINK: fall, onward: 1 - stay - fall})
    assert_tight(solve_game(builder.game(), method=method), (1 - 2 * fall) ** 5000)


def test_a_value_too_small_for_a_float_is_still_known_to_be_positive():
    builder = GameBuilder()
    places = [*line(builder, 2000), builder.node(WON)]
    for here, onward in pairwise(places):
        builder.define(here, AGENT, [here, onward, SINK], [{0: Fraction(1)}, {1: HALF, 2: HALF}])
    game = builder.game()
    solution = solve_game(game)
    assert solution.positive
    assert_tight(solution, HALF**2000)
    assert extract_strategy(game, solution).choice[ROOT] == 1


def test_a_passed_deadline_leaves_true_bounds():
    solution = solve_game(fair_walk(3000), deadline=0.0)
    assert Fraction(solution.lower[ROOT]) <= Fraction(1, 3001) <= Fraction(solution.upper[ROOT])
    assert solution.upper[ROOT] - solution.lower[ROOT] > 1e-6


def test_linear_programming_refuses_a_game():
    builder = GameBuilder()
    builder.define(ROOT, WORST, [SINK, builder.node(WON)])
    with pytest.raises(UnsupportedError, match="MDPs only"):
        solve_game(builder.game(), method="lp")


@pytest.mark.parametrize("digits", [9, 12, 14])
def test_a_loop_that_is_left_once_in_trillions_of_rounds(digits):
    builder, leak = GameBuilder(), Fraction(1, 10**digits)
    won, reply, back = builder.node(WON), builder.node(), builder.node()
    rows = [{0: 1 - 3 * leak, 1: leak, 2: 2 * leak}, {0: 1 - 3 * leak, 1: 2 * leak, 2: leak}]
    builder.define(ROOT, AGENT, [reply, won, SINK], rows)
    builder.define(reply, WORST, [back, won])
    builder.define(back, AGENT, [ROOT, back])
    game = builder.game()
    solution = solve_game(game)
    assert_tight(solution, Fraction(2, 3))
    assert extract_strategy(game, solution, 1e-6).choice[ROOT] == 1


def test_a_chain_that_takes_a_trillion_steps():
    builder = GameBuilder()
    arms = [[*(builder.node() for _ in range(40)), end] for end in (builder.node(WON), SINK)]
    builder.chance(ROOT, {arms[0][0]: Fraction(7, 10), arms[1][0]: Fraction(3, 10)})
    for arm in arms:
        for here, onward in pairwise(arm):
            builder.chance(here, {onward: HALF, ROOT: HALF})
    assert_tight(solve_game(builder.game()), Fraction(7, 10))


def windy_lake(side, seed, slip):
    """A grid with holes, where steps slip sideways and a hostile wind turns some of them."""
    chooser, builder, last = random.Random(seed), GameBuilder(), (side - 1, side - 1)
    cells = {(0, 0): ROOT}
    for cell in sorted(product(range(side), repeat=2), key=sum)[1:]:
        is_hole = cell != last and chooser.random() < 0.15 and sum(cell) > 2
        cells[cell] = SINK if is_hole else builder.node(WON if cell == last else AGENT)
    rows = [{way: 1 - slip, (way + 1) % 4: slip / 2, (way + 3) % 4: slip / 2} for way in range(4)]
    for (x, y), node in cells.items():
        if node != SINK and (x, y) != last:
            near = [cells.get(cell, node) for cell in ((x + 1, y), (x, y + 1), (x - 1, y), (x, y - 1))]
            steps = [
                builder.define(builder.node(), WORST, [meant, turned]) if chooser.random() < 0.2 else meant
                for meant, turned in zip(near, near[1:] + near[:1], strict=True)
            ]
            builder.define(node, AGENT, steps, rows)
    return builder.game()


@pytest.mark.parametrize("seed", [5, 6])
def test_a_lake_whose_safest_crossing_takes_billions_of_steps(seed):
    solution = solve_game(windy_lake(45, seed, Fraction(1, 100)))
    assert 0 < solution.lower[ROOT] <= solution.upper[ROOT] <= solution.lower[ROOT] + 1e-6
