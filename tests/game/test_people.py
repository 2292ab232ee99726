"""Rates, fair actions and the four modes in the compiled game, against the plain one."""

from contextlib import suppress

import numpy as np
import pytest

import planner
from planner.api.options import Options
from planner.api.solve import solve_instance
from planner.base.aim import PLAIN
from planner.base.errors import UnsupportedError
from planner.game.arrays import ROOT
from planner.game.explorer.explorer import explored
from planner.game.reductions import choose
from planner.game.transforms.arena import arena_of, explorer_for
from planner.semantics.instance import Environment
from planner.solvers.solve import solve_game
from tests.plain_game import PlainGame, TooLargeError, earned, random_instance


@pytest.mark.parametrize("rate", ["0.3", "0..0.5"])
def test_values_and_policies_agree_with_the_plain_game(rate, tmp_path, monkeypatch):
    monkeypatch.setattr(choose, "SMALL_GAME", 0)  # so that reductions and blocking take part
    monkeypatch.setattr(choose, "LEAST_MERGED", 0)
    between = 0
    for seed in range(72):
        with suppress(TooLargeError):
            instance, mode = random_instance(seed, tmp_path, rate), list(Environment)[seed % 4]
            lower, upper = PlainGame(instance, mode, most_states=40).bounds()
            result = solve_instance(instance, Options(mode, engine="search" if seed % 3 else "explicit"))
            assert lower - 1e-6 <= result.lower <= upper and lower <= result.upper <= upper + 1e-6, seed
            assert earned(instance, result.policy, mode) >= result.lower, seed
            between += 0 < lower < 1 and bool(instance.hand.rates)
    assert between >= 5


@pytest.mark.parametrize("rate", [None, "0.3", "0..0.5"])
def test_one_explored_game_serves_every_mode(rate, tmp_path):
    differing = 0
    for seed in range(100, 140):
        with suppress(TooLargeError):
            instance = random_instance(seed, tmp_path, rate)
            expected = [PlainGame(instance, mode, most_states=25).bounds()[0] for mode in Environment]
            explorer = explorer_for(instance, list(Environment)[seed % 4], PLAIN, all_modes=True)
            if seed % 3 == 0:
                explorer.advance(1)
                explorer.advance_in_chunks(explorer.nodes)
            games = [arena_of(explored(explorer), PLAIN, instance.hand.corners, mode=mode).game for mode in Environment]
            assert [solve_game(game, 1e-9).lower[ROOT] for game in games] == pytest.approx(expected, abs=1e-8), seed
            assert all(np.array_equal(game.target, games[0].target) for game in games)
            differing += max(expected) - min(expected) > 1e-3
    assert differing >= 2


GAMBLE = """
(define (domain gamble) (:predicates (left) (right) (bet) (pushed))
  (:action left :precondition (not (bet)) :effect (and (bet) (left)))
  (:action right :precondition (not (bet)) :effect (and (bet) (right)))
  (:action push :effect (pushed)))
(define (problem gamble) (:domain gamble) (:goal (or (and (left) (pushed)) (and (right) (not (pushed))))))
"""


def test_a_ranged_rate_is_fixed_before_the_hand_slips():
    """A rate that could wait for the slip would always be wrong, and make the value 0."""
    spec = "param p = 0..1 adversary (push) with p intend any: 0.25 -> any"
    assert planner.Problem.from_text(GAMBLE, errors=spec).solve().lower == pytest.approx(0.25, abs=1e-6)


def test_the_symbolic_engine_refuses_rates_by_name():
    with pytest.raises(UnsupportedError, match="acts at a rate"):
        planner.Problem.from_text(GAMBLE, errors="adversary (push) with 0.5", engine="symbolic").solve()
