"""tremble verify, on right policies, on broken ones, on other inputs and on plans."""

import pytest

import planner
from planner.analysis import verify
from tests.solved_cases import (
    altered,
    arguments,
    case,
    command,
    command_json,
    mode,
    problem_of,
    solved,
    with_policy,
    written,
)
from tests.support import known_cases

SOME = ("core/buttons", "core/ice", "core/stall", "core/arch-n2", "core/arch-n3", "core/arch-n4", "pddl/", "goals/")


def counts(report):
    return {kind: finding["states"] for kind, finding in report["findings"].items() if finding["states"]}


@pytest.mark.parametrize("name", [each["name"] for each in known_cases(*SOME, "slow/") if each.get("value")])
def test_a_saved_policy_achieves_its_claim(name, capsys, tmp_path):
    code, report = command_json(capsys, "verify", *with_policy(name, tmp_path))
    assert (code, report["status"], report["environment"], report["changed"]) == (0, "verified", mode(name), [])
    assert solved(name).lower - 1e-9 <= report["lower"] <= case(name)["value"] + 1e-9
    assert counts(report).keys() <= {"dead"}


@pytest.mark.parametrize(
    ("name", "atoms", "action", "value", "found"),
    [
        ("core/stall", ["(hall)"], "(dawdle)", 0, {"overstated": 1}),
        ("core/stall", ["(hall)"], "(go-out)", 0, None),
        ("core/stall", ["(poor-bet)"], None, 0, {"overstated": 1, "uncovered": 1}),
        ("core/stall-uniform", ["(good-bet)"], "(lose)", 0, None),
        ("core/stall", ["(poor-bet)"], "(knock)", 0, {"inapplicable": 1, "overstated": 2}),
    ],
    ids=["waits for ever", "can be stalled", "missing state", "losing action", "inapplicable action"],
)
def test_a_broken_policy_is_caught(name, atoms, action, value, found, capsys, tmp_path):
    args = with_policy(name, tmp_path, altered(solved(name), atoms, action))
    code, report = command_json(capsys, "verify", *args)
    assert (code, report["status"], report["upper"]) == (11, "failed", value)
    assert found is None or counts(report) == found


def test_a_slightly_worse_action_is_caught(capsys, tmp_path):
    worse = altered(solved("pddl/bridges"), ["(bridge a b)"], "(build a c)")
    code, report = command_json(capsys, "verify", *with_policy("pddl/bridges", tmp_path, worse))
    assert code == 11
    assert 0.99 < report["upper"] < worse.lower


def test_a_state_that_claims_too_much_is_caught_though_the_start_is_right(capsys, tmp_path):
    boastful = altered(solved("core/stall"), ["(poor-bet)"], "(win)", value=0.5)
    code, out, _ = command(capsys, "verify", *with_policy("core/stall", tmp_path, boastful))
    assert code == 11
    assert "(win) in {(poor-bet)}" in out
    assert "failed: the policy is not what it claims to be" in out


PIT = """(define (domain pit) (:predicates (start) (pit) (deep) (done))
  (:action jump :precondition (start) :effect (and (not (start)) (probabilistic 0.5 (done) 0.5 (pit))))
  (:action dig :precondition (pit) :effect (deep))
  (:action climb :precondition (deep) :effect (done)))
(define (problem pit) (:domain pit) (:init (start)) (:goal (done)))"""


@pytest.mark.parametrize(
    ("spec", "effort", "kind"),
    [("", 99, "uncovered"), ("intend (climb): 1 -> (dig)", 99, "dead"), ("", 1, "unclassified")],
)
def test_an_uncovered_state_is_told_from_a_dead_one(spec, effort, kind, capsys, tmp_path, monkeypatch):
    monkeypatch.setattr(verify, "SEARCH_EFFORT", effort)
    domain, errors = written(tmp_path, domain=PIT, errors=spec)
    altered(planner.solve(domain).policy, ["(pit)"], None).save(tmp_path / "p")
    _, report = command_json(capsys, "verify", domain, "--errors", errors, "--policy", tmp_path / "p")
    assert report["findings"][kind]["examples"][0]["atoms"] == ["(pit)"]
    assert counts(report).keys() - {"overstated"} == {kind}


@pytest.mark.parametrize(("spec", "kind"), [("", "dead"), ("intend (dig): 0.1 -> skip", "uncovered")])
def test_a_skip_can_be_the_only_way_to_success(spec, kind, capsys, tmp_path):
    domain, errors = written(tmp_path, domain=PIT, errors=spec)
    planner.solve(domain, goal="F((pit) & X((pit) & !(deep))) | X (done)").policy.save(tmp_path / "p")
    _, report = command_json(capsys, "verify", domain, "--errors", errors, "--policy", tmp_path / "p")
    assert counts(report) == {kind: 1}


def test_another_mode(capsys, tmp_path):
    args = with_policy("core/stall-uniform", tmp_path)
    code, report = command_json(capsys, "verify", *args, "--environment", "adversarial")
    assert (code, report["upper"], report["required"]) == (11, 0, None)
    code, report = command_json(capsys, "verify", *args, "--environment", "cooperative")
    assert (code, report["lower"]) == (0, pytest.approx(0.9))


