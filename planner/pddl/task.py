"""The ground task: what the PDDL front end hands to every later phase. All names are in lower case."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from planner.pddl.conditions import Condition

State = frozenset[int]
"""The fluent atoms that are true."""


class Atom(NamedTuple):
    predicate: str
    args: tuple[str, ...]

    def __str__(self) -> str:
        return f"({' '.join((self.predicate, *self.args))})"


class Effect(NamedTuple):
    adds: tuple[int, ...] = ()
    deletes: tuple[int, ...] = ()
    parts: tuple["When | OneOf | Dice", ...] = ()


@dataclass(frozen=True, slots=True)
class When:
    condition: Condition
    effect: Effect


@dataclass(frozen=True, slots=True)
class OneOf:
    """The environment's choice. Branches stand as written, repeats too, and hold no dice."""

    branches: tuple[Effect, ...]


@dataclass(frozen=True, slots=True)
class Dice:
    """A `probabilistic` effect. Its probabilities are positive and sum to 1."""

    probabilities: tuple[Fraction, ...]
    branches: tuple[Effect, ...]


class Action(NamedTuple):
    name: str
    args: tuple[str, ...]
    precondition: Condition
    effect: Effect

    def __str__(self) -> str:
        return f"({' '.join((self.name, *self.args))})"


class Axiom(NamedTuple):
    head: int
    body: Condition


class Constraint(NamedTuple):
    """A PDDL3 constraint, such as `always-within` with one time and two conditions. `at end` is `at-end`."""

    operator: str
    times: tuple[Fraction, ...]
    conditions: tuple[Condition, ...]


@dataclass(frozen=True)
class Task:
    domain_name: str
    problem_name: str
    atoms: tuple[Atom, ...]  # the fluent ones, then the derived ones
    fluent_count: int
    static_atoms: frozenset[Atom]  # true in every state; an atom that is in neither collection is never true
    predicates: Mapping[str, tuple[frozenset[str], ...]]  # the objects that fit each argument
    objects: tuple[str, ...]
    initial: State
    actions: tuple[Action, ...]
    axioms: tuple[tuple[Axiom, ...], ...]  # by stratum, lowest first
    goal: Condition
    constraints: tuple[Constraint, ...]  # all must hold
    digests: Mapping[str, str]  # of "domain" and "problem"
    warnings: tuple[str, ...]
    types: Mapping[str, frozenset[str]] = field(default_factory=dict)  # the objects of each, its subtypes' too
