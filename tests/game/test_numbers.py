"""Numbers and a random start, from the text to a policy that runs."""

import pytest

import planner
from tests.numeric_twins import twins

MODES = ("adversarial", "uniform", "cooperative")


def problem_of(domain, problem, spec=None, goal=None, **options):
    return planner.Problem.from_text(domain, problem, errors=spec, goal=goal, dfa="builtin", **options)


def test_a_numeric_task_has_the_value_of_its_twin_with_objects():
    between = 0
    for seed in range(60):
        numeric, twin = (problem_of(*texts, environment=MODES[seed % 3]) for texts in twins(seed))
        known = twin.solve().lower
        between += 0 < known < 1
        assert numeric.inspect(count_states=True).states <= twin.inspect(count_states=True).states, seed
        for engine in ("explicit", "search"):
            result = numeric.with_options(engine=engine).solve()
            assert (result.lower, result.upper) == pytest.approx((known, known), abs=2e-6), seed
            assert numeric.verify(result.policy).lower == pytest.approx(known, abs=2e-6), seed
    assert between >= 10
