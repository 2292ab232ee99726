"""`require` and `prefer`, and the statements of a goal that names none."""

from fractions import Fraction

import pytest

from planner.base.errors import InputError, UnsupportedError, UsageError
from planner.base.source import Source
from planner.goals.read import read_mission
from planner.goals.syntax.formula import Op, subformulas
from tests.goals.tasks import make_task

WARD = make_task(
    ["done m1", "done m2", "at dock", "p", "q"],
    static=["urgent m2"],
    types={"item": frozenset({"m1", "m2"}), "ghost": frozenset()},
)
MISSION = """
# the round
require finish: F (:goal & (at dock))   # and home
prefer urgent-first 20:
    !(done m1)
    U (done m2)
PREFER delivered 1/3 FOR(?I - item) :F done(?i) require Calm:G!p
"""


def read(text, task=WARD, logic=None, next=None):
    return read_mission(Source.of("goal", text), task, logic, None, next)


def listed(mission):
    return [(each.name, each.text, each.price, each.logic) for each in mission.statements]


def test_statements_have_names_prices_and_instances():
    mission = read(MISSION)
    assert listed(mission) == [
        ("finish", "F (:goal & (at dock))", None, "ltlf"),
        ("urgent-first", "!(done m1) U (done m2)", 20, "ltlf"),
        ("delivered(m1)", "F (done m1)", Fraction(1, 3), "ltlf"),
        ("delivered(m2)", "F (done m2)", Fraction(1, 3), "ltlf"),
        ("Calm", "G !(p)", None, "ltlf"),
    ]
    assert [each.formula.parts[0].condition for each in mission.statements[2:4]] == [0, 1]
    assert not mission.warnings


@pytest.mark.parametrize(
    "text",
    [
        MISSION,
        "prefer free 0: F p prefer tiny 1e-30: F q prefer half .5: X p",
        "require a: H p require b: F q require c: G(p -> O q)",
        "require a: p require b: O q",
        "require a: <true*>end prefer b 2 for (?x ?y - (either item ghost)): <true*; done(?x)>tt",
        "require a: end | p require b: <p>tt",
    ],
)
def test_the_text_as_understood_reads_back(text):
    mission = read(text, next="weak")
    again = read(mission.text, logic=mission.logic)
    assert (again.text, again.logic, listed(again)) == (mission.text, mission.logic, listed(mission))


def test_a_goal_without_names_has_its_conjuncts_as_requirements():
    mission = read("F p & (G q & (forall (?i - item) F (done ?i))) & F p")
    texts = ["F (p)", "G (q)", "(forall (?i - item) F (done ?i))"]
    assert listed(mission) == [(text, text, None, "ltlf") for text in texts]
    assert mission.text == "F (p) & G (q) & (forall (?i - item) F (done ?i)) & F (p)"


def test_for_fills_in_free_variables_alone():
    mission = read("require r for (?i ?j - item): (urgent ?j) -> F ((done ?i) & (exists (?i - item) (done ?i)))")
    assert [each.name for each in mission.statements] == ["r(m1,m1)", "r(m1,m2)", "r(m2,m1)", "r(m2,m2)"]
    assert mission.statements[1].text == "(urgent m2) -> F ((done m1) & (exists (?i - item) (done ?i)))"
    assert [each.formula.op for each in mission.statements[:2]] == [Op.TRUE, Op.EVENTUALLY]


def test_for_over_no_objects_leaves_the_goal_true():
    mission = read("require r for (?g - ghost): F (done ?g)")
    assert [each.formula.op for each in mission.statements] == [Op.TRUE]
    assert "'ghost', which has no objects" in mission.warnings[0]


def test_each_statement_has_its_own_logic():
    mission = read("require a: H p require b: F q require c: G(p -> O q) require d: p")
    assert [each.logic for each in mission.statements] == ["ppltl", "ltlf", "ltlf", "ltlf"]
    [warning] = mission.warnings
    assert warning.startswith("the statement 'd' has no temporal operator")
    assert [each.logic for each in read("require a: p require b: O q").statements] == ["ppltl", "ppltl"]


def test_the_keywords_may_be_names_of_the_task():
    task = make_task(["require", "prefer require", "p"])
    assert read("require U :goal", task).text == "(require) U :goal"
    assert read("F (prefer require)", task).text == "F (prefer require)"
    mission = read("require a: F require require b: (prefer require) prefer c 1: require U :goal", task)
    assert [each.text for each in mission.statements] == ["F (require)", "(prefer require)", "(require) U :goal"]


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("require: F p", 8, "expected a name, found ':'"),
        ("prefer 5: F p", 8, "expected a name, found '5'"),
        ("require F p", 11, "expected ':' or 'for"),
        ("prefer a: F p", 9, "expected the price"),
        ("prefer a 1,5: F p", 10, "expected the price"),
        ("prefer a 5%: F p", 10, "expected the price"),
        ("prefer a -1: F p", 10, "cannot be negative"),
        ("prefer a 1/0: F p", 10, "division by zero"),
        ("require a 5: F p", 11, "a requirement has no price"),
        ("prefer a 5 for (?i - itme): F p", 22, "did you mean 'item'"),
        ("require a: F p require A: F q", 16, "two statements are named 'A'"),
        ("require a: require b: F p", 11, "the statement is empty"),
        ("require a: F (p require b: F p)", 14, "never closed"),
        ("require a: F p & require b: F p", 17, "found the end of the statement"),
        ("require a for (?i - item): F p require b: F (done ?i)", 51, "binds the variable '?i'"),
        ("\x1b[32mrequire a: F p", 1, "control character U+001B"),
        ("F p require a: F q", 1, "outside the goal's statements"),
        ("require a: F p perfer b 2: F q", 16, "did you mean 'prefer'"),
    ],
)
def test_faults_are_shown_in_place(text, column, message):
    with pytest.raises(InputError) as caught:
        read(text)
    assert message in caught.value.message
    assert caught.value.position.column == column


def test_limits():
    with pytest.raises(UnsupportedError, match="prices above"):
        read("prefer a 1e400: F p")
    with pytest.raises(UnsupportedError, match="300,000 subformulas"):
        read(f"require a for ({' '.join(f'?x{i}' for i in range(30))}): {' & '.join(['F p'] * 200)}")


@pytest.mark.parametrize(
    ("next", "understood", "warns"),
    [
        (None, "X X[2] (p) & X X G X[2] (q)", True),
        ("strong", "X X[2] (p) & X X G X[2] (q)", False),
        ("weak", "X X[2] (p) & WX WX G WX[2] (q)", False),
    ],
)
def test_a_plain_next_is_weak_on_request(next, understood, warns):
    mission = read("X[!] X[2!] p & next XGX[2] q", next=next)
    assert mission.text == understood
    assert any("--next weak" in warning for warning in mission.warnings) == warns


def test_one_kind_of_next_earns_no_warning():
    for text in ("X X p", "X[!] WX p"):
        assert not read(text).warnings
    assert {part.op for part in subformulas(read("X p", next="weak").statements[0].formula)} == {Op.WEAK_NEXT, Op.ATOM}
    with pytest.raises(UsageError, match="strong, weak"):
        read("X p", next="week")
