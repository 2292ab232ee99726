"""verify on policies with later ranks."""

from dataclasses import replace

import pytest

import planner
from planner.analysis.agents import PolicyAgent
from planner.analysis.evaluate import Evaluation
from planner.analysis.execution import Execution
from planner.analysis.ranked import StagedEvaluation
from planner.policy.runtime import Policy, table_of
from planner.semantics.instance import Environment
from tests.houses import DOOR, KNOCK, instance_of
from tests.solved_cases import case, command, problem_of, written
from tests.support import known_cases


@pytest.fixture
def knock(tmp_path):
    """The problem, and a policy that knocks for a while and then climbs."""
    problem = planner.Problem(*written(tmp_path, knock=KNOCK))
    return problem, problem.with_options(then="uniform,steps").solve().policy


@pytest.mark.parametrize("name", [each["name"] for each in known_cases("ranked/", "soft/") if "later" in each])
def test_each_rank_achieves_its_known_value(name):
    problem = problem_of(name)
    found = problem.with_options(then=None).verify(problem.solve().policy)
    assert found.status == "verified"
    assert [(rank.lower, rank.upper) for rank in found.then] == [
        pytest.approx((value, value), rel=3e-6, abs=3e-6) for value in case(name)["later"]
    ]


@pytest.mark.parametrize("patience", [1, 2, 5])
@pytest.mark.parametrize("mode", ["adversarial", "uniform"])
def test_stages_side_by_side_enclose_the_unrolled_counter(knock, mode, patience):
    instance, table = instance_of(KNOCK), table_of(knock[1])
    execution = Execution(instance, PolicyAgent(Policy(replace(table, patience=patience)), instance.task))
    staged, unrolled = StagedEvaluation.of(execution, Environment(mode)), Evaluation(execution, Environment(mode))
    value = 0.6 if mode == "adversarial" else 1 - 0.4 / 2 ** (table.turns * patience)
    assert staged.lower <= value + 1e-15
    assert value - 1e-15 <= staged.upper < staged.lower + 1e-9
    assert (unrolled.lower, len(staged.nodes) < len(unrolled.nodes)) == (pytest.approx(value), True)


def test_a_policy_that_turns_too_early_misses_the_later_rank(knock, capsys, tmp_path):
    Policy(replace(table_of(knock[1]), patience=2)).save(tmp_path / "policy")
    code, out, _ = command(capsys, "verify", tmp_path / "knock", "--policy", tmp_path / "policy")
    assert code == 11
    assert "failed: the policy misses its claim for the rank uniform" in out
    assert "Then uniform: 0.975, proved" in out


def test_a_policy_that_never_turns_misses_the_first_rank(knock):
    problem, policy = knock
    found = problem.verify(Policy(replace(table_of(policy), patience=0)))
    assert (found.status, found.upper, found.then[0].lower) == ("failed", 0, 1)


def test_a_cost_that_is_claimed_too_low_fails(knock):
    problem, policy = knock
    then = policy.then[0], policy.then[1]._replace(lower=1.5, upper=1.9)
    found = problem.verify(Policy(replace(table_of(policy), then=then)))
    assert [found.status, *(rank.status for rank in found.then)] == ["failed", "verified", "failed"]


def test_other_ranks_are_reported_and_not_required(knock):
    problem, policy = knock
    [steps] = problem.with_options(then="steps").verify(policy).then
    knocks = table_of(policy).turns * table_of(policy).patience
    assert (steps.lower, steps.required, steps.status) == (pytest.approx(knocks + 1), None, "verified")


def test_a_plan_pays_for_the_preferences_that_it_leaves(tmp_path):
    goal = "require up: F (stairs)\nprefer in 10: F (inside)\nprefer high 3: F (landing)"
    found = planner.Problem(*written(tmp_path, door=DOOR), goal=goal).verify(plan=["(cross)", "(climb)"])
    assert [(rank.rank, rank.lower) for rank in found.then] == [("penalty", pytest.approx(10))]
