from dataclasses import replace

import pytest

import planner
from planner.base.errors import UsageError
from planner.engines import later_ranks
from planner.policy.runtime import table_of
from tests.objectives.small_games import GOAL, SIZE, SmallGame, timetable_of
from tests.solved_cases import command, problem_of
from tests.support import CASES, known_cases

ORDERS = [
    ("adversarial", "steps"),
    ("adversarial", "uniform"),
    ("adversarial", "uniform", "steps"),
    ("adversarial", "passive", "steps"),
    ("adversarial", "cooperative", "steps"),
    ("passive", "uniform", "steps"),
    ("uniform", "cooperative"),
]
KNOCK = CASES / "ranked/knock.pddl", CASES / "ranked/knock-problem.pddl"
DOOR = CASES / "ranked/door.pddl", CASES / "ranked/door-problem.pddl"


@pytest.mark.parametrize("engine", ["explicit", "search"])
@pytest.mark.parametrize("case", known_cases("ranked/", "soft/"), ids=lambda case: case["name"])
def test_known_values_and_one_policy_that_earns_them(case, engine, tmp_path):
    problem = problem_of(case["name"], engine=engine)
    result = problem.solve(policy_file=tmp_path / "policy")
    assert (result.lower, result.upper) == pytest.approx((case["value"],) * 2, rel=2e-6, abs=2e-6)
    assert [rank[1:] for rank in result.then or ()] == [
        pytest.approx((value, value), rel=3e-6, abs=3e-6) for value in case.get("later", ())
    ]
    assert "does" not in case or [action for action, _ in result.first_steps] == case["does"]
    assert planner.Policy.load(tmp_path / "policy").then == (result.then or ())
    assert problem.verify(tmp_path / "policy").status == "verified"


@pytest.mark.parametrize("ranks", ORDERS, ids=",".join)
def test_random_games_agree_with_brute_force(ranks):
    counting = 0
    for seed in range(25):
        game = SmallGame.random(seed)
        values, lost = game.ranked(ranks)
        result = game.problem(environment=ranks[0], then=ranks[1:]).solve()
        found = [(result.lower, result.upper), *(rank[1:] for rank in result.then)]
        assert found == [pytest.approx((value, value), rel=3e-6, abs=3e-6) for value in values], seed
        for rank, (lower, upper) in zip(ranks, found, strict=True):
            if rank == "steps":
                assert -game.backed_up(ranks[-2], timetable_of(result.policy), lost)[0] <= upper + 1e-9, seed
            else:
                assert game.backed_up(rank, timetable_of(result.policy))[0] >= lower - 1e-9, seed
        counting += table_of(result.policy).turns > 0
    assert counting or ranks[:2] != ("adversarial", "uniform")


def test_a_policy_that_counts_its_steps_stops_paying_where_all_is_lost():
    stalls, goes_on, wins = [[0, 1]], [[2]], [[1, GOAL]]
    game = SmallGame([[stalls, goes_on], [[[1]]], [wins], [], [], []], {})
    result = game.problem(then="cooperative,steps").solve()
    assert [rank[1:] for rank in result.then] == [pytest.approx((1, 1))] * 2
    assert table_of(result.policy).turns


@pytest.mark.parametrize("mode", ["adversarial", "uniform"])
def test_the_cheapest_safe_policy_is_safe_and_no_safe_policy_beats_its_lower_bound(mode):
    cheaper = 0
    for seed in range(30, 70):
        game = SmallGame.random(seed)
        (value, safest_steps), lost = game.ranked([mode, "steps"])
        result = game.problem(environment=mode, then="steps", threshold=value / 2).solve()
        [(_, lower, upper)], policy = result.then, timetable_of(result.policy)
        assert game.backed_up(mode, policy)[0] + 1e-9 >= result.lower >= value / 2
        assert -game.backed_up(mode, policy, lost)[0] - 1e-9 <= upper <= safest_steps + 1e-5
        if upper < safest_steps - 1e-5 and (cheaper := cheaper + 1) <= 3:
            for choices in game.stationary_policies():
                if game.backed_up(mode, [choices])[0] >= value / 2:
                    assert -game.backed_up(mode, [choices], lost)[0] >= lower, seed
    assert cheaper >= 3


