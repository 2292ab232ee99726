"""Runs of every engine, cut at many points: the bounds are true, and the saved policy earns them."""

import pytest

import planner
from planner.base.limits import Budget, Limit
from planner.engines import portfolio
from planner.engines.search import engine as search
from tests.support import case_inputs, known_cases

CUTS = 15  # spread over the run, and as many at its end, where a policy is most easily lost


class Fuse(Budget):
    """Its limit strikes once the run has looked at it so many times, as a clock or a signal's handler would."""

    def __init__(self, limit=None, looks=float("inf")):
        self.limit, self.most_looks, self.looks = limit, looks, 0
        super().__init__()

    @property
    def reached(self):
        self.looks += 1
        if self.looks <= self.most_looks:
            return None
        self.flag[0] = 1
        return self.limit

    @reached.setter
    def reached(self, _):
        pass


@pytest.mark.parametrize(
    ("engine", "options"),
    [
        *((engine, {}) for engine in ("auto", "explicit", "search", "symbolic")),
        *((engine, {"horizon": 12}) for engine in ("auto", "explicit", "search")),
        *((engine, {"objective": "steps", "give_up": 50}) for engine in ("auto", "explicit", "search")),
    ],
    ids=str,
)
def test_wherever_a_run_is_cut_its_bounds_are_true_and_its_saved_policy_earns_them(
    engine, options, tmp_path, monkeypatch
):
    monkeypatch.setattr(portfolio, "FIRST_TURN", 40)
    monkeypatch.setattr(search, "ROUND_WORK", 1)
    monkeypatch.setattr("planner.game.reductions.choose.SMALL_GAME", 10)
    [case] = known_cases("core/ice-adversarial")
    problem = planner.Problem(**case_inputs(case), engine=engine, **options)
    with Fuse().enforced() as uncut:
        whole = problem.solve()
    cut_with_policy = 0
    for looks in {*range(0, uncut.looks, uncut.looks // CUTS + 1), *range(uncut.looks)[-CUTS:]}:
        limit, file = list(Limit)[looks % 3], tmp_path / f"{looks}.policy"
        with Fuse(limit, looks).enforced() as fuse:
            result = problem.solve(policy_file=file)
        assert result.status in (limit, "solved")
        assert result.lower <= whole.upper and whole.lower <= result.upper
        if result.upper < float("inf") if "objective" in options else result.lower > 0:
            policy = planner.Policy.load(file)
            assert (policy.lower, policy.upper) == (result.lower, result.upper)
            assert problem.verify(policy).status == "verified"
            cut_with_policy += fuse.flag[0]
    assert cut_with_policy
