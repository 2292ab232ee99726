import random
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import pytest

import planner
from planner.analysis import in_reach
from planner.api.options import Options
from planner.api.solve import solve_instance
from planner.base.progress import Progress
from planner.engines.job import Job
from planner.engines.proofs.in_reach import PROOFS, prove_in_reach
from planner.engines.search import engine
from planner.heuristics.mutexes import mutex_masks
from planner.objectives.explored import Question
from planner.pddl.determinise import determinise
from planner.policy import replanning
from planner.policy.runtime import table_of
from planner.semantics.instance import Environment
from tests.plain_game import PlainGame, TooLargeError, earned, random_instance
from tests.random_peers import one_way_instance, undoable_instance
from tests.support import ROOT

TOWERS = """
(define (domain towers) (:predicates (on ?a ?b) (down ?a) (clear ?a) (held ?a) (free))
  (:action lift :parameters (?a) :precondition (and (free) (clear ?a) (down ?a))
    :effect (and (held ?a) (not (free)) (not (clear ?a)) (not (down ?a))))
  (:action drop :parameters (?a) :precondition (held ?a) :effect (and (not (held ?a)) (free) (clear ?a) (down ?a)))
  (:action unstack :parameters (?a ?b) :precondition (and (free) (clear ?a) (on ?a ?b))
    :effect (and (held ?a) (clear ?b) (not (free)) (not (clear ?a)) (not (on ?a ?b))))
  (:action stack :parameters (?a ?b) :precondition (and (held ?a) (clear ?b))
    :effect (and (not (held ?a)) (free) (clear ?a) (oneof (and (on ?a ?b) (not (clear ?b))) (down ?a)))))
(define (problem towers) (:domain towers) (:objects {objects}) (:init (free) {init}) (:goal (and {goal})))
"""
BEACONS = """
(define (domain beacons) (:predicates (dark ?b) (lit ?b) (near ?b) (home) (torch) (empty))
  (:action fetch :precondition (home) :effect (torch))
  (:action go :parameters (?b) :precondition (home) :effect (and (near ?b) (not (home))))
  (:action return :parameters (?b) :precondition (near ?b) :effect (and (home) (not (near ?b))))
  (:action light :parameters (?b) :precondition (and (near ?b) (dark ?b) (torch))
    :effect (and (not (torch)) (oneof (and) (and (lit ?b) (not (dark ?b)))))))
(define (problem beacons) (:domain beacons) (:objects {objects}) (:init (home) {init}) (:goal (forall (?b) (lit ?b))))
"""


def towers(count, **options):
    names = [f"b{number}" for number in range(count)]
    init = " ".join(f"(down {name}) (clear {name})" for name in names)
    goal = " ".join(f"(on b{number} b{number + 1})" for number in range(0, count - 1, 2))
    text = TOWERS.format(objects=" ".join(names), init=init, goal=goal)
    return planner.Problem.from_text(text, errors="intend any: 0.05 -> any", **options)


@pytest.mark.parametrize("environment", Environment)
@pytest.mark.parametrize("proof", sorted(PROOFS))
def test_a_goal_that_is_proved_in_reach_has_value_1_and_the_policy_earns_it(environment, proof):
    seen = Counter()
    for seed in range(120):
        instance = undoable_instance(seed)
        job = Job(instance, Question(environment), Progress(), frozenset([proof]))
        answer = prove_in_reach(job, "search")
        whole = solve_instance(instance, Options(environment, engine="explicit"))
        seen[bool(answer), whole.lower == 1] += 1
        if answer and whole.sizes["states"] <= 20:
            seen["walked"] += 1
            assert earned(instance, answer.witness.policy(1.0, 1.0), environment) == 1, seed
    assert seen[True, False] == 0
    assert seen["walked"] >= 3 and seen[True, True] >= 8 and seen[False, False] >= 20, seen


def proved(instance, proofs=PROOFS):
    return prove_in_reach(Job(instance, Question(Environment.UNIFORM), Progress(), frozenset(proofs)), "search")


