"""Values as the exact sum of two floats. One float would be off by 1e-16 a step, and some runs take 1e12 steps."""

from typing import NamedTuple

import numpy as np

from planner.kernels.buffers import Floats, Mask


class Precise(NamedTuple):
    """`high` is the float nearest to each value, and `low` is the rest."""

    high: Floats
    low: Floats

    @classmethod
    def of(cls, values: Floats) -> "Precise":
        return cls(values, np.zeros(len(values)))

    def at(self, places: "slice | np.ndarray") -> "Precise":
        return Precise(self.high[places], self.low[places])

    def followed_by(self, values: Floats) -> "Precise":
        return Precise(np.append(self.high, values), np.append(self.low, np.zeros(len(values))))

    def plus(self, correction: Floats) -> "Precise":
        """Add to the first values, by Knuth's error-free sum."""
        low = self.low + np.pad(correction, (0, len(self.low) - len(correction)))
        high = self.high + low
        moved = high - self.high
        return Precise(high, (self.high - (high - moved)) + (low - moved))

    def exceeds(self, other: "Precise") -> Mask:
        return np.asarray((self.high > other.high) | ((self.high == other.high) & (self.low > other.low)))

    def rounded_down(self) -> Floats:
        return np.where(self.low < 0, np.nextafter(self.high, -np.inf), self.high)

    def rounded_up(self) -> Floats:
        return np.where(self.low > 0, np.nextafter(self.high, np.inf), self.high)
