"""Tasks and hands from text."""

import pytest

from planner.base.source import Source
from planner.hand.read import read_hand
from planner.pddl.conditions import holds
from planner.pddl.grounding.ground import ground
from planner.pddl.interpret import with_derived
from planner.pddl.reading.read import read_sources

FILES = ("domain", "problem", "spec")


def load(domain, problem, spec=None, params=None):
    lifted = read_sources(Source.of("domain", domain), Source.of("problem", problem))
    task = ground(lifted)
    return task, read_hand(None if spec is None else Source.of("spec", spec), params or {}, lifted, task)


def task_of(domain, problem="(:init) (:goal (and))"):
    """From the sections alone."""
    return load(f"(define (domain d) {domain})", f"(define (problem p) (:domain d) {problem})")[0]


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
