import pickle
import sys
from contextlib import closing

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
WISHES = "require there: F :goal  prefer spent 9: F (= (charge) 0)  prefer clean 4: G !(ditch)"


def known(name):
    return planner.Problem(**case_inputs(case(name)), environment=mode(name))


def rover(**options):
    return planner.Problem.from_text(ROVER, errors=SPEC, **options)


def lamps(count):
    text = f"""(define (domain lamps) (:types lamp) (:predicates (on ?l - lamp))
      (:action light :parameters (?l - lamp) :effect (on ?l)))
    (define (problem p) (:domain lamps) (:objects {" ".join(f"l{n}" for n in range(count))} - lamp) (:goal (and)))"""
    return planner.Problem.from_text(text, goal="require lit for (?l - lamp): F (on ?l)")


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
        lambda: lamps(12),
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
        lambda: rover(objective="penalty", give_up=1, goal=WISHES),
        lambda: rover(objective="cost", give_up=10, goal=WISHES, environment="uniform"),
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


def test_a_run_that_is_cut_short_does_not_pay_for_giving_up():
    env = rover(objective="cost", give_up=10).environment(max_steps=2)
    env.reset()
    assert [env.step(env.actions.index("(climb)"))[1:4] for _ in range(2)] == [(0, False, False), (0, False, True)]
    env.reset()
    assert env.step(env.actions.index("give up"))[1:4] == (-10, True, False)


@pytest.mark.parametrize(("changed", "steps"), [({}, 2), ({"max_episode_steps": 4}, 4)])
def test_the_spec_has_the_limit_on_steps_and_make_can_change_it(changed, steps):
    env = rover().environment(max_steps=2)
    assert env.spec.max_episode_steps == 2
    made = gymnasium.make(gymnasium.make(env.spec, **changed).spec)
    made.reset()
    results = [made.step(env.actions.index("(climb)")) for _ in range(steps)]
    assert [result[3] for result in results] == [False] * (steps - 1) + [True]
    assert (results[-1][4]["ending"], results[-1][4]["is_success"]) == ("unfinished", False)


@pytest.mark.parametrize(
    "make", [lambda: known("core/arch-n2-k3"), lambda: rover(params={"slip": (0.1, 0.3)}), lambda: lamps(12)]
)
def test_a_pickled_environment_goes_on_as_the_original_does(make):
    def rest(env):
        return [str(env.step(int(env.action_masks().argmax()))) for _ in range(5)]

    env = make().environment()
    env.step(int(env.reset(seed=3)[1]["action_mask"].argmax()))
    assert rest(pickle.loads(pickle.dumps(env))) == rest(env)


def test_a_vector_of_spawned_processes_runs_as_one_in_this_process():
    def run(**options):
        with closing(gymnasium.make_vec(known("core/ice-adversarial").environment().spec, 1, **options)) as envs:
            envs.reset(seed=4)
            envs.action_space.seed(4)
            return [envs.step(envs.action_space.sample())[0]["atoms"].tolist() for _ in range(30)]

    assert run(vectorization_mode="async", vector_kwargs={"context": "spawn"}) == run()


@pytest.mark.parametrize(("count", "options"), [(12, {}), (100, {}), (3, {"per_conjunct": True})])
def test_each_conjunct_has_a_small_component(count, options):
    env = lamps(count).environment(**options)
    assert sorted(env.conjuncts) == sorted(f"lit(l{number})" for number in range(count))
    assert env.observation_space["goal"].nvec.max() <= 3
    before = env.reset(seed=0)[0]["goal"]
    after = env.step(env.actions.index("(light l1)"))[0]["goal"]
    assert [env.conjuncts[place] for place in (before != after).nonzero()[0]] == ["lit(l1)"]


def test_a_small_goal_stays_one_number_that_tells_every_progress_apart():
    env, seen = lamps(6).environment(), {}
    for subset in range(63):
        observation = env.reset()[0]
        for lamp in (lamp for lamp in range(6) if subset >> lamp & 1):
            observation = env.step(env.actions.index(f"(light l{lamp})"))[0]
        assert observation in env.observation_space
        seen[observation["goal"]] = subset
    assert len(seen) == 63


def test_an_automaton_that_is_built_on_demand_is_shown_in_bits():
    env = rover(goal="F<=100000000 (ditch) & F :goal", environment="uniform").environment()
    assert gymnasium.spaces.flatdim(env.observation_space) < 100
    check_env(env)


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
    for options, named in (({"then": "steps"}, "'then'"), ({"goal": WISHES}, "preferences")):
        with pytest.raises(planner.UnsupportedError, match=named):
            rover(**options).environment()
    with pytest.raises(gymnasium.error.ResetNeeded):
        (env := rover().environment()).step(0)
    env.reset()
    with pytest.raises(ValueError, match="from 0 to 2"):
        env.step(-1)
    monkeypatch.setitem(sys.modules, "gymnasium", None)
    with pytest.raises(planner.UnsupportedError, match="'gym' extra"):
        rover().environment()
