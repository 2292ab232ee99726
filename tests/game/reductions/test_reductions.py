from collections import Counter
from contextlib import suppress
from dataclasses import replace
from functools import partial

import pytest

import planner
from planner.analysis import evaluate
from planner.api.options import Options
from planner.api.solve import solve_instance
from planner.game.arrays import AGENT
from planner.game.explorer.explorer import Explorer, explored
from planner.game.explorer.states import state_in
from planner.game.reductions import choose
from planner.game.reductions.forgetting import find_forgetting
from planner.game.reductions.reduction import Reduction
from planner.game.reductions.symmetry import find_symmetry
from planner.kernels.buffers import where
from planner.policy.runtime import table_of
from planner.semantics.instance import Environment
from tests.plain_game import PlainGame, TooLargeError, earned, random_instance
from tests.random_peers import one_way_instance

CHORES = """
(define (domain chores) (:predicates (todo ?c) (done ?c) (spoilt ?c) (worry ?c) (ruined))
  (:action do :parameters (?c) :precondition (todo ?c)
    :effect (and (not (todo ?c)) (probabilistic 0.9 (done ?c) 0.1 (and (spoilt ?c) (worry ?c)))))
  (:action mend :parameters (?c) :precondition (and (spoilt ?c) (not (ruined)))
    :effect (and (not (spoilt ?c)) (probabilistic 0.9 (done ?c) 0.1 (ruined)))))
(define (problem chores) (:domain chores) (:objects {objects}) (:init {init}) (:goal (forall (?c) (done ?c))))
"""


def chores(count, **options):
    names = [f"c{number}" for number in range(count)]
    text = CHORES.format(objects=" ".join(names), init=" ".join(f"(todo {name})" for name in names))
    return planner.Problem.from_text(text, **{"errors": "intend any: 0.05 -> any"} | options)


@pytest.fixture
def always(monkeypatch):
    monkeypatch.setattr(choose, "SMALL_GAME", 0)
    monkeypatch.setattr(choose, "LEAST_MERGED", 0)


@pytest.mark.parametrize("environment", Environment)
def test_the_value_stays_and_the_policy_earns_it_in_the_unreduced_game(environment, always, tmp_path):
    merged = Counter()
    for seed in range(40):
        instance = one_way_instance(seed) if seed % 5 else random_instance(seed, tmp_path)
        with suppress(TooLargeError):
            lower, upper = PlainGame(instance, environment, most_states=150).bounds()
            whole = solve_instance(instance, Options(environment, reductions="none")).sizes["states"]
            for names in ("forgetting", "symmetry", "forgetting,symmetry"):
                result = solve_instance(
                    instance, Options(environment, engine=("auto", "search")[seed % 2], reductions=names)
                )
                assert lower - 1e-6 <= result.lower <= upper and lower <= result.upper <= upper + 1e-6, (seed, names)
                assert earned(instance, result.policy, environment) >= result.lower, (seed, names)
                merged[names] += result.sizes["states"] < whole and 0 < lower < 1 and seed % 2 == 0
    assert min(merged.values()) >= 3, merged


QUANTIFIED = [
    "F :goal & (forall (?x) G((p ?x) & WX !(p ?x) -> F (q ?x)))",
    "F :goal & (forall (?x) (F (p ?x) | G !(q ?x) | X (q ?x)))",
    "F :goal & (forall (?x) G((q ?x) & X !(q ?x) -> (p ?x))) & F (f0)",
    "F :goal & (forall (?x ?y) G((p ?x) & (q ?y) -> WX ((p ?y) | (q ?y))))",
]


