"""tremble plan: what it writes, and what it says."""

import signal
import subprocess
import sys
from pathlib import Path

import pytest

import planner
from planner.cli.main import main
from planner.cli.watchdog import SIGNALS
from tests.harness import workloads
from tests.support import CASES, ROOT

VAL = Path(sys.executable).with_name("validate.py")
DOMAIN = """(define (domain d) (:predicates (start) (half) (won))
  (:action walk :precondition (start) :effect (and (not (start)) (half)))
  (:action arrive :precondition (half) :effect (won))
  (:action fall :precondition (start) :effect (not (start)))
  (:action leap :precondition (start) :effect (and (not (start)) {leap})))"""
LEAP, WALK = "(leap)\n; cost = 1 (unit cost)\n", "(walk)\n(arrive)\n; cost = 2 (unit cost)\n"


@pytest.fixture
def plan(tmp_path, capsys, monkeypatch):
    """Runs the command in a folder that holds d.pddl and p.pddl; returns the exit code and all that it printed."""
    monkeypatch.chdir(tmp_path)
    Path("d.pddl").write_text(DOMAIN.format(leap="(won)"))
    Path("p.pddl").write_text("(define (problem p) (:domain d) (:init (start)) (:goal (won)))")
    handlers = {number: signal.getsignal(number) for number in SIGNALS}

    def run(*options, files=("d.pddl", "p.pddl"), target="plan"):
        code = main(["plan", *map(str, files), target, *options])
        printed = capsys.readouterr()
        assert bool(printed.err) == (code in (31, 34, 36))
        assert not list(tmp_path.glob(".*"))
        return code, printed.out + printed.err

    yield run
    for number, handler in handlers.items():
        signal.signal(number, handler)


@pytest.mark.parametrize(
    ("spec", "options", "expected", "said"),
    [
        ("", [], LEAP, "No plan is shorter"),
        ("", ["--threshold", "0"], LEAP, "No plan is shorter"),
        ("", ["--engine", "search", "--goal", "F (half) & F (won)"], WALK, "may not be a shortest"),
        ("", ["--goal", "F (start)"], "; cost = 0 (unit cost)\n", "0 steps"),
        ("param p = 0.5 intend (leap): p -> (fall)", [], WALK, "no slip happens"),
        ("param p = 0.5 intend (leap): p -> (fall)", ["--set", "p=0"], LEAP, "No plan is shorter"),
        ("intend any: 0.9 -> skip", [], LEAP, "no slip happens"),
        ("intend (fall): 0.9 -> (leap) intend any: 1 -> (fall)", [], LEAP, "counts on a slip"),
    ],
)
def test_the_plan(plan, spec, options, expected, said):
    Path("hand.err").write_text(spec)
    code, printed = plan("--errors", "hand.err", *options)
    assert (code, Path("plan").read_text()) == (0, expected)
    assert said in printed


def test_a_shortest_plan_needs_only_part_of_the_states(plan, tmp_path):
    files = workloads.parity(tmp_path)
    goal = "F(!lit_o2 & lit_o3 & !lit_o4 & !lit_o5 & lit_o6 & !lit_o7)"
    code, _ = plan("--goal", goal, "--time-limit", "60", files=files)
    assert (code, Path("plan").read_text().splitlines()[-1]) == (0, "; cost = 3 (unit cost)")


@pytest.mark.parametrize(
    ("leap", "spec", "goal", "said"),
    [
        ("(oneof (won) (half))", "", "F :goal", "nondeterministic"),
        ("(when (start) (probabilistic 0.5 (won)))", "", "F :goal", "nondeterministic"),
        ("(won)", "adversary (fall)", "F :goal", "nondeterministic"),
        ("(won)", "intend any: 0.5 -> skip", "X (start)", "without a skip"),
    ],
)
def test_where_no_plan_will_do_it_writes_the_policy(plan, leap, spec, goal, said):
    Path("d.pddl").write_text(DOMAIN.format(leap=leap))
    Path("hand.err").write_text(spec)
    code, printed = plan("--errors", "hand.err", "--goal", goal)
    assert code == 0
    assert said in printed
    assert planner.Policy.load("plan").lower > 0.49


