"""tremble simulate."""

import io
import math
from collections import Counter

import pytest

import planner
from planner.analysis import simulate
from planner.analysis.execution import Ending
from scripts.families.family import BENCHMARKS, SPECS
from tests.solved_cases import altered, arguments, case, command, command_json, problem_of, solved, with_policy, written

RUNS = 4000
CASES = ["core/buttons", "core/ice-sequence", "core/arch-n3-k3", "core/arch-n2-k3", "pddl/ferry", "goals/past-0"]
CASES += ["core/stall", "core/stall-uniform", "core/stall-cooperative", "pddl/lamps-adversarial", "pddl/lamps-uniform"]


def agrees(report, value):
    spread = math.sqrt(value * (1 - value) / report["runs"])
    return report["unfinished"] == 0 and abs(report["rate"] - value) <= 4 * spread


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


@pytest.mark.parametrize(
    "wrong", [["--runs", "0"], ["--seed", "x"], ["--interactive", "--json"], ["--max-steps", "²"], ["--seconds", "1"]]
)
def test_wrong_options(wrong, capsys):
    assert command(capsys, "simulate", *arguments("core/buttons"), *wrong)[0] == 36


def test_a_far_horizon_is_not_evaluated_first(monkeypatch):
    monkeypatch.setattr("planner.analysis.valuation.Evaluation", None)
    found = problem_of("core/ice-sequence", horizon=10_000_000).simulate(runs=3)
    assert found.lower == pytest.approx(case("core/ice-sequence")["value"], abs=1e-5)


LEDGE = """(define (domain ledge) (:predicates (out) (wet) (waved) (home) (rain))
  (:action go-out :precondition (not (out)) :effect (and (out) (probabilistic 0.25 (wet))))
  (:action go-home :precondition (out) :effect (home)) (:action wave :precondition (home) :effect (waved))
  (:action shower :effect (wet)))
  (define (problem p) (:domain ledge) (:goal (home)))"""
MISSION = "require arrive: F :goal\nrequire dry: G !(wet)"


@pytest.mark.parametrize("agent", [[], ["--controller"]])
def test_every_failure_has_a_name(agent, capsys, tmp_path):
    args = ["simulate", *written(tmp_path, domain=LEDGE), *agent, "--goal"]
    report = command_json(capsys, *args, f"{MISSION}\nprefer polite 3: F (waved)", "--runs", 400)[1]
    failures, dry = 400 - report["successes"], report["requirements"]["dry"]
    assert 60 < failures < 140
    assert (dry["broken"], dry["blamed"], dry["broken_at"]) == (failures, failures, 1)
    assert report["mean_penalty"] == pytest.approx(3 * failures / 400)
    told = " ".join(word for seed in range(8) for word in command(capsys, *args, MISSION, "--seed", seed)[1].split())
    assert "dry IS BROKEN" in told and "dry broken at step 1, to blame for the failure" in told


@pytest.mark.parametrize("agent", [[], ["--controller"]])
@pytest.mark.parametrize(
    ("mode", "rate"), [("passive", 0.75), ("uniform", 0.75 * 0.8**2), ("adversarial", 0.75 * 0.8**2)]
)
def test_people_act_at_their_rate_unless_they_are_passive(agent, mode, rate, capsys, tmp_path):
    domain, errors = written(tmp_path, domain=LEDGE, errors="adversary (shower) with 0.2")
    args = [domain, "--errors", errors, "--goal", MISSION, "--environment", mode, "--runs", 400]
    assert agrees(command_json(capsys, "simulate", *args, *agent)[1], rate)


def test_a_controller_gets_an_estimate_and_no_bounds(capsys):
    args = ["simulate", *arguments("core/buttons"), "--runs", 400]
    report = command_json(capsys, *args, "--controller")[1]
    assert agrees(report, case("core/buttons")["value"])
    assert (report["lower"], report["upper"], list(report["acting"]["bases"])) == (None, None, ["proved"])
    out = command(capsys, *args, "--planned-for", "steady", "--runs", 5)[1]
    assert "an estimate" in out and "proved" not in out
    steady = command_json(capsys, *args, "--planned-for", "steady")[1]
    assert agrees(steady, case("core/buttons")["value"])  # it tries again after a slip, where a plan has 0.9


def test_a_game_that_is_too_large_to_play_perfectly(monkeypatch):
    monkeypatch.setattr("planner.api.simulate.LARGEST_PLAYED_GAME", 1)
    problem = problem_of("core/stall").with_options(environment=None)
    found = problem.simulate(planner.Controller(problem))
    assert found.environment == "uniform" and "too large" in found.warnings[-1]
    with pytest.raises(planner.UnsupportedError, match="--environment uniform or passive"):
        problem.with_options(environment="adversarial").simulate(planner.Controller(problem))


def test_a_sweep_shows_policies_and_controllers_beside_the_optimum(capsys, tmp_path):
    folder = BENCHMARKS / "battery"
    inputs = [folder / "domain.pddl", folder / "n5-c12.pddl", "--errors", SPECS / "battery.err"]
    inputs += ["--goal-file", folder / "n5-c12.goal"]
    policy, table, plot = tmp_path / "=careful.policy", tmp_path / "table.csv", tmp_path / "plot.svg"
    command(capsys, "solve", *inputs, "--set", "slip=0.15", "--policy", policy)
    args = ["--param", "slip", "--values", "0,0.15", "--policy", policy, "--planned-for", "slip=0", "--runs", 150]
    report = command_json(capsys, "sweep", *inputs, *args, "--csv", table, "--plot", plot)[1]
    best, own, steady = report["points"][1], *(marks[1] for marks in report["beside"].values())
    assert own["bounds"] == pytest.approx([best["lower"]] * 2, abs=1e-5)
    assert steady["interval"][1] < best["lower"] and report["beside"]["controller for slip=0"][0]["estimate"] == 1
    assert table.read_text().splitlines()[0].split(",")[4:7:2] == [
        f"lower of {policy}",
        "estimate of controller for slip=0",
    ]
    assert plot.stat().st_size
