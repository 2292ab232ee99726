"""tremble export, read back by Storm."""

import io
import re

import numpy as np
import pytest

import planner
from planner.formats import mdp
from planner.formats.drn import write_drn
from planner.game.arrays import AGENT, LOST, NO_ROW, SKIP, WON, Game
from tests.solved_cases import arguments, case, command, execution, problem_of, solved, with_policy
from tests.support import case_inputs

NAMES = ["core/buttons-first-rule-wins", "core/buttons-true-at-start", "core/buttons-dead-end-stops-the-trace"]
NAMES += ["core/ice-sequence", "core/stall", "core/arch-n3-k3", "pddl/lamps-uniform", "pddl/ferry", "pddl/names"]


@pytest.fixture(scope="module")
def stormpy():
    return pytest.importorskip("stormpy")


def export(capsys, name, path, environment):
    goal = ["--goal", case(name)["goal"]] if "goal" in case(name) else []
    return command(capsys, "export", *arguments(name), *goal, "--environment", environment, "-o", path)


def storm_value(stormpy, model):
    query = stormpy.parse_properties('Pmax=? [F "goal"]')[0]
    result = stormpy.model_checking(model, query, environment=stormpy.environments.sound())
    return result.get_value(model.initial_states[0])


@pytest.mark.parametrize("suffix", ["drn", "mdp"])
@pytest.mark.parametrize("environment", ["uniform", "cooperative"])
@pytest.mark.parametrize("name", NAMES)
def test_storm_finds_the_same_value(name, environment, suffix, stormpy, capsys, tmp_path, monkeypatch):
    monkeypatch.setattr(mdp, "ENTRIES_AT_ONCE", 200)
    path = tmp_path / f"model.{suffix}"
    assert export(capsys, name, path, environment)[0] == 0
    if suffix == "drn":
        model = stormpy.build_model_from_drn(str(path))
    else:
        model = stormpy.build_model(stormpy.parse_prism_program(str(path)))
    result = planner.solve(**case_inputs(case(name)), environment=environment)
    assert result.lower - 1e-6 <= storm_value(stormpy, model) <= result.upper + 1e-6  # Storm's own precision


@pytest.mark.parametrize("suffix", ["drn", "mdp"])
@pytest.mark.parametrize(
    "name",
    [
        *("horizon/buttons-0", "horizon/ice-cooperative", "horizon/ice-sequence", "horizon/arch-uniform"),
        *("cost/pond-uniform", "cost/pond-cooperative", "cost/pond-steps-uniform", "cost/holes-give-up-uniform"),
        *("cost/arch-give-up", "cost/buttons-give-up-at-once"),
    ],
)
def test_storm_agrees_on_deadlines_and_costs(name, suffix, stormpy, tmp_path):
    path = tmp_path / f"model.{suffix}"
    query = problem_of(name).export(path).summary.partition("its value is ")[2]
    if suffix == "drn":
        model, [asked] = stormpy.build_model_from_drn(str(path)), stormpy.parse_properties(query)
    else:
        program = stormpy.parse_prism_program(str(path))
        [asked] = stormpy.parse_properties(query, program)
        model = stormpy.build_model(program, [asked])
    result = stormpy.model_checking(model, asked, only_initial_states=True, environment=stormpy.environments.sound())
    assert result.get_value(model.initial_states[0]) == pytest.approx(case(name)["value"], rel=2e-6)


def test_spread_skip_and_repeated_targets():
    """Three actions, of which two win, and a skip. Only the first and the last can be intended."""
    arrays = {"first": [0, 0, 0], "degree": [0, 4, 0], "target": [2, 2, 0, 1], "row": [1, NO_ROW, 2, SKIP]}
    arrays |= {"row_start": [0, 1, 3, 4], "offset": [0, 0, 3, 0]}
    game = Game(
        kind=np.array([LOST, AGENT, WON], np.uint8),
        **{name: np.array(values, np.int32) for name, values in arrays.items()},
        weight=np.array([1, 0.5, 0.25, 0.5]),
        spread=np.array([0, 0.125, 0.25]),
        roundings=1,
    )
    write_drn(game, file := io.BytesIO())
    head, model = file.getvalue().decode().split("@model\n")
    assert "@nr_states\n3\n@nr_choices\n4\n" in head
    assert " ".join(model.split()) == (
        "state 0 action 0 0 : 1.0 "
        "state 1 init action 0 0 : 0.125 1 : 0.25 2 : 0.625 action 2 0 : 0.5 2 : 0.5 "
        "state 2 goal action 0 2 : 1.0"
    )


