import sys

import gymnasium
import pytest
from gymnasium.utils.env_checker import check_env

import planner
from tests.solved_cases import case, mode
from tests.support import case_inputs

ROVER = """(define (domain rover) (:predicates (there) (ditch)) (:functions (charge) (mark) (total-cost))
  (:action drive :precondition (and (not (ditch)) (> (charge) 0))
    :effect (and (decrease (charge) 1) (increase (total-cost) 2)
                 (oneof (there) (and (there) (increase (total-cost) 3)))))
  (:action crash :precondition (not (ditch)) :effect (and (ditch) (assign (mark) 1/2)))
  (:action climb :precondition (and (ditch) (> (mark) 1)) :effect (not (ditch))))
(define (problem p) (:domain rover) (:init (= (charge) 2) (= (total-cost) 0)) (:goal (there)))"""
SPEC = "param slip = 0.2 intend (drive): slip -> (crash) 0.3 -> skip"


def known(name):
    return planner.Problem(**case_inputs(case(name)), environment=mode(name))


def rover(**options):
    return planner.Problem.from_text(ROVER, errors=SPEC, **options)


def mean_return(env, choose, runs):
    total = 0
    env.reset(seed=1)
    for _ in range(runs):
        act, (_, info), over = choose(), env.reset(), False
        while not over:
            observation, reward, ended, cut, info = env.step(act(info))
            total, over = total + reward, ended or cut
        assert observation in env.observation_space
    return total / runs


def following(policy, env):
    def choose():
        memory = policy.initial_memory

        def act(info):
            nonlocal memory
            memory = policy.update(memory, info["state"])
            action = policy.action(memory, info["state"])
            return env.actions.index(action) if action else len(env.actions) - 1

        return act

    return choose


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "make",
    [
        lambda: known("core/arch-n2-k3"),
        lambda: known("core/ice-uniform"),
        lambda: known("core/buttons-true-at-start"),
        lambda: rover(horizon=3, params={"slip": (0.1, 0.3)}),
        lambda: rover(objective="cost", give_up=10),
    ],
)
def test_gymnasiums_checker_has_no_complaint(make):
    check_env(make().environment())


@pytest.mark.parametrize(
    "make",
    [
        *(lambda name=name: known(f"core/{name}") for name in ("ice-adversarial", "ice-uniform", "ice-cooperative")),
        *(lambda name=name: known(f"core/{name}") for name in ("ice-sequence", "arch-n2-k3", "stall-cooperative")),
        lambda: rover(horizon=2),
        lambda: rover(params={"slip": (0, 0.4)}, environment="uniform"),
        lambda: rover(objective="cost", give_up=10),
        lambda: rover(objective="cost", give_up=10, environment="cooperative"),
        lambda: rover(objective="steps", give_up=0.5),
    ],
)
def test_the_optimal_policy_earns_the_value(make):
    problem = make()
    result, env = problem.solve(), problem.environment(max_steps=60)
    expected = result.lower if result.objective == "probability" else -result.lower
    assert mean_return(env, following(result.policy, env), 600) == pytest.approx(expected, abs=0.06, rel=0.1)


def test_the_environment_is_hostile_off_the_optimal_policy_too():
    text = """(define (domain d) (:predicates (won) (lost))
      (:action walk :precondition (not (lost)) :effect (won))
      (:action bet :precondition (not (lost)) :effect (oneof (won) (lost))))
    (define (problem p) (:domain d) (:goal (won)))"""
    envs = [
        planner.Problem.from_text(text, environment=each).environment() for each in (None, "uniform", "cooperative")
    ]
    returns = [mean_return(env, lambda env=env: lambda _: env.actions.index("(bet)"), 200) for env in envs]
    assert returns == [0, pytest.approx(0.5, abs=0.1), 1]


def test_observations_the_mask_and_the_text():
    env = planner.Problem.from_text(ROVER, goal="F((ditch) & X :goal)").environment(max_steps=5)
    before, info = env.reset(seed=0)
    assert dict(zip(env.actions, info["action_mask"], strict=True)) == {"(climb)": 0, "(crash)": 1, "(drive)": 1}
    assert (env.numbers, before["numbers"].tolist(), before["defined"].tolist()) == (
        ["(charge)", "(mark)"],
        [2, 0],
        [1, 0],
    )
    same, *rest, _ = env.step(env.actions.index("(climb)"))
    assert (str(same), rest) == (str(before), [0, False, False])
    after, *rest, info = env.step(env.actions.index("(crash)"))
    assert (rest, info["ending"], info["is_success"]) == ([0, True, False], "stuck", False)
    assert (after["atoms"].tolist(), after["numbers"].tolist()) == ([atom == "(ditch)" for atom in env.atoms], [2, 0.5])
    assert after["goal"] != before["goal"]
    assert "instructed (crash)\nstate      (= (charge) 2) (= (mark) 0.5) (ditch)\n" in env.render()


def test_a_run_that_is_cut_short_pays_for_giving_up():
    env = rover(objective="cost", give_up=10).environment(max_steps=2)
    env.reset()
    assert [env.step(env.actions.index("(climb)"))[1:4] for _ in range(2)] == [(0, False, False), (-10, False, True)]


def test_copies_run_side_by_side_and_a_seed_repeats_them():
    def run():
        envs = gymnasium.make_vec(known("core/ice-uniform").environment().spec, 3)
        envs.reset(seed=4)
        envs.action_space.seed(4)
        return [envs.step(envs.action_space.sample())[0]["atoms"].tolist() for _ in range(30)]

    assert run() == run()


def test_wrong_uses(monkeypatch):
    with pytest.raises(planner.UnsupportedError, match="give_up"):
        rover(objective="steps").environment()
    with pytest.raises(gymnasium.error.ResetNeeded):
        (env := rover().environment()).step(0)
    env.reset()
    with pytest.raises(ValueError, match="from 0 to 2"):
        env.step(-1)
    monkeypatch.setitem(sys.modules, "gymnasium", None)
    with pytest.raises(planner.UnsupportedError, match="'gym' extra"):
        rover().environment()
