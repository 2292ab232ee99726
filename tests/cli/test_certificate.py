"""solve --certificate and verify, as a user calls them."""

import json
from dataclasses import replace

import pytest

from planner.policy.runtime import Policy, table_of
from tests.houses import DOOR
from tests.solved_cases import arguments, case, command, command_json, solved, with_policy, written

NAME = "core/arch-n2-k3"


@pytest.fixture
def made(capsys, tmp_path):
    files = "--certificate", tmp_path / "proof", "--policy", tmp_path / "policy"
    code, result = command_json(capsys, "solve", *arguments(NAME), "--goal", case(NAME)["goal"], *files)
    assert code == 0
    return [*arguments(NAME), *files[:2]], result


def test_a_certificate_proves_the_bounds_that_were_printed(made, capsys):
    args, result = made
    code, report = command_json(capsys, "verify", *args)
    assert (code, report["lower"], report["upper"]) == (0, result["lower"], result["upper"])
    assert (report["checked"], report["warnings"]) == (["lower", "upper"], [])
    assert "solver" not in report["trusted"]


def test_a_rejection_shows_the_state(made, capsys):
    code, out, _ = command(capsys, "verify", *made[0], "--set=slip=0.2")
    assert code == 11
    assert "the error spec is not the one that the certificate was made for" in out
    assert "failed: the certificate does not prove its bounds" in out
    assert "In state:     {(at b1 " in out
    assert "proved" not in out


@pytest.mark.parametrize(("shift", "code"), [(-0.01, 0), (0.01, 11)])
def test_a_threshold_is_decided_by_the_certificate(made, shift, code, capsys):
    assert command(capsys, "verify", *made[0], f"--threshold={made[1]['lower'] + shift}")[0] == code


def test_a_policy_and_a_certificate_must_both_pass(made, capsys, tmp_path):
    args = *made[0], "--policy", tmp_path / "policy"
    assert command(capsys, "verify", *args)[0] == 0
    proof = tmp_path / "proof"
    proof.write_text(json.dumps(json.loads(proof.read_text()) | {"upper": 0.5}))
    code, report = command_json(capsys, "verify", *args)
    assert (code, report["checked"], report["certificate"]["atoms"]) == (11, ["lower"], None)


def test_a_policy_is_no_certificate(capsys, tmp_path):
    *inputs, _, policy = with_policy("core/buttons", tmp_path)
    code, _, err = command(capsys, "verify", *inputs, "--certificate", policy)
    assert (code, "not a certificate" in err) == (31, True)


def test_preferences_are_refused_by_name(capsys, tmp_path):
    domain, goal = written(tmp_path, domain=DOOR, goal="prefer in 1: F (inside)")
    code, _, err = command(capsys, "solve", domain, "--goal-file", goal, "--certificate", tmp_path / "proof")
    assert (code, "--certificate together with preferences" in err) == (34, True)


@pytest.mark.parametrize(("name", "side"), [("core/buttons", "lower"), ("cost/buttons-give-up", "upper")])
def test_plain_verify_names_the_side_that_it_checked(name, side, capsys, tmp_path):
    aim = ["--objective=steps", "--give-up=10"] if side == "upper" else []
    command(capsys, "solve", *arguments(name), *aim, "--policy", tmp_path / "policy")
    code, out, _ = command(capsys, "verify", *arguments(name), "--policy", tmp_path / "policy")
    assert (code, f"the {side} bound alone" in out, "plain semantics and solver" in out) == (0, True, True)


def test_a_policy_that_beats_its_own_upper_bound_fails(capsys, tmp_path):
    modest = Policy(replace(table_of(solved("core/buttons")), lower=0.0, upper=0.01))
    code, out, _ = command(capsys, "verify", *with_policy("core/buttons", tmp_path, modest))
    assert (code, "claims that none does better than 0.01" in out) == (11, True)
