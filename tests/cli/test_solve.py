import json
from fractions import Fraction

import pytest

from planner.formats.numbers import interval
from tests.support import CASES, known_cases, tremble

BUTTONS = ["buttons/domain.pddl", "buttons/problem.pddl", "--errors=buttons/hand.err"]


def test_plain_output():
    done = tremble("solve", *BUTTONS, cwd=CASES)
    assert (done.returncode, done.stderr) == (0, "")
    assert "Value:   0.957446" in done.stdout
    assert "against the worst environment" in done.stdout
    assert "1. (launch)" in done.stdout


def test_json_is_all_that_is_printed_and_holds_the_warnings():
    done = tremble("solve", *BUTTONS, "--json", "--goal=G !(wrecked)", cwd=CASES)
    result = json.loads(done.stdout)
    assert (done.returncode, done.stderr, result["status"], result["lower"], result["upper"]) == (0, "", "solved", 1, 1)
    assert result["warnings"]
    assert {"read", "ground", "dfa", "explore", "solve", "policy", "total"} <= result["seconds"].keys()
    assert {"atoms", "actions", "states", "transitions"} <= result["sizes"].keys()


@pytest.mark.parametrize("case", known_cases("refuse/"), ids=lambda case: case["name"])
def test_bad_input(case):
    flags = [f"--{key}={case[key]}" for key in ("errors", "goal") if key in case]
    flags += [f"--set={name}={value}" for name, value in case.get("set", {}).items()]
    done = tremble("solve", case["domain"], case["problem"], *flags, cwd=CASES)
    assert (done.returncode, done.stdout) == (case["exit"], "")
    assert all(word in done.stderr for word in case["says"])


@pytest.mark.parametrize(
    "words",
    [[], ["slove"], ["solve"], ["solve", *BUTTONS, "--threshold=95"], ["solve", *BUTTONS, "--set=slip"]],
    ids=str,
)
def test_a_wrong_command_line(words):
    done = tremble(*words, cwd=CASES)
    assert (done.returncode, done.stdout) == (36, "")
    assert done.stderr and "Traceback" not in done.stderr


def test_the_policy_never_replaces_an_input(tmp_path):
    spec = tmp_path / "hand.err"
    spec.write_text("intend any: 0.1 -> any")
    done = tremble("solve", *BUTTONS[:2], "--errors", spec, "--policy", spec, cwd=CASES)
    assert done.returncode == 31
    assert spec.read_text() == "intend any: 0.1 -> any"


@pytest.mark.parametrize(
    "bounds", [(0.0, 1.0), (1 - 1e-16, 1.0), (0.0, 1e-200), (0.1, 0.1 + 1e-7), (2 / 3, 2 / 3 + 1e-15)]
)
def test_printed_bounds_are_rounded_outward(bounds):
    lower, upper = map(Fraction, interval(*bounds).strip("[]").split(", "))
    assert lower <= Fraction(bounds[0]) <= Fraction(bounds[1]) <= upper
    assert upper - lower < 1.3 * (bounds[1] - bounds[0]) + 1e-11
