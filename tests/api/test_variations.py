"""sweep, tolerance and explain."""

import csv
from fractions import Fraction

import pytest

import planner
from planner.base.errors import InputError, UnsupportedError, UsageError
from planner.base.limits import Limit, current_budget
from planner.game.explorer.explorer import Explorer
from tests.solved_cases import arguments, case, command, command_json, problem_of, roads
from tests.support import CASES

BUTTONS = [(CASES / "buttons" / name).read_text() for name in ("domain.pddl", "problem.pddl")]


def buttons(spec, **options):
    return planner.Problem.from_text(*BUTTONS, errors=spec, **options)


@pytest.mark.parametrize("name", ["range/seesaw", "horizon/ice-uniform", "cost/holes-give-up-adversarial"])
@pytest.mark.parametrize("engine", ["auto", "search"])
def test_a_sweep_agrees_with_single_solves_also_where_a_slip_vanishes(name, engine):
    problem = problem_of(name, engine=engine)
    sweep = problem.sweep("slide", [0, "1/10", 0.3])
    assert (sweep.status, [point.at for point in sweep.points]) == ("solved", [0, 0.1, 0.3])
    for point in sweep.points:
        result = problem.with_options(params={"slide": point.at}).solve()
        assert max(point.lower, result.lower) <= min(point.upper, result.upper)
        assert point.upper - point.lower <= 1e-6 * max(1, point.lower)


def test_a_sweep_explores_once_and_keeps_the_other_ranges(monkeypatch):
    made, make = [], Explorer.__init__
    monkeypatch.setattr(Explorer, "__init__", lambda *args, **more: made.append(1) or make(*args, **more))
    sweep = problem_of("range/two-params").sweep("shake", points=5)
    assert len(made) == 1
    for point, shake in zip(sweep.points, (0, 0.25, 0.5, 0.75, 1), strict=True):
        assert point.at == shake
        assert point.lower <= Fraction(1 - shake) / Fraction(1 - shake / 4) <= point.upper  # luck is at its lowest


def test_a_sweep_writes_a_table_and_a_plot(capsys, tmp_path):
    files = "--csv", tmp_path / "s.csv", "--plot", tmp_path / "s.svg"
    inputs = *arguments("cost/holes-not-sure"), "--objective=steps"
    code, out, _ = command(capsys, "sweep", *inputs, "--param=slide", "--values=0..0.2", "--points=3", *files)
    rows = list(csv.DictReader((tmp_path / "s.csv").read_text().splitlines()))
    assert (code, [row["slide"] for row in rows]) == (0, ["0.0", "0.1", "0.2"])
    assert (rows[2]["upper"], rows[2]["status"]) == ("", "unsolvable") and "0.2    inf" in out
    assert "expected number of steps" in (tmp_path / "s.svg").read_text()


def test_the_chance_for_each_deadline_is_plotted(capsys, tmp_path):
    inputs = "solve", *arguments("horizon/ice-uniform"), "--plot", tmp_path / "h.png"
    assert command(capsys, *inputs)[0] == 36
    assert command(capsys, *inputs, "--horizon=9")[0] == 0
    assert (tmp_path / "h.png").read_bytes().startswith(b"\x89PNG")


def test_a_limit_keeps_the_points_that_are_done(monkeypatch):
    from planner.objectives.chance import Chance

    bounds = Chance.bounds
    monkeypatch.setattr(Chance, "bounds", lambda *args: (bounds(*args), current_budget().stop(Limit.TIME))[0])
    sweep = roads(time_limit=100).sweep("slip", [0.1, 0.2])
    assert (sweep.exit_code, [point[1:] for point in sweep.points]) == (23, [("solved", 1, 1), ("out-of-time", 0, 1)])


def test_the_known_tolerance_and_its_policy(capsys, tmp_path):
    given = case("range/tolerance")
    inputs = *arguments("range/tolerance"), "--goal", given["goal"], "--threshold=0.64", "--policy", tmp_path / "p"
    code, found = command_json(capsys, "tolerance", *inputs, "--param=slip")
    assert (code, found["lower"]) == (0, 0.2)
    assert 0.2 < found["upper"] <= 0.2001
    assert command(capsys, "verify", *inputs, "--set=slip=0..0.2")[0] == 0


