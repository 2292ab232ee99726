"""The benchmark compares like with like. Nothing here depends on speed."""

import json
import re
from pathlib import Path

import pytest

from planner.cli.main import main as tremble
from scripts.perf import peer, prism, storm, workloads
from scripts.perf.__main__ import PAGE, main
from scripts.perf.page import with_table
from scripts.perf.rows import NAMES
from scripts.perf.stopwatch import Failed, Timing, check_agreement

SMALL = [workloads.arch(4, "uniform"), workloads.panel(7, 10, 24), workloads.marsh(14, 4), workloads.battery(8, 15)]
SMALL.append(workloads.hospital(3, 3, 11, 1))
COIN = """(define (domain coin) (:predicates (won) (tossed))
  (:action toss :precondition (not (tossed)) :effect (and (tossed) (probabilistic 0.25 (won)))))"""
FALLS = [
    {"location": "l", "probability": {"exp": chance}, "assignments": [{"ref": "x", "value": value}]}
    for chance, value in ((0.25, 1), (0.75, 2))
]
EDGE = {"location": "l", "guard": {"exp": {"op": "=", "left": "x", "right": 0}}, "destinations": FALLS}
WON = {"op": "Pmax", "exp": {"op": "U", "left": True, "right": {"op": "=", "left": "x", "right": 1}}}
THREE = {"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": 2}
JANI = {
    "jani-version": 1,
    "name": "coin",
    "type": "mdp",
    "variables": [{"name": "x", "type": THREE, "initial-value": 0}],
    "automata": [{"name": "a", "locations": [{"name": "l"}], "initial-locations": ["l"], "edges": [EDGE]}],
    "system": {"elements": [{"automaton": "a"}]},
    "properties": [
        {"name": "goal", "expression": {"op": "filter", "fun": "min", "values": WON, "states": {"op": "initial"}}}
    ],
}


@pytest.mark.parametrize("work", SMALL, ids=lambda work: work.family.name)
def test_the_prism_model_has_the_value_of_the_pddl_problem(work, tmp_path, capsys):
    (tmp_path / "model.prism").write_text(work.model())
    value = storm.check(str(tmp_path / "model.prism"), prism.QUERY)["value"]
    assert tremble(["solve", *work.arguments(tmp_path), "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert 1e-4 < value < 1 - 1e-5
    assert result["lower"] - 1e-6 <= value <= result["upper"] + 1e-6


@pytest.mark.parametrize("work", workloads.questions(4), ids=lambda work: work.option)
def test_storm_is_asked_the_same_question(work, tmp_path, capsys):
    (tmp_path / "model.prism").write_text(prism.timed_arch(4, workloads.MOVES))
    value = storm.check(str(tmp_path / "model.prism"), work.query)["value"]
    assert tremble(["solve", *work.arguments(tmp_path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["lower"] == pytest.approx(value, rel=2e-6)


def test_values_that_differ_are_noticed():
    ours = Timing(1, 1, [{"lower": 0.5, "upper": 0.500001}])
    check_agreement(ours, Timing(1, 1, [{"value": 0.5000015}]))
    with pytest.raises(Failed, match="differ"):
        check_agreement(ours, Timing(1, 1, [{"value": 0.500003}]))


def test_a_picked_table_replaces_its_part_of_the_page(tmp_path, monkeypatch, capsys):
    """Storm's configurations race, since no winner is on record for this model."""
    folder, page = tmp_path / "models", tmp_path / "page.md"
    folder.mkdir()
    (folder / "coin.pddl").write_text(COIN)
    (folder / "toss.pddl").write_text("(define (problem p) (:domain coin) (:goal (won)))")
    (folder / "coin.jani").write_text(json.dumps(JANI))
    (tmp_path / "models.jsonl").write_text(
        json.dumps({"domain": "models/coin.pddl", "problem": "models/toss.pddl", "jani": "models/coin.jani"})
    )
    page.write_text("before\n<!-- make perf: published -->\nold\n<!-- end -->\nafter\n")
    monkeypatch.setattr(peer, "CONFIGURATIONS", ("no/such", "sparse/interval"))
    assert main(["published", "--published", str(folder), "--repeats=1", f"--page={page}"]) == 0
    text = page.read_text()
    assert text.startswith("before\n") and text.endswith("<!-- end -->\nafter\n") and "old" not in text
    assert re.search(r"\| coin +\| +sparse/interval \|", text) and "geometric mean" in text
    printed = capsys.readouterr().out
    assert "target" in printed and "target" not in text
    [on_page, shown] = (re.search(r"\| coin .*", each)[0].replace(" ", "") for each in (text, printed))
    assert on_page == shown


def test_the_page_has_a_place_for_every_table():
    for name in NAMES:
        assert "a new table" in with_table(PAGE.read_text(encoding="utf-8"), name, "a new table")


def test_each_model_of_the_default_run_has_a_winner_on_record():
    full, winners = workloads.FULL, json.loads(peer.WINNERS.read_text())
    assert {work.title for work in (workloads.arch(8, "uniform"), full.panel, full.marsh, full.battery)} <= {*winners}
    assert set(winners.values()) <= set(peer.CONFIGURATIONS)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["arch11"], "no table is called 'arch11'"),
        (["published"], "needs --published"),
        (["--published", str(Path(__file__).parent)], "expected one .jsonl list"),
        (["start", "--page", __file__], "the page has no"),
    ],
)
def test_a_wrong_command_line_is_refused_before_anything_is_timed(arguments, message, capsys):
    with pytest.raises(SystemExit):
        main(arguments)
    assert message in capsys.readouterr().err
