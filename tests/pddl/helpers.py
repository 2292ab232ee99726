"""Tasks and hands from text."""

import pytest

from planner.base.source import Source
from planner.goals.automata.machine import Work
from planner.goals.read import read_mission
from planner.goals.syntax.propositions import Propositions
from planner.goals.translators.ldlf import LdlfMachine
from planner.goals.translators.ltlf import ltlf_machine
from planner.goals.translators.ppltl import PastMachine
from planner.hand.read import read_hand
from planner.pddl.conditions import holds
from planner.pddl.grounding.ground import ground
from planner.pddl.interpret import with_derived
from planner.pddl.observed import compared_names, with_comparisons, without_unread_numbers
from planner.pddl.reading.read import read_sources
from tests.goals.tasks import machine_accepts

FILES = ("domain", "problem", "spec")


def load(domain, problem, spec=None, params=None):
    lifted = read_sources(Source.of("domain", domain), Source.of("problem", problem))
    if lifted.goal_fault:
        raise lifted.goal_fault
    task = ground(lifted)
    return task, read_hand(None if spec is None else Source.of("spec", spec), params or {}, lifted, task)


def task_of(domain, problem="(:init) (:goal (and))"):
    """From the sections alone."""
    return load(f"(define (domain d) {domain})", f"(define (problem p) (:domain d) {problem})")[0]


def mission_of(domain, problem, goal=None, logic=None):
    """The task, with the numbers that the goal compares, and the goal's statements; from the sections alone."""
    texts = f"(define (domain d) {domain})", f"(define (problem p) (:domain d) {problem})"
    lifted, source = read_sources(*map(Source.of, FILES, texts)), goal and Source.of("goal", goal)
    task = ground(lifted, compared_names(source) if source else ())
    mission = read_mission(source, task, logic, lifted, None)
    return without_unread_numbers(with_comparisons(task, mission.comparisons)), mission


def meets(statement, trace):
    """Whether a trace of sets of true atoms satisfies a statement."""
    propositions = Propositions()
    formula = propositions.abstract(statement.formula)
    machine = {"ltlf": ltlf_machine, "ppltl": PastMachine, "ldlf": LdlfMachine}[statement.logic](formula, Work())
    return machine_accepts(machine, propositions.conditions, trace)


def applicable(task, state):
    atoms = with_derived(task.axioms, state)
    return [index for index, action in enumerate(task.actions) if holds(action.precondition, atoms)]


def names(items):
    return [str(item) for item in items]


def refusal(kind, *texts, params=None):
    """The message of the error, which must stand where one of the texts has a `^`."""
    with pytest.raises(kind) as caught:
        load(*(text.replace("^", "") for text in texts), params=params)
    [(file, before)] = [(file, text.split("^")[0]) for file, text in zip(FILES, texts, strict=False) if "^" in text]
    lines = before.split("\n")
    assert str(caught.value.position) == f"{file}:{len(lines)}:{len(lines[-1]) + 1}", caught.value
    return caught.value.message
