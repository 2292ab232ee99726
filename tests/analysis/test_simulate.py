"""tremble simulate."""

import io
import math
from collections import Counter

import pytest

from planner.analysis import simulate
from planner.analysis.execution import Ending
from tests.solved_cases import altered, arguments, case, command, command_json, solved, with_policy, written

RUNS = 4000
CASES = ["core/buttons", "core/ice-sequence", "core/arch-n3-k3", "core/arch-n2-k3", "pddl/ferry", "goals/past-0"]
CASES += ["core/stall", "core/stall-uniform", "core/stall-cooperative", "pddl/lamps-adversarial", "pddl/lamps-uniform"]


def agrees(report, value):
    return report["unfinished"] == 0 and abs(report["rate"] - value) <= 4 * math.sqrt(value * (1 - value) / RUNS)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("large", [1, math.inf], ids=["at its word", "evaluated"])
def test_the_rate_agrees_with_the_value(name, large, capsys, tmp_path, monkeypatch):
    monkeypatch.setattr(simulate, "LARGE_POLICY", large)
    code, report = command_json(capsys, "simulate", *with_policy(name, tmp_path), "--runs", RUNS)
    assert code == 0
    assert agrees(report, case(name)["value"])
    assert report["lower"] == pytest.approx(case(name)["value"], abs=1e-6)


def test_the_worst_environment_stalls_a_policy_that_lets_it(capsys, tmp_path):
    """Its recorded values tie between sending it back and letting it through."""
    careless = altered(solved("core/stall-uniform"), ["(hall)"], "(go-out)")
    args = ["simulate", *with_policy("core/stall-uniform", tmp_path, careless), "--environment", "adversarial"]
    assert command_json(capsys, *args, "--runs", 50)[1]["endings"] == {"blocked": 50}
    assert command(capsys, *args)[1].endswith("Failure after 2 steps: the goal will never be met\n")


def test_a_seed_fixes_the_run(capsys, tmp_path):
    args = ["simulate", *with_policy("core/ice-sequence", tmp_path), "--seed"]
    runs = [command(capsys, *args, seed)[1] for seed in (1, 1, 2, 3, 4)]
    assert runs[0] == runs[1]
    assert len(set(runs)) > 1


def test_one_run_is_told_in_full(capsys, tmp_path):
    domain, errors = written(
        tmp_path,
        domain="""(define (domain d) (:predicates (a) (b) (c) (won))
          (:action aim :precondition (a) :effect (and)) (:action miss :precondition (a) :effect (and (not (a)) (b)))
          (:action win :precondition (and (b) (not (c))) :effect (won))
          (:action gamble :precondition (c) :effect (probabilistic 0.999 (won) 0.001 (and (not (b)) (not (c)))))
          (:action meddle :precondition (and (b) (not (c)) (not (won))) :effect (c)))
          (define (problem p) (:domain d) (:init (a)) (:goal (won)))""",
        errors="adversary (meddle) intend (aim): 1 -> (miss) intend (miss): 1 -> (aim)",
    )
    lines = [" ".join(line.split()) for line in command(capsys, "simulate", domain, "--errors", errors)[1].splitlines()]
    assert lines[:8] == [
        "start state (a)",
        "value 0.999",
        "",
        "1 intended (aim)",
        "instructed (miss) A SLIP, chance 1",
        "environment (meddle)",
        "changed +(b) +(c) -(a)",
        "value 0.999",
    ]
    assert lines[-1] == "Success after 2 steps: the goal is met"
    first = command_json(capsys, "simulate", domain, "--errors", errors)[1]["steps"][0]
    assert (first["instructed"], first["adversary"], first["added"]) == ("(miss)", "(meddle)", ["(b)", "(c)"])


@pytest.mark.parametrize(
    ("typed", "knocks", "end"),
    [("1\nwhat\n9\n\n2\n", 3, " after 7 steps"), ("q\n", 1, "you left"), ("", 1, "you left")],
)
def test_the_user_plays_the_environment(typed, knocks, end, capsys, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    code, out, _ = command(capsys, "simulate", *with_policy("core/stall-uniform", tmp_path), "--interactive")
    assert (code, out.count("intended     (knock)")) == (0, knocks)
    assert "picks +(good-bet) -(porch)" in out
    assert end in out.splitlines()[-1]


def test_unfinished_runs_widen_the_interval(capsys, tmp_path):
    _, report = command_json(capsys, "simulate", *with_policy("slow/rare", tmp_path), "--runs", 400, "--max-steps", 20)
    assert report["successes"] + report["unfinished"] == 400
    assert report["interval"][0] < 0.5 < 0.75 < report["interval"][1] == 1


@pytest.mark.parametrize(("won", "expected"), [(0, (0, 0.3085)), (5, (0.1871, 0.8129)), (10, (0.6915, 1))])
def test_the_interval_is_clopper_and_pearsons(won, expected):
    assert simulate.Tally(10, Counter({Ending.MET: won}), 0).interval() == pytest.approx(expected, abs=1e-4)


def test_a_plan(capsys, tmp_path):
    args = [*arguments("core/buttons"), "--plan", *written(tmp_path, plan="(launch)"), "--runs", RUNS]
    assert agrees(command_json(capsys, "simulate", *args)[1], 0.9)


@pytest.mark.parametrize("wrong", [["--runs", "0"], ["--seed", "x"], ["--interactive", "--json"], ["--max-steps", "²"]])
def test_wrong_options(wrong, capsys):
    assert command(capsys, "simulate", *arguments("core/buttons"), *wrong)[0] == 36
