"""A policy's runs as classical plans."""

import pytest

import planner
from planner.analysis.traces import likeliest_run, slip_free_run
from planner.api.inputs import Inputs
from tests.solved_cases import written

DOMAIN = """(define (domain d) (:predicates (start) (half) (won))
  (:action leap :precondition (start) :effect (and (not (start)) (won)))
  (:action walk :precondition (start) :effect (and (not (start)) (half)))
  (:action arrive :precondition (half) :effect (won))
  (:action fall :precondition (start) :effect (not (start))))
(define (problem p) (:domain d) (:init (start)) (:goal (won)))"""


@pytest.mark.parametrize(
    ("spec", "goal", "slip_free", "likeliest"),
    [
        ("", "F :goal", ["(leap)"], ["(leap)"]),
        ("intend (leap): 0.5 -> (fall)", "F :goal", ["(walk)", "(arrive)"], ["(walk)", "(arrive)"]),
        (
            "intend (leap): 0.6 -> (walk) intend any where (start): 1 -> (fall)",
            "F :goal",
            ["(leap)"],
            ["(walk)", "(arrive)"],
        ),
        ("intend (fall): 0.9 -> (leap) intend any: 1 -> (fall)", "F :goal", None, ["(leap)"]),
        ("intend any: 0.9 -> skip", "F :goal", ["(leap)"], ["(leap)"]),
        ("", "F (start)", [], []),
        ("", "F((start) & (won))", None, None),
    ],
)
def test_runs(spec, goal, slip_free, likeliest, tmp_path):
    domain, errors = written(tmp_path, domain=DOMAIN, errors=spec)
    instance = Inputs(domain, errors=errors, goal=goal).load()
    policy = planner.solve(domain, errors=errors, goal=goal).policy
    runs = [find(instance, policy) for find in (slip_free_run, likeliest_run)]
    assert [run and [str(instance.task.actions[action]) for action in run] for run in runs] == [slip_free, likeliest]
