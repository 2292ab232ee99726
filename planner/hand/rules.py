"""Ground slip rules: what the error-spec reader hands to every later phase. Actions are indices into the task's."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from fractions import Fraction
from typing import NamedTuple

from planner.base.errors import Position
from planner.pddl.conditions import FALSE, Condition
from planner.pddl.expressions import Comparison
from planner.pddl.numbers import spelt


class Range(NamedTuple):
    low: Fraction
    high: Fraction

    def __str__(self) -> str:
        return f"{spelt(self.low)}..{spelt(self.high)}"


class Variation(NamedTuple):
    """One way to read a spec."""

    settings: Mapping[str, object]  # of its params
    without: Collection[int] = ()  # the offsets of slips that never happen, and of adversaries that never act


class Special(Enum):
    ANY = "any"  # every other applicable action of the agent's, with no condition
    SKIP = "skip"


@dataclass(frozen=True, eq=False, slots=True)
class Candidates:
    """The agent's actions that fit a target, each while its condition holds. Rules with one target share the object."""

    conditions: Mapping[int, Condition]


@dataclass(frozen=True, eq=False, slots=True)
class Slip:
    probability: Fraction  # positive; the mean of `chances`, so that all that can ever happen has some weight
    targets: tuple[Candidates | Special, ...]  # the first, then each `else`
    chances: tuple[Fraction, ...] = ()  # in each corner, if the hand has any


@dataclass(frozen=True, eq=False, slots=True)
class Rule:
    condition: Condition
    slips: tuple[Slip, ...]
    position: Position


@dataclass(frozen=True, eq=False, slots=True)
class Rate:
    """An `adversary ... with` statement. When the die picks it, the environment must take one of its moves."""

    probability: Fraction  # positive; the mean of `chances`, as in a slip
    moves: Mapping[int, Condition]  # each may be taken while it is applicable and its condition holds
    chances: tuple[Fraction, ...] = ()  # in each corner, if the hand has any


@dataclass(frozen=True)
class Hand:
    rules: Mapping[int, tuple[Rule, ...]]  # by intended action, if it has any; the first whose condition holds applies
    adversary: Mapping[int, Condition]  # never the agent's; some statement lets it act while the condition holds
    params: Mapping[str, Fraction | Range]
    digest: str  # of the spec and the values of its params
    warnings: tuple[str, ...] = ()
    comparisons: tuple[Comparison, ...] = ()  # that the task lacks; conditions read them as the atoms after its own
    # A corner puts each ranged param at one end. After each intention the worst of these places in `chances` holds.
    corners: range = range(0)
    variations: tuple[range, ...] = ()  # the corners of each, if the spec was ground for several at once
    free: Mapping[int, Condition] = field(default_factory=dict)  # the part of `adversary` that has no `with`
    rates: tuple[Rate, ...] = ()  # a die picks at most one. If that has no move to offer, `free` applies
    fair: frozenset[int] = frozenset()  # the agent's actions whose `oneof`s are random in every mode

    @property
    def all_corners(self) -> int:
        return (self.variations or [self.corners])[-1].stop

    @property
    def passive(self) -> "Hand":
        """The same hand with an adversary who never acts."""
        return replace(self, adversary=dict.fromkeys(self.adversary, FALSE), free={}, rates=())


STEADY = Hand(rules={}, adversary={}, params={}, digest="steady")