@pytest.mark.parametrize(
    ("spec", "options", "status", "expected"),
    [
        ("p -> (abort)", {"threshold": 0.123456}, "solved", 1 - 0.123456),
        ("3 * p -> (dummy)", {"threshold": 0}, "solved", 1 / 3),  # as far as the spec allows
        ("p -> (dummy) intend (launch): 7 * p -> skip", {"threshold": 1}, "solved", 1 / 7),
        ("p -> (abort) 0.5 -> (abort)", {"threshold": 0.6}, "unsolvable", None),
        ("p -> skip", {"threshold": 4, "objective": "steps"}, "solved", 0.75),
        ("p -> skip", {"threshold": 0.75, "horizon": 2}, "solved", 0.5),
    ],
)
def test_tolerances_worked_on_paper(spec, options, status, expected):
    found = buttons(f"param p = 0 intend (launch): {spec}", **options).tolerance("P")
    assert found.status == status
    if expected is None:
        assert (found.exit_code, found.lower, found.upper, found.policy) == (11, None, None, None)
    else:
        assert found.lower == pytest.approx(expected, abs=1e-4)
        assert found.lower <= expected <= found.upper + 1e-6 <= found.lower + 1e-4


@pytest.mark.parametrize(
    ("spec", "error", "words"),
    [
        (None, InputError, "no error spec"),
        ("param q = 0 intend any: q -> skip", InputError, "no param 'p'"),
        ("param p = 0 intend any: 0.1 -> skip", UsageError, "depends on the param 'p'"),
        ("param p = 0 intend any: p * p -> skip", UnsupportedError, "affine"),
    ],
)
def test_a_param_that_cannot_vary(spec, error, words):
    with pytest.raises(error, match=words):
        buttons(spec).tolerance("p", 0.5)


SPEC = """# two on a line, and one that starts with a bracket
intend (launch): 4% -> (abort)  6% -> (dummy)  ; the dummy only costs time
  (1 - 0.9) / 10
     -> (abort)
"""


def test_lines_are_ranked_by_what_removing_each_gains():
    found = buttons(SPEC).explain(runs=2)
    assert [(each.line, each.text, each.rule) for each in found.lines] == [
        (2, "4% -> (abort)", "intend (launch):"),
        (3, "(1 - 0.9) / 10 -> (abort)", "intend (launch):"),
        (2, "6% -> (dummy)", "intend (launch):"),
    ]
    assert [each.gain for each in found.lines] == pytest.approx(
        [93 / 94 - 89 / 94, 90 / 94 - 89 / 94, 0.95 - 89 / 94], abs=2e-6
    )
    assert found.runs[0].chance == pytest.approx(0.05)
    assert found.runs[0].story == ("(launch) is meant, but the hand slips to (abort)",)


def test_a_given_plan_is_not_planned_again():
    found = buttons(SPEC).explain(plan=["(launch)"])
    assert not found.replanned
    assert [(each.text[:2], round(each.gain, 6)) for each in found.lines] == [("6%", 0.06), ("4%", 0.04), ("(1", 0.01)]


def test_the_adversary_is_a_line_and_its_moves_are_told(capsys):
    name = "horizon/arch-adversarial"
    code, out, _ = command(capsys, "explain", *arguments(name), "--goal", case(name)["goal"])
    assert code == 0
    assert "adversary (human-move)" in out and "; the environment does (human-move " in out


def test_a_cost_is_explained_as_a_saving():
    found = roads(objective="cost", give_up=100).explain()
    assert found.lines[0].text == "slip/20 -> (drive ?from ditch)"
    assert [each.gain for each in found.lines] == pytest.approx([0.995 + 100 * (1 - 0.995**2) - 1, 0, 0], abs=1e-5)
    assert [run.chance for run in found.runs] == pytest.approx([0.005, 0.995 * 0.005])
