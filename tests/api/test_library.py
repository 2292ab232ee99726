"""Problems and results in other processes and other threads."""

import pickle

import pytest

from tests.solved_cases import roads

CALLS = {
    "solve": lambda problem: problem.solve(),
    "plan": lambda problem: problem.plan(),
    "deadline": lambda problem: problem.with_options(horizon=5).solve(),
    "symbolic": lambda problem: problem.with_options(engine="symbolic").solve(),
    "verify": lambda problem: problem.verify(problem.solve().policy),
    "simulate": lambda problem: problem.simulate(runs=3),
    "explain": lambda problem: problem.explain(),
    "inspect": lambda problem: problem.inspect(slips=True, dfa_graph=True),
    "sweep": lambda problem: problem.sweep("slip", [0.1, 0.2]),
    "tolerance": lambda problem: problem.tolerance("slip", 0.9),
    "view": lambda problem: problem.view(),
    "export": lambda problem: problem.export(format="drn"),
}


@pytest.mark.parametrize("call", CALLS)
def test_every_result_pickles(call):
    result = CALLS[call](roads())
    copy = pickle.loads(pickle.dumps(result))
    assert copy.as_dict() == result.as_dict()
    if getattr(result, "policy", None):
        assert (len(copy.policy), copy.policy.lower) == (len(result.policy), result.policy.lower)