DELAYED = [
    "F (at t0 l1) & F (at t0 l2) & F {0}",
    "F((at t0 l1) & X F({0} & X F (at t0 l0)))",
    "O((at t0 l2) & Y O({0} | {1})) & O (at t1 l1)",
    "F({0} & last) & F((at t1 l2) & X F (at t1 l2))",
    "(at t0 l1) U (F {0} & F (at t1 l1)) & G((at t1 l2) -> F {1})",
    "F((at t0 l1) & X {0}) & F {1}",
    "F (at t0 l2) & G({0} | {1})",
]


@pytest.mark.parametrize("proof", sorted(PROOFS))
def test_a_temporal_goal_that_is_proved_in_reach_has_value_1_and_the_saved_policy_earns_it(proof, tmp_path):
    seen = Counter()
    for seed in range(140):
        flags = random.Random(seed).choices(["(f0)", "(f1)", "!(f2)"], k=2)
        instance = undoable_instance(seed, DELAYED[seed % len(DELAYED)].format(*flags))
        if seed % 2:
            instance = replace(instance, goal=instance.goal.itemised())
        answer = proved(instance, [proof])
        whole = solve_instance(instance, Options(Environment.UNIFORM, engine="explicit"))
        seen[bool(answer), whole.lower == 1] += 1
        if answer and whole.sizes["states"] <= 100 and seen["walked"] < 8:
            answer.witness.policy(1.0, 1.0).save(tmp_path / "policy")
            policy = planner.Policy.load(tmp_path / "policy")
            assert earned(instance, policy, Environment.UNIFORM) == 1, seed
            seen["walked"] += bool(table_of(policy).replanner.milestones)
    assert seen[True, False] == 0
    assert seen["walked"] >= 4 and seen[True, True] >= 15 and seen[False, False] >= 20, seen


def test_a_step_that_only_has_a_milestone_counted_is_not_repaired_as_a_plan(monkeypatch):
    monkeypatch.setattr(replanning, "WORTH_REPAIRING", 0)
    text = """(define (domain d) (:predicates (p) (q) (done)) (:action reset :effect (and (p) (not (q))))
      (:action setq :effect (and (q) (not (p)))) (:action setp :precondition (q) :effect (p))
      (:action finish :precondition (q) :effect (done))) (define (problem x) (:domain d) (:goal (and (p) (q))))"""
    options = {"errors": "intend (setp): 0.3 -> (reset) intend any: 0.1 -> any", "environment": "uniform"}
    problem = planner.Problem.from_text(text, goal="F(:goal & X F(:goal & X F(:goal & X F (done))))", **options)
    instance = problem._inputs.load()
    assert earned(instance, proved(instance, PROOFS).witness.policy(1.0, 1.0), Environment.UNIFORM) == 1


def test_a_milestone_that_is_counted_only_after_a_step_needs_that_step():
    """A slip leads to a state that has both atoms and no action."""
    text = """(define (domain d) (:predicates (a) (b) (stuck))
      (:action first :precondition (not (stuck)) :effect (a)) (:action second :precondition (not (stuck)) :effect (b))
      (:action both :precondition (not (stuck)) :effect (and (a) (b) (stuck))))
    (define (problem p) (:domain d) (:goal (b)))"""
    problem = planner.Problem.from_text(text, errors="intend any: 0.1 -> any", goal="F((a) & X F (b))")
    assert problem.solve().upper < 1
    assert not proved(problem._inputs.load())


def test_a_sequence_of_towers_is_proved_and_its_policy_keeps_the_goals_progress(tmp_path, monkeypatch):
    prove_early(monkeypatch)
    monkeypatch.setattr(in_reach, "MOST_WALKED", 0)
    goal = "F((on b0 b1) & X F((on b1 b0) & X F (on b0 b1))) & (forall (?b) F (held ?b))"
    problem = towers(14, environment="uniform", engine="search", goal=goal)
    result = problem.solve(policy_file=tmp_path / "policy")
    assert (result.lower, result.reductions) == (1, ("undoing",))
    assert problem.simulate(tmp_path / "policy", runs=3).rate == 1
    assert problem.verify(tmp_path / "policy").status == "verified"


def prove_early(monkeypatch):
    monkeypatch.setattr("planner.engines.portfolio.FIRST_TURN", 1)
    monkeypatch.setattr("planner.engines.proofs.worker.PRICE", 0)


