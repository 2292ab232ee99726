"""What a policy is measured by: its chance of success, perhaps by a deadline, or its expected steps or cost."""

import math
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real
from typing import NamedTuple, TypeVar

from planner.base.choices import OBJECTIVES, check_choice, check_count
from planner.base.errors import UnsupportedError, UsageError

Bound = TypeVar("Bound")

PROBABILITY, STEPS, COST, PENALTY = OBJECTIVES
LONGEST_HORIZON = 10**15
DEAREST = 1e100  # of a cost or a price, so that no sum of them overflows


class Scale(NamedTuple):
    """How the values of an objective are read."""

    noun: str
    sign: int  # a value times this is a worth, of which more is better
    success: float  # the value once the goal is met
    failure: float  # and once it is lost


SCALES = {
    PROBABILITY: Scale("chance of success", 1, 1.0, 0.0),
    STEPS: Scale("expected number of steps", -1, 0.0, math.inf),
    COST: Scale("expected cost", -1, 0.0, math.inf),
    PENALTY: Scale("expected penalty", -1, 0.0, math.inf),
}


@dataclass(frozen=True)
class Aim:
    """The options that name an objective. A policy stores them, so they need nothing of the solvers."""

    objective: str = PROBABILITY
    horizon: int | None = None
    give_up: float | None = None  # the price of ending a run without success

    def __post_init__(self) -> None:
        check_choice("objective", self.objective, OBJECTIVES)
        if self.horizon is not None and check_count("the horizon", self.horizon, 0) > LONGEST_HORIZON:
            raise UsageError(f"the horizon must be at most {LONGEST_HORIZON:,}")
        if self.give_up is not None and not (isinstance(self.give_up, Real) and 0 <= self.give_up <= DEAREST):
            raise UsageError(f"the price of giving up must be a number from 0 to {DEAREST}, not {self.give_up!r}")
        for name, kind in (("horizon", int), ("give_up", float)):  # numpy's numbers would not go into JSON
            object.__setattr__(self, name, None if getattr(self, name) is None else kind(getattr(self, name)))
        if self.give_up is not None and self.objective == PROBABILITY:
            raise UsageError("--give-up goes with --objective steps, cost or penalty")
        if self.horizon is not None and self.objective != PROBABILITY:
            raise UnsupportedError(f"--horizon together with --objective {self.objective} is not supported")

    @property
    def is_plain(self) -> bool:
        """The chance of success in unlimited time."""
        return self == PLAIN

    @property
    def sign(self) -> int:
        """A value times this is a worth, of which more is better."""
        return SCALES[self.objective].sign

    @property
    def success(self) -> float:
        return SCALES[self.objective].success

    @property
    def failure(self) -> float:
        """The value of a run that ends without success."""
        return SCALES[self.objective].failure if self.give_up is None else self.give_up

    @property
    def unknown(self) -> tuple[float, float]:
        """The bounds that need no proof."""
        return 0.0, max(self.success, SCALES[self.objective].failure)

    @property
    def price(self) -> Fraction | None:
        return None if self.give_up is None else decimal(self.give_up)

    def earned(self, lower: Bound, upper: Bound) -> Bound:
        """The one of two bounds that a policy guarantees. The other is what no policy can better."""
        return lower if self.sign > 0 else upper

    def meets(self, value: Fraction | float, threshold: float) -> bool:
        return self.sign * value >= self.sign * decimal(threshold)

    def check_threshold(self, threshold: float) -> None:
        if not (0 <= threshold <= self.unknown[1] and threshold < math.inf):
            expected = "a probability from 0 to 1" if self.objective == PROBABILITY else "a cost from 0 up"
            raise UsageError(f"the threshold must be {expected}, not {threshold}")

    def __str__(self) -> str:
        within = "" if self.horizon is None else f" within {self.horizon:,} step{'s' * (self.horizon != 1)}"
        price = "" if self.give_up is None else f" (giving up costs {self.give_up:.15g})"
        return f"{SCALES[self.objective].noun}{within}{price}"


PLAIN = Aim()


def decimal(number: float) -> Fraction:
    """A float means the decimal that it prints as: 0.1 is one tenth."""
    return Fraction(str(number))


def enclosing(number: Fraction) -> tuple[float, float]:
    """The nearest floats below and above."""
    near = float(number)
    return (
        math.nextafter(near, -math.inf) if near > number else near,
        math.nextafter(near, math.inf) if near < number else near,
    )
