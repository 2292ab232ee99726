import random
from contextlib import suppress

import pytest

from planner.api.inputs import Inputs
from planner.api.options import Options
from planner.api.solve import solve_instance
from planner.base.limits import Limit, LimitReached
from planner.engines.search import engine, passes
from planner.game.explorer import explorer
from planner.semantics.instance import Environment
from tests.plain_game import PlainGame, TooLargeError, earned, random_instance
from tests.support import case_inputs, known_cases


@pytest.fixture
def short_rounds(monkeypatch):
    monkeypatch.setattr(engine, "ROUND_WORK", 1)
    monkeypatch.setattr(engine, "WORK_PER_EDGE", 0.02)


def stop_after(calls, monkeypatch):
    left = iter(range(calls, -(10**9), -1))

    def checkpoint():
        if next(left) == 0:
            raise LimitReached(Limit.TIME)

    for module in (passes, explorer, engine):
        monkeypatch.setattr(module, "checkpoint", checkpoint)


def check_stopped(instance, environment, lower, upper):
    result = solve_instance(instance, Options(environment, engine="search"))
    assert result.lower <= upper and lower <= result.upper
    assert earned(instance, result.policy, environment) >= result.lower
    return result


@pytest.mark.parametrize("environment", Environment)
def test_random_problems_to_the_end(environment, tmp_path, short_rounds):
    """Also the test that dead ends are sound: the problems have negation, derived atoms, adversaries and memory."""
    for seed in range(200, 320):
        with suppress(TooLargeError):
            instance = random_instance(seed, tmp_path)
            result = check_stopped(instance, environment, *PlainGame(instance, environment, most_states=100).bounds())
            assert result.upper - result.lower <= 1e-6, seed
            assert result.status == ("solved" if result.upper else "unsolvable"), seed


def test_stopped_at_random_moments(monkeypatch, short_rounds):
    chooser, open_ended = random.Random(0), 0
    for case in known_cases("core/ice", "core/arch-n4", "core/stall", "pddl/", "goals/past-0", "goals/constraints"):
        instance, environment = Inputs(**case_inputs(case)).load(), case.get("environment", "adversarial")
        for _ in range(4):
            stop_after(chooser.randint(0, 40), monkeypatch)
            result = check_stopped(instance, Environment(environment), case["value"] - 1e-11, case["value"] + 1e-11)
            if result.status == "out-of-time":
                assert result.exit_code == (2 if result.lower else 23)
                open_ended += 0 < result.lower < result.upper - 1e-6
    assert open_ended >= 10


def arch(blocks):
    [case] = known_cases(f"large/arch-n{blocks}-k3", f"core/arch-n{blocks}-k3")[:1]
    return Inputs(**case_inputs(case)).load()


def test_a_threshold_is_decided_on_a_small_part():
    result = solve_instance(arch(7), Options(threshold=0.8, engine="search"))
    assert (result.status, result.engine) == ("solved", "search")
    assert 0.8 <= result.lower <= 0.981 <= result.upper
    assert result.sizes["states"] < 74_484 / 3
