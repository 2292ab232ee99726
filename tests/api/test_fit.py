import csv
import json
import math
import random

import pytest
from scipy.optimize import brentq

import planner
from tests.solved_cases import command, command_json, written
from tests.support import CASES

PANEL = """(define (domain panel) (:predicates (done) (wet) (key ?k)) (:functions (wear ?k) (presses))
  (:action press :parameters (?k) :precondition (key ?k) :effect (and (done) (increase (presses) 1)))
  (:action dry :precondition (wet) :effect (not (wet))) (:action spill :effect (wet)))
(define (problem p) (:domain panel) (:objects a b c)
  (:init (key a) (key b) (key c) (= (wear a) 1) (= (wear b) 2) (= (wear c) 4) (= (presses) 0)) (:goal (done)))"""
PLAIN = "param slip = 0.5 intend (press): slip -> skip"
TWO = "param miss = 0 param stray = 0 adversary (spill) intend (press): miss -> skip stray -> (press)"
A, B, C = "(press a)", "(press b)", "(press c)"


def steps(*groups, state=()):
    """Each group is a count, the intended action and the instructed one."""
    return [{"state": list(state), "intended": a, "instructed": b} for count, a, b in groups for _ in range(count)]


def fit(spec, log, confidence=0.95, **params):
    return planner.Problem.from_text(PANEL, errors=spec, params=params).fit(log, confidence=confidence)


def likelihood_range(slips, total, drop):
    def above(rate):
        best = slips / total
        return slips * math.log(rate / best) + (total - slips) * math.log((1 - rate) / (1 - best)) + drop

    return brentq(above, 1e-12, slips / total), brentq(above, slips / total, 1 - 1e-12)


@pytest.mark.parametrize("suffix", ["jsonl", "csv"])
def test_known_rates_are_recovered_from_a_simulation(suffix, capsys, tmp_path):
    spec = """param near = 0.5  param idle = 0.5  adversary (human-move)
        intend (move ?b ?from ?to): near -> (move ?b ?from ?near) where (beside ?to ?near)  idle -> skip"""
    inputs = [CASES / "arch/domain.pddl", CASES / "arch/n3-k3.pddl", "--errors", *written(tmp_path, hand=spec)]
    log, truth = tmp_path / f"log.{suffix}", {"near": 0.15, "idle": 0.04}
    settings = [f"--set={name}={rate}" for name, rate in truth.items()]
    assert command(capsys, "simulate", *inputs, *settings, "--runs", 600, "--log", log)[0] == 0
    code, found = command_json(capsys, "fit", *inputs, "--log", log)
    assert (code, found["unexplained"], found["warnings"]) == (0, [], [])
    assert found["steps"] == len(log.read_text().splitlines()) - (suffix == "csv") > 2000
    for name, rate in truth.items():
        low, high = found["params"][name]["low"], found["params"][name]["high"]
        assert rate - 0.05 < low <= rate <= high < rate + 0.05
    use = command(capsys, "fit", *inputs, "--log", log)[1].splitlines()[-1].split()
    assert use[0] == "Use:"
    assert command_json(capsys, "inspect", *inputs, *use[1:])[1]["params"]["near"].count("..") == 1


@pytest.mark.parametrize(("slips", "total"), [(1, 2), (30, 200), (3, 20_000), (199, 200)])
def test_a_plain_rate_has_its_textbook_range(slips, total):
    estimate, low, high = fit(PLAIN, steps((slips, A, None), (total - slips, A, A))).params["slip"]
    least, most = likelihood_range(slips, total, 1.92073)
    assert (estimate, low, high) == pytest.approx((slips / total, least, most), abs=(most - least) / 90)
    assert low <= least + 1e-4 * (most - least) and most <= high + 1e-4 * (most - least)


def test_a_slip_that_was_never_seen_has_clopper_and_pearsons_bound():
    assert fit(PLAIN, steps((100, A, A))).params["slip"] == pytest.approx((0, 0, 1 - 0.025**0.01), abs=1e-4)
    assert fit(PLAIN, steps((100, A, None))).params["slip"] == pytest.approx((1, 0.025**0.01, 1), abs=1e-4)