def test_choices_bear_their_actions_names(capsys, tmp_path):
    export(capsys, "core/buttons", tmp_path / "m.drn", "adversarial")
    launch = re.search(r"action a\d+_launch\n((?:\t\t.*\n)+)", (tmp_path / "m.drn").read_text())[1]
    assert sorted(map(float, re.findall(": (.*)", launch))) == pytest.approx([0.04, 0.06, 0.9])


@pytest.mark.parametrize(
    "name",
    [
        "core/stall",
        "core/arch-n2-k3",
        "pddl/lamps-adversarial",
        "core/buttons",
        "range/two-params",
        "horizon/ice-adversarial",
    ],
)
def test_storm_reads_the_game_and_it_has_the_known_value(name, stormpy, capsys, tmp_path):
    problem_of(name).export(tmp_path / "m.smg")
    model = stormpy.build_model(stormpy.parse_prism_program(str(tmp_path / "m.smg")))
    matrix, states = model.transition_matrix, range(model.nr_states)
    rows = [range(matrix.get_row_group_start(state), matrix.get_row_group_end(state)) for state in states]
    choices = [[[(entry.column, entry.value) for entry in matrix.get_row(row)] for row in each] for each in rows]
    picks = [max if model.get_player_of_state(state) == 0 else min for state in states]
    values = [float("goal" in model.labeling.get_labels_of_state(state)) for state in states]
    for _ in range(200):
        values = [picks[s](sum(chance * values[t] for t, chance in row) for row in choices[s]) for s in states]
    assert values[model.initial_states[0]] == pytest.approx(case(name)["value"], abs=1e-8)


@pytest.mark.parametrize("suffix", ["drn", "mdp"])
def test_a_game_is_refused_as_an_mdp_and_nothing_is_lost(suffix, capsys, tmp_path):
    path = tmp_path / f"model.{suffix}"
    path.write_text("old")
    code, _, err = export(capsys, "core/stall", path, "adversarial")
    assert (code, path.read_text(), list(tmp_path.iterdir())) == (34, "old", [path])
    assert "--format smg" in err


def test_prp_rules_by_the_letter(capsys, tmp_path):
    assert command(capsys, "export", *arguments("core/buttons-steady"), "-o", tmp_path / "p.prp")[0] == 0
    assert (tmp_path / "p.prp").read_text() == "Policy:\n\nIf holds: not(launched())\nExecute: launch / SC / d=1\n"


def test_prp_rules_fit_one_state_each_and_agree_with_the_policy(capsys, tmp_path):
    name = "core/arch-n2-k3"
    assert command(capsys, "export", *with_policy(name, tmp_path), "-o", tmp_path / "p.prp")[0] == 0
    rules = re.findall(r"If holds: (.*)\nExecute: (.*) / N?SC / d=\d+", (tmp_path / "p.prp").read_text())
    policy, memory = solved(name), next(iter(execution(name).starts)).memory
    assert len(dict(rules)) == len(policy) > 1
    for condition, action in rules:
        atoms = [literal.replace(",", "") for literal in condition.split("/") if not literal.startswith("not(")]
        assert policy.action(memory, atoms) == f"({action})"


def test_a_policy_that_needs_memory_is_refused(capsys, tmp_path):
    code, _, err = command(capsys, "export", *with_policy("core/ice-sequence", tmp_path), "-o", tmp_path / "p.prp")
    assert code == 34
    assert "has no memory" in err
    assert not (tmp_path / "p.prp").exists()


def test_wrong_outputs(capsys, tmp_path):
    args = with_policy("core/buttons", tmp_path)
    assert command(capsys, "export", *args, "-o", tmp_path / "m.txt")[0] == 36
    assert command(capsys, "export", *args, "-o", tmp_path / "m.drn")[0] == 36
    assert "one of the inputs" in command(capsys, "export", *args, "--format", "prp", "-o", args[-1])[2]
