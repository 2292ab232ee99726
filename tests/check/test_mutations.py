"""Each false certificate is rejected, however it came about."""

import json
from itertools import product

import numpy as np
import pytest

from planner.api.inputs import Inputs
from planner.api.options import Options
from planner.base.errors import InputError, UnsupportedError
from planner.check.certificate import read_certificate
from planner.game.explorer.explorer import Explorer
from planner.solvers import solve
from tests.certified import certified, fault, options_of
from tests.houses import KNOCK, instance_of
from tests.solved_cases import case, instance
from tests.support import case_inputs

STATE, PROGRESS, LEFT, VALUE, RANK, ACTION = range(6)
KINDS = ["core/ice-adversarial", "core/ice-cooperative", "horizon/ice-uniform", "range/ice-uniform"]
KINDS += ["cost/pond-adversarial", "cost/holes-give-up-uniform"]

IDLE = """(define (domain idle) (:predicates (near) (done))
  (:action wait :effect (and))
  (:action approach :effect (near))
  (:action retreat :effect (not (near)))
  (:action finish :precondition (near) :effect (probabilistic 0.5 (done))))
(define (problem idle) (:domain idle) (:init) (:goal (done)))"""


@pytest.fixture(scope="module", params=KINDS)
def made(request, tmp_path_factory):
    problem = instance(request.param)
    return problem, json.dumps(certified(problem, options_of(request.param), tmp_path_factory.mktemp("made"))[0])


@pytest.fixture
def sample(made, tmp_path):
    """A fresh copy of a right certificate, and the function that checks it."""
    document = json.loads(made[1])
    return document, lambda: fault(document, made[0], tmp_path)


@pytest.mark.parametrize(("side", "factor"), [("lower", 1 + 2e-6), ("upper", 1 - 2e-6)])
def test_a_claim_past_the_value(sample, side, factor):
    document, checked = sample
    document[side] *= factor
    assert f"the initial state has the {side} bound" in checked()


@pytest.mark.parametrize(("side", "factor"), [("lower", 1 + 2e-6), ("upper", 1 - 2e-6)])
def test_a_claim_past_the_value_with_all_its_entries(sample, side, factor):
    document, checked = sample
    document[side] *= factor
    is_chance = document["objective"] == "probability"
    for entry in document["earned" if (side == "lower") == is_chance else "unbeatable"]:
        entry[VALUE] = min(entry[VALUE] * factor, 1 if is_chance else np.inf)
    assert "get" in checked()


def test_a_changed_action(sample):
    document, checked = sample
    entry, faults = document["earned"][-1 if document["horizon"] else 0], []
    for other in set(range(len(document["actions"]))) - {entry[ACTION]}:
        entry[ACTION] = other
        faults.append(checked())
    assert "the strategy's action is not applicable" in faults
    assert faults.count(None) <= 1  # one other action may be as good