def test_each_of_two_ranges_takes_half_the_risk():
    found = fit(TWO, steps((700, A, A), (100, A, None), (90, A, B), (110, A, C)))
    for name, count in (("miss", 100), ("stray", 200)):
        assert found.params[name] == pytest.approx((count / 1000, *likelihood_range(count, 1000, 2.51194)), abs=2e-4)


def test_the_ranges_hold_about_as_often_as_they_say():
    problem, rng, held = planner.Problem.from_text(PANEL, errors=PLAIN), random.Random(0), 0
    for _ in range(50):
        slips = sum(rng.random() < 0.1 for _ in range(150))
        _, low, high = problem.fit(steps((slips, A, None), (150 - slips, A, A)), confidence=0.8).params["slip"]
        held += low <= 0.1 <= high
    assert 34 <= held <= 46


@pytest.mark.parametrize(
    ("spec", "params", "expected"),
    [
        ("param p = 0 param q = p/2 intend any: q -> skip", {}, {"p": 0.4}),
        ("param p = 0 param q = 0 intend any: q -> skip", {"q": "p/4"}, {"p": 0.8}),
        ("param p = 0 param q = 0 intend any: p*q -> skip", {"q": 0.25}, {"p": 0.8}),
        ("param p = 0.1..0.3 intend any: p -> skip", {}, {"p": 0.2}),
        ("param grip = 100 intend any: -(grip - 100) * 1% -> skip", {}, {"grip": 80}),
        ("param odds = 0 intend any: odds/(1 + odds) -> skip", {}, {"odds": 0.25}),
        ("param p = 0 intend any: p*p -> skip", {}, {"p": 0.2**0.5}),
        ("param p = 0 intend (press ?k): p * (wear ?k) -> skip", {}, {"p": 0.1}),
    ],
)
def test_any_arithmetic(spec, params, expected):
    found = fit(spec, steps((200, B, None), (800, B, B)), **params)
    assert {name: each.estimate for name, each in found.params.items()} == pytest.approx(expected, rel=2e-3)
    planner.Problem.from_text(PANEL, errors=spec, params=found.settings)


def test_slips_that_overlap_are_told_apart():
    spec = "param p = 0.9 param q = 0.1 adversary (spill) intend (press): p -> any q -> (press b)"
    found = fit(spec, steps((600, A, A), (300, A, B), (100, A, C)))
    assert [each.estimate for each in found.params.values()] == pytest.approx([0.2, 0.2], abs=1e-3)


def test_a_range_ends_where_some_action_would_pass_certainty():
    found = fit("param p = 0 intend (press ?k): p * (wear ?k) -> skip", steps((24, A, None), (76, A, A)))
    assert (found.params["p"].high, found.warnings) == (0.25, ())


def test_the_state_decides_the_rule():
    spec = "param p = 0 param q = 0 intend (press) where (wet): p -> skip intend any: q -> skip"
    wet = steps((50, A, None), (50, A, A), state=["(WET)", "(key a)", "(= (presses) 7)"])
    found = fit(spec, wet + steps((10, A, None), (90, A, A)))
    assert [each.estimate for each in found.params.values()] == pytest.approx([0.5, 0.1])


def test_what_the_log_cannot_determine_gets_no_range():
    log = steps((20, A, None), (80, A, A))
    unused = fit(f"param idle = 0.3 {PLAIN} intend (dry): idle -> skip", log)
    assert (list(unused.settings), "'idle'" in unused.warnings[0]) == (["slip"], True)
    product = fit("param p = 0 param q = 0 intend any: p*q -> skip", log)
    assert (product.settings, len(product.warnings), product.explained) == ({}, 2, 100)


def test_ranges_that_the_spec_would_refuse_give_way_to_single_values():
    found = fit(TWO, steps((1, A, None), (2, A, B)))
    assert "more than 1" in found.warnings[0]
    assert list(map(float, found.settings.values())) == pytest.approx([1 / 3, 2 / 3], abs=1e-3)
    planner.Problem.from_text(PANEL, errors=TWO, params=found.settings)


