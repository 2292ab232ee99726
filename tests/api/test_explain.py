"""explain on missions: who is to blame for a failure, and why a value is 0. The numbers are worked on paper."""

import pytest

import planner
from planner.api import what_ifs
from planner.base.limits import Limit, LimitReached
from tests.errand import GOAL, SLIPS, TASK, WITH_PEOPLE, errand
from tests.solved_cases import command, written
from tests.support import ROOT

HOSPITAL = ROOT / "pddl_benchmarks/hospital"
THREAT = "intend (go hall shop): 0.5 -> (go hall pit) intend (go hall bog): 1 -> (go hall pit)"


def test_each_requirement_has_its_share_of_the_failures_and_its_gain():
    found = errand().explain()
    assert (found.status, found.lower, found.warnings) == ("solved", pytest.approx(0.4), ())
    assert [each.name for each in found.requirements] == ["arrive", "clean", "quiet"]
    assert [each.share for each in found.requirements] == pytest.approx([5 / 6, 4 / 6, 0])
    assert [each.gain for each in found.requirements] == pytest.approx([0.6, 0.6, 0], abs=1e-6)


def test_each_failure_names_the_fewest_requirements_that_are_to_blame():
    runs = errand().explain().runs
    assert [(run.chance, run.fate, run.requirements) for run in runs] == [
        (pytest.approx(0.3), "conflict", ("arrive", "clean")),
        (pytest.approx(0.2), "conflict", ("arrive",)),
        (pytest.approx(0.1), "broken", ("clean",)),
    ]
    assert runs[0].reason == "'arrive' and 'clean' can no longer be met together"
    assert runs[2].story[1] == "(go hall shop) is meant, but the hand slips to (go hall bog); this breaks 'clean'"
    assert runs[2].standings == {"arrive": "pending", "clean": "broken", "quiet": "holds"}


def test_a_goal_without_names_is_accounted_for_by_its_conjuncts():
    found = errand(goal="F :goal & G !(at bog)").explain()
    assert [(each.name, round(each.share, 3)) for each in found.requirements] == [
        ("F :goal", 0.833),
        ("G !(at bog)", 0.667),
    ]


def test_a_plan_that_stops_short_is_to_blame_itself():
    found = errand("intend (go home hall): 0.25 -> skip").explain(plan=["(go home hall)", "(go hall shop)"])
    [run] = found.runs
    assert (run.fate, run.requirements, found.requirements[0].share) == ("uncovered", ("arrive",), 1)
    assert run.reason.endswith("though the goal is not lost; 'arrive' is still pending")


def test_a_deadline_that_cannot_be_kept_is_no_fault_of_the_policy():
    [run] = errand("intend (go home hall): 0.25 -> skip", horizon=2).explain().runs
    assert (run.chance, run.fate, run.ending) == (0.25, "lost", "the goal can no longer be met")


def test_shares_count_runs_that_go_round():
    found = errand("intend (go hall shop): 0.9 -> skip 0.01 -> (go hall bog) 0.03 -> (go hall pit)").explain()
    assert [each.share for each in found.requirements] == pytest.approx([0.75, 0.25, 0])


def test_a_value_of_0_has_a_smallest_conflict():
    goal = f"{GOAL}\nrequire walk: F (at lane)\nrequire also-clean: G !(at bog)"
    found = errand(None, goal=goal).explain()
    assert (found.upper, found.conflict) == (0, (("arrive", "clean", "walk"), True))


def test_with_too_many_sets_to_try_the_conflict_still_needs_all_its_members(monkeypatch):
    monkeypatch.setattr(what_ifs, "MOST_SUBSETS", 1)
    goal = f"{GOAL}\nrequire walk: F (at lane)\nrequire also-clean: G !(at bog)"
    assert errand(None, goal=goal).explain().conflict == (("arrive", "walk", "also-clean"), False)


def test_the_environments_way_to_win_is_told(capsys, tmp_path):
    task, spec = written(tmp_path, task=WITH_PEOPLE, spec=f"adversary (shut) {SLIPS}")
    code, out, _ = command(capsys, "explain", task, "--errors", spec, "--goal", GOAL)
    assert code == 0
    assert "No policy can meet 'arrive', even on its own." in out
    assert "1. (go home hall); the environment does (shut shop), which gives (closed shop)" in out
    assert "No run was found" not in out


def test_an_environment_that_wins_by_stalling_is_told_as_a_loop():
    task = """(define (domain d) (:predicates (near) (in)) (:action walk :effect (near))
      (:action knock :precondition (near) :effect (oneof (in) (and)))) (define (problem p) (:domain d) (:goal (in)))"""
    defeat = planner.Problem.from_text(task).explain().defeat
    assert (defeat.story, defeat.repeats_from) == (("(walk)", "(knock); the environment picks no change"), 2)


