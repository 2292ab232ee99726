"""A goal's conjuncts, each with an automaton of its own, and the games that they are part of."""

import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import reduce

import pytest

import planner
from planner.api.options import Options
from planner.api.solve import solve_instance
from planner.goals.dfa import Verdict
from planner.goals.translators import builtin
from planner.semantics.instance import Environment
from scripts.goal_benchmarks import DOMAIN, EFFECTS, HAND, PROBLEM
from tests.goals.reference import random_formula, text
from tests.goals.tasks import compiled, numbered, same_language, succeeds, verdict
from tests.plain_game import PlainGame, TooLargeError, earned, random_instance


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
        "F(c & X F {} & X[2] F(a & X F {} & X F b))",
        "F(c & WX F {} & WX F {})",
        "O(c & Y O {} & Y O {})",
        "X G F(G {} | c & !F {})",
        "{} U (F {} & F c | F b)",
        "F(F {} | c | F {})",
        "{} S (O {} | O c)",
    ],
)
def test_splitting_keeps_the_language(shape, monkeypatch):
    rng, logic = random.Random(shape), "ppltl" if set(shape) & set("OY") else "ltlf"
    context = "F(last & a & !b) & {}" if logic == "ltlf" else "a & !b & {}"
    goals = [context.format(shape.format(*(text(random_formula(rng, logic, 1, "ab")) for _ in "pq"))) for _ in range(6)]
    split = [compiled(goal).dfa for goal in goals]
    monkeypatch.setattr(builtin, "conjuncts", lambda formula: [formula])
    assert all(same_language(dfa, compiled(goal).dfa, 3) for dfa, goal in zip(split, goals, strict=True))


def test_a_hundred_conjuncts_have_an_automaton_each():
    dfa = compiled(" & ".join(f"F p{i}" for i in range(100)), numbered(100)).dfa
    assert (len(dfa.parts), dfa.state_count, dfa.complete) == (100, 200, True)
    assert [succeeds(dfa, [{i} for i in range(length)]) for length in (99, 100)] == [False, True]


def test_conjuncts_that_are_hopeless_only_together_are_merged_also_among_many():
    others = " & ".join(f"F p{i}" for i in range(2, 40))
    goal = compiled(f"F p0 & G(p1 -> G !p0) & {others}", numbered(40))
    assert verdict(goal.dfa, [{1}]) is Verdict.HOPELESS
    assert verdict(goal.itemised().dfa, [{1}]) is Verdict.PENDING
    assert "unsatisfiable" in compiled(f"F p0 & G !p0 & {others}", numbered(40)).warnings[0]


MISSION = "require reach: F (a)  require avoid: G !(b)  prefer early 3: X (c)  prefer end 1/2: F ((c) & last)"


def test_standings_and_the_price_of_stopping():
    goal, progress, seen = compiled(MISSION).itemised(), 0, []
    for letter in ({0}, set(), {2}, {1}):
        progress = goal.dfa.step(progress, letter)
        seen.append((" ".join(goal.standings(progress)), goal.dfa.verdict(progress), goal.dfa.penalty(progress)))
    assert seen == [
        ("holds holds pending pending", Verdict.ACCEPTING, 3.5),
        ("holds holds broken pending", Verdict.ACCEPTING, 3.5),
        ("holds holds broken holds", Verdict.ACCEPTING, 3),
        ("holds broken broken pending", Verdict.HOPELESS, 3.5),
    ]
    lenient = goal.without(["avoid"]).demanding(["end"])
    assert [each.name for each in lenient.requirements] == ["reach", "end"]
    assert lenient.dfa.verdict(lenient.dfa.step(lenient.dfa.carried(goal.dfa, progress), {2})) is Verdict.ACCEPTING
    assert goal.dfa.resumed(progress).verdict(0) is Verdict.HOPELESS


def test_a_goal_pickles_with_its_progress_even_if_it_is_still_being_built():
    goal = compiled("G(a -> X[40] b) & F(c & X[3] c)")
    assert not goal.dfa.complete
    trace = [{0}, {2}, {0}, set(), {2}, *[{1}] * 38]
    progress = reduce(goal.dfa.step, trace[:20], 0)
    copy = pickle.loads(pickle.dumps(goal)).dfa
    assert [copy.verdict(reduce(copy.step, trace[20:end], progress)) for end in (42, 43)] == [0, Verdict.ACCEPTING]


def switchboard(count, goal, **options):
    switches = " ".join(f"s{i}" for i in range(count))
    problem = PROBLEM.format(switches=switches, lamps="l", wires="", lit="(lit l)")
    domain = DOMAIN.format(effect=EFFECTS["dial"])
    return planner.Problem.from_text(domain, problem, errors=HAND, goal=goal, dfa="builtin", **options)


@pytest.mark.parametrize("shape", ["{}", "{} | G (on s0) & X[3] true"])
def test_two_threads_solve_copies_of_one_problem(shape):
    problem = switchboard(15, shape.format("(forall (?s - switch) F (on ?s))"), engine="search", threshold=0.75)
    problem.inspect()
    copies = [problem.with_options(environment=mode) for mode in ("uniform", "adversarial") * 2]
    with ThreadPoolExecutor(2) as pool:
        assert [result.status for result in pool.map(planner.Problem.solve, copies)] == ["solved"] * 4


@pytest.mark.parametrize("growing", [False, True])
def test_separate_automata_give_the_value_and_a_policy_that_earns_it(growing, monkeypatch, tmp_path):
    monkeypatch.setattr("planner.goals.conjuncts.CONJUNCT_STEPS", 0 if growing else 10**6)
    monkeypatch.setattr("planner.goals.automata.growing.BUILT_AHEAD", 1)
    split = 0
    for seed in range(201, 280, 2):
        with suppress(TooLargeError):
            instance = random_instance(seed, tmp_path)
            lower, upper = PlainGame(instance, Environment.UNIFORM, most_states=60).bounds()
            apart = replace(instance, goal=instance.goal.itemised())
            engine = ("search", "explicit", "symbolic")[seed % 3]
            result = solve_instance(apart, Options(Environment.UNIFORM, engine=engine))
            assert lower - 1e-6 <= result.lower <= upper and lower <= result.upper, seed
            result.policy.save(tmp_path / "policy")
            assert earned(instance, planner.Policy.load(tmp_path / "policy"), Environment.UNIFORM) >= result.lower, seed
            split += len(apart.goal.dfa.parts) > 1
    assert split >= 5


@pytest.mark.parametrize(
    ("goal", "operator"), [("{}", "F"), ("{}", "O"), ("F((on s0) & {})", "F"), ("G((on s0) -> {})", "F<=40")]
)
def test_the_search_is_guided_through_25_eventualities(goal, operator):
    goal = goal.format(f"(forall (?s - switch) {operator} (on ?s))")
    result = switchboard(25, goal, engine="search", threshold=0.75).solve()
    assert result.lower == pytest.approx(0.99**24, abs=1e-3)
    assert result.sizes["states"] < 500