@pytest.mark.parametrize("side", ["earned", "unbeatable"])
def test_a_dropped_state(sample, side):
    document, checked = sample
    dropped = document[side][len(document[side]) // 2][STATE] if document["horizon"] else document[side][1][STATE]
    document[side] = [entry for entry in document[side] if entry[STATE] != dropped]
    assert checked()


@pytest.mark.parametrize("change", [{"params": {"slide": 0.1}}, {"params": {"slide": 0.3}}, {"goal": "F (at r2c0)"}])
def test_another_spec_or_goal(change, tmp_path):
    document, _ = certified(instance("core/ice-adversarial"), Options(), tmp_path)
    assert fault(document, Inputs(**case_inputs(case("core/ice-adversarial")) | change).load(), tmp_path)


@pytest.mark.parametrize("change", [{"environment": "uniform"}, {"horizon": 5}, {"objective": "steps"}])
def test_another_question(change, tmp_path):
    document, _ = certified(instance("core/ice-adversarial"), Options(), tmp_path)
    assert fault(document | change, instance("core/ice-adversarial"), tmp_path)


def test_another_problem(tmp_path):
    document, _ = certified(instance_of(IDLE), Options(), tmp_path)
    assert fault(document, instance_of(KNOCK), tmp_path) == "(near) is no part of a state in this problem"


@pytest.mark.parametrize("action", ["(wait)", "(retreat)"])
def test_a_loop_that_keeps_the_value_whatever_its_ranks(action, tmp_path):
    problem = instance_of(IDLE)
    document, _ = certified(problem, Options(), tmp_path)
    far, near = document["earned"]
    near[ACTION], document["actions"] = len(document["actions"]), [*document["actions"], [action, 0]]
    for far[RANK], near[RANK] in product(range(3), repeat=2):
        assert "may loop for ever" in fault(document, problem, tmp_path)


def test_a_hostile_environment_may_stall_where_a_helpful_one_does_not(tmp_path):
    problem = instance_of(KNOCK)
    document, _ = certified(problem, Options("uniform"), tmp_path)
    assert fault(document | {"environment": "cooperative"}, problem, tmp_path) is None
    assert "may loop for ever" in fault(document | {"environment": "adversarial"}, problem, tmp_path)


def test_a_finite_cost_that_is_called_infinite_whatever_the_ranks(tmp_path):
    problem = instance_of(IDLE)
    document, _ = certified(problem, Options(objective="steps"), tmp_path)
    document |= {"lower": None, "upper": None, "earned": []}
    far, near = document["unbeatable"]
    far[VALUE] = near[VALUE] = None
    for far[RANK], near[RANK] in product(range(3), repeat=2):
        assert "the ranks do not show" in fault(document, problem, tmp_path)


def test_an_infinite_cost_needs_a_hostile_environment_here(tmp_path):
    problem = instance_of(KNOCK)
    document, _ = certified(problem, Options(objective="steps"), tmp_path)
    assert (document["lower"], fault(document, problem, tmp_path)) == (None, None)
    assert "(knock) may fail" in fault(document | {"environment": "uniform"}, problem, tmp_path)
    assert "giving up gets 5.0" in fault(document | {"give_up": 5}, problem, tmp_path)


@pytest.mark.parametrize("power", [0.5, 2])
def test_a_fault_in_the_solver(power, tmp_path, monkeypatch):
    def faulty(sweeper, *rest):
        sweeper.game.weight[:] **= power
        try:
            return narrow(sweeper, *rest)
        finally:
            sweeper.game.weight[:] **= 1 / power

    narrow, problem = solve.narrow, instance("core/buttons")
    monkeypatch.setattr(solve, "narrow", faulty)
    document, bounds = certified(problem, Options(engine="explicit"), tmp_path)
    assert not bounds[0] <= case("core/buttons")["value"] <= bounds[1]
    assert fault(document, problem, tmp_path)


@pytest.mark.parametrize("slide", [0.1, 0.3])
def test_a_fault_in_the_explorer(slide, tmp_path, monkeypatch):
    """It builds the game of another hand."""
    problem, start = instance("core/ice-uniform"), Explorer.__init__
    other = Inputs(**case_inputs(case("core/ice-uniform")) | {"params": {"slide": slide}}).load().hand
    monkeypatch.setattr(
        Explorer, "__init__", lambda self, task, _, *rest, **more: start(self, task, other, *rest, **more)
    )
    document, bounds = certified(problem, Options("uniform", engine="explicit"), tmp_path)
    assert not bounds[0] <= case("core/ice-uniform")["value"] <= bounds[1]
    assert fault(document, problem, tmp_path)


DAMAGE = [
    {"earned": [[9, 1, None, 1.0, 0, 0]]},
    {"earned": [[-1, 1, None, 1.0, 0, 0]]},
    {"earned": [[0, 1, 0, 1.0, 0, 0]]},
    {"earned": [[0, 1, None, float("nan"), 0, 0]]},
    {"earned": [[0, 1, None, 1.0, 0.5, 0]]},
    {"unbeatable": [[0, 1, None, -1.0, 0]]},
    {"unbeatable": [[0, 1, None, 1.0]]},
    {"progress": [[1, 0]]},
    {"facts": [["(x)", "1e999999999"]]},
    {"states": 3},
    {"lower": "1"},
    {"upper": 10**400},
    {"objective": "fame"},
    {"environment": None},
    {"digests": []},
]


@pytest.mark.parametrize("damage", DAMAGE, ids=range(len(DAMAGE)))
def test_a_damaged_file_is_an_input_error(damage, tmp_path):
    document, _ = certified(instance_of(IDLE), Options(), tmp_path)
    with pytest.raises(InputError, match=r"checked\.json: the certificate is damaged"):
        fault(document | damage, instance_of(IDLE), tmp_path)


def test_the_file_may_be_saved_anew_but_not_cut_or_of_a_later_version(tmp_path):
    document, _ = certified(instance_of(IDLE), Options(), tmp_path)
    path, text = tmp_path / "saved.json", json.dumps(document, indent=2, sort_keys=True)
    path.write_text(text, encoding="utf-16", newline="\r\n")
    assert read_certificate(path) == read_certificate(tmp_path / "made.json")
    path.write_text(text[:-20])
    with pytest.raises(InputError, match="damaged"):
        read_certificate(path)
    path.write_text(json.dumps(document | {"version": 2}))
    with pytest.raises(UnsupportedError, match="version 2"):
        read_certificate(path)
