import gc
import json
import pickle
import resource
import signal
import threading

import psutil
import pytest

import planner
from tests.harness import workloads
from tests.solved_cases import command_json
from tests.support import CASES

FILES = [CASES / "arch" / name for name in ("domain.pddl", "n3-k3.pddl", "hand.err")]
GOAL = "!((at b1 l2) & (at b2 l1)) U :goal"
DOOR = """(define (domain door) (:predicates (open) (out) (jammed))
            (:action push :precondition (not (jammed)) :effect (open)) (:action kick :effect (jammed))
            (:action leave :precondition (open) :effect (out)))
          (define (problem p) (:domain door) (:goal (out)))"""
SPEC = "param slip = 0.1 param luck = 0 intend (push): slip -> (kick) luck -> skip"


@pytest.fixture(scope="module")
def arch():
    domain, problem, spec = (file.read_text() for file in FILES)
    return planner.Problem.from_text(domain, problem, errors=spec, goal=GOAL)


def test_a_program_does_all_that_the_commands_do_with_no_file(arch, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    result = arch.solve()
    assert result.lower <= 0.81 <= result.upper
    assert arch.verify(result.policy).status == "verified"
    assert arch.with_options(params={"slip": 0.2}).verify(result.policy).lower == pytest.approx(0.64)
    assert arch.with_options(environment="uniform").verify(result.policy).lower > 0.9
    assert arch.simulate(result.policy, runs=1000, seed=1).rate == pytest.approx(0.81, abs=0.04)
    assert arch.view(result.policy).text.lower().startswith("<!doctype html>")
    assert arch.view(result.policy, format="dot").text.startswith("digraph")
    assert "player environment" in arch.export(format="smg").text
    assert arch.inspect(count_states=True).states > 50
    assert (capfd.readouterr(), list(tmp_path.iterdir())) == (("", ""), [])


@pytest.mark.parametrize("name", ["solve", "verify", "simulate", "inspect"])
def test_fields_are_named_as_the_commands_keys(name, arch, capsys, tmp_path):
    arch.solve(policy_file=(policy := tmp_path / "policy"))
    examined = [policy] * (name in ("verify", "simulate"))
    inputs = [*FILES[:2], "--errors", FILES[2], "--goal", GOAL, *(f"--policy={each}" for each in examined)]
    _, printed = command_json(capsys, name, *inputs)
    found = getattr(arch, name)(*examined)
    assert all(hasattr(found, key) for key in printed)
    varying = {"seconds": 0, "peak_memory_mb": 0}
    assert json.loads(json.dumps(found.as_dict())) | varying == printed | varying


def test_only_what_an_option_affects_is_read_again(monkeypatch):
    problem = planner.Problem.from_text(DOOR, errors=SPEC, params={"luck": 0.5})
    monkeypatch.setattr("planner.pddl.grounding.ground.ground", None)
    assert problem.with_options(params={"slip": 0.25}).solve().lower == pytest.approx(0.5, abs=1e-6)
    assert problem.with_options(errors="intend (push): 0.3 -> (kick)").solve().lower == pytest.approx(0.7, abs=1e-6)
    assert problem.with_options(errors=None).solve().lower == 1
    assert problem.with_options(goal="F (jammed)").solve().lower == 1
    assert problem.solve().lower == pytest.approx(0.8, abs=1e-6)
    with pytest.raises(ValueError, match="did you mean 'environment'"):
        problem.with_options(enviroment="uniform")


def test_a_policy_brings_its_goal_and_environment():
    problem = planner.Problem.from_text(DOOR, errors=SPEC)
    found = problem.verify(problem.with_options(goal="F (jammed)", environment="uniform").solve().policy)
    assert (found.goal, found.environment, found.lower, found.changed) == ("F (jammed)", "uniform", 1, ())


def test_a_plan_is_made_and_checked_without_files():
    plan = planner.Problem.from_text(DOOR).plan().plan
    assert plan == ("(push)", "(leave)")
    assert planner.Problem.from_text(DOOR, errors=SPEC).verify(plan=plan).lower == pytest.approx(0.9)


def test_a_caller_watches_a_run_and_plays_the_environment(arch):
    seen = []
    run = arch.simulate(watch=seen.append, opponent=lambda steps: [step.adversary for step in steps].index(None))
    assert [step.number for step in seen] == list(range(len(run.steps) + 1))
    assert ({step.reply for step in run.steps}, run.rate) == ({"passes"}, 1)
    with pytest.raises(ValueError, match="the opponent must return"):
        arch.simulate(opponent=lambda steps: -1)


def test_bad_text_is_refused_at_once_with_its_place():
    with pytest.raises(planner.InputError, match=r"^errors:1:9: unknown action 'psh'"):
        planner.Problem.from_text(DOOR, errors="intend (psh): 0.1 -> skip")


def test_results_show_themselves_and_keep_text_as_text():
    problem = planner.Problem.from_text(DOOR.replace("problem p", "problem <b>"), errors=SPEC)
    assert repr(problem) == "<Problem: 3 atoms, 3 actions, goal F :goal>"
    assert repr(problem.with_options(errors=None).solve()) == (
        "<Result status: solved, bounds: [1, 1], environment: adversarial>"
    )
    table, frame = problem.inspect()._repr_html_(), problem.view()._repr_html_()
    assert table.startswith("<table>") and "&lt;b&gt;" in table
    assert frame.startswith("<iframe") and frame.count("<") == 2


def test_a_limit_is_a_status_of_solve_and_an_error_elsewhere(tmp_path):
    problem = planner.Problem(*workloads.parity(tmp_path)[:2], time_limit=0.2)
    assert problem.solve().status == "out-of-time"
    with pytest.raises(planner.LimitError, match="out of time") as raised:
        problem.inspect(count_states=True)
    assert pickle.loads(pickle.dumps(raised.value)).exit_code == 23


def test_many_calls_leave_nothing_behind():
    def state():
        gc.collect()
        for thread in set(threading.enumerate()) - threads:
            thread.join(5)
        handlers = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM, signal.SIGXCPU)]
        return handlers, resource.getrlimit(resource.RLIMIT_AS), threading.active_count(), psutil.Process().num_fds()

    def work(times):
        for _ in range(times):
            problem = planner.Problem.from_text(DOOR, errors=SPEC, goal="F :goal", time_limit=60, dfa="builtin")
            problem.simulate(problem.solve().policy)

    threads = set(threading.enumerate())
    work(20)
    before, objects = state(), len(gc.get_objects())
    work(200)
    assert state() == before
    assert len(gc.get_objects()) - objects < 200
