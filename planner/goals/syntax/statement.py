"""A goal as a list of statements: what every way of giving one is read into."""

from fractions import Fraction
from typing import NamedTuple

from planner.goals.syntax.formula import Formula
from planner.pddl.expressions import Comparison


class Statement(NamedTuple):
    """A requirement, or a preference if it has a price. One that was given no name is named by its text."""

    name: str
    text: str
    formula: Formula  # without quantifiers
    price: Fraction | None = None
    logic: str = "ltlf"


class Mission(NamedTuple):
    text: str  # as it was understood, and fit to be read again
    logic: str
    statements: tuple[Statement, ...]
    warnings: tuple[str, ...] = ()
    comparisons: tuple[Comparison, ...] = ()  # that the task lacks; they are the atoms after its last
