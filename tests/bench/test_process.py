"""Whatever a run does, it ends as an outcome and leaves nothing behind."""

import json
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from planner.bench.execute import execute
from planner.bench.outcome import Outcome, Status
from planner.bench.process import measure
from tests.bench.suites import eventually

STUBBORN = "import signal, time; signal.signal(signal.SIGTERM, signal.SIG_IGN); time.sleep(600)"
RESULT = json.dumps({"lower": 0.25, "upper": 0.75})


def python(code):
    return [sys.executable, "-c", code]


def has_ended(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.parametrize(
    ("code", "status", "message"),
    [
        (f"print({RESULT!r})", Status.SOLVED, ""),
        (f"print({RESULT!r}); exit(11)", Status.UNSOLVABLE, ""),
        (f"print({RESULT!r}); exit(12)", Status.UNDECIDED, ""),
        (f"print({RESULT!r}); exit(1)", Status.MEMORY, ""),
        (f"print({RESULT!r}); exit(2)", Status.TIME, ""),
        ("print('stopped'); exit(23)", Status.TIME, ""),
        ("print('no result')", Status.CRASHED, "exit code 0"),
        ("1 / 0", Status.CRASHED, "ZeroDivisionError"),
        ("import os; os.kill(os.getpid(), 11)", Status.CRASHED, "signal 11"),
        ("import os; os.kill(os.getpid(), 9)", Status.KILLED, "signal 9"),
    ],
)
def test_each_way_to_end_has_its_status(code, status, message):
    outcome = Outcome.of(measure(python(f"import resource as r; r.setrlimit(r.RLIMIT_CORE, (0, 0)); {code}")))
    assert outcome.status is status
    assert outcome.message.startswith(message)
    assert outcome.solved == (status in (Status.SOLVED, Status.UNSOLVABLE))


def test_a_run_that_ignores_its_time_limit_is_killed():
    outcome = Outcome.of(measure(python(STUBBORN), seconds=0.5))
    assert (outcome.status, outcome.gap) == (Status.TIME, 1)


def test_a_run_that_ignores_its_memory_limit_is_killed():
    outcome = Outcome.of(measure(python(f"data = b'x' * (200 << 20); {STUBBORN}"), seconds=60, memory=100 << 20))
    assert outcome.status is Status.MEMORY
    assert outcome.peak_memory_mb > 100


def test_peak_memory_is_the_runs_own_and_not_its_parents():
    ballast = b"x" * (150 << 20)
    assert measure(python("pass")).peak_bytes < len(ballast) / 3


def test_what_a_run_leaves_behind_is_ended():
    finished = measure(python(f"import subprocess; print(subprocess.Popen({python(STUBBORN)!r}).pid)"))
    assert eventually(lambda: has_ended(int(finished.stdout)), 10)


@pytest.mark.parametrize("victim", ["worker", "guard"])
def test_a_run_does_not_outlive_its_worker_or_its_guard(victim):
    code = f"from planner.bench.process import measure; measure({python(STUBBORN)!r})"
    with subprocess.Popen(python(code)) as process:
        worker = psutil.Process(process.pid)
        [guard] = eventually(worker.children)
        [run] = eventually(guard.children)
        (worker if victim == "worker" else guard).kill()
        assert eventually(lambda: has_ended(run.pid) and has_ended(guard.pid), 10)


def test_a_worker_refuses_other_inputs_or_another_version_than_the_batch_began_with(folder):
    [run] = folder.runs('problems = "ledge"\nerrors = "hand.err"')
    assert "not 0.0.1" in execute(run, version="0.0.1").message
    folder.write({"hand.err": ""})
    outcome = execute(run)
    assert outcome.status is Status.LOST
    assert "hand.err has changed" in outcome.message
