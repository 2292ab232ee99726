"""What a policy holds. The runtime reads it, and the file stores it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, NamedTuple

from planner.base.aim import PLAIN, Aim
from planner.game.reductions.reduction import UNREDUCED, Reduction
from planner.goals.product import Preference, Product
from planner.pddl.conditions import Condition
from planner.pddl.expressions import Comparison, Fluent
from planner.pddl.task import Axiom
from planner.policy.automata import Automaton
from planner.policy.diagrams import Listing, SureRules
from planner.policy.replanning import Replanner


class ActionName(NamedTuple):
    text: str
    variant: int  # its place among the task's ground actions that print alike; nearly always 0

    def renamed(self, objects: Mapping[str, str]) -> "ActionName":
        if not objects:
            return self
        name, *args = self.text[1:-1].split()
        return self._replace(text=f"({' '.join([name, *map(objects.get, args, args)])})")


class RankBounds(NamedTuple):
    """The policy earns the lower bound of a chance, and the upper one of a cost."""

    rank: str
    lower: float
    upper: float


@dataclass(frozen=True)
class Table:
    domain: str
    problem: str
    goal: str
    logic: str
    environment: str
    params: Mapping[str, str]
    digests: Mapping[str, str]
    lower: float
    upper: float
    atoms: Sequence[str]  # every fluent one
    derived: Sequence[str]  # those that the goal needs; their numbers go on from the fluent ones
    axioms: Sequence[Sequence[Axiom]]
    propositions: Sequence[Condition]
    automata: Sequence[Automaton]  # the hard goal's come first
    memories: Sequence[int]  # the progresses of `dfa` that have an entry in `choices`, `listing` and `sure`
    actions: Sequence[ActionName]
    choices: Sequence[Mapping[str, Sequence[Any]]]  # by memory, then by `state_key`: (an action's index, the value)
    numbers: Sequence[Fluent] = ()
    comparisons: Mapping[int, Comparison] = field(default_factory=dict)  # by atom, which is among the derived ones
    reduction: Reduction = UNREDUCED  # `choices` and `listing` hold representatives
    listing: Listing | None = None  # in place of many `choices`
    sure: SureRules | None = None
    replanner: Replanner | None = None
    aim: Aim = PLAIN  # what `lower`, `upper` and the values measure
    preferences: tuple[Preference, ...] = ()
    then: tuple[RankBounds, ...] = ()  # the later ranks
    turns: int = 0  # how often it turns to an earlier rank's choices, each time after `patience` steps
    patience: int = 0

    @property
    def counted_steps(self) -> int | None:
        """Up to where its memory counts the steps, if at all."""
        return self.turns * self.patience or self.aim.horizon

    def left(self, steps: int) -> int:
        """What picks the line of a timetable after so many steps: the steps that are left, or the turns."""
        if self.aim.horizon is not None:
            return self.aim.horizon - steps
        return self.turns - (max(steps, 0) // self.patience if self.patience else 0)

    @cached_property
    def dfa(self) -> Product:
        return product_of(self.automata, self.propositions, self.preferences)

    @property
    def generalises(self) -> bool:
        """Whether it answers in states that were never explored, which may be too many to enumerate."""
        return bool(self.reduction.names or self.sure or self.replanner)


def product_of(
    automata: Sequence[Automaton], propositions: Sequence[Condition], preferences: tuple[Preference, ...] = ()
) -> Product:
    product = Product(tuple(automaton.as_dfa(propositions) for automaton in automata), preferences)
    return product.resumed(product.progress_of(automaton.start for automaton in automata))


_spelt = cache(str)


def state_key(atoms: Iterable[int], amounts: Sequence[Fraction | None] = ()) -> str:
    return " ".join(map(_spelt, sorted(atoms))) + "".join(map(amount_key, amounts))


def amount_key(amount: Fraction | None) -> str:
    return ";" if amount is None else f";{amount}"
