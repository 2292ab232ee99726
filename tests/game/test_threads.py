"""Work that is cut up for threads gives the plain result, and the same bytes however many there are."""

import resource
import threading
from contextlib import closing, suppress
from dataclasses import replace
from fractions import Fraction

import pytest

import planner
from planner.api.options import Options
from planner.api.solve import solve_instance
from planner.base import threads
from planner.base.errors import UsageError
from planner.game.explorer import crew, packing
from planner.semantics.instance import Environment
from planner.solvers.iteration import optimistic
from tests.plain_game import PlainGame, TooLargeError, earned, random_instance
from tests.solvers.test_random_games import check, solved_exactly
from tests.support import case_inputs, known_cases


@pytest.fixture
def cut_finely(monkeypatch):
    """Counts the chunks and the sweeps in blocks."""
    monkeypatch.setattr(crew, "CHUNK_EDGES", 4)
    monkeypatch.setattr(optimistic, "SWEEPS_BEFORE_BLOCKS", 1)
    monkeypatch.setattr(optimistic, "EDGES_FOR_BLOCKS", 0)
    counts = {}
    for owner, name in ((crew.Chunk, "hand_over"), (optimistic.Sweeper, "sweep_in_blocks")):

        def counted(*arguments, name=name, method=getattr(owner, name)):  # noqa: B008
            counts[name] = counts.get(name, 0) + 1
            return method(*arguments)

        monkeypatch.setattr(owner, name, counted)
    return counts


def test_random_problems_in_chunks(cut_finely, tmp_path, monkeypatch):
    for seed in range(45):
        monkeypatch.setattr(packing, "PHASE_BITS", 58 if seed % 2 else 3)  # so that chunks meet clashes
        environment = list(Environment)[seed % 3]
        with suppress(TooLargeError), threads.threads_allowed(3):
            instance = random_instance(seed, tmp_path, "0.3" if seed % 4 == 0 else None)
            lower, upper = PlainGame(instance, environment, most_states=100).bounds()
            apart = replace(instance, goal=instance.goal.itemised())
            result = solve_instance(apart, Options(environment, engine="explicit"))
            assert result.lower <= upper and lower <= result.upper <= result.lower + 1e-6, seed
            assert earned(instance, result.policy, environment) >= result.lower, seed
    assert cut_finely["hand_over"] > 100


def test_random_games_in_blocks(cut_finely):
    with threads.threads_allowed(1):
        for seed in range(40):
            check(*solved_exactly(seed, leaks=(Fraction(1, 5),)), "value-iteration")
    assert cut_finely["sweep_in_blocks"] > 200


@pytest.mark.parametrize("prefix", ["core/arch-n4", "core/ice", "written/rover", "cost/"])
def test_bounds_and_policy_do_not_depend_on_the_threads(prefix, cut_finely, tmp_path, monkeypatch):
    monkeypatch.setattr(crew, "CHUNK_EDGES", 64 if "arch" in prefix else 4)
    case, outcomes = known_cases(prefix)[0], set()
    options = {name.replace("-", "_"): case[name] for name in ("environment", "objective", "give-up") if name in case}
    for count in (1, 2, 3):
        result = planner.solve(**case_inputs(case) | options, engine="explicit", threads=count)
        result.policy.save(tmp_path / "policy")
        outcomes.add((result.lower, result.upper, (tmp_path / "policy").read_bytes()))
    assert len(outcomes) == 1
    assert result.lower - 1e-9 <= case["value"] <= result.upper + 1e-9
    assert cut_finely["hand_over"]


def test_tasks_are_shared_come_in_order_and_end_with_the_iterator():
    meeting, started = threading.Barrier(2, timeout=30), []

    def task(number):
        started.append(number)
        return meeting.wait() * 0 + number if number < 2 else number

    with threads.threads_allowed(2), closing(threads.in_order([lambda n=n: task(n) for n in range(50)], 4)) as results:
        assert [next(results) for _ in range(10)] == list(range(10))
    assert max(started) < 13
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("tremble_")]


def test_the_default(monkeypatch):
    monkeypatch.setattr(threads, "usable_cores", lambda: 4)
    limits = {}
    monkeypatch.setattr(resource, "getrlimit", lambda which: (limits.get(which, resource.RLIM_INFINITY),) * 2)
    assert threads.thread_count() == 4
    limits[resource.RLIMIT_CPU] = 60
    assert threads.thread_count() == 1
    with threads.threads_allowed(3), threads.threads_allowed(None):
        assert threads.thread_count() == 3
    with pytest.raises(UsageError, match="threads"):
        Options(threads=0)