def test_objects_swap_together_with_their_own_automata(always):
    swapped = 0
    for seed in range(64):
        instance, environment = one_way_instance(seed, QUANTIFIED[seed % 4]), list(Environment)[seed % 3]
        apart = replace(instance, goal=instance.goal.itemised())
        with suppress(TooLargeError):
            lower, upper = PlainGame(instance, environment, most_states=80).bounds()
            result = solve_instance(apart, Options(environment, engine=("explicit", "search")[seed // 4 % 2]))
            assert lower - 1e-6 <= result.lower <= upper and lower <= result.upper <= upper + 1e-6, seed
            assert earned(instance, result.policy, environment) >= result.lower, seed
            symmetry = Reduction(symmetry=table_of(result.policy).reduction.symmetry)
            swapped += symmetry.marked_automata(instance.task.fluent_count) > 0 and 0 < lower < 1
    assert swapped >= 4


def test_a_quantified_mission_is_reduced_and_its_policy_verifies_from_a_file(tmp_path, monkeypatch):
    monkeypatch.setattr(evaluate, "MOST_UNREDUCED", 1000)
    problem = chores(14, goal="(forall (?c) F (done ?c) & G((spoilt ?c) -> F<=2 (done ?c)))")
    result = problem.solve(policy_file=tmp_path / "policy")
    assert result.status == "solved" and "symmetry" in result.reductions and result.sizes["states"] < 5000
    assert len({action for action, _ in result.first_steps}) == 8  # real objects: no chore is done twice
    assert problem.verify(tmp_path / "policy").status == "verified"


@pytest.mark.parametrize(("price", "peers"), [(1, "c0 c1 c2"), (2, "c1 c2")])
def test_preferences_swap_only_at_equal_prices(price, peers):
    goal = " ".join(f"prefer p{n} {1 if n else price}: F (done c{n})" for n in range(3))
    assert [" ".join(group.objects) for group in find_symmetry(chores(3, goal=goal)._inputs.load())] == [peers]


def test_an_atom_is_forgotten_once_its_automaton_has_no_more_use_for_it():
    instance = chores(2, goal="F (worry c0) & F (done c1)")._inputs.load()
    instance = replace(instance, goal=instance.goal.itemised())
    task, dfa = instance.task, instance.goal.dfa
    worried = frozenset([list(map(str, task.atoms)).index("(worry c0)")])
    forget = partial(Reduction(find_forgetting(instance)).representative_with, dfa, task.fluent_count, worried)
    assert [forget(progress)[0] for progress in (0, dfa.step(0, worried))] == [worried, frozenset()]


def test_the_kernel_and_the_policy_pick_the_same_representatives():
    for seed in range(32):
        instance = one_way_instance(seed, QUANTIFIED[seed // 4 % 4] if seed % 4 == 0 else None)
        instance = replace(instance, goal=instance.goal.itemised())
        task, dfa = instance.task, instance.goal.dfa
        reduction = Reduction(find_forgetting(instance), find_symmetry(instance))
        plain = explored(Explorer(task, instance.hand, dfa, Environment.UNIFORM))
        real, reduced = map(situations, (plain, explored(plain.reduced(reduction))), [task] * 2)
        assert {reduction.representative_with(dfa, task.fluent_count, *each)[:2] for each in real} == reduced, seed


def situations(explorer, task):
    nodes = where(explorer.game.kind == AGENT)
    found = explorer.decisions(nodes, 0 * nodes, 0.0 * nodes)
    return {(state_in(task, found, index), progress) for index, progress in enumerate(found.memory.tolist())}


@pytest.mark.parametrize(
    ("options", "peers"),
    [
        ({}, ["c0 c1 c2 c3"]),
        ({"goal": "F (done c1) & F :goal"}, ["c0 c2 c3"]),
        ({"errors": "intend (do c0): 0.1 -> any intend (do c1): 0.1 -> any"}, ["c0 c1", "c2 c3"]),
        ({"errors": "intend (do _): 0.1 -> (mend c3)"}, ["c0 c1 c2"]),
        ({"errors": "intend (do _) where (todo c2): 0.1 -> skip"}, ["c0 c1 c3"]),
        (
            {"errors": "param a = 0..0.2 param b = 0..0.2 intend (do c0): a -> any intend (do _): b -> any"},
            ["c1 c2 c3"],
        ),
    ],
)
def test_the_goal_and_the_spec_tell_objects_apart(options, peers):
    assert [" ".join(group.objects) for group in find_symmetry(chores(4, **options)._inputs.load())] == peers


def test_a_large_game_is_reduced_by_default_and_its_policy_verifies_from_a_file(tmp_path, monkeypatch):
    monkeypatch.setattr(evaluate, "MOST_UNREDUCED", 1000)
    problem = chores(14)
    result = problem.solve(policy_file=tmp_path / "policy")
    assert (result.status, result.reductions) == ("solved", ("forgetting", "symmetry"))
    assert result.lower <= 0.99**14 <= result.upper
    assert len({action for action, _ in result.first_steps}) == 8  # real objects: no chore is done twice
    assert problem.verify(tmp_path / "policy").status == "verified"
    assert problem.simulate(tmp_path / "policy", runs=60).rate == pytest.approx(0.99**14, abs=0.2)
    assert "(do c" in problem.view(tmp_path / "policy", format="dot").text


@pytest.mark.parametrize(
    "options",
    [
        {"horizon": 5},
        {"objective": "steps", "give_up": 30},
        {"errors": "param slip = 0..0.3 intend any: slip -> skip", "horizon": 6},
        {"errors": "param slip = 0..0.3 intend any: slip -> any"},
    ],
)
@pytest.mark.parametrize("engine", ["explicit", "search"])
def test_deadlines_costs_and_ranges_are_reduced_too(options, engine, always):
    problem = chores(4, engine=engine, **options)
    reduced, whole = problem.solve(), problem.with_options(reductions="none").solve()
    assert (reduced.reductions, whole.reductions) == (("forgetting", "symmetry"), ())
    assert reduced.lower == pytest.approx(whole.lower, rel=3e-6)
    assert reduced.sizes["states"] < whole.sizes["states"]
    assert problem.verify(reduced.policy).status == "verified"


def test_states_are_counted_unreduced(monkeypatch):
    enumerated = chores(5).inspect(count_states=True).states
    monkeypatch.setattr("planner.engines.census.FIRST_EDGES", 1500)
    monkeypatch.setattr("planner.engines.census._by_diagrams", None)
    assert chores(5).inspect(count_states=True).states == enumerated > 1500


def test_an_unknown_reduction_is_named():
    with pytest.raises(planner.TrembleError, match="did you mean 'symmetry'"):
        chores(2, reductions="forgetting,symetry")


@pytest.mark.parametrize("options", [{}, {"horizon": 4}])
def test_the_first_steps_tell_apart_states_that_differ_only_in_a_number(options, always):
    text = """
    (define (domain shares) (:predicates (rolled) (done ?c)) (:functions (parts) (share))
      (:action roll :precondition (not (rolled))
        :effect (and (rolled) (probabilistic 0.5 (assign (parts) 0) 0.5 (assign (parts) 2))))
      (:action do :parameters (?c) :precondition (and (rolled) (not (done ?c)))
        :effect (and (done ?c) (assign (share) (/ 1 (parts))))))
    (define (problem shares) (:domain shares) (:objects a b c) (:init (= (parts) 1) (= (share) 0))
      (:goal (and (> (share) 0) (forall (?c) (done ?c)))))"""
    result = planner.Problem.from_text(text, **options).solve()
    assert "symmetry" in result.reductions
    assert sorted(action for action, _ in result.first_steps) == ["(do a)", "(do b)", "(do c)", "(roll)"]