def test_a_blocked_hall_defeats_the_hospitals_round():
    domain = (HOSPITAL / "domain.pddl").read_text()
    assert domain.count("(probabilistic 0.7 (not (blocked ?h)))") == 1
    found = planner.Problem.from_text(
        domain.replace("(probabilistic 0.7 (not (blocked ?h)))", ""),
        (HOSPITAL / "h3-i3-c14-k1.pddl").read_text(),
        errors=(ROOT / "errors_specs/hospital.err").read_text(),
        goal=(HOSPITAL / "h3-i3-c14-k1.goal").read_text(),
    ).explain()
    assert (found.upper, found.conflict.requirements, found.defeat.requirements) == (0, ("finish",), ("finish",))
    assert "which gives (blocked h" in found.defeat.story[0]


@pytest.mark.parametrize(("environment", "value"), [("adversarial", 0.75), ("uniform", 0.75), ("passive", 1)])
def test_a_rate_is_a_line_like_any_other(environment, value):
    spec = "param p = 0.25\nadversary (shut shop) with p\nadversary (shut) where (noisy)"
    found = errand(spec, environment=environment).explain()
    assert (found.lower, found.lines[0].text) == (pytest.approx(value), "adversary (shut shop) with p")
    assert (found.lines[0].line, found.lines[0].gain) == (2, pytest.approx(1 - value))
    assert [run.chance for run in found.runs] == [0.25] * (value < 1)


def test_a_rate_can_be_swept_and_tolerated():
    problem = errand("param p = 0.25 adversary (shut shop) with p adversary (shut pit) with 0.5")
    assert [(each.at, round(each.lower, 6)) for each in problem.sweep("p", points=3).points] == [
        (0, 1),
        (0.25, 0.75),
        (0.5, 0.5),
    ]
    found = problem.tolerance("p", 0.9)
    assert (found.largest, found.lower) == (0.5, pytest.approx(0.1, abs=1e-4))


def test_what_was_finished_is_kept_at_a_limit(monkeypatch, capsys, tmp_path):
    def out_of_time(*_):
        raise LimitReached(Limit.TIME)

    monkeypatch.setattr(what_ifs.WhatIfs, "without_requirement", out_of_time)
    with pytest.raises(planner.LimitError):
        errand().explain()
    found = errand().explain(partial=True)
    assert (found.status, len(found.runs), found.lines[0].status) == ("out-of-time", 3, "solved")
    assert {(each.lower, each.upper, each.status) for each in found.requirements} == {(0, 1, "out-of-time")}
    task, spec = written(tmp_path, task=TASK, spec=SLIPS)
    code, out, _ = command(capsys, "explain", task, "--errors", spec, "--goal", GOAL)
    assert (code, out.count("+0.3 "), "?        83%  arrive" in out) == (23, 1, True)


def test_a_conflict_of_three_is_found_from_where_the_run_fails():
    more = "require by-day: G ((at lane) -> (!(at bog) W (noisy)))\nrequire spare: G (>= (energy) 1)"
    found = errand("intend (go hall _): 0.3 -> (go hall lane)", GOAL.replace("require clean: G !(at bog)", more))
    assert [run.requirements for run in found.explain().runs] == [("arrive", "by-day", "quiet")]


@pytest.mark.parametrize(
    ("spec", "gains"),
    [
        ("adversary (shut pit)\nadversary (shout) where (at pit)\nadversary (shut) where (at pit)", [0, 0, 0]),
        # Nobody shuts the lane, since the walker knows better than to take it.
        (f"adversary (shut bog) where (at lane)\nadversary (shut) where (at pit)\n{THREAT}", [0.5, 0.5, 0.5, 0]),
    ],
)
def test_people_who_are_not_seen_to_act_may_still_matter(spec, gains):
    assert [each.gain for each in errand(spec, "F :goal").explain().lines] == pytest.approx(gains, abs=1e-6)


def test_each_preference_has_its_chance_of_being_met():
    goal = "require arrive: F :goal\nprefer clean 5: G !(at bog)\nprefer noisy 2: F (noisy)\nprefer fall 1: F (at pit)"
    found = errand(goal=goal).explain(runs=0)
    assert (found.lower, found.requirements) == (1, ())  # the way through the bog is sure
    assert [(each.name, each.price, each.chance) for each in found.preferences] == [
        ("clean", 5, 0),
        ("noisy", 2, 1),
        ("fall", 1, 0),
    ]
    found = errand(goal=goal, objective="penalty", give_up=0).explain()
    assert found.lower == pytest.approx(1 + 0.4 * 5 + 0.2 * 7)
    assert [each.chance for each in found.preferences] == pytest.approx([0.4, 0.8, 0])


def test_a_ranked_policy_is_explained_by_its_first_rank():
    problem = errand("intend (go hall _): 0.25 -> (go hall pit)", then="steps")
    for found in problem.explain(), problem.explain(problem.solve().policy):
        assert (found.lower, found.lines[0].gain) == pytest.approx((0.75, 0.25))
        assert found.runs[0].requirements == ("arrive",)


def test_a_policy_that_does_nothing_is_pointed_out():
    found = errand("intend any: 0.1 -> (shout)", "require quiet: G !(noisy)\nprefer arrive 9: F :goal").explain()
    assert (found.preferences[0].chance, "does nothing at all" in found.warnings[-1]) == (0, True)
