"""Limits as a user or a harness sets them."""

import json
import os
import resource
import subprocess
import sys

import pytest

import planner
from planner.base.errors import UsageError
from planner.base.limits import parse_bytes, parse_seconds
from planner.engines import reserves
from tests.harness import workloads
from tests.support import tremble


def under(kind, soft, hard=None):
    return lambda: resource.setrlimit(kind, (soft, hard or soft))


def planned(folder, files, *options, **settings):
    run = tremble("plan", *files, folder / "plan", "--json", *options, **settings)
    assert run.stderr == ""
    return run.returncode, json.loads(run.stdout)


@pytest.mark.parametrize("engine", ["auto", "explicit"])
def test_a_memory_limit_hands_over_the_best_policy_so_far(engine, tmp_path):
    files = workloads.parity(tmp_path, gamble=True)
    code, report = planned(tmp_path, files, "--engine", engine, "--memory-limit", "200")
    assert code == 1
    assert 0.499 < report["lower"] <= 0.5 <= report["upper"]
    assert planner.Policy.load(tmp_path / "plan").lower == report["lower"]
    assert report["peak_memory_mb"] < 220


def test_time_is_kept_back_for_saving_the_policy_so_far(tmp_path, monkeypatch):
    monkeypatch.setattr(reserves, "SECONDS_TO_SAVE_ATOM", 3600)
    problem = planner.Problem(
        *workloads.parity(tmp_path, gamble=True), engine="search", time_limit=3600, memory_limit="3G"
    )
    result = problem.solve(policy_file=tmp_path / "policy")
    assert result.status == "out-of-time"
    assert planner.Policy.load(tmp_path / "policy").lower == result.lower > 0


def test_a_time_limit_with_no_policy(tmp_path):
    code, report = planned(tmp_path, workloads.parity(tmp_path), "--time-limit", "1")
    assert (code, report["status"], report["lower"]) == (23, "out-of-time", 0)
    assert 1 <= report["seconds"]["total"] < 10


def test_a_memory_limit_with_no_policy(tmp_path):
    code, report = planned(tmp_path, workloads.parity(tmp_path), "--memory-limit", "200")
    assert (code, report["status"], report["lower"]) == (22, "out-of-memory", 0)
    assert report["peak_memory_mb"] < 220
    assert not (tmp_path / "plan").exists()


def test_an_outside_limit_on_cpu_time(tmp_path):
    code, report = planned(tmp_path, workloads.parity(tmp_path), preexec_fn=under(resource.RLIMIT_CPU, 1, 6))
    assert (code, report["status"]) == (23, "out-of-time")


@pytest.mark.parametrize(
    ("gamble", "megabytes", "expected"),
    [
        (False, 60, 22),
        (False, 300, 22),
        (False, 620, 22),
        (True, 620, 1),
    ],
)
def test_an_outside_limit_on_address_space_ends_the_run_well(gamble, megabytes, expected, tmp_path):
    files, confine = workloads.parity(tmp_path, gamble), under(resource.RLIMIT_AS, megabytes << 20)
    code, report = planned(tmp_path, files, "--engine", "explicit", preexec_fn=confine)
    assert (code, report["status"]) == (expected, "out-of-memory")
    assert (tmp_path / "plan").exists() == (expected == 1)


@pytest.mark.parametrize("megabytes", [60, 100])
def test_a_library_that_would_hang_for_lack_of_room_is_not_loaded(megabytes):
    code = f"""if True:
        import numpy, psutil, resource
        from planner.cli.address_space import failing_as_memory
        resource.setrlimit(resource.RLIMIT_AS, [psutil.Process().memory_info().vms + ({megabytes} << 20)] * 2)
        with failing_as_memory():
            import scipy.linalg
            scipy.linalg.inv(numpy.random.rand(60, 60))"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=60)
    assert run.stderr.endswith("MemoryError\n")


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs Linux")
def test_one_core_and_two_gigabytes_are_enough(tmp_path):
    def confine():
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
        under(resource.RLIMIT_AS, 2 << 30)()

    code, report = planned(tmp_path, workloads.random_walk(tmp_path)[:2], preexec_fn=confine)
    assert code == 0
    assert 0.499999 <= report["lower"] <= 0.5 <= report["upper"]


def test_the_limit_holds_when_nobody_reads_the_report(tmp_path):
    command = [sys.executable, "-m", "planner", "solve", *workloads.silent_pipe(tmp_path), "--time-limit", "0.5"]
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, timeout=60)
    os.close(writer)
    assert (run.returncode, run.stderr) in ((23, b""), (141, b""))


def test_units():
    assert [parse_seconds(text) for text in ("90", "1.5s", "30m", "2H")] == [90, 1.5, 1800, 7200]
    assert [parse_bytes(text) for text in ("2048", "512K", "3M", "8GiB")] == [2 << 30, 1 << 19, 3 << 20, 8 << 30]


@pytest.mark.parametrize("parse", [parse_seconds, parse_bytes])
@pytest.mark.parametrize("text", ["", "0", "-1", "nan", "inf", "5 parsecs"])
def test_a_limit_that_makes_no_sense(parse, text):
    with pytest.raises(UsageError):
        parse(text)
