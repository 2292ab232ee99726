"""Whole batches, with real runs on real Dask clusters that listen on loopback alone."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import psutil
import pytest

from planner.bench import cluster, execute
from planner.bench.process import measure
from planner.cli.main import main
from tests.bench.suites import ENDLESS, PROBLEM, eventually

LEDGE = 'errors = "hand.err"\n[[group]]\nproblems = "ledge"\nset.slip = {}\n'
SLOW = '[[group]]\nproblems = "endless.pddl"\nerrors = false\nengine = "explicit"\ntime_limit = {}\n'

# What a Dask process runs at its start.
FIT = "import sys"
OLD = "import planner; planner.__version__ = '0.0.1'"
BARE = "import sys; sys.modules['planner'] = None"
BLIND = "import planner.bench.execute as it; it.file_digest = lambda path: 'unreadable'"


@contextmanager
def started(*words, **options):
    with subprocess.Popen([sys.executable, "-m", *map(str, words)], text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def batch(folder, *more):
    return started("planner", *folder.arguments(*more), stdout=subprocess.PIPE, stderr=subprocess.PIPE)


@contextmanager
def dask_cluster(folder, *preload):
    """The address of a `dask scheduler`, and a function that starts a `dask worker` for each piece of code given."""
    file = folder.path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    options = {"stderr": subprocess.DEVNULL, "env": os.environ | {"DASK_TEMPORARY_DIRECTORY": str(folder.path)}}

    def join(*preloads):
        with cluster.connected(address, 0) as client:
            present = len(client.nthreads())
            worker = ["dask", "worker", address, *local, "--nthreads", 1, "--no-nanny", "--preload"]
            workers = [stack.enter_context(started(*worker, code, **options)) for code in preloads]
            eventually(lambda: len(client.nthreads()) >= present + len(workers))
        return workers

    with ExitStack() as stack:
        scheduler = ["dask", "scheduler", *local, "--port", 0, "--scheduler-file", file, *preload]
        stack.enter_context(started(*scheduler, **options))
        address = json.loads(eventually(lambda: file.exists() and file.read_text()))["address"]
        yield address, join


def test_failures_are_rows_and_a_second_batch_runs_only_what_is_stale(folder, capsys):
    folder.write({"ledge/p2.pddl": PROBLEM[:-1], "ledge/p3.pddl": PROBLEM.replace("(up)", ""), "endless.pddl": ENDLESS})
    folder.runs(LEDGE.format(0.25) + SLOW.format(1))
    assert folder.bench("--jobs", "2") == 0
    rows = folder.table()
    assert [row["status"] for row in rows] == ["solved", "input-error", "unsolvable", "out-of-time"]
    assert [row["solved"] for row in rows] == ["1", "0", "1", "0"]
    assert float(rows[0]["lower"]) == pytest.approx(0.75, abs=1e-6)
    assert "p2.pddl:1:" in rows[1]["message"]
    assert capsys.readouterr().err == ""

    folder.write({"ledge/p2.pddl": PROBLEM})
    assert folder.bench("--dry-run") == 0
    [command] = capsys.readouterr().out.splitlines()
    assert main(shlex.split(command)[1:]) == 0
    assert folder.bench() == 0
    assert [entry["inputs"]["problem"] for entry in folder.journal()[4:]] == ["ledge/p2.pddl"]
    assert [row["status"] for row in folder.table()] == ["solved", "solved", "unsolvable", "out-of-time"]


@pytest.mark.parametrize(("number", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 23), (signal.SIGKILL, -9)])
def test_an_interrupted_batch_leaves_no_run_and_resumes(folder, number, code):
    folder.write({"endless.pddl": ENDLESS})
    runs = folder.runs(LEDGE.format(0.25) + SLOW.format(100))
    with batch(folder, "--jobs", "1") as process:
        eventually(lambda: folder.journal() and folder.processes("endless"))
        assert {link.laddr.ip for link in psutil.Process(process.pid).net_connections()} == {"127.0.0.1"}
        process.send_signal(number)
        assert process.communicate(timeout=60)[1] == ""
    assert process.returncode == code
    eventually(lambda: not folder.processes(), 20)
    assert [entry["key"] for entry in folder.journal()] == [runs[0].key]
    assert number == signal.SIGKILL or len(folder.table()) == 1

    folder.write({"endless.pddl": (folder.path / "ledge/domain.pddl").read_text() + PROBLEM})
    assert folder.bench() == 0
    assert [entry["inputs"]["problem"] for entry in folder.journal()] == ["ledge/p1.pddl", "endless.pddl"]


def test_the_runs_of_a_lost_worker_go_to_the_other(folder):
    folder.write({"endless.pddl": ENDLESS})
    runs = folder.runs(LEDGE.format([0.1, 0.2, 0.3]) + SLOW.format(3))
    with dask_cluster(folder) as (address, join):
        workers = join(FIT, FIT)
        with batch(folder, "--scheduler", address) as process:
            doomed = eventually(lambda: len(found := folder.processes("endless")) == 2 and found)
            ancestors = {parent.pid for parent in doomed[0].parents()}
            [victim] = [worker for worker in workers if worker.pid in ancestors]
            victim.kill()
            output, errors = process.communicate(timeout=120)
        assert (process.returncode, errors) == (0, "")
        assert "2 at a time" in output
        assert sorted(entry["key"] for entry in folder.journal()) == sorted(run.key for run in runs)
        assert [row["status"] for row in folder.table()] == ["solved"] * 3 + ["out-of-time"]
        assert not folder.processes()

        # The worker that is left must not go on with a run that nobody waits for.
        with batch(folder, "--scheduler", address, "--time-limit", "100") as process:
            eventually(lambda: folder.processes("endless"))
        eventually(lambda: not folder.processes(), 20)


def test_workers_that_cannot_make_runs_are_retired_and_lose_none(folder, capsys):
    runs = folder.runs(LEDGE.format([0.1, 0.2, 0.3, 0.4]))
    with dask_cluster(folder) as (address, join), cluster.connected(address, 0) as client:
        unfit = join(BARE, BLIND)
        assert folder.bench("--scheduler", address) == 31
        assert "no worker can make the runs" in capsys.readouterr().err
        join(FIT)

        def tell(line):  # one more joins when the others have been looked at
            told.append(line)
            if len(told) == 1:
                eventually(lambda: len(client.nthreads()) == 1)
                unfit.extend(join(OLD))

        told = []
        assert [outcome.status for _, outcome in cluster.outcomes(client, runs, tell)] == ["solved"] * 4
        for line, says in zip(told, ("lacks Tremble", "does not see", "has Tremble 0.0.1"), strict=True):
            assert says in line
        eventually(lambda: all(worker.poll() is not None for worker in unfit))


def test_a_scheduler_without_tremble_is_named(folder, capsys):
    folder.runs(LEDGE.format(0.1))
    with dask_cluster(folder, "--preload", BARE) as (address, _):
        assert folder.bench("--scheduler", address) == 31
    assert "the Dask scheduler cannot import Tremble" in capsys.readouterr().err


def test_each_policy_is_verified_and_one_that_fails_is_not_counted(folder, capsys, monkeypatch):
    def stricter(command, *limits, **options):  # no true policy fails, so one is held to more than it claims
        more = ["--threshold=0.9"] * ("verify" in command and "--set=slip=0.5" in command)
        return measure([*command, *more], *limits, **options)

    monkeypatch.setattr(execute, "measure", stricter)
    hopeless = '[[group]]\nproblems = "ledge"\ngoal = "F ((over) & (down))"'
    folder.runs(f'check = "verify"\nengine = "explicit"\n{LEDGE.format([0.25, 0.5])}{hopeless}')
    assert folder.bench() == 11
    rows = [(row["status"], row["check.status"]) for row in folder.table()]
    assert rows == [("solved", "passed"), ("refuted", "failed"), ("unsolvable", "passed")]
    assert "1 of 3 runs have failed their check" in capsys.readouterr().out


def test_later_ranks_and_the_passive_mode_are_settings(folder):
    folder.runs('environment = "passive"\nthen = "steps"\nnext = "weak"\ncheck = "verify"\n' + LEDGE.format(0.25))
    assert folder.bench() == 0
    [row] = folder.table()
    assert (row["environment"], row["check.status"]) == ("passive", "passed")
    assert float(row["then.steps.upper"]) == pytest.approx(1)
    assert re.search(r"0\.7500; steps 1\b", (folder.out / "summary.md").read_text())


def test_each_certificate_is_checked_and_one_for_another_hand_is_rejected(folder, monkeypatch):
    def mistaken(command, *limits, **options):
        told = [word.replace("slip=0.5", "slip=0.1") if "solve" in command else word for word in command]
        return measure(told, *limits, **options)

    monkeypatch.setattr(execute, "measure", mistaken)
    aim = 'check = "certify"\nenvironment = "uniform"\nhorizon = 2\nthreshold = 0.6\n'
    runs = folder.runs(aim + LEDGE.format([0.25, 0.5]))
    outcomes = [execute.execute(run) for run in runs]
    assert [(each.status, each.check["status"]) for each in outcomes] == [("solved", "passed"), ("refuted", "failed")]


def test_a_lost_run_shows_in_the_exit_code(folder, capsys, monkeypatch):
    folder.runs(LEDGE.format(0.1))
    monkeypatch.setattr(execute, "_compile_once", lambda _: folder.write({"hand.err": "; changed meanwhile"}))
    assert folder.bench() == 12
    assert "1 of 1 runs were lost" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "code", "says"),
    [
        (["--jobs", "0"], 36, "expected a number"),
        (["--jobs", "2", "--scheduler", "x"], 36, "not allowed"),
        (["--report-only"], 36, "no results"),
        (["--scheduler", "nonsense://"], 31, "cannot reach"),
    ],
)
def test_a_wrong_command_line_is_explained(folder, capsys, words, code, says):
    folder.runs(LEDGE.format(0.1))
    assert folder.bench(*words) == code
    assert says in capsys.readouterr().err


def test_results_cannot_go_into_a_file(folder, capsys):
    folder.runs(LEDGE.format(0.1))
    folder.write({"out": "mine"})
    assert folder.bench() == 31
    assert "cannot hold the results" in capsys.readouterr().err