def test_unexplained_steps_are_named_and_left_out():
    spec = "param p = 0.5 adversary (spill) intend (press a): p -> skip 0 -> (press b) intend (press c): 1 -> skip"
    odd = {
        (A, C): "the rule at errors:1:33 has no such slip here",
        (B, None): "no rule applies here",
        (A, B): "no value of the params gives this a chance",
        (C, C): "no value of the params gives this a chance",
        ("(dry)", "(dry)"): "(dry) is not applicable in this state",
        (A, "(spill)"): "(spill) is the adversary's",
        ("(pres a)", A): "(pres a) is no action of this problem; did you mean '(press a)'?",
    }
    log = steps(*((1, *pair) for pair in odd)) + steps((1, A, A), state=["(wett)"]) + steps((1, A, None), (3, A, A))
    found = fit(spec, log)
    reasons = [*odd.values(), "(wett) is never true in this problem; did you mean '(wet)'?"]
    assert [(each.where, each.reason) for each in found.unexplained] == [
        (f"step {number}", reason) for number, reason in enumerate(reasons, 1)
    ]
    assert (found.explained, found.params["p"].estimate) == (4, pytest.approx(0.25, abs=1e-3))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("state,intended,instructed\n(wet) (done),(press a),skip\n,(press a),(press a)\n", "utf-8"),
        (
            'sep=;\r\nNote;"State";Instructed;INTENDED\r\né;"(wet),(done)";SKIP;Press A\r\n;;press a;press(a)\r\n;;;',
            "utf-16",
        ),
        ('Shift 1\n\nstate\tintended\tinstructed\tnote\n\t(press a)\tskip\t"a\nb"\n\t(press a)\t(press a)', "cp1252"),
        ("\n\n".join(map(json.dumps, steps((1, A, None), (1, A, A)))), "utf-8-sig"),
    ],
)
def test_a_log_means_the_same_however_it_was_saved(text, encoding, tmp_path):
    (tmp_path / "log").write_bytes(text.encode(encoding))
    assert fit(PLAIN, [tmp_path / "log"] * 2) == fit(PLAIN, steps((2, A, None), (2, A, A)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the log has no steps"),
        ('{"state": [], "intended": "(dry)", "instructed": null}', "explains no step of the log; at .*log:1, "),
        ('\n{"state": [], "intended": "(press a)"}', "log:2:1: this step has no 'instructed'"),
        ('{"state": [], "intend', "log:1:15: expected one JSON object on each line"),
        ('{"state": [1], "intended": "a", "instructed": "a"}', "log:1:1: expected the state as a list"),
        ("[[]]", "log:1:2: expected an object"),
        ("state,action", "log:1:1: expected JSON Lines, or CSV with the columns"),
        ("state,intended,instructed\nwet,a,a", "log:2:1: expected the state as atoms in brackets"),
        ("state,intended,instructed\n,(press a),", "log:2:1: expected the instructed action"),
    ],
)
def test_a_bad_log_is_refused_with_its_place(text, message, tmp_path):
    with pytest.raises(planner.InputError, match=message):
        fit(PLAIN, *written(tmp_path, log=text))


@pytest.mark.parametrize(
    ("spec", "options", "message"),
    [
        (None, {}, "there is no error spec"),
        ("intend any: 0.1 -> skip", {}, "no param to estimate: it has none"),
        (PLAIN, {"slip": 0.1}, "all its params are set"),
        (TWO, {"miss": (0, 0.1)}, "cannot be set to a range"),
        (PLAIN, {"confidence": 95}, "the confidence must be"),
    ],
)
def test_a_wrong_question_is_refused(spec, options, message):
    with pytest.raises(planner.TrembleError, match=message):
        fit(spec, steps((1, A, A)), **options)


def test_a_simulation_logs_each_step_with_the_state_before_it(tmp_path):
    problem, seen = planner.Problem.from_text(PANEL, errors="intend any: 0.5 -> skip", goal="F((wet) & X :goal)"), []
    problem.simulate(runs=3, log=tmp_path / "log.csv", watch=seen.append)
    rows = list(csv.DictReader((tmp_path / "log.csv").read_text().splitlines()))
    assert [(row["step"], row["instructed"]) for row in rows] == [
        (str(step.number), step.instructed or "skip") for step in seen if step.number
    ]
    assert {(row["state"], row["intended"]) for row in rows} == {("", "(spill)"), ("(wet)", A)}
    assert {row["run"] for row in rows} == set("123")
    with pytest.raises(planner.InputError, match="one of the inputs"):
        problem.simulate(plan=tmp_path / "log.csv", log=tmp_path / "log.csv")


