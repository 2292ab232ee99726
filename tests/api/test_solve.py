import pytest

import planner
from planner.analysis.traces import slip_free_run
from planner.api.inputs import Inputs
from planner.engines.census import count_states
from planner.solvers.iteration.optimistic import Effort
from tests.support import CASES, case_inputs, known_cases

ASKED_OTHERWISE = ("horizon/", "cost/", "range/", "exact/", "ranked/", "soft/", "files/", "faults/")
WITH_VALUES = [case for case in known_cases() if "value" in case and not case["name"].startswith(ASKED_OTHERWISE)]
BUTTONS = {"domain": CASES / "buttons/domain.pddl", "problem": CASES / "buttons/problem.pddl"}
CHAIN = case_inputs(known_cases("slow/chain")[0])


def named(cases):
    return pytest.mark.parametrize("case", cases, ids=[case["name"] for case in cases])


def write(folder, text, spec):
    (folder / "task.pddl").write_text(text)
    (folder / "hand.err").write_text(spec)
    return {"domain": folder / "task.pddl", "errors": folder / "hand.err"}


@pytest.mark.parametrize("options", [{}, {"engine": "search"}, {"method": "strategy-iteration"}], ids=str)
@named(WITH_VALUES)
def test_known_values(case, options):
    options = options | {key: case[key] for key in ("environment", "threshold") if key in case}
    result = planner.solve(**case_inputs(case), **options)
    assert result.lower - 1e-12 <= case["value"] <= result.upper + 1e-12  # the values are given to 12 digits
    assert result.exit_code == case.get("exit", 0 if case["value"] else 11)
    assert result.upper - result.lower <= 1e-6 or "threshold" in case
    assert result.lower == result.upper or 0 < case["value"] < 1 or options.get("engine") == "search"


@named([case for case in WITH_VALUES if "states" in case])
def test_known_state_counts(case):
    instance = Inputs(**case_inputs(case)).load()
    assert count_states(instance) == case["states"]


def grid(side, ending):
    cells = [(x, y) for x in range(side) for y in range(side)]
    links = [f"(link c{x}-{y} c{u}-{v})" for x, y in cells for u, v in cells if abs(x - u) + abs(y - v) == 1]
    return f"""(define (domain grid) (:predicates (at ?c) (link ?c ?d) (exit ?c) (out))
        (:action wait :effect (and))
        (:action go :parameters (?c ?d) :precondition (and (at ?c) (link ?c ?d)) :effect (and (not (at ?c)) (at ?d)))
        (:action leave :parameters (?c) :precondition (and (at ?c) (exit ?c)) :effect (and (not (at ?c)) {ending})))
      (define (problem p) (:domain grid) (:objects {" ".join(f"c{x}-{y}" for x, y in cells)})
        (:init (at c0-0) (exit c{side - 1}-{side - 2}) {" ".join(links)}) (:goal (out)))"""


@pytest.mark.parametrize("method", ["value-iteration", "strategy-iteration", "lp"])
@pytest.mark.parametrize("ending", ["(out)", "(probabilistic 0.9 (out))", "(probabilistic 0.9999 (out))"])
@pytest.mark.parametrize("spec", ["intend any: 0.3 -> any", "intend (go c0-0 _): 0.9 -> skip intend any: 0.2 -> any"])
def test_where_all_actions_are_equally_safe_the_slip_free_run_is_a_shortest_plan(method, ending, spec, tmp_path):
    files = write(tmp_path, grid(14, ending), spec)
    result = planner.solve(**files, method=method)
    assert result.upper - result.lower <= 1e-6
    policy, at, steps = result.policy, "c0-0", 0
    memory = policy.update(policy.initial_memory, [f"(at {at})"])
    while (action := policy.action(memory, [f"(at {at})"])).startswith("(go") and steps < 100:
        at, steps = action.split()[-1][:-1], steps + 1
    assert (action, steps) == ("(leave c13-12)", 25)


