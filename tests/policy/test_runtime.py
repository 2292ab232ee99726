"""Building a policy, and running it."""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import planner
from planner.base.errors import UsageError
from planner.game.arrays import Decisions
from planner.goals.dfa import UNBUILT, Dfa, Verdict
from planner.goals.goal import Goal
from planner.goals.product import Product
from planner.hand.rules import STEADY
from planner.pddl.conditions import TRUE
from planner.pddl.task import Action, Atom, Effect, Task
from planner.policy import build
from planner.policy.runtime import Policy
from planner.semantics.instance import Environment, Instance
from tests.solved_cases import solved
from tests.support import CASES

VERSION_1 = Path(__file__).parent / "version-1.policy"


def built(rows, atom_count=200):
    """A policy for `F (p 0)`, whose DFA has no node for what follows (p 1). Rows are (atoms, action, value)."""
    atoms = tuple(Atom("p", (str(number),)) for number in range(atom_count))
    actions = tuple(Action("go", (str(number),), TRUE, Effect()) for number in range(5))
    task = Task("d", "p", atoms, atom_count, frozenset(), {}, (), frozenset(), actions, (), 0, (), {}, ())
    states = [(0, Verdict.PENDING), (~1, Verdict.ACCEPTING)]
    nodes = [(0, 1, ~1), (1, ~0, 2), (UNBUILT, 0, 0)]
    goal = Goal(Product((Dfa((0, 1), states, nodes),)), "F (p 0)", "ltlf", "builtin", "digest")
    decisions = Decisions(
        atom_start=np.cumsum([0, *(len(row[0]) for row in rows)]),
        atoms=np.array([atom for row in rows for atom in row[0]], np.int32),
        memory=np.zeros(len(rows), np.int32),
        action=np.array([row[1] for row in rows], np.int32),
        value=np.array([row[2] for row in rows], float),
    )
    return build.build_policy(Instance(task, STEADY, goal), decisions, Environment.UNIFORM, 0.25, 0.5)


def random_rows(count):
    random = np.random.default_rng(1)
    states = {frozenset(random.integers(2, 200, random.integers(0, 9)).tolist()) for _ in range(count)}
    return [(random.permutation(list(state)).tolist(), random.integers(5), random.random()) for state in states]


def test_every_row_survives_building_saving_and_loading(tmp_path, monkeypatch):
    monkeypatch.setattr(build, "ATOMS_AT_ONCE", 100)
    rows = random_rows(500)
    assert any(not atoms for atoms, _, _ in rows)
    built(rows).save(tmp_path / "p")
    policy = Policy.load(tmp_path / "p")
    assert (len(policy), policy.lower, policy.upper, policy.environment) == (len(rows), 0.25, 0.5, "uniform")
    for atoms, action, value in rows:
        names = [f"(p {atom})" for atom in atoms]
        memory = policy.update(policy.initial_memory, names)
        assert (policy.action(memory, names), policy.value(memory, names)) == (f"(go {action})", value)


def test_the_order_of_rows_and_atoms_leaves_no_trace_in_the_file(tmp_path):
    rows = random_rows(100)
    built(rows).save(tmp_path / "one")
    built([(atoms[::-1], action, value) for atoms, action, value in rows[::-1]]).save(tmp_path / "other")
    assert (tmp_path / "one").read_bytes() == (tmp_path / "other").read_bytes()


def test_a_policy_with_no_rows_offers_nothing(tmp_path):
    built([]).save(tmp_path / "p")
    policy = Policy.load(tmp_path / "p")
    assert policy
    assert len(policy) == 0
    assert policy.action(policy.update(policy.initial_memory, []), []) is None


@pytest.mark.parametrize(("seen", "value"), [("(p 0)", 1), ("(p 1)", 0)], ids=["goal met", "node not built"])
def test_nothing_is_offered_ever_again(seen, value):
    policy = built([([5], 3, 0.5)])
    assert policy.action(policy.update(policy.initial_memory, ["(p 5)"]), ["(p 5)"]) == "(go 3)"
    memory = policy.update(policy.update(policy.initial_memory, [seen]), ["(p 5)"])
    assert (policy.action(memory, ["(p 5)"]), policy.value(memory, ["(p 5)"])) == (None, value)


@pytest.mark.parametrize(
    "atoms",
    [["(p 5)", "(p 7)"], {" ( P\t7 )", "(p  5)"}, ("(p 7)", "(p 5)", "(p 5)", "(static a)"), {"p(5)": 1, "p 7": 1}],
)
def test_atoms_come_in_any_collection_and_spelling(atoms):
    assert built([([7, 5], 2, 0.5), ([5], 1, 0.5)]).action(0, atoms) == "(go 2)"


def test_misuse_is_named():
    policy = built([])
    with pytest.raises(UsageError, match="found one string"):
        policy.update(policy.initial_memory, "(p 5)")
    for memory in (None, -1, 99, ["(p 5)"]):
        with pytest.raises(UsageError, match="not a memory"):
            policy.action(memory, [])


def test_it_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(built([([5], 3, 0.5)]))).action(0, ["(p 5)"]) == "(go 3)"


def test_derived_atoms_are_recomputed_whatever_the_caller_says():
    policy = solved("pddl/bridges")
    across = ["(bridge a b)", "(bridge b d)", "(bridge d e)"]
    assert policy.value(policy.update(policy.initial_memory, across), across) == 1
    almost = [*across[:2], "(linked e)", "(home a)"]
    assert policy.action(policy.update(policy.initial_memory, almost), almost) == "(build d e)"


def test_a_version_1_file_runs_for_good():
    """Its goal is F((bridge a c) & X F (linked e)), in the bridges problem."""
    policy = Policy.load(VERSION_1)
    memory, atoms = policy.update(policy.initial_memory, []), []
    while action := policy.action(memory, atoms):
        atoms.append(action.replace("build", "bridge"))
        memory = policy.update(memory, atoms)
    assert atoms == ["(bridge a c)", "(bridge c d)", "(bridge d e)"]
    assert policy.value(memory, atoms) == 1
    assert policy.environment == "adversarial"


def test_loading_imports_nothing_heavy():
    script = (
        "import sys, planner; p = planner.Policy.load(sys.argv[1]); print(p.action(p.update(0, []), []));"
        "print({'numba', 'tarski', 'lark', 'scipy', 'numpy', 'clingo'} & set(sys.modules))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, VERSION_1], text=True)
    assert printed.splitlines() == ["(build a c)", "set()"]


def test_the_file_is_the_same_from_another_folder_and_process(tmp_path):
    goal = "F((at r0c3) & F((at r2c0) & F :goal))"
    inputs = [CASES / "ice" / name for name in ("domain.pddl", "lake.pddl", "hand.err")]
    planner.solve(*inputs[:2], errors=inputs[2], goal=goal).policy.save(tmp_path / "here")
    for path in inputs:
        (tmp_path / path.name).write_bytes(path.read_bytes())
    script = (
        f"import planner; planner.solve('domain.pddl', 'lake.pddl', errors='hand.err', goal='{goal}').policy.save('p')"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert (tmp_path / "p").read_bytes() == (tmp_path / "here").read_bytes()
