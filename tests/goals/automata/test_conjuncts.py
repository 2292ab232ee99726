"""The conjuncts that stand for a DFA too large to build, and the search that they guide."""

import random
from contextlib import suppress
from functools import partial

import pytest

import planner
from planner.api.options import Options
from planner.api.solve import solve_instance
from planner.goals import compile as compiling
from planner.goals.automata import diagram
from planner.goals.dfa import Verdict
from planner.goals.translators import builtin
from planner.semantics.instance import Environment
from scripts.goal_benchmarks import DOMAIN, EFFECTS, HAND, PROBLEM
from tests.goals.reference import random_formula, text
from tests.goals.tasks import compiled, make_task, same_language
from tests.plain_game import PlainGame, TooLargeError, random_instance


@pytest.fixture
def lazy(monkeypatch):
    monkeypatch.setattr(compiling, "make_dfa", partial(diagram.make_dfa, steps=0))


@pytest.mark.parametrize(
    "shape",
    [
        "F(c & F {} & F {})",
        "F[1:2](!c & F {} & F(a & F {} & F b))",
        "F(c & F<=1 {} & F {})",
        "!c U (a & F {} & F {})",
        "G(c -> {} & X({} & b))",
        "WX[2]({} & {})",
        "O(c & O {} & O {})",
        "c S[1:2] (O {} & O {})",
        "WY({} & {})",
    ],
)
def test_splitting_keeps_the_language(shape, monkeypatch):
    rng, logic = random.Random(shape), "ppltl" if set(shape) & set("OY") else "ltlf"
    context = "F(last & a & !b) & {}" if logic == "ltlf" else "a & !b & {}"
    goals = [context.format(shape.format(*(text(random_formula(rng, logic, 1, "ab")) for _ in "pq"))) for _ in range(6)]
    split = [compiled(goal).dfa for goal in goals]
    monkeypatch.setattr(builtin, "_conjuncts", lambda formula: [formula])
    assert all(same_language(dfa, compiled(goal).dfa, 3) for dfa, goal in zip(split, goals, strict=True))


def test_each_conjunct_accepts_what_the_whole_does(lazy):
    rng, checked = random.Random(0), 0
    for _ in range(40):
        dfa = compiled(
            " & ".join(["F c", *(text(random_formula(rng, "ltlf", 2, "ab")) for _ in "pq")]), make_task()
        ).dfa
        for _ in range(10):
            trace = [{atom for atom in range(3) if rng.random() < 0.4} for _ in range(6)]
            states = [0]
            for letter in trace:
                states.append(dfa.step(states[-1], letter))
            parts, places = dfa.conjuncts()
            for start in range(len(trace) if dfa.verdict(states[-1]) is Verdict.ACCEPTING else 0):
                for part, state in zip(parts, places[states[start]], strict=True):
                    for letter in trace[start:]:
                        state = part.step(state, letter)
                    assert part.verdict(state) is Verdict.ACCEPTING
                    checked += len(parts) > 1
    assert checked > 500


def test_dead_ends_stay_sound(lazy, monkeypatch, tmp_path):
    monkeypatch.setattr(diagram, "CONJUNCT_STEPS", 3)
    monkeypatch.setattr(diagram, "EAGER_STEPS", 3)
    split = 0
    for seed in range(200, 280):
        with suppress(TooLargeError):
            instance = random_instance(seed, tmp_path)
            result = solve_instance(instance, Options(Environment.UNIFORM, engine="search"))
            lower, upper = PlainGame(instance, Environment.UNIFORM, most_states=100).bounds()
            assert result.lower <= upper and lower <= result.upper, seed
            split += len(instance.goal.dfa.conjuncts().dfas) > 1
    assert split >= 5


@pytest.mark.parametrize(
    ("goal", "operator"), [("{}", "F"), ("{}", "O"), ("F((on s0) & {})", "F"), ("G((on s0) -> {})", "F<=40")]
)
def test_the_search_is_guided_through_25_eventualities(goal, operator):
    switches = " ".join(f"s{i}" for i in range(25))
    problem = PROBLEM.format(switches=switches, lamps="l", wires="", lit="(lit l)")
    goal = goal.format(f"(forall (?s - switch) {operator} (on ?s))")
    options = {"errors": HAND, "goal": goal, "engine": "search", "threshold": 0.75, "dfa": "builtin"}
    result = planner.Problem.from_text(DOMAIN.format(effect=EFFECTS["dial"]), problem, **options).solve()
    assert result.lower == pytest.approx(0.99**24, abs=1e-3)
    assert result.sizes["states"] < 500