def test_the_policy_counts_on_a_slip_where_that_is_better(tmp_path):
    text = """(define (domain d) (:predicates (won) (lost)) (:action win :precondition (not (lost)) :effect (won))
                (:action lose :effect (lost)) (:action wait :effect (and)))
              (define (problem p) (:domain d) (:goal (won)))"""
    files = write(tmp_path, text, "intend (win): 0.1 -> (lose) intend (wait): 0.01 -> (win)")
    result = planner.solve(**files)
    assert result.lower == 1
    assert result.policy.action(result.policy.update(result.policy.initial_memory, []), []) == "(wait)"
    assert slip_free_run(Inputs(**files).load(), result.policy) is None


@pytest.mark.parametrize("engine", ["explicit", "search"])
def test_a_policy_worth_nothing_still_tries(engine, tmp_path):
    text = """(define (domain d) (:predicates (ready) (won)) (:action wait :effect (and))
                (:action prepare :effect (ready)) (:action try :precondition (ready) :effect (oneof (won) (and))))
              (define (problem p) (:domain d) (:goal (won)))"""
    result = planner.solve(**write(tmp_path, text, ""), engine=engine)
    memory = result.policy.update(result.policy.initial_memory, [])
    assert (result.status, result.upper) == ("unsolvable", 0)
    assert [result.policy.action(memory, atoms) for atoms in ([], ["(ready)"])] == ["(prepare)", "(try)"]


@pytest.mark.parametrize(("threshold", "status"), [(45 / 47 - 1e-11, "solved"), (45 / 47 + 1e-11, "unsolvable")])
def test_a_threshold_is_decided_beyond_the_precision(threshold, status):
    assert planner.solve(**BUTTONS, errors=CASES / "buttons/hand.err", threshold=threshold).status == status


def test_a_threshold_of_one_is_decided_by_the_graph(tmp_path):
    (tmp_path / "hand.err").write_text("intend (launch): 1e-30 -> (abort)")
    assert planner.solve(**BUTTONS, threshold=1).status == "solved"
    assert planner.solve(**BUTTONS, errors=tmp_path / "hand.err", threshold=1).status == "unsolvable"


def test_a_finer_precision_is_met():
    result = planner.solve(**case_inputs(known_cases("core/ice-adversarial")[0]), precision=1e-12)
    assert result.status == "solved"
    assert result.upper - result.lower <= 1e-12


@pytest.mark.parametrize("options", [{"method": "value-iteration"}, {"precision": 1e-17}], ids=str)
def test_a_precision_out_of_reach_is_undecided_with_true_bounds(options, monkeypatch):
    monkeypatch.setattr("planner.solvers.solve.BEFORE_GIVING_UP", Effort(10_000, 0))
    result = planner.solve(**CHAIN, **options)
    assert (result.status, result.exit_code) == ("undecided", 12)
    assert 0 < result.lower <= 0.7 <= result.upper


@pytest.mark.parametrize(
    "option",
    [{"environment": "hostile"}, {"precision": 0}, {"precision": float("nan")}, {"threshold": 2}, {"time_limit": "x"}],
    ids=str,
)
def test_a_wrong_option_is_a_value_error(option):
    with pytest.raises(ValueError, match=r"must be|expected"):
        planner.solve(**BUTTONS, **option)


def test_a_sure_way_is_preferred_to_a_long_shot_of_the_dice(tmp_path):
    text = """(define (domain d) (:predicates (near) (won)) (:action wish :effect (probabilistic 0.000001 (won)))
                (:action walk :effect (near)) (:action arrive :precondition (near) :effect (won)))
              (define (problem p) (:domain d) (:goal (won)))"""
    policy = planner.solve(**write(tmp_path, text, "")).policy
    assert policy.action(policy.update(policy.initial_memory, []), []) == "(walk)"


@pytest.mark.parametrize("case", known_cases("slow/"), ids=lambda case: case["name"])
def test_value_iteration_names_a_method_that_finishes(case, monkeypatch):
    monkeypatch.setattr("planner.solvers.solve.BEFORE_GIVING_UP", Effort(100, 0))
    result = planner.solve(**case_inputs(case), method="value-iteration")
    assert result.status == "undecided"
    assert "--method strategy-iteration" in result.warnings[-1]
    finished = planner.solve(**case_inputs(case), method="strategy-iteration")
    assert (finished.status, finished.warnings) == ("solved", ())
