"""The benchmark compares like with like. Nothing here depends on speed."""

import json

import pytest

from planner.cli.main import main as tremble
from scripts.perf import prism, storm, workloads
from scripts.perf.__main__ import main
from scripts.perf.stopwatch import Failed, Timing, check_agreement

SMALL = [workloads.arch(4, "uniform"), workloads.panel(7, 10, 24), workloads.marsh(14, 4), workloads.battery(8, 15)]


@pytest.mark.parametrize("work", SMALL, ids=lambda work: work.family.name)
def test_the_prism_model_has_the_value_of_the_pddl_problem(work, tmp_path, capsys):
    (tmp_path / "model.prism").write_text(work.model())
    value = storm.check(str(tmp_path / "model.prism"), prism.QUERY)["value"]
    assert tremble(["solve", *work.arguments(tmp_path), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert 1e-4 < value < 1 - 1e-5
    assert result["lower"] - 1e-6 <= value <= result["upper"] + 1e-6


def test_values_that_differ_are_noticed():
    ours = Timing(1, 1, [{"lower": 0.5, "upper": 0.500001}])
    check_agreement(ours, Timing(1, 1, [{"value": 0.5000015}]))
    with pytest.raises(Failed, match="differ"):
        check_agreement(ours, Timing(1, 1, [{"value": 0.500003}]))


def test_a_picked_row_becomes_a_line_of_the_table(capsys):
    assert main(["arch8", "--small", "--repeats", "1"]) == 0
    _, _, line = (line for line in capsys.readouterr().out.splitlines() if line.startswith("|"))
    assert "arch, 4 blocks, uniform" in line
    assert "Storm" in line


def test_an_unknown_row_is_refused(capsys):
    with pytest.raises(SystemExit):
        main(["arch11"])
    assert "no row is called 'arch11'" in capsys.readouterr().err
