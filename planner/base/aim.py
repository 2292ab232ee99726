"""What a policy is measured by: its chance of success, perhaps by a deadline, or its expected steps or cost."""

import math
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real
from typing import TypeVar

from planner.base.choices import OBJECTIVES, check_choice, check_count
from planner.base.errors import UnsupportedError, UsageError

Bound = TypeVar("Bound")

PROBABILITY, STEPS, COST = OBJECTIVES
LONGEST_HORIZON = 10**15
DEAREST = 1e100  # of a cost or a price, so that no sum of them overflows


@dataclass(frozen=True)
class Aim:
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
        if self.give_up is not None and not self.is_cost:
            raise UsageError("--give-up goes with --objective steps or cost")
        if self.horizon is not None and self.is_cost:
            raise UnsupportedError(f"--horizon together with --objective {self.objective} is not supported")

    @property
    def is_cost(self) -> bool:
        """Steps count as a cost. Less is then better, and the policy earns the upper bound."""
        return self.objective != PROBABILITY

    @property
    def sign(self) -> int:
        """A value times this is a worth, of which more is better."""
        return -1 if self.is_cost else 1

    def earned(self, lower: Bound, upper: Bound) -> Bound:
        """The one of two bounds that a policy guarantees. The other is what no policy can better."""
        return upper if self.is_cost else lower

    @property
    def is_plain(self) -> bool:
        """The chance of success in unlimited time."""
        return not self.is_cost and self.horizon is None

    @property
    def price(self) -> Fraction | None:
        return None if self.give_up is None else decimal(self.give_up)

    @property
    def failure(self) -> float:
        """The value of a run that ends without success."""
        return 0.0 if not self.is_cost else math.inf if self.give_up is None else float(self.give_up)

    @property
    def success(self) -> float:
        return 0.0 if self.is_cost else 1.0

    @property
    def unknown(self) -> tuple[float, float]:
        """The bounds that need no proof."""
        return 0.0, math.inf if self.is_cost else 1.0

    def meets(self, value: Fraction | float, threshold: float) -> bool:
        return value <= decimal(threshold) if self.is_cost else value >= decimal(threshold)

    def __str__(self) -> str:
        if not self.is_cost:
            within = "" if self.horizon is None else f" within {self.horizon:,} step{'s' * (self.horizon != 1)}"
            return f"chance of success{within}"
        price = "" if self.give_up is None else f" (giving up costs {self.give_up:.15g})"
        return f"expected {'number of steps' if self.objective == STEPS else 'cost'}{price}"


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
