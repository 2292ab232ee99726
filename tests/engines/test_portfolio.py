"""What `auto` must do, whatever its schedule is."""

import pytest

import planner
from planner.base.limits import Limit, LimitReached
from planner.engines import exploring, portfolio, reserves
from planner.engines.search import passes
from tests.harness import workloads
from tests.support import case_inputs, known_cases


@pytest.fixture
def arch(monkeypatch):
    monkeypatch.setattr(portfolio, "FIRST_TURN", 50_000)
    [case] = known_cases("large/arch-n7-k3")
    return planner.Problem(**case_inputs(case))


def test_a_game_that_can_never_be_explored_still_gets_its_answer(tmp_path):
    result = planner.Problem(*workloads.parity(tmp_path, gamble=True), threshold=0.4).solve()
    assert (result.status, result.engine) == ("solved", "search")


def test_a_game_whose_end_is_in_sight_is_explored_to_the_end_under_a_time_limit(arch):
    result = arch.with_options(time_limit=600).solve()
    assert (result.status, result.engine) == ("solved", "explicit")


@pytest.mark.parametrize("limit", [Limit.MEMORY, Limit.TIME])
def test_the_search_goes_on_alone_once_the_whole_game_does_not_fit(arch, limit, monkeypatch):
    monkeypatch.setattr("planner.engines.explicit.explore_within_limits", lambda *_: limit)
    result = arch.with_options(threshold=0.8).solve()
    assert (result.status, result.engine) == ("solved", "search")


def test_the_breadth_first_part_is_freed_when_the_search_runs_short_of_memory(arch, monkeypatch):
    shortages = iter([Limit.MEMORY])
    monkeypatch.setattr(passes, "limit_ahead", lambda *_: next(shortages, None))
    result = arch.solve()
    assert (result.status, result.engine) == ("solved", "search")


def test_a_better_policy_that_is_too_large_to_save_does_not_cost_the_earlier_one(arch, monkeypatch, tmp_path):
    def seconds_to_save(states, _):
        return 0 if states < 2000 else 1e6

    monkeypatch.setattr("planner.engines.incumbent.seconds_to_save", seconds_to_save)
    monkeypatch.setattr(exploring, "limit_ahead", lambda explorer: Limit.TIME if explorer.edges > 200_000 else None)
    result = arch.with_options(engine="search", time_limit=600).solve(policy_file=tmp_path / "policy")
    assert result.status == "out-of-time"
    assert 0 < result.sizes["policy_states"] < 2000
    assert planner.Policy.load(tmp_path / "policy").lower == result.lower > 0


def test_exploring_stops_early_enough_to_save_what_it_finds(arch, monkeypatch, tmp_path):
    monkeypatch.setattr(reserves, "SECONDS_TO_SAVE_STATE", 0.01)
    problem = arch.with_options(engine="explicit", time_limit=300)
    assert problem.solve().status == "solved"
    result = problem.solve(policy_file=tmp_path / "policy")
    assert result.status == "out-of-time"
    assert planner.Policy.load(tmp_path / "policy").lower == result.lower


def test_a_wide_gap_points_to_the_controller_and_names_what_multiplies_the_states(arch, monkeypatch, tmp_path):
    monkeypatch.setattr(exploring, "limit_ahead", lambda _: Limit.MEMORY)
    notes = " ".join(arch.with_options(engine="explicit").solve().notes)
    assert "simulate --controller" in notes and "the predicate at" in notes


def test_a_run_that_is_stopped_before_its_certificate_says_so(arch, monkeypatch, tmp_path):
    def stopped(*_):
        raise LimitReached(Limit.TIME)

    monkeypatch.setattr("planner.api.certify.write_certificate", stopped)
    result = arch.solve(certificate_file=tmp_path / "certificate")
    assert (result.status, "before its certificate" in result.notes[-1]) == ("out-of-time", True)


def test_a_solver_that_is_hurried_by_the_time_limit_reports_that_limit(monkeypatch, tmp_path):
    monkeypatch.setattr("planner.engines.job.solver_deadline", lambda *_: 0.0)
    assert planner.Problem(*workloads.random_walk(tmp_path)[:2]).solve().status == "out-of-time"