def test_a_choice_of_one_is_no_choice(plan):
    Path("d.pddl").write_text(DOMAIN.format(leap="(probabilistic 1 (oneof (won)))"))
    assert (plan()[0], Path("plan").read_text()) == (0, LEAP)


def test_the_policy_can_be_saved_too(plan):
    assert plan("--policy", "policy")[0] == 0
    assert (Path("plan").read_text(), planner.Policy.load("policy").lower) == (LEAP, 1)
    assert plan("--policy", "./plan")[0] == 36


@pytest.mark.parametrize("stem", ["p", "domain"])
def test_files_beside_the_problem_count_unless_options_are_given(plan, stem):
    Path(f"{stem}.err").write_text("intend (leap): 0.5 -> (fall)")
    assert f"{stem}.err, found beside" in plan()[1]
    assert Path("plan").read_text() == WALK
    Path(f"{stem}.goal").write_text("F (half)")
    assert f"{stem}.goal, found beside" in plan()[1]
    assert Path("plan").read_text() == "(walk)\n; cost = 1 (unit cost)\n"
    Path("steady").write_text("")
    assert "beside" not in plan("--errors", "steady", "--goal", "F :goal")[1]
    assert Path("plan").read_text() == LEAP


@pytest.mark.parametrize("options", [["--goal", "F((start) & (won))"], ["--threshold", "0.95"]])
def test_a_failure_leaves_no_earlier_plan(plan, options):
    Path("plan").write_text(LEAP)
    Path("p.err").write_text("intend any: 0.5 -> (fall)")
    assert plan(*options)[0] == 11
    assert not Path("plan").exists()


@pytest.mark.parametrize(("options", "expected"), [(["--goal", "F (wan)"], 31), (["--precision", "0"], 36)])
def test_a_refusal_loses_nothing(plan, options, expected):
    Path("plan").write_text(WALK)
    assert (plan(*options)[0], Path("plan").read_text()) == (expected, WALK)


@pytest.mark.parametrize("target", ["p.pddl", "p.err", "other.pddl", ".", "missing/plan"])
def test_files_that_must_not_take_the_plan(plan, target):
    Path("p.err").write_text("")
    Path("other.pddl").write_text("; the next problem\n" + Path("p.pddl").read_text(), encoding="utf-16")
    before = {file: file.read_bytes() for file in Path().iterdir()}
    code, printed = plan(target=target)
    assert (code, {file: file.read_bytes() for file in Path().iterdir()}) == (31, before)
    assert "cannot be written" in printed


@pytest.mark.skipif(not VAL.exists(), reason="VAL is not installed")
@pytest.mark.parametrize(
    ("domain", "problem", "spec"),
    [
        (CASES / "pddl/bridges.pddl", CASES / "pddl/bridges-problem.pddl", None),
        ("marsh/domain.pddl", "marsh/n7-d3.pddl", None),
        ("marsh/domain.pddl", "marsh/n7-d3.pddl", "../errors_specs/marsh.err"),
        ("courier/domain.pddl", "courier/n5-o3.pddl", None),
    ],
)
def test_val_accepts_the_plan_but_not_without_its_first_step(plan, domain, problem, spec):
    bundled = ROOT / "pddl_benchmarks"
    files = bundled / domain, bundled / problem
    assert plan(*(["--errors", str(bundled / spec)] if spec else []), files=files)[0] == 0
    Path("cut").write_text(Path("plan").read_text().partition("\n")[2])
    said = [subprocess.run([VAL, *files, name], capture_output=True, text=True).stdout for name in ("plan", "cut")]
    assert ["Plan valid" in text for text in said] == [True, False]
