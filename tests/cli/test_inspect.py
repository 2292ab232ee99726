import json

from planner.cli.main import main
from tests.support import CASES

BUTTONS = [CASES / "buttons/domain.pddl", CASES / "buttons/problem.pddl"]
ARCH = [CASES / "arch/domain.pddl", CASES / "arch/n5-k3.pddl", "--errors", CASES / "arch/hand.err"]


def inspect(capsys, *args, code=0):
    assert main(["inspect", *map(str, args), "--dfa", "builtin"]) == code
    out, err = capsys.readouterr()
    assert not (out and err)
    return out or err


def test_sizes_params_and_states(capsys):
    report = json.loads(inspect(capsys, *ARCH, "--set", "slip=20%", "--count-states", "--json"))
    assert (report["states"], report["params"], report["logic"]) == (1724, {"slip": "1/5"}, "ltlf")
    sizes = report["sizes"]
    assert sizes["adversary_actions"] == 3 * sizes["actions_with_rules"] == sizes["actions"] - 131


def test_requirements_and_preferences_are_listed(capsys):
    goal = ["--goal", "require done: F :goal prefer quick 2.5: X :goal"]
    report = json.loads(inspect(capsys, *BUTTONS, *goal, "--json"))
    assert [(each["name"], each["price"]) for each in report["requirements"]] == [("done", None), ("quick", 2.5)]
    text = inspect(capsys, *BUTTONS, *goal)
    assert "\n         prefer quick" in text
    assert "\nprefers  quick, at 2.5: X :goal\n" in text


def test_slips_name_their_rule(capsys):
    spec = CASES / "buttons/first-rule-wins.err"
    abort, _, launch = json.loads(inspect(capsys, *BUTTONS, "--errors", spec, "--slips", "--json"))["slips"]
    assert (abort["rule"], launch["rule"]) == (f"{spec}:6:1", f"{spec}:3:1")
    assert [(share["action"], share["probability"], share["exact"]) for share in launch["instructed"]] == [
        ("(launch)", 0.7, "7/10"),
        ("(abort)", 0.1, "1/10"),
        ("skip", 0.2, "1/5"),
    ]


def test_plain_output_holds_slips_and_warnings(capsys, tmp_path):
    (spec := tmp_path / "hand.err").write_text("intend (launch): 4% -> (abort)\nintend (launch): 1 -> skip")
    text = inspect(capsys, *BUTTONS, "--errors", spec, "--slips")
    assert f"warning: {spec}:2:1: this rule can never apply" in text
    assert "intend (abort): no rule, so no slip" in text
    assert text.endswith(f"intend (launch): rule at {spec}:1:1\n  0.96         (launch)\n  0.04         (abort)\n")


def test_the_dfa_is_written_but_never_over_an_input(capsys, tmp_path):
    (goal := tmp_path / "goal").write_text("!wrecked U launched")
    inspect(capsys, *BUTTONS, "--goal-file", goal, "--write-dfa", tmp_path / "goal.dot")
    assert "wrecked" in (tmp_path / "goal.dot").read_text()
    assert "one of the inputs" in inspect(capsys, *BUTTONS, "--goal-file", goal, "--write-dfa", goal, code=31)


def test_bad_input_and_the_time_limit(capsys, tmp_path):
    assert "durative actions" in inspect(capsys, CASES / "bad/timed.pddl", BUTTONS[1], code=34)
    (file := tmp_path / "big.pddl").write_text(
        "(define (domain d) (:action a :parameters (?a ?b ?c) :precondition (not (or (= ?a ?b) (= ?b ?c)))))"
        f"(define (problem p) (:objects {' '.join(f'o{number}' for number in range(120))}) (:goal (and)))"
    )
    assert inspect(capsys, file, "--time-limit", "0.2", code=23) == "stopped: out of time\n"
