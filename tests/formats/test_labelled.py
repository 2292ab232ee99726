"""The domain and the hand alone. Storm translates the goal itself, so it checks Tremble's automata."""

import random

import pytest

import planner
from tests.goals.reference import random_formula, text
from tests.solved_cases import arguments, case, command, problem_of

stormpy = pytest.importorskip("stormpy")

# No state is under the agent's control alone, and each atom can come and go.
DICE = """(define (domain dice) (:predicates (a) (b) (c) (broken) (never)) (:functions (wear))
  (:derived (c) (and (a) (b)))
  (:action roll :precondition (not (broken)) :effect (probabilistic 0.5 (a) 0.3 (not (a)) 0.2 (broken)))
  (:action toss :precondition (and (not (broken)) (< (wear) 2))
    :effect (and (increase (wear) 1) (oneof (b) (not (b)))))
  (:action meddle :precondition (a) :effect (and (not (a)) (b)))
  (:action wipe :precondition (b) :effect (not (b))))
(define (problem p) (:domain dice) (:init (= (wear) 0) (probabilistic 0.5 (a))) (:goal (c)))"""
SPEC = "adversary (meddle) with 0.25  adversary (wipe)  intend any: 0.1 -> any 0.1 -> skip"
WISHES = "require some: F b  prefer both 20: F c  prefer calm 3: G !(>= (wear) 2)"


def by_storm(problem, path, **options):
    problem.export(path, **options)
    query = path.read_text().partition("The value is ")[2].partition(".\n")[0]
    if path.suffix == ".drn":
        model = stormpy.build_model_from_drn(str(path))
    else:
        model = stormpy.build_model(stormpy.parse_prism_program(str(path)))
    [asked] = stormpy.parse_properties(query)
    result = stormpy.model_checking(model, asked, only_initial_states=True, environment=stormpy.environments.sound())
    return result.get_value(model.initial_states[0])


def agrees(problem, path):
    value = problem.solve().lower
    assert by_storm(problem, path, goal_as_property=True) == pytest.approx(value, abs=3e-6), problem
    return value


@pytest.fixture(scope="module")
def dice():
    return planner.Problem.from_text(DICE, errors=SPEC, environment="uniform", dfa="builtin", engine="explicit")


@pytest.mark.parametrize(("environment", "depth"), [("uniform", 3), ("cooperative", 2)])
def test_storm_agrees_on_random_goals(dice, environment, depth, tmp_path):
    dice, rng = dice.with_options(environment=environment), random.Random(0)
    goals = [text(random_formula(rng, "ltlf", depth, "abc")) for _ in range(24)]
    values = {round(agrees(dice.with_options(goal=f"X {goal}"), tmp_path / "m.drn"), 4) for goal in goals}
    assert len(values) > 4


@pytest.mark.parametrize("suffix", ["drn", "mdp"])
@pytest.mark.parametrize(
    "options",
    [
        {"goal": "F[1:2] c & G[2:3] !a & X[3] true"},
        {"goal": "(!c U[1:3] b) & WX[2] a & F>=2 last"},
        {"goal": "(a W[1:2] b) & (b R<=2 !c) & F (>= (wear) 2)"},
        {"goal": "require one: F :goal  require two: G (b -> WX a) & G !(never)"},
        {"horizon": 2},
        {"environment": "cooperative", "goal": "X[2] (a & b) & F<=1 !a"},
    ],
)
def test_storm_agrees_on_bounds_statements_and_modes(dice, options, suffix, tmp_path):
    assert 0 < agrees(dice.with_options(**options), tmp_path / f"m.{suffix}") < 1


@pytest.mark.parametrize(
    ("kind", "options", "named"),
    [
        ("drn", {"then": "steps"}, "--then steps"),
        ("smg", {"goal": WISHES}, "preferences imply"),
    ],
)
def test_ranks_are_refused_where_they_cannot_be_said(dice, kind, options, named):
    with pytest.raises(planner.UnsupportedError, match=named):
        dice.with_options(**options).export(format=kind)


def test_a_policy_that_counts_its_steps_or_stops_is_refused_for_prp():
    with pytest.raises(planner.UnsupportedError, match="counts the steps"):
        problem_of("ranked/knock-uniform-steps", then="uniform,steps").export(format="prp")
    with pytest.raises(planner.UnsupportedError, match="no way to stop"):
        problem_of("core/buttons", goal="prefer done 1: F :goal").export(format="prp")


@pytest.mark.parametrize("suffix", ["drn", "mdp"])
@pytest.mark.parametrize(
    "options", [{"objective": "penalty", "give_up": 2}, {"objective": "steps", "give_up": 9}, {"then": "none"}]
)
def test_storm_agrees_on_the_product_with_preferences(dice, options, suffix, tmp_path):
    problem = dice.with_options(goal=WISHES, **options)
    assert by_storm(problem, tmp_path / f"m.{suffix}") == pytest.approx(problem.solve().lower, rel=3e-6)


def test_the_model_is_the_same_for_every_goal(dice):
    first, second = (
        dice.with_options(goal=goal).export(format="drn", goal_as_property=True).text for goal in ("F a", "b U c")
    )
    assert first != second
    assert first.partition("\n")[2] == second.partition("\n")[2]


def test_a_known_value_from_the_command_line(capsys, tmp_path):
    name, path = "core/ice-uniform", tmp_path / "m.drn"
    words = [*arguments(name), "--environment", "uniform"]
    assert command(capsys, "export", *words, "--goal-as-property", "-o", path)[0] == 0
    written = path.read_text()
    assert by_storm(problem_of(name), path, goal_as_property=True) == pytest.approx(case(name)["value"], abs=2e-6)
    assert path.read_text() == written


def test_a_hostile_environment_is_a_player_of_its_own(dice, tmp_path):
    hostile = dice.with_options(environment="adversarial")
    with pytest.raises(planner.UnsupportedError, match="--format smg"):
        hostile.export(format="drn", goal_as_property=True)
    hostile.export(tmp_path / "m.smg", goal_as_property=True)
    model = stormpy.build_model(stormpy.parse_prism_program(str(tmp_path / "m.smg")))
    assert {model.get_player_of_state(state) for state in model.labeling.get_states("in_trace")} == {0}
    assert {model.get_player_of_state(state) for state in range(model.nr_states)} == {0, 1}


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"goal": "O a"}, "the past"),
        ({"goal": "F (b & Y a)"}, "the past"),
        ({"goal": "<true*; a>tt"}, "LDLf"),
        ({"goal": "prefer lucky 3: F a", "then": "none"}, "a preference, such as 'lucky'"),
        ({"goal": "F<=500 c"}, "more than 100 steps"),
        ({"objective": "steps"}, "--objective steps"),
    ],
)
def test_what_a_property_cannot_say_is_refused_by_name(dice, options, named):
    with pytest.raises(planner.UnsupportedError, match=named):
        dice.with_options(**options).export(format="drn", goal_as_property=True)


@pytest.mark.parametrize("suffix", ["drn", "mdp"])
@pytest.mark.parametrize(
    ("environment", "spec"),
    [("uniform", SPEC), ("cooperative", SPEC), ("cooperative", f"fair any {SPEC}"), ("passive", SPEC)],
)
def test_both_models_have_rates_fair_actions_and_a_passive_adversary(dice, environment, spec, suffix, tmp_path):
    problem, path = dice.with_options(errors=spec, environment=environment), tmp_path / f"m.{suffix}"
    assert by_storm(problem, path) == pytest.approx(agrees(problem, path), abs=3e-6)