def test_storm_finds_the_least_steps_of_a_safe_policy_between_the_bounds(tmp_path):
    stormpy = pytest.importorskip("stormpy")
    compared = 0
    for seed in range(25):
        game = SmallGame.random(seed)
        (value, _), lost = game.ranked(["uniform", "steps"])
        if not 0 < value < 1 - 1e-9:
            continue
        (tmp_path / "game.nm").write_text(in_prism(game, lost))
        program = stormpy.parse_prism_program(str(tmp_path / "game.nm"))
        for options, chance in (({}, value - 1e-9), ({"threshold": 0.8 * value}, 0.8 * value)):
            [query] = stormpy.parse_properties(f"multi(Rmin=? [C], P>={chance:.12f} [F s={GOAL}])", program)
            steps = stormpy.model_checking(stormpy.build_model(program, [query]), query)[0]
            [(_, lower, upper)] = game.problem(environment="uniform", then="steps", **options).solve().then
            assert lower - 2e-3 <= steps <= upper + 2e-3, seed
            compared += 1
    assert compared >= 6


def in_prism(game, lost):
    commands = []
    for state in set(range(GOAL)) - lost:
        for action in range(len(game.actions[state])):
            chances = [game.worth(state, action, "uniform", [s == t for s in range(SIZE)]) for t in range(SIZE)]
            commands.append(f"[step] s={state} -> " + " + ".join(f"{p}:(s'={t})" for t, p in enumerate(chances) if p))
    return f"mdp module m s: [0..{SIZE - 1}] init 0; {';'.join(commands)}; endmodule rewards [step] true: 1; endrewards"


@pytest.mark.parametrize("engine", ["explicit", "search", "symbolic"])
def test_where_success_is_possible_with_a_passive_adversary_the_policy_has_a_chance_of_it(engine):
    unguaranteed = 0
    for seed in range(150):
        game = SmallGame.random(seed)
        if game.nudges and game.ranked(["passive"])[0][0] and not game.ranked(["adversarial"])[0][0]:
            result = game.problem(engine=engine).solve()
            assert game.backed_up("passive", timetable_of(result.policy))[0] > 0, seed
            assert "--then passive" in " ".join(result.notes)
            unguaranteed += 1
    assert unguaranteed >= 5


def test_a_policy_that_a_hostile_host_could_stall_knocks_for_a_while_and_then_climbs():
    policy = planner.solve(*KNOCK, then="uniform").policy
    memory, actions = policy.initial_memory, []
    for _ in range(200):
        memory = policy.update(memory, [])
        actions.append(policy.action(memory, []))
    assert (actions[:20], actions[-100:]) == (["(knock)"] * 20, ["(climb)"] * 100)


def test_ranks_hold_for_every_rate_in_a_range():
    ranged = problem_of("ranked/ice-adversarial-then-uniform-steps").with_options(params={"slide": (0.05, 0.1)})
    result = ranged.solve()
    assert all(upper - lower <= 3e-6 * max(1, lower) for _, lower, upper in result.then)
    assert ranged.verify(result.policy).status == "verified"


def test_in_part_of_a_game_the_later_bounds_stay_true(monkeypatch):
    options = {"then": "uniform,steps", "threshold": None, "precision": 0.05}
    whole = problem_of("core/arch-n5-k3", **options).solve()
    monkeypatch.setattr("planner.engines.later_ranks.MOST_EDGES", 0)
    problem = problem_of("core/arch-n5-k3", **options | {"precision": 0.5}, engine="search")
    part = problem.solve()
    assert part.sizes["states"] < whole.sizes["states"] and "within the explored part" in part.warnings[-1]
    assert (part.then[0].upper, part.then[1].lower) == (1, 0)
    assert part.then[0].lower > 0.5
    assert problem.verify(part.policy).status == "verified"


