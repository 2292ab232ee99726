from contextlib import suppress

import pytest

from planner.api.inputs import Inputs
from planner.api.options import Options
from planner.api.solve import solve_instance
from planner.base.errors import UnsupportedError
from planner.base.limits import Budget, Limit, LimitReached
from planner.engines.census import count_states
from planner.game.arrays import AGENT
from planner.game.explorer import explorer, packing
from planner.game.explorer.expand import LIMIT_REACHED, expand_nodes
from planner.game.explorer.explorer import Explorer, explore, explored
from planner.semantics.instance import Environment
from tests.plain_game import PlainGame, TooLargeError, earned, random_instance
from tests.support import case_inputs, known_cases


def load(folder, text, spec=None, goal=None):
    (folder / "task.pddl").write_text(text)
    (folder / "hand.err").write_text(spec or "")
    return Inputs(folder / "task.pddl", errors=spec and folder / "hand.err", goal=goal).load()


@pytest.mark.parametrize("environment", Environment)
def test_values_states_and_policies_agree_with_the_plain_interpreter(environment, tmp_path, monkeypatch):
    between = 0
    for seed in range(120):
        # A long header leaves no room for one bit an atom, so fields are guessed, broken and repacked.
        monkeypatch.setattr(packing, "PHASE_BITS", 58 if seed % 3 else 3)
        with suppress(TooLargeError):
            instance = random_instance(seed, tmp_path)
            plain = PlainGame(instance, Environment.UNIFORM, stop_at_goal=False, most_states=100)
            assert count_states(instance) == len(plain.nodes), seed
            lower, upper = PlainGame(instance, environment).bounds()
            result = solve_instance(instance, Options(environment, engine="explicit"))
            assert result.lower <= upper and lower <= result.upper <= result.lower + 1e-6, seed
            assert earned(instance, result.policy, environment) >= result.lower, seed
            between += 0 < lower < 1
    assert between >= 5


def test_wide_states_are_repacked_when_a_guess_breaks_late(tmp_path):
    """One `mark` is true for 150 steps, and then two are."""
    links = " ".join(f"(next o{i} o{i + 1})" for i in range(150))
    instance = load(
        tmp_path,
        f"""(define (domain d) (:predicates (at ?x) (seen ?x) (mark ?x) (next ?x ?y) (end ?x)) (:constants o0)
              (:action go :parameters (?x ?y) :precondition (and (at ?x) (next ?x ?y))
                :effect (and (not (at ?x)) (at ?y) (seen ?y) (not (mark ?x)) (mark ?y) (when (end ?y) (mark o0)))))
            (define (problem p) (:domain d) (:objects {" ".join(f"o{i + 1}" for i in range(150))})
              (:init (at o0) (mark o0) (end o149) {links}) (:goal (at o150)))""",
    )
    found = explore(instance, Environment.ADVERSARIAL)
    states = {found.state(node) for node in range(found.nodes) if found.game.kind[node] == AGENT}
    plain = PlainGame(instance, "adversarial")
    assert len(states) == 150
    assert states < {state for state, _ in plain.nodes}
    assert found.store.keys.shape[1] > 4


COINS = """(define (domain d) (:predicates (heads ?x) (thrown))
  (:action throw :precondition (not (thrown)) :effect (and (thrown) (forall (?x) (oneof (heads ?x) (and))))))
(define (problem p) (:domain d) (:objects a b c d e f g h i j k l) (:goal (forall (?x) (heads ?x))))"""


def test_an_action_with_thousands_of_outcomes(tmp_path):
    result = solve_instance(load(tmp_path, COINS), Options("uniform"))
    assert result.lower <= 2**-12 <= result.upper
    assert result.sizes["states"] == 1 + 2**12


def test_too_many_successors_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(explorer, "MAX_SUCCESSORS", 2000)
    with pytest.raises(UnsupportedError, match="2,000 successors"):
        solve_instance(load(tmp_path, COINS), Options())


def test_an_outcome_of_probability_zero_does_not_exist(tmp_path):
    text = """(define (domain d) (:predicates (a) (b)) (:action one :effect (a)) (:action two :effect (b)))
              (define (problem p) (:domain d) (:goal (a)))"""
    instance = load(tmp_path, text, "intend (one): 1 -> any")
    assert count_states(instance) == 2
    assert solve_instance(instance, Options()).upper == 0


def test_growth_past_the_point_where_arrays_grow_more_slowly(tmp_path):
    text = f"""(define (domain d) (:predicates (on ?x) (never))
                 (:action set :parameters (?x) :precondition (not (on ?x)) :effect (oneof (on ?x) (and))))
               (define (problem p) (:domain d) (:objects {" ".join(f"o{i}" for i in range(20))}) (:goal (never)))"""
    instance = load(tmp_path, text)
    assert count_states(instance) == 2**20


def test_states_found_so_far_can_break_the_next_guess_too(tmp_path):
    """`two` breaks "one b for each a", and by then `one` has broken "one a for each b"."""
    text = f"""(define (domain d) (:types a b) (:constants a0 a1 a2 a3 - a b0 b1 - b)
      (:predicates (p ?x - a ?y - b) (s0) (s1) (s2))
      (:action one :precondition (s0) :effect (and (not (s0)) (s1) (p a0 b0) (p a1 b0)))
      (:action two :precondition (s1) :effect (and (not (s1)) (s2) (p a3 b0) (p a3 b1)))
      (:action never :parameters (?x - a ?y - b) :precondition (and (s0) (s2)) :effect (p ?x ?y)))
    (define (problem p) (:domain d) (:objects {" ".join(f"b{i}" for i in range(2, 20))} - b)
      (:init (s0)) (:goal (and (s2) (p a0 b0) (p a1 b0))))"""
    assert solve_instance(load(tmp_path, text), Options()).lower == 1


@pytest.mark.parametrize(("engine", "count"), [("explicit", 40_000), ("search", 450)])
def test_very_many_applicable_actions_with_overlapping_slips(engine, count, tmp_path):
    text = f"""(define (domain d) (:predicates (picked ?x) (done)) (:constants o0 o1)
      (:action pick :parameters (?x) :precondition (not (done)) :effect (and (done) (picked ?x))))
    (define (problem p) (:domain d) (:objects {" ".join(f"o{i}" for i in range(2, count))}) (:goal (picked o0)))"""
    target = "(pick)" if count < 1000 else "(pick o1)"
    spec = f"intend any: 0.1 -> any  0.1 -> {target}  0.1 -> {target}"
    result = solve_instance(load(tmp_path, text, spec), Options(engine=engine))
    assert result.status == "solved"
    assert result.lower <= 0.7 <= result.upper


def test_a_limit_stops_the_kernel_before_the_next_state_and_leaves_the_game_whole():
    [case] = known_cases("core/arch-n5-k3")[:1]
    instance = Inputs(**case_inputs(case)).load()
    cut = Explorer(instance.task, instance.hand, instance.goal.dfa, Environment.UNIFORM)
    cut.advance(100)
    with Budget().enforced() as budget:
        budget.stop(Limit.TIME)
        cut.scratch.note.cursor, edges = cut.cursor, cut.edges
        assert expand_nodes(cut.model, cut.store, cut.rows, cut.scratch, cut.nodes) == LIMIT_REACHED
        with pytest.raises(LimitReached):
            cut.provide(LIMIT_REACHED)
    assert cut.edges == edges
    assert explored(cut).edges == explore(instance, Environment.UNIFORM).edges
