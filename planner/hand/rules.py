"""Ground slip rules: what the error-spec reader hands to every later phase. Actions are indices into the task's."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction

from planner.base.errors import Position
from planner.pddl.conditions import Condition
from planner.pddl.expressions import Comparison


class Special(Enum):
    ANY = "any"  # every other applicable action of the agent's, with no condition
    SKIP = "skip"


@dataclass(frozen=True, eq=False, slots=True)
class Candidates:
    """The agent's actions that fit a target, each while its condition holds. Rules with one target share the object."""

    conditions: Mapping[int, Condition]


@dataclass(frozen=True, eq=False, slots=True)
class Slip:
    probability: Fraction  # positive
    targets: tuple[Candidates | Special, ...]  # the first, then each `else`


@dataclass(frozen=True, eq=False, slots=True)
class Rule:
    condition: Condition
    slips: tuple[Slip, ...]
    position: Position


@dataclass(frozen=True)
class Hand:
    rules: Mapping[int, tuple[Rule, ...]]  # by intended action, if it has any; the first whose condition holds applies
    adversary: Mapping[int, Condition]  # never the agent's, and the environment's while the condition holds
    params: Mapping[str, Fraction]
    digest: str  # of the spec and the values of its params
    warnings: tuple[str, ...] = ()
    comparisons: tuple[Comparison, ...] = ()  # that the task lacks; conditions read them as the atoms after its own


STEADY = Hand(rules={}, adversary={}, params={}, digest="steady")
