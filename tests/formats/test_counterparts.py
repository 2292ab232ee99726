"""The exports, read by the programs that they are for. Each test runs where its program is installed."""

import os
import re
import shlex
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

import planner
from tests.solved_cases import case, mode, problem_of
from tests.support import case_inputs

VALIDATOR = shlex.split(os.environ.get("FOND_VALIDATOR", ""))
LEDGE = """(define (domain ledge) (:requirements :strips :typing :non-deterministic) (:types place)
  (:predicates (at ?p - place) (next ?p ?q - place) (fallen))
  (:action walk :parameters (?p ?q - place) :precondition (and (at ?p) (next ?p ?q) (not (fallen)))
    :effect (oneof (and (not (at ?p)) (at ?q)) (fallen)))
  (:action rise :parameters () :precondition (fallen) :effect {}))"""
CROSSING = """(define (problem crossing) (:domain ledge) (:objects a b c - place)
  (:init (at a) (next a b) (next b c)) (:goal (at c)))"""


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not on PATH")


def output(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=120, **options).stdout


@needs("prism")
@pytest.mark.parametrize(
    "name", ["core/buttons-true-at-start", "core/ice-cooperative", "core/stall", "core/arch-n3-k3"]
)
def test_prism_games_finds_the_known_value(name, tmp_path):
    planner.Problem(**case_inputs(case(name)), environment=mode(name)).export(tmp_path / "m.smg")
    printed = output("prism", tmp_path / "m.smg", "-pf", '<<agent>> Pmax=? [F "goal"]', "-epsilon", "1e-9")
    assert float(re.search(r"^Result: (\S+)", printed, re.MULTILINE)[1]) == pytest.approx(case(name)["value"], abs=1e-6)


@needs("prism")
@pytest.mark.parametrize("name", ["horizon/ice-adversarial", "range/ice-deadline", "cost/holes-give-up-adversarial"])
def test_prism_games_agrees_on_deadlines_and_costs(name, tmp_path):
    query = problem_of(name).export(tmp_path / "m.smg").summary.partition("its value is ")[2]
    printed = output("prism", tmp_path / "m.smg", "-pf", query, "-epsilon", "1e-9")
    assert float(re.search(r"^Result: (\S+)", printed, re.MULTILINE)[1]) == pytest.approx(case(name)["value"], rel=1e-6)


@pytest.mark.skipif(not VALIDATOR, reason="FOND_VALIDATOR does not give the command of PR2's validator")
@pytest.mark.parametrize(("rising", "is_cyclic"), [("(not (fallen))", True), ("(fallen)", False)])
def test_the_validator_agrees_on_what_is_strong_cyclic(rising, is_cyclic, tmp_path):
    (tmp_path / "d.pddl").write_text(LEDGE.format(rising))
    (tmp_path / "p.pddl").write_text(CROSSING)
    problem = planner.Problem(tmp_path / "d.pddl", tmp_path / "p.pddl", environment="uniform")
    problem.export(tmp_path / "policy.prp")
    assert (problem.solve().lower == 1) == is_cyclic
    assert f"Strong Cyclic: {is_cyclic}" in output(*VALIDATOR, "d.pddl", "p.pddl", "policy.prp", "prp", cwd=tmp_path)


@needs("dot")
def test_graphviz_draws_a_goals_automaton():
    problem = planner.Problem.from_text(LEDGE.format("(and)"), CROSSING, goal="!(fallen) U (at b)", dfa="builtin")
    found = problem.inspect(dfa_graph=True)
    drawing = ElementTree.fromstring(output("dot", "-Tsvg", input=found.dfa_graph))
    texts = [element.text for element in drawing.iterfind(".//{*}text")]
    assert {str(state) for state in range(found.sizes["dfa_states"])} <= set(texts)
    assert any("!(fallen)" in text and "!(at b)" in text for text in texts)
