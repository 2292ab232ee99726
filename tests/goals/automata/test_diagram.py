"""The size and shape of what the explorer is given, and its drawing."""

import os
import random
import subprocess
import sys

import pytest

from planner.base.limits import Budget, Limit, LimitReached
from planner.formats.dfa_dot import MAX_STATES, dfa_dot
from planner.goals.dfa import Verdict
from planner.pddl.conditions import And
from planner.pddl.task import Constraint
from tests.goals.tasks import compiled, make_task, numbered, succeeds, verdict
from tests.support import ROOT


def eventually_each(count):
    return " & ".join(f"F p{i}" for i in range(count))


@pytest.mark.parametrize(
    ("goal", "states"),
    [
        ("".join(f"F(p{i} & " for i in range(19)) + "F p19" + ")" * 19, 21),
        ("".join(f"F(p{i} & X " for i in range(29)) + "F p29" + ")" * 29, 31),
        (" U ".join(f"p{i}" for i in range(25)), 26),
        ("F(p30 & last) & (" + " W ".join(f"p{i}" for i in range(20)) + ")", 22),
        ("".join(f"O(p{i} & Y " for i in range(19)) + "O p19" + ")" * 19, 21),
        (" | ".join(f"O p{i}" for i in range(30)), 2),
        (eventually_each(4), 16),
    ],
)
def test_chains_are_built_whole_and_small(goal, states):
    [dfa] = compiled(goal, numbered(31)).dfa.parts
    assert dfa.complete
    assert len(dfa.states) == states


def test_propositions_are_maximal_and_shared_with_their_negations():
    big = And(tuple(range(200)))
    assert compiled(None, numbered(200, goal=big)).dfa.propositions == (big,)
    assert compiled("F(a & X c & b) & F(!b | !a) & F !c").dfa.propositions == (And((0, 1)), 2)


HUGE = f"({eventually_each(30)}) | G p30"  # one conjunct, with a billion states


def test_a_huge_conjunct_costs_only_what_is_read():
    [dfa] = compiled(HUGE, numbered(31)).dfa.parts
    assert not dfa.complete
    before = len(dfa.nodes)
    trace = [{i} for i in range(30)]
    assert [succeeds(dfa, trace[:length]) for length in (29, 30)] == [False, True]
    assert len(dfa.nodes) - before < 3 * 30 * 30


def test_many_constraints_that_share_atoms():
    rng = random.Random(3)
    before = [Constraint("sometime-before", (), (i, rng.randrange(i))) for i in range(1, 50) for _ in range(3)]
    once = [Constraint("at-most-once", (), (i,)) for i in range(50)]
    dfa = compiled(None, numbered(50, goal=49, constraints=before + once)).dfa
    tour = [{i} for i in range(50)]
    assert succeeds(dfa, tour)
    assert verdict(dfa, [*tour[:20], {3}]) is Verdict.HOPELESS
    assert verdict(dfa, [{0}, {49}, {1}]) is Verdict.HOPELESS


def test_atoms_met_twice_within_one_conjunct():
    pairs = " & ".join(f"F(p{i} & X p{i + 30})" for i in range(30))
    dfa = compiled(f"({eventually_each(30)}) | X({pairs})", numbered(60)).dfa
    assert [succeeds(dfa, [{i} for i in range(length)]) for length in (29, 30)] == [False, True]


def test_a_large_past_goal_knows_when_it_is_lost():
    dfa = compiled("H !p30 & " + eventually_each(30).replace("F", "O"), numbered(31)).dfa
    assert verdict(dfa, [{1}, {30}]) is Verdict.HOPELESS


def test_a_limit_stops_the_build_and_leaves_the_dfa_usable():
    dfa = compiled(HUGE, numbered(31)).dfa
    budget = Budget()
    budget.stop(Limit.TIME)
    with budget.enforced(), pytest.raises(LimitReached):
        dfa.step(0, {1, 5, 28})
    assert succeeds(dfa, [{1, 5, 28}, set(range(30)) - {5}])


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, cwd=ROOT, env=os.environ | environment, capture_output=True, check=True).stdout


def test_numbering_does_not_depend_on_the_hash_seed():
    code = f"""
from tests.goals.tasks import *
for text in ("G(p0 -> X p1 | p2 & p3) & F p4", "p0 S Y(p1 & O p2)", "<(p0; p1 + p2)*>end", "{eventually_each(20)}"):
    goal = compiled(text, numbered(20))
    verdict(goal.dfa, [{{3}}, {{7, 1}}])
    print(goal.digest, list(map(vars, goal.dfa.parts)))
"""
    assert python(code, PYTHONHASHSEED="1") == python(code, PYTHONHASHSEED="2")


def test_the_default_goal_needs_no_heavy_import():
    code = "import sys; from tests.goals.tasks import *; compiled(None); print(*sys.modules)"
    assert not {b"lark", b"tarski", b"numba"} & set(python(code).split())


def test_the_drawing():
    task = make_task(goal=And((1, 2)))
    dot = dfa_dot(compiled("!a U :goal", task).dfa, task)
    assert '0 -> 0 [label="!(a) & !:goal"];' in dot
    assert '0 -> 1 [label="!(a) & :goal\\n(a) & :goal"];' in dot
    assert "1 [shape=doublecircle];" in dot
    assert "2 [style=dashed];" in dot
    assert "more" not in dot


def test_names_stay_text_in_the_drawing():
    task = make_task(['say "hi\\n&lt;'])
    assert '[label="(say \\"hi\\\\n&amp;lt;)"]' in dfa_dot(compiled(None, task).dfa, task)


def test_a_huge_dfa_is_drawn_in_part():
    task = numbered(31)
    dot = dfa_dot(compiled(HUGE, task).dfa, task)
    assert "0 -> more" in dot
    assert sum("->" not in line for line in dot.splitlines()) < MAX_STATES + 10