def test_a_repaired_plan_earns_it_too(monkeypatch):
    monkeypatch.setattr(replanning, "WORTH_REPAIRING", 0)
    prove_early(monkeypatch)
    monkeypatch.setattr(engine, "ROUND_WORK", 1)
    problem = towers(3, environment="uniform", engine="search")
    result = problem.solve()
    assert result.reductions == ("undoing",)
    assert problem.verify(result.policy).lower == 1


def test_twenty_blocks_are_solved_by_one_plan_and_run_from_the_file(tmp_path, monkeypatch):
    prove_early(monkeypatch)
    problem = towers(20, environment="uniform", engine="search")
    result = problem.solve(policy_file=tmp_path / "policy")
    assert (result.lower, result.upper, result.reductions) == (1, 1, ("undoing",))
    assert problem.simulate(tmp_path / "policy", runs=3).rate == 1
    monkeypatch.delattr(in_reach, "Unfolding")  # in so large a task, a walk would search for minutes
    found = problem.verify(tmp_path / "policy")
    assert (found.status, found.lower, found.states) == ("verified", 1, 0)
    assert "too many states" in found.warnings[0]
    assert "(lift b" in problem.view(tmp_path / "policy", format="dot", max_states=5).text


def test_the_proof_does_not_vouch_for_a_policy_that_carries_another_task(monkeypatch):
    monkeypatch.setattr(in_reach, "MOST_WALKED", 0)
    problem, stored = (
        towers(3, environment="uniform"),
        planner.Policy.load(ROOT / "tests/policy/version-2-replanning.policy"),
    )
    table = table_of(stored)
    fewer = [each for each in table.replanner.operators if "unstack" not in table.actions[each.action].text]
    assert problem.verify(stored).states == 0
    assert problem.with_options(environment="adversarial").verify(stored).status == "failed"
    crippled = replace(table, replanner=replace(table.replanner, operators=fewer, first_plan=()))
    assert problem.verify(planner.Policy(crippled)).status == "failed"
    hasty = replace(table, propositions=[table.atoms.index("(held b2)")] * len(table.propositions))
    assert problem.verify(planner.Policy(hasty)).status == "failed"


def test_mutexes_by_mode_prove_what_three_atoms_exclude(monkeypatch):
    """A crane lifts a box, or one with another on it. By pairs alone, it could drop the lower one as if bare."""
    text = TOWERS.replace("(free))\n", "(free) (one) (two))\n", 1)
    text = text.replace(":effect (and (held ?a)", ":effect (and (one) (held ?a)")
    text = text.replace(":precondition (held ?a)", ":precondition (and (one) (held ?a))")
    text = text.replace("(and (held ?a) (clear ?b))", "(and (one) (held ?a) (clear ?b))")
    text = text.replace("(and (not (held ?a)) (free)", "(and (not (one)) (not (held ?a)) (free)")
    pair = """(:action lift-two :parameters (?a ?b) :precondition (and (free) (clear ?a) (on ?a ?b) (down ?b))
        :effect (and (two) (held ?b) (not (free)) (not (clear ?a)) (not (down ?b))))
      (:action drop-two :parameters (?a ?b) :precondition (and (two) (held ?b) (on ?a ?b))
        :effect (and (not (two)) (not (held ?b)) (free) (clear ?a) (down ?b))) (:action drop"""
    init = " ".join(f"(down {name}) (clear {name})" for name in "abcd")
    text = text.replace("(:action drop", pair, 1).format(objects="a b c d", init=init, goal="(on a b)")
    instance = planner.Problem.from_text(text)._inputs.load()
    assert proved(instance, ["undoing"])
    monkeypatch.setattr("planner.heuristics.mutexes.MOST_MODES", 0)
    assert not proved(instance, ["undoing"])