def test_a_worse_hand(capsys, tmp_path):
    (errors,) = written(tmp_path, errors="param p = 0.1 intend (launch): p -> (abort)")
    files = arguments("core/buttons-steady")
    planner.solve(*files, errors=errors).policy.save(tmp_path / "p")
    args = ["verify", *files, "--errors", errors, "--policy", tmp_path / "p", "--set", "p=0.3"]
    code, report = command_json(capsys, *args)
    assert (code, report["lower"], report["changed"]) == (0, pytest.approx(0.7), ["errors"])
    assert "p was 1/10" in report["warnings"][0]
    assert [command(capsys, *args, "--threshold", beta)[0] for beta in (0.69, 0.71, "x")] == [0, 11, 36]


def test_another_goal_is_judged_by_its_own_automaton(capsys, tmp_path):
    code, report = command_json(capsys, "verify", *with_policy("core/buttons", tmp_path), "--goal", "F (wrecked)")
    assert (code, report["changed"]) == (0, ["goal"])
    assert report["lower"] == pytest.approx(4 / 94)


def test_a_changed_domain_is_held_to_the_claim(capsys, tmp_path):
    domain, problem, *rest = with_policy("core/buttons", tmp_path)
    text = domain.read_text()
    laid_out, risky = written(
        tmp_path,
        laid_out=f"; a remark\n{text.upper()}",
        risky=text.replace(":effect (launched)", ":effect (probabilistic 0.5 (launched) 0.5 (wrecked))"),
    )
    code, report = command_json(capsys, "verify", laid_out, problem, *rest)
    assert (code, report["changed"]) == (0, [])
    code, report = command_json(capsys, "verify", risky, problem, *rest)
    assert (code, report["changed"], report["lower"]) == (11, ["domain"], pytest.approx(45 / 94))


def test_a_policy_for_another_domain(capsys, tmp_path):
    solved("core/ice-avoid").save(tmp_path / "ice.policy")
    code, _, err = command(capsys, "verify", *arguments("core/buttons"), "--policy", tmp_path / "ice.policy")
    assert code == 31
    assert "ice.policy (its goal):1:" in err


@pytest.mark.parametrize("effects", [("(won)", "(lost)"), ("(lost)", "(won)")])
def test_actions_that_print_alike_are_kept_apart(effects, capsys, tmp_path):
    actions = "".join(f"(:action act :precondition (not (lost)) :effect {effect})" for effect in effects)
    text = f"""(define (domain d) (:predicates (won) (lost)) {actions})
        (define (problem p) (:domain d) (:init) (:goal (won)))"""
    (domain,) = written(tmp_path, domain=text)
    planner.solve(domain).policy.save(tmp_path / "p")
    code, report = command_json(capsys, "verify", domain, "--policy", tmp_path / "p")
    assert (code, report["lower"]) == (0, 1)


@pytest.mark.parametrize(
    ("text", "value", "found"),
    [
        ("(launch)\n; cost = 1 (unit cost)\n", 0.9, {"exhausted": 1}),
        ("0.000: (LAUNCH ) [1]\n1: (launch)", 0.954, {"exhausted": 1, "inapplicable": 1}),
        ("", 0, {"exhausted": 1}),
    ],
)
def test_a_plan_is_followed_whatever_happens(text, value, found, capsys, tmp_path):
    code, report = command_json(capsys, "verify", *arguments("core/buttons"), "--plan", *written(tmp_path, plan=text))
    assert (code, report["lower"], counts(report)) == (0 if value else 11, pytest.approx(value), found)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "(build a b)\n (biuld b d)",
            "plan:2:2: no action 'biuld' can ever apply in this problem; did you mean 'build'?",
        ),
        ("(build a)", "plan:1:1: 'build' takes 2 objects, not 1"),
        ("(build a z)", "unknown object 'z'"),
        ("build a b", "plan:1:1: expected an action"),
        ("(build a b", "expected an action"),
        ("( )", "expected an action"),
    ],
)
def test_a_bad_plan(text, message, capsys, tmp_path):
    code, _, err = command(capsys, "verify", *arguments("pddl/bridges"), "--plan", *written(tmp_path, plan=text))
    assert code == 31
    assert message in err


def test_a_policy_worth_0_against_the_worst_still_succeeds_in_a_kinder_environment(capsys, tmp_path):
    (domain,) = written(
        tmp_path,
        domain="""(define (domain d) (:predicates (won)) (:action idle :effect (and))
          (:action try :effect (oneof (and) (won)))) (define (problem p) (:domain d) (:init) (:goal (won)))""",
    )
    planner.solve(domain).policy.save(tmp_path / "p")
    args = ["verify", domain, "--policy", tmp_path / "p", "--environment"]
    assert [command_json(capsys, *args, each)[1]["upper"] for each in ("adversarial", "uniform")] == [0, 1]


@pytest.mark.parametrize("environment", ["uniform", "cooperative"])
def test_a_far_deadline_is_not_unrolled_to_play_a_few_runs(environment):
    problem = problem_of("core/ice-uniform", environment=environment, horizon=10**7, time_limit=60)
    result = problem.solve()
    assert problem.simulate(result.policy, runs=3).lower == result.lower
