"""The lifted task: a tarski Problem, and the few classes that tarski lacks for FOND, PPDDL and PDDL3."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from tarski.evaluators.simple import evaluate
from tarski.fstrips import Problem
from tarski.model import Model, wrap_tuple
from tarski.syntax import Formula, Predicate, Variable, top

from planner.base.errors import InputError, Position, TrembleError
from planner.pddl.expressions import Comparison, Expression, Fluent, Update
from planner.pddl.lifted.vocabulary import Vocabulary, tagged
from planner.pddl.numbers import Place

Row = tuple[str, ...]
LiftedEffect = Any  # one of tarski's effects, or a BranchingEffect or a NumericEffect

FAILURE = Update(Fluent("", ()), "=", Fraction(0))
"""Stands for an update that is undefined: an action is not applicable where it would happen."""

# Terms of a metric, under names that no function can have.
IS_VIOLATED = "is violated"
GOAL_ACHIEVED = Fluent("goal achieved", ())


class PartialCondition(Formula):  # type: ignore[misc]
    """A condition on the values of object fluents. Where one has no value, it is false and so is its negation."""

    def __init__(self, formula: Formula, denial: Formula, is_total: Callable[[], bool]) -> None:
        self.formula, self.denial = formula, denial
        self.is_total = is_total  # whether they always have values, which is known once the whole task is read


class NumericCondition(Formula):  # type: ignore[misc]
    """tarski's own arithmetic is in floats."""

    def __init__(self, comparison: Comparison) -> None:
        self.comparison = comparison


@dataclass(frozen=True)
class NumericEffect:
    update: Update
    condition: Formula = top


@dataclass(frozen=True)
class Chances:
    """Probabilities that are known only once they are ground. The last branch gets what they leave of 1."""

    amounts: tuple[Expression, ...]
    places: Sequence[Place] = field(repr=False)
    place: Place = field(repr=False)


@dataclass(frozen=True)
class BranchingEffect:
    """`probabilistic`, or `oneof` if it has no probabilities."""

    branches: Sequence[Sequence[LiftedEffect]]
    probabilities: tuple[Fraction, ...] | Chances | None = None
    condition: Formula = top


@dataclass(frozen=True)
class Derivation:
    """Like tarski's Derived, but a predicate may have several, each with parameter types of its own."""

    predicate: Predicate
    parameters: Sequence[Variable]
    formula: Formula


@dataclass(frozen=True)
class Trajectory:
    """A condition on the whole trace. Its operator is one of PDDL3's or LTLf's, or `and`, `or` or `not`."""

    operator: str
    parts: Sequence["Trajectory | Formula"]
    times: tuple[Fraction, ...] = ()
    variables: Sequence[Variable] = ()  # with these, `and` is `forall` and `or` is `exists`


@dataclass(frozen=True)
class Clause:
    """A constraint, a preference or a conjunct of a temporal `:goal`, under the `forall`s around it."""

    variables: Sequence[Variable]
    body: Trajectory
    template: str  # its text, with a field of `str.format` for each variable
    preference: str | None = None  # the name, which may be empty; None if it must hold
    in_goal: bool = False


@dataclass(frozen=True)
class Metric:
    sign: int  # 1 to minimise, -1 to maximise
    expression: Expression
    place: Place = field(default=lambda: None, repr=False)


class Values:
    """The initial values of numeric functions. To give two is a fault only in a function that is read."""

    def __init__(self) -> None:
        self.given: dict[str, dict[Row, Fraction]] = defaultdict(dict)
        self.contradictions: dict[str, InputError] = {}

    def start_costs_at_zero(self) -> None:
        """PPDDL defines `reward` so, and many problems leave `total-cost` out."""
        for function in ("total-cost", "reward"):
            self.given[function] = self.given[function] or {(): Fraction(0)}

    def of(self, function: str) -> Mapping[Row, Fraction]:
        if function in self.contradictions:
            raise self.contradictions[function]
        return self.given.get(function, {})


class Facts(Model):  # type: ignore[misc]
    """An initial state held as rows of names. It takes tarski's far heavier form only if tarski asks for it."""

    def __init__(
        self, vocabulary: Vocabulary, rows: Mapping[str, Sequence[Row]], values: Values, dice: Sequence[LiftedEffect]
    ) -> None:
        self.language, self.evaluator = vocabulary.language, evaluate
        self.function_extensions: dict[Row, object] = {}
        self.vocabulary = vocabulary
        self.rows, self.values, self.dice = rows, values, dice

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
    values: Values = field(default_factory=Values)
    goal_fault: TrembleError | None = None  # why `:goal` cannot be read, which matters only to a goal that names it

    def position(self, key: str) -> Position | None:
        return self.places[key]() if key in self.places else None
