"""The ground task: what the PDDL front end hands to every later phase. All names are in lower case."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from planner.pddl.conditions import Condition
from planner.pddl.expressions import Comparison, Fluent, Update, Value, written

Fact = int | Value
State = frozenset[Fact]
"""The fluent atoms that are true, and the values of the numbers that are defined."""

FREE = Fraction(0)


def value_predicate(function: str) -> str:
    """A function whose values are objects is a predicate with one more argument, and a name that no other can have."""
    return f"{function}()"


def function_of(predicate: str) -> str | None:
    return predicate[:-2] if predicate[-1] == ")" else None


class Atom(NamedTuple):
    predicate: str
    args: tuple[str, ...]

    def __str__(self) -> str:
        if function := function_of(self.predicate):
            return f"(= {Fluent(function, self.args[:-1])} {self.args[-1]})"
        return f"({' '.join((self.predicate, *self.args))})"


def comparison_atom(comparison: Comparison) -> Atom:
    return Atom(comparison.relation, (written(comparison.left), written(comparison.right)))


class Effect(NamedTuple):
    adds: tuple[int, ...] = ()
    deletes: tuple[int, ...] = ()
    parts: tuple["When | OneOf | Dice", ...] = ()
    updates: tuple[Update, ...] = ()  # the action's precondition sees to it that they are defined and do not clash
    cost: Fraction = FREE  # what this node by itself adds to the metric: by default, `total-cost` less `reward`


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
    """A PDDL3 constraint, such as `always-within` with one time and two conditions; `at end` is `at-end`.

    A preference may also join constraints by `and`, and a temporal `:goal` has `or`, `not` and LTLf's operators.
    """

    operator: str
    times: tuple[Fraction, ...]
    parts: tuple["Condition | Constraint", ...]
    text: str = ""  # as the problem has it, with objects for the variables around it; empty inside another


class Preference(NamedTuple):
    name: str  # with the objects of the variables around it, as in `delivered(m1)`; its text if it has none
    price: Fraction
    constraint: Constraint
    in_goal: bool  # or else in `:constraints`


class Score(NamedTuple):
    """A run's `:metric` is `start + sign * total`, where the total is of its costs and of its unmet prices."""

    start: Fraction
    sign: int


@dataclass(frozen=True)
class Task:
    domain_name: str
    problem_name: str
    atoms: tuple[Atom, ...]  # the fluent ones, then the derived ones and the comparisons
    fluent_count: int
    static_atoms: frozenset[Atom]  # true in every state; an atom that is in neither collection is never true
    predicates: Mapping[str, tuple[frozenset[str], ...]]  # the objects that fit each argument
    objects: tuple[str, ...]
    initial: State  # before the `opening`
    actions: tuple[Action, ...]
    axioms: tuple[tuple[Axiom, ...], ...]  # by stratum, lowest first
    goal: Condition  # TRUE if the problem's `:goal` is temporal or cannot be read
    constraints: tuple[Constraint, ...]  # all must hold
    digests: Mapping[str, str]  # of "domain" and "problem"
    warnings: tuple[str, ...]
    types: Mapping[str, frozenset[str]] = field(default_factory=dict)  # the objects of each, its subtypes' too
    opening: Effect = field(default_factory=Effect)  # the dice of `:init`, which are rolled before the first state
    numbers: tuple[Fluent, ...] = ()  # those that are part of a state, sorted
    comparisons: Mapping[int, Comparison] = field(default_factory=dict)  # by atom, and never `=`; axioms read them too
    updated: frozenset[str] = frozenset()  # the numeric functions that change, be they part of a state or not
    ignored: frozenset[str] = frozenset()  # those of them that nothing reads: their updates are dropped
    has_costs: bool = False
    cost_fault: str | None = None  # why the costs cannot be used; without one, no outcome's total is negative
    score: Score | None = None  # if there is a linear metric
    temporal_goal: tuple[Constraint, ...] = ()  # the conjuncts of a `:goal` with temporal operators
    preferences: tuple[Preference, ...] = ()

    def name(self, fact: Fact) -> str:
        return str(self.atoms[fact] if isinstance(fact, int) else fact)
