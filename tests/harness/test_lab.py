"""The Downward Lab experiment, run for real."""

import json
import subprocess
import sys

import pytest

from tests.harness import workloads
from tests.support import ROOT

pytest.importorskip("lab")


def test_the_experiment_explains_every_ending_but_bad_input(tmp_path):
    problems = {}
    for name in ("classical", "unsolvable", "large", "wrong"):
        (tmp_path / name).mkdir()
        problems[name] = (workloads.parity if name == "large" else workloads.one_step)(tmp_path / name)[1]
    problems["unsolvable"].with_suffix(".goal").write_text("X !(won)")
    problems["wrong"].with_suffix(".goal").write_text("F (wan)")
    problems["marsh"] = ROOT / "pddl_benchmarks/marsh/n7-d3.pddl"
    command = [sys.executable, "-m", "scripts.lab.experiment", "--all", "--folder", tmp_path / "lab", "--jobs", "1"]
    command += ["--engines", "auto", "--memory-limit", "620", "--problems", *problems.values()]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True, timeout=300)

    runs = {run["domain"]: run for run in json.loads((tmp_path / "lab-eval/properties").read_text()).values()}
    assert {name: (run["error"], run["coverage"], "unexplained_errors" in run) for name, run in runs.items()} == {
        "classical": ("success", 1, False),
        "marsh": ("success", 1, False),
        "unsolvable": ("unsolvable", 0, False),
        "large": ("out-of-memory", 0, False),
        "wrong": ("exit-code-31", 0, True),
    }
    assert (runs["classical"]["plan_length"], runs["classical"]["lower"]) == (1, 1)
    assert "total_time" in (tmp_path / "lab-eval/report.html").read_text()