YARD = """(define (domain yard) (:predicates (out) (wet) (windy))
  (:action wait) (:action leave :effect (probabilistic 0.5 (out)))
  (:action rain :precondition (not (wet)) :effect (wet)) (:action blow :precondition (out) :effect (windy)))
(define (problem p) (:domain yard) (:goal (out)))"""
WEATHER = "param rain = 0.1 param wind = 0.1 adversary (rain) with rain adversary (blow) with wind"


def moves(count, move, state=(), action="(wait)", **more):
    return [step | {"adversary": move} | more for step in steps((count, action, action), state=state)]


def fit_yard(spec, log):
    found = planner.Problem.from_text(YARD, errors=spec).fit(log)
    return {name: round(each.estimate, 2) for name, each in found.params.items()}, found


def test_a_rate_counts_only_the_steps_in_which_it_could_act():
    indoors = moves(20, "(rain)") + moves(80, None) + moves(500, "pass", ["(wet)"])
    outdoors = moves(30, "(blow)", ["(out)", "(wet)"]) + moves(70, None, ["(out)", "(wet)"])
    rates, found = fit_yard(WEATHER, indoors + outdoors + moves(1, "(blow)"))
    assert (rates, found.warnings) == ({"rain": 0.2, "wind": 0.3}, ())
    assert [each.reason for each in found.unexplained] == ["the adversary could not do (blow) after it"]


def test_a_move_without_a_rate_counts_as_a_pass_and_one_with_both_as_nothing():
    log = moves(25, "(rain)", ["(out)"]) + moves(60, "(blow)", ["(out)"]) + moves(15, None, ["(out)"])
    assert fit_yard("param p = 0.1 adversary (rain) with p adversary (blow)", log)[0] == {"p": 0.25}
    assert fit_yard("param p = 0.1 adversary (rain) with p adversary (blow) adversary (rain)", log)[0] == {}


def test_an_outcome_that_decides_who_can_act_must_be_logged():
    def log(**more):
        return moves(10, "(blow)", ["(wet)"], "(leave)", **more) + moves(30, None, ["(wet)"], "(leave)", **more)

    assert fit_yard(WEATHER, log(afterstate="(wet) (out)"))[0] == {"wind": 0.25}
    for untold in log(), steps((40, "(wait)", "(wait)")):
        rates, found = fit_yard(WEATHER, untold)
        assert (rates, found.explained) == ({}, 40)
        assert "do not rest on 40 steps" in found.warnings[0]


def test_a_spec_without_rates_ignores_the_keys_about_the_adversary():
    log = [step | {"adversary": 7, "afterstate": "?"} for step in steps((1, A, None), (3, A, A))]
    assert fit(PLAIN, log).params["slip"].estimate == pytest.approx(0.25, abs=1e-3)


@pytest.mark.parametrize(("indent", "where"), [(None, ":1:263"), (2, ":22")])
def test_a_log_may_be_one_json_array(indent, where, tmp_path):
    [log] = written(tmp_path, log=json.dumps(steps((1, A, None), (3, A, A), (1, A, B)), indent=indent))
    found = fit(PLAIN, log)
    assert (found.steps, found.params["slip"].estimate) == (5, pytest.approx(0.25, abs=1e-3))
    assert [each.where for each in found.unexplained] == [f"{log}{where}"]


@pytest.mark.parametrize(("text", "says"), [("[]", "no steps"), ("[@\n@]", "2:1: expected ','"), ("[@,", "an array")])
def test_a_broken_json_array(text, says, tmp_path):
    with pytest.raises(planner.InputError, match=says):
        fit(PLAIN, *written(tmp_path, log=text.replace("@", json.dumps(steps((1, A, A))[0]))))


@pytest.mark.parametrize("name", ["log.jsonl", "log.csv"])
def test_the_rates_of_people_are_recovered_from_a_simulation(name, tmp_path):
    truth = {"rain": 0.3, "wind": 0.15}
    problem = planner.Problem.from_text(YARD, errors=WEATHER, params=truth)
    problem.simulate(plan=["(leave)"] * 5, runs=500, log=tmp_path / name)
    rates, found = fit_yard(WEATHER, tmp_path / name)
    assert (found.warnings, found.unexplained) == ((), ())
    assert rates == pytest.approx(truth, abs=0.05)
    assert all(each.low < truth[param] < each.high for param, each in found.params.items())
