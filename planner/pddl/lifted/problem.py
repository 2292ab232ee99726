"""The lifted task: a tarski Problem, and the few classes that tarski lacks for FOND, PPDDL and PDDL3."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from tarski.evaluators.simple import evaluate
from tarski.fstrips import Problem
from tarski.model import Model, wrap_tuple
from tarski.syntax import Formula, Predicate, Variable, top

from planner.base.errors import Position
from planner.pddl.lifted.vocabulary import Vocabulary, tagged
from planner.pddl.numbers import Place

Row = tuple[str, ...]
LiftedEffect = Any  # one of tarski's effects, or a BranchingEffect


@dataclass(frozen=True)
class BranchingEffect:
    """`probabilistic`, or `oneof` if it has no probabilities."""

    branches: Sequence[Sequence[LiftedEffect]]
    probabilities: tuple[Fraction, ...] | None = None
    condition: Formula = top


@dataclass(frozen=True)
class Derivation:
    """Like tarski's Derived, but a predicate may have several, each with parameter types of its own."""

    predicate: Predicate
    parameters: Sequence[Variable]
    formula: Formula


@dataclass(frozen=True)
class TrajectoryConstraint:
    """A PDDL3 constraint, under the variables of each `forall` around it."""

    variables: Sequence[Variable]
    operator: str
    times: tuple[Fraction, ...]
    conditions: Sequence[Formula]


class Facts(Model):  # type: ignore[misc]
    """An initial state held as rows of names. It takes tarski's far heavier form only if tarski asks for it."""

    def __init__(self, vocabulary: Vocabulary, rows: Mapping[str, Sequence[Row]]) -> None:
        self.language, self.evaluator = vocabulary.language, evaluate
        self.function_extensions: dict[Row, object] = {}
        self.vocabulary = vocabulary
        self.rows = rows

    @cached_property
    def predicate_extensions(self) -> dict[Row, set[object]]:
        constants = self.vocabulary.constants
        return {
            self.language.get(tagged("predicate", name)).signature: {wrap_tuple(map(constants.get, r)) for r in rows}
            for name, rows in self.rows.items()
        }


@dataclass(frozen=True)
class Lifted:
    problem: Problem
    vocabulary: Vocabulary
    facts: Mapping[str, Sequence[Row]]  # the initial state, by predicate
    digests: Mapping[str, str]
    warnings: tuple[str, ...] = ()
    places: Mapping[str, Place] = field(default_factory=dict)  # by the problem's key for an action or a derivation

    def position(self, key: str) -> Position | None:
        return self.places[key]() if key in self.places else None
