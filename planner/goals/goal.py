"""A compiled goal: its requirements, and the automata that follow them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from planner.base.source import digest
from planner.goals.dfa import Dfa, Verdict, constant
from planner.goals.product import Preference, Product, joint_verdict
from planner.goals.syntax.statement import Statement
from planner.pddl.expressions import Comparison


class Requirement(NamedTuple):
    name: str
    text: str
    price: Fraction | None  # only a preference has one
    automata: tuple[Dfa, ...]  # one for each conjunct


class Standing(StrEnum):
    HOLDS = "holds"  # of the trace so far
    PENDING = "pending"
    BROKEN = "broken"  # for good


_STANDINGS = {Verdict.ACCEPTING: Standing.HOLDS, Verdict.PENDING: Standing.PENDING, Verdict.HOPELESS: Standing.BROKEN}


@dataclass(frozen=True)
class Goal:
    dfa: Product  # hard conjuncts may be merged in it, unless the goal is `itemised`
    formula: str  # as it was understood, and fit to be read again
    logic: str  # ltlf, ppltl or ldlf
    translator: str  # builtin, or lydia if it translated some conjunct
    digest: str
    warnings: tuple[str, ...] = ()
    constraints: int = 0  # of the problem's, which the automata check as well
    comparisons: tuple[Comparison, ...] = ()  # that the task lacks; they are the atoms after its last
    requirements: tuple[Requirement, ...] = ()
    statements: tuple[Statement, ...] = ()  # as they were read, with their syntax trees

    @property
    def text(self) -> str:
        which = f"{self.constraints} constraints" if self.constraints > 1 else "constraint"
        return f"{self.formula}, under the problem's {which}" if self.constraints else self.formula

    def itemised(self) -> "Goal":
        """The same goal with each requirement's own automata, so that a progress tells their standings."""
        return replace(self, dfa=product_of(self.requirements))

    def standings(self, progress: int) -> tuple[Standing, ...]:
        """Of each requirement. The goal must be itemised."""
        verdicts = dict(
            zip(self.dfa.parts, map(Dfa.verdict, self.dfa.parts, self.dfa.states_of(progress)), strict=True)
        )
        return tuple(_STANDINGS[joint_verdict(map(verdicts.__getitem__, each.automata))] for each in self.requirements)

    def without(self, names: Collection[str]) -> "Goal":
        """An itemised goal of the other requirements."""
        return self._of([each for each in self.requirements if each.name not in names])

    def demanding(self, names: Collection[str]) -> "Goal":
        """An itemised goal in which these preferences are hard, and the others are gone."""
        kept = [each for each in self.requirements if each.price is None or each.name in names]
        return self._of([each._replace(price=None) for each in kept])

    def _of(self, requirements: Sequence[Requirement]) -> "Goal":
        identity = digest((self.digest, *(f"{each.name} {each.price}" for each in requirements)))
        prices = {each.name: each.price for each in requirements}
        statements = tuple(each._replace(price=prices[each.name]) for each in self.statements if each.name in prices)
        return replace(self, requirements=tuple(requirements), statements=statements, digest=identity).itemised()


def product_of(requirements: Sequence[Requirement], hard: Sequence[Dfa] = ()) -> Product:
    """`hard` stands in for the hard requirements' own automata, if it is given."""
    parts = [*hard] or hard_automata(requirements) or [constant(Verdict.ACCEPTING)]
    preferences = []
    for _, _, price, automata in requirements:
        if price is not None:
            preferences.append(Preference(price, range(len(parts), len(parts) + len(automata))))
            parts += automata
    return Product(tuple(parts), tuple(preferences))


def hard_automata(requirements: Sequence[Requirement]) -> list[Dfa]:
    return [dfa for each in requirements if each.price is None for dfa in each.automata]