def task(actions, predicates, start="", functions=""):
    domain = f"(define (domain d) (:predicates {predicates}) {functions} {actions})"
    return f"{domain} (define (problem p) (:domain d) (:init {start}) (:goal (won)))"


def test_a_run_that_is_lost_from_the_start_pays_every_price():
    text = task("(:action knock :effect (oneof (won) (and))) (:action wave :effect (waved))", "(won) (waved)")
    problem = planner.Problem.from_text(text, goal="require a: F (won) prefer b 3: F (waved)")
    result = problem.solve()
    assert (result.upper, result.then[0][1:]) == (0, (3, 3))
    assert problem.verify(result.policy).status == "verified"


def test_the_least_cost_of_a_safe_policy_allows_for_one_that_gives_up():
    actions = """(:action go :precondition (not (far)) :effect (probabilistic 0.95 (won) 0.05 (far)))
        (:action crawl :precondition (far) :effect (probabilistic 0.05 (won)))"""
    [steps] = planner.Problem.from_text(task(actions, "(won) (far)"), threshold=0.9, then="steps").solve().then
    assert steps.lower <= 1 and steps.upper == pytest.approx(2)


def test_a_number_that_grows_without_end_does_not_cost_the_ranks_their_result(monkeypatch):
    monkeypatch.setattr("planner.game.explorer.explorer.MAX_VALUES", 2000)
    actions = "(:action up :effect (increase (n) 1)) (:action go :precondition (>= (n) 2) :effect (won))"
    text = task(actions, "(won)", "(= (n) 0)", "(:functions (n))")
    result = planner.Problem.from_text(text, then="steps", engine="search").solve()
    assert (result.status, result.then[0].upper) == ("solved", pytest.approx(3))


def test_ranks_that_are_solved_in_a_hurry_do_not_undo_the_first(monkeypatch):
    rank = later_ranks.with_later_ranks
    monkeypatch.setattr(later_ranks, "with_later_ranks", lambda *args: replace(rank(*args), lower=0.1))
    result = planner.solve(*KNOCK, then="uniform")
    assert (result.status, result.lower, result.then[0][1:]) == ("solved", pytest.approx(0.6), (0, 1))


def test_the_report_gives_each_rank_in_words(capsys):
    code, out, _ = command(capsys, "solve", *DOOR, "--errors", CASES / "ranked/door.err", "--then", "passive,steps")
    assert code == 11
    assert "chance of success if the adversary never acts: [1, 1]" in out
    assert "expected number of steps if the adversary never acts: [" in out


def test_the_report_says_when_the_best_policy_does_nothing():
    goal = "prefer arrive 1: F :goal  require dry: G (at r0c0)"
    result = problem_of("soft/optional").with_options(goal=goal).solve()
    assert (result.first_steps, result.then[0].upper) == ((), pytest.approx(1))
    assert "does nothing at all" in result.notes[-1]


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"then": "steps,uniform"}, UsageError, "must come last"),
        ({"then": "unifrom"}, UsageError, "did you mean 'uniform'"),
        ({"then": "steps", "horizon": 4}, planner.UnsupportedError, "--horizon"),
        ({"then": "uniform", "objective": "steps"}, planner.UnsupportedError, "--objective steps"),
        ({"then": "uniform", "engine": "symbolic"}, planner.UnsupportedError, "later ranks"),
        ({"goal": "prefer p 1: F (in)", "horizon": 4}, planner.UnsupportedError, "preferences"),
    ],
)
def test_what_does_not_go_with_ranks_is_refused_by_name(options, error, words):
    with pytest.raises(error, match=words):
        planner.solve(*KNOCK, **options)
