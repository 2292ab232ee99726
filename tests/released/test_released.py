"""What release 0.1.0 stored still opens, and what it offered still works. The files here are as it wrote them."""

import csv
import json
import re
import shutil
from pathlib import Path

import pytest

import planner
from tests.solved_cases import command, command_json
from tests.support import CASES

HERE = Path(__file__).parent
INPUTS = "--dfa --errors --goal --goal-file --logic --memory-limit --set --time-limit"
SOLVING = f"{INPUTS} --engine --environment --json --method --policy --precision --threshold"
FLAGS = {
    "solve": SOLVING,
    "plan": SOLVING,
    "inspect": f"{INPUTS} --count-states --json --slips --write-dfa",
    "verify": f"{INPUTS} --environment --json --plan --policy --threshold",
    "simulate": f"{INPUTS} --environment --interactive --json --max-steps --plan --policy --runs --seed",
    "view": f"{INPUTS} --environment --format --max-states --output --plan --policy",
    "export": f"{INPUTS} --environment --format --output --policy",
    "bench": "--dry-run --jobs --memory-limit --out --report-only --retry --scheduler --time-limit",
}


def inputs(folder, problem):
    return [CASES / folder / "domain.pddl", CASES / folder / problem, "--errors", CASES / folder / "hand.err"]


@pytest.mark.parametrize("name", FLAGS)
def test_flags(name, capsys):
    with pytest.raises(SystemExit):
        command(capsys, name, "--help")
    assert set(FLAGS[name].split()) <= set(re.findall(r"--[a-z-]+", capsys.readouterr().out))


def test_json_keys(capsys):
    old = json.loads((HERE / "runs-v1.jsonl").read_text().splitlines()[0])["result"]
    _, new = command_json(capsys, "solve", *inputs("ice", "lake.pddl"))
    assert old.keys() <= new.keys() and old["sizes"].keys() <= new["sizes"].keys()


@pytest.mark.parametrize(("name", "problem", "value"), [("arch", "n3-k3", 0.81), ("ice", "lake", 0.9551856)])
def test_policies(name, problem, value, capsys, tmp_path):
    planner.Policy.load(HERE / f"{name}-v1.policy").save(tmp_path / "again")
    for file in (HERE / f"{name}-v1.policy", tmp_path / "again"):
        code, verdict = command_json(capsys, "verify", *inputs(name, f"{problem}.pddl"), "--policy", file)
        assert (code, verdict["changed"], verdict["lower"]) == (0, [], pytest.approx(value, abs=1e-6))


def test_old_results_make_their_tables_and_are_run_again_by_a_new_release(capsys, tmp_path):
    pytest.importorskip("distributed")
    shutil.copy(HERE / "runs-v1.jsonl", tmp_path / "runs.jsonl")
    bench = ["bench", HERE / "suite-v1.toml", "--out", tmp_path]
    assert command(capsys, *bench, "--report-only")[0] == 0
    with (tmp_path / "results.csv").open() as table:
        assert [row["status"] for row in csv.DictReader(table)] == ["solved"] * 4
    assert command(capsys, *bench, "--dry-run")[1].count("tremble solve") == 4
