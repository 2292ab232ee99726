"""The bundled families: what is committed is what the generators give, and the hand matters in each."""

import pytest

import planner
from planner.api.inputs import Inputs
from planner.bench.suite import read_suite
from scripts import generate
from scripts.families.family import BENCHMARKS, SPECS
from tests.scripts.shortsighted import Model
from tests.support import CASES

FAMILIES = generate.FAMILIES


def contents(root):
    files = [path for path in root.glob("*/*") if path.name != "domain.pddl"]
    return {path.relative_to(root): path.read_text() for path in files}


def bundled(family, index=0):
    problem = BENCHMARKS / family.name / f"{family.generate(*family.bundled[index]).name}.pddl"
    return {"domain": family.domain, "problem": problem, "goal_file": problem.with_suffix(".goal")}


def test_the_committed_problems_are_what_the_generators_give(tmp_path):
    generate.write_bundled(tmp_path)
    assert contents(tmp_path) == contents(BENCHMARKS)


@pytest.mark.parametrize("name", FAMILIES)
def test_the_seed_changes_the_problem_but_a_steady_hand_still_wins(name, tmp_path):
    family = FAMILIES[name]
    problems = [family.generate(*family.bundled[2 if name.startswith("arch") else 0], seed) for seed in range(4)]
    assert len({repr((problem.init, problem.target, problem.goal)) for problem in problems}) > 1
    problem, goal = problems[-1].write(tmp_path)
    assert planner.solve(family.domain, problem, errors=family.spec, params={"slip": 0}, goal_file=goal).lower > 0.999


@pytest.mark.parametrize("name", sorted(FAMILIES.keys() - {"hospital"}))  # that one is too large for plain Python
def test_every_policy_that_is_best_for_a_steady_hand_is_worse_for_a_trembling_one(name):
    family = FAMILIES[name]
    inputs = bundled(family, 1 if name == "arch" else 0) | {"errors": family.spec}
    result, model = planner.solve(**inputs), Model(Inputs(**inputs).load())
    assert not result.warnings
    assert result.lower - 1e-8 <= model.value() <= result.upper + 1e-8
    assert model.value(model.steady_choices()) < result.lower - 1e-5


@pytest.mark.parametrize("spec", ["any", "skip", "any-or-skip"])
@pytest.mark.parametrize("name", FAMILIES)
def test_the_general_specs_fit_every_domain(name, spec):
    instance = Inputs(**bundled(FAMILIES[name]), errors=SPECS / f"{spec}.err").load()
    assert len(instance.hand.rules) == len(instance.task.actions)


@pytest.mark.parametrize(("blocks", "moves"), [(2, 3), (3, 3), (4, 3), (5, 0), (5, 8), (6, 3), (7, 3)])
def test_the_arch_is_that_of_the_cases_with_known_answers(blocks, moves, tmp_path):
    arch = FAMILIES["arch"]
    generated, _ = arch.generate(blocks, moves).write(tmp_path)
    ours, known = (Inputs(arch.domain, file).load().task for file in (generated, CASES / "arch" / generated.name))
    assert (ours.atoms, ours.static_atoms, ours.initial, ours.goal) == (
        known.atoms,
        known.static_atoms,
        known.initial,
        known.goal,
    )


def test_the_bundled_suite_has_every_family_with_its_spec_and_goals():
    runs = read_suite(BENCHMARKS / "suite.toml")
    assert {run.folder for run in runs} == set(FAMILIES)
    assert all(run.files["errors"] == FAMILIES[run.folder].spec and "goal_file" in run.files for run in runs)


def test_the_command_writes_one_problem(tmp_path):
    generate.main(["arch", "10", "2", "--seed", "4", "--out", str(tmp_path / "new")])
    assert {path.name for path in (tmp_path / "new").iterdir()} == {"n10-k2-s4.pddl", "n10-k2-s4.goal"}


@pytest.mark.parametrize(
    "words", ["arch 1 3", "arch 3 -1", "courier 3 2", "hospital 4 3 5 1", "marsh 5 2", "panel 6 40 12", "rally 0"]
)
def test_impossible_sizes_are_refused(words, tmp_path, capsys):
    with pytest.raises(SystemExit):
        generate.main([*words.split(), "--out", str(tmp_path)])
    assert "error:" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
