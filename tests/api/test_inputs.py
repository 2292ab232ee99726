"""A problem goes to other processes as its texts, and may have a `:goal` that is only a placeholder."""

import pickle
import shutil
from multiprocessing import get_context

import pytest

import planner
from planner.base.errors import InputError, UnsupportedError
from tests.pddl.reading.test_tarski import corridor
from tests.support import CASES

FILES = CASES / "files"


def test_a_pickled_problem_needs_no_files(tmp_path):
    folder = shutil.copytree(FILES, tmp_path / "files")
    (folder / "hand.err").write_text("param slip = 0.2 intend (walk gate lawn): slip -> (walk gate pond)")
    (folder / "dry.goal").write_text("G !(at pond) & F :goal")
    problem = planner.Problem(folder / "garden.pddl", errors=folder / "hand.err", goal_file=folder / "dry.goal")
    pickled = pickle.dumps(problem)
    shutil.rmtree(folder)
    copy = pickle.loads(pickled)
    assert copy.solve().lower == pytest.approx(0.8)
    assert copy.with_options(params={"slip": 0.3}, goal="X (at lawn)").solve().lower == pytest.approx(0.7)
    assert copy.with_options(errors=str(FILES / "garden.err")).solve().lower == pytest.approx(0.8)


def test_problems_are_solved_in_a_spawned_process():
    problems = [planner.Problem(FILES / "achieved.pddl"), planner.Problem.from_text((FILES / "pump.pddl").read_text())]
    with get_context("spawn").Pool(1) as pool:
        assert [result.lower for result in pool.map(planner.Problem.solve, problems)] == pytest.approx([0.7, 0.81])


def test_a_problem_of_unified_planning_is_pickled_as_its_text():
    shortcuts = pytest.importorskip("unified_planning.shortcuts")
    theirs, lit = shortcuts.Problem("lamp"), shortcuts.Fluent("lit")
    theirs.add_fluent(lit, default_initial_value=False)
    theirs.add_action(switch := shortcuts.InstantaneousAction("switch"))
    switch.add_effect(lit, True)
    theirs.add_goal(lit)
    pickled = pickle.dumps(planner.Problem(theirs))
    assert b"unified_planning" not in pickled
    assert pickle.loads(pickled).plan().plan == ("(switch)",)


def test_a_problem_of_tarski_is_refused_by_name():
    with pytest.raises(UnsupportedError, match="tarski's objects cannot be pickled"):
        pickle.dumps(planner.Problem(corridor()))


def test_a_placeholder_needs_a_goal_beside_it():
    problem = planner.Problem(FILES / "placeholder.pddl", goal="F at-shed")
    result = problem.solve()
    assert result.lower == 1
    assert "to-be-filled" in result.warnings[0]
    with pytest.raises(InputError, match="to-be-filled"):
        problem.with_options(goal=None)


@pytest.mark.parametrize(
    ("name", "goal", "next"),
    [
        ("until", None, None),
        ("release", ":goal & F (at lawn)", None),
        ("garden", "require dry: H !at-pond require home: F at-shed", None),
        ("garden", "X[!] X[!] at-shed & G(X !at-pond)", "weak"),
        ("garden", "G(at-shed -> O at-lawn) & F :goal", None),
    ],
)
def test_a_policy_is_verified_against_the_goal_that_it_stores(name, goal, next):
    problem = planner.Problem(FILES / f"{name}.pddl", errors=FILES / "garden.err", goal=goal, next=next)
    policy = problem.solve().policy
    assert problem.with_options(goal=None, next="weak").verify(policy).lower == pytest.approx(0.8, abs=1e-5)
