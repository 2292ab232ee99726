"""Each limit and each signal, in each phase."""

import json
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import planner
from tests.harness import workloads

GENEROUS_SECONDS = 10
ENDINGS = {
    "time": ("out-of-time", 23),
    "memory": ("out-of-memory", 22),
    "SIGXCPU": ("out-of-time", 23),
    "SIGTERM": ("out-of-time", 23),
    "SIGINT": ("interrupted", 130),
}
WORKLOADS = {
    "read": workloads.silent_pipe,
    "ground": workloads.many_actions,
    "dfa": workloads.hanging_lydia,
    "compile": workloads.one_step,
    "explore": workloads.parity,
    "search": lambda folder: [*workloads.parity(folder, gamble=True), "--engine", "search"],
    "solve": workloads.random_walk,
    "stalled-solve": lambda folder: WORKLOADS["search"](folder),
    "slow-save": workloads.one_step,
    "stalled-save": workloads.one_step,
}


def ambushed(folder, phase, stop):
    """The exit code, the report, and the files left where a stale plan was."""
    output, mark = folder / "output", folder / "mark"
    output.mkdir()
    (output / "plan").write_text("(stale)\n")
    domain, problem, *options = WORKLOADS[phase](folder)
    command = [sys.executable, Path(__file__).with_name("ambush.py"), phase, stop, mark, "plan", domain, problem]
    command += [output / "plan", *options, "--json", "--time-limit", "1h", "--memory-limit", "4G"]
    variables = {
        "dfa": {"TREMBLE_LYDIA": str(folder / "lydia")},
        "compile": {"TREMBLE_CACHE": str(folder / "cache"), "TREMBLE_COMPILE": "always"},
    }
    run = subprocess.run(command, capture_output=True, text=True, timeout=90, env=os.environ | variables.get(phase, {}))
    delay = time.monotonic() - float(mark.read_text())
    print(f"{phase} {stop}: ended after {delay:.2f} s")
    assert delay < GENEROUS_SECONDS
    assert run.stderr == ""
    assert not list(folder.rglob("*.tmp"))
    return run.returncode, json.loads(run.stdout), {file.name: file.read_text() for file in output.iterdir()}


@pytest.mark.parametrize("stop", ENDINGS)
@pytest.mark.parametrize("phase", ["read", "ground", "dfa", "compile", "explore"])
def test_a_stop_before_anything_is_proved(phase, stop, tmp_path):
    code, report, files = ambushed(tmp_path, phase, stop)
    assert (report["status"], code) == ENDINGS[stop]
    assert (report["lower"], report["upper"], files) == (0, 1, {})
    assert phase in report["seconds"] or phase == "compile"
    if phase == "dfa":
        pids = [int(pid) for pid in (tmp_path / "pids").read_text().split()]
        assert len(pids) == 2
        assert not any(map(survives, pids))


@pytest.mark.parametrize("stop", ENDINGS)
def test_a_stop_while_solving_keeps_the_bounds(stop, tmp_path):
    code, report, files = ambushed(tmp_path, "solve", stop)
    status, without_policy = ENDINGS[stop]
    assert report["status"] == status
    assert report["lower"] <= 0.5 <= report["upper"]
    assert code == ({23: 2, 22: 1, 130: 130}[without_policy] if files else without_policy)
    assert report["lower"] > 0 or not files


@pytest.mark.parametrize(("stop", "expected"), [*zip(ENDINGS, [2, 1, 2, 2, 130], strict=True)])
@pytest.mark.parametrize("phase", ["search", "stalled-solve"])
def test_a_stop_while_searching_hands_over_the_policy_so_far(phase, stop, expected, tmp_path):
    code, report, _ = ambushed(tmp_path, phase, stop)
    assert (code, report["status"]) == (expected, ENDINGS[stop][0])
    assert 0.499 < report["lower"] <= 0.5 <= report["upper"]
    assert planner.Policy.load(tmp_path / "output/plan").lower == report["lower"]


@pytest.mark.parametrize("stop", ["time", "SIGXCPU", "SIGTERM", "SIGINT"])
def test_a_stop_lets_a_slow_save_finish(stop, tmp_path):
    code, report, files = ambushed(tmp_path, "slow-save", stop)
    assert (code, report["lower"]) == (130 if stop == "SIGINT" else 0, 1)
    assert files == {"plan": "(win)\n; cost = 1 (unit cost)\n"}


@pytest.mark.parametrize("stop", ["time", "memory", "SIGTERM"])
def test_a_stalled_save_leaves_no_file_and_claims_no_policy(stop, tmp_path):
    code, report, files = ambushed(tmp_path, "stalled-save", stop)
    assert (report["status"], code) == ENDINGS[stop]
    assert (report["lower"], report["upper"], files) == (0, 1, {})


def test_a_second_ctrl_c_gives_up_the_save(tmp_path):
    code, report, files = ambushed(tmp_path, "stalled-save", "SIGINT,SIGINT")
    assert (code, report["status"]) == (130, "interrupted")
    assert files == {}


def survives(pid):
    deadline = time.monotonic() + GENEROUS_SECONDS
    with suppress(psutil.NoSuchProcess):
        while psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
            if time.monotonic() > deadline:
                return True
            time.sleep(0.01)
    return False