def test_work_that_cannot_be_undone_is_proved_in_stages(tmp_path, monkeypatch):
    """A lit beacon stays lit."""
    prove_early(monkeypatch)
    monkeypatch.setattr(in_reach, "MOST_WALKED", 0)
    beacons = [f"b{number}" for number in range(24)]
    text = BEACONS.format(objects=" ".join(beacons), init=" ".join(f"(dark {name})" for name in beacons))
    options = {"errors": "intend any: 0.05 -> any", "environment": "uniform", "engine": "search"}
    problem = planner.Problem.from_text(text, reductions="undoing,stages", **options)
    result = problem.solve(policy_file=tmp_path / "policy")
    assert (result.lower, result.upper, result.reductions) == (1, 1, ("stages",))
    assert problem.verify(tmp_path / "policy").status == "verified"
    assert problem.simulate(tmp_path / "policy", runs=3).rate == 1
    scarce = text.replace("(home) :effect (torch)", "(and (home) (not (empty))) :effect (oneof (torch) (empty))")
    assert not proved(planner.Problem.from_text(scarce, **options)._inputs.load())


STORE = """
(define (domain store) (:predicates (at ?x) (road ?x ?y) (mine ?x) (empty) (full) (sample) (sent) (radio))
  (:action go :parameters (?x ?y) :precondition (and (at ?x) (road ?x ?y)) :effect (and (not (at ?x)) (at ?y)))
  (:action dig :parameters (?x) :precondition (and (at ?x) (mine ?x) (empty))
    :effect (and (not (empty)) (full) (sample)))
  (:action tip :precondition (full) :effect (and (not (full)) (empty)))
  (:action send :precondition (and (sample) (radio)) :effect (and (radio) (not (sample)) (oneof (sent) (and)))) {more})
(define (problem store) (:domain store) (:objects a b c)
  (:init (at a) (empty) (radio) (mine c) (road a b) (road b a) (road b c) (road c b)) (:goal (sent)))
"""


@pytest.mark.parametrize(
    ("more", "is_proved"),
    [("", True), ("(:action jam :effect (not (empty)))", False), ("(:action break :effect (not (radio)))", False)],
)
def test_a_store_that_is_full_or_empty_and_an_atom_that_always_holds_are_no_obstacles(more, is_proved):
    problem = planner.Problem.from_text(STORE.format(more=more), errors="intend any: 0.1 -> any", environment="uniform")
    assert bool(proved(problem._inputs.load())) == is_proved == (problem.solve().lower == 1)


def test_a_hostile_environment_that_can_always_block_is_seen_at_once(monkeypatch):
    monkeypatch.setattr("planner.engines.best_effort.BestEffort.step", lambda self, _: setattr(self, "has_ended", True))
    result = towers(20, engine="search").solve()
    assert (result.status, result.upper) == ("unsolvable", 0)
    assert "blocking" in result.reductions
    assert result.sizes["states"] < 10


def test_blocking_leaves_the_value_as_it_is(tmp_path, monkeypatch):
    monkeypatch.setattr("planner.game.reductions.choose.SMALL_GAME", 0)
    fewer = 0
    for seed in range(90):
        instance = (one_way_instance, undoable_instance, lambda seed: random_instance(seed, tmp_path))[seed % 3](seed)
        with suppress(TooLargeError):
            lower, upper = PlainGame(instance, "adversarial", most_states=150).bounds()
            result, plain = (
                solve_instance(instance, Options(engine="search", reductions=r)) for r in ("blocking", "none")
            )
            assert lower - 1e-6 <= result.lower <= upper and lower <= result.upper <= upper + 1e-6, seed
            assert earned(instance, result.policy, "adversarial") >= result.lower, seed
            fewer += result.sizes["states"] < plain.sizes["states"]
    assert fewer >= 3


def test_no_reachable_state_holds_a_mutex_pair(tmp_path):
    pairs = 0
    for seed in random.Random(0).sample(range(1000), 45):
        instance = (one_way_instance, undoable_instance, lambda seed: random_instance(seed, tmp_path))[seed % 3](seed)
        masks = mutex_masks(instance.task, determinise(instance.task, instance.hand.adversary).operators)
        with suppress(TooLargeError):
            for state, _ in PlainGame(instance, "uniform", stop_at_goal=False, most_states=150).nodes:
                assert not any(masks[atom] >> other & 1 for atom in state for other in state), seed
            pairs += sum(map(int.bit_count, masks))
    assert pairs > 100
