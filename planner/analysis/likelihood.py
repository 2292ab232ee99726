"""Maximum likelihood for a spec's params, with ranges from the profile likelihood. It knows nothing of PDDL."""

import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize
from scipy.sparse import csr_array
from scipy.special import chdtri

from planner.base.limits import checkpoint
from planner.kernels.buffers import Floats, Mask

FLOORS = (1e-2, 1e-4, 1e-6, 1e-9)  # below its floor the logarithm goes on as a parabola, so a start at 0 does no harm
SLACK = 1e-11  # by which a rule may be invalid through rounding
FAR = 1e6  # a param that can go this far has no bound
TINY = 1e-30  # the imaginary step, which gives derivatives without cancellation


class Likelihood(NamedTuple):
    """Steps that are alike form a kind, whose chance is `base + weights @ chances`, up to a constant factor."""

    chances: Callable[[NDArray[Any]], NDArray[Any]]  # from params by points to slips by points, in any kind of number
    rules: csr_array  # each row picks the slips that must sum to at most 1
    base: Floats
    weights: csr_array
    counts: Floats


class End(NamedTuple):
    value: float
    by_log: bool  # otherwise the spec allows no more


class Estimator:
    def __init__(self, likelihood: Likelihood, start: Floats) -> None:
        self._likelihood, self._counts = likelihood, likelihood.counts
        self._evaluated: tuple[bytes, Floats, Floats] | None = None
        self._floor = FLOORS[-1]
        # Where a product of params starts at 0, no slope leads away.
        starts = [start, np.where(start == 0, 0.1, start), np.full_like(start, 0.1)]
        self.best = self._best_from(starts)
        self.possible: Mask = self._kinds(self.best)[0] > SLACK * likelihood.base
        if not self.possible.all():
            self._counts = self._counts * self.possible
            self.best = self._best_from([self.best])

    def is_determined(self, param: int) -> bool:
        """Whether no change in the other params can make up for one in this, at some point that is nothing special."""
        point = self.best + np.random.default_rng(0).uniform(0.01, 0.02, len(self.best))
        slopes = self._kinds(point)[1][self._counts > 0]
        slopes = slopes / np.maximum(np.linalg.norm(slopes, axis=0), TINY)
        others = np.delete(slopes, param, axis=1)
        rest = slopes[:, param] - others @ np.linalg.lstsq(others, slopes[:, param])[0]
        return bool(np.linalg.norm(rest) > 1e-8)

    def ends(self, param: int, risk: float) -> tuple[End, End]:
        """Around all values that the likelihood-ratio test keeps at this level.

        Where the estimate is as far to one side as the spec allows, as when a slip was never seen, that test is too
        bold. The drop is then the one that gives Clopper and Pearson's exact bound for a plain rate.
        """
        low, high = (self._end(param, side, float(chdtri(1, risk)) / 2) for side in (-1, 1))
        if any(not end.by_log and abs(end.value - self.best[param]) < 1e-8 for end in (low, high)):
            low, high = (self._end(param, side, math.log(2 / risk)) for side in (-1, 1))
        return low, high

    def _end(self, param: int, side: int, drop: float) -> End:
        """Steps that grow, and then bisection."""
        least, centre = self._score(self.best) - drop, float(self.best[param])
        point, near, far, by_log = self.best, 0.0, math.inf, False
        while far - near > (1e-4 * far if by_log else SLACK) or far == math.inf:
            if near > FAR:
                return End(side * math.inf, False)
            distance = (near + far) / 2 if far < math.inf else max(4 * near, 1 / (1 + self._counts.sum()))
            if distance in (near, far):
                break
            tried = point.copy()
            tried[param] = centre + side * distance
            tried = self._climb(tried, np.arange(len(tried)) != param)
            if self._score(tried) >= least:
                point, near = tried, distance
            else:
                far, by_log = distance, self._is_valid(tried)
        return End(centre + side * near, by_log)

    def _best_from(self, starts: list[Floats]) -> Floats:
        found = [starts[0]]  # it is valid
        for point in {start.tobytes(): start for start in starts}.values():
            for self._floor in FLOORS:
                point = self._climb(point, np.ones(len(point), bool))
            found.append(point)
        return max(found, key=self._score)

    def _climb(self, start: Floats, moving: Mask) -> Floats:
        if not moving.any():
            return start
        total = max(self._counts.sum(), 1.0)

        def at(values: Floats) -> Floats:
            point = start.copy()
            point[moving] = values
            return point

        def loss(values: Floats) -> tuple[float, Floats]:
            value, slope = self._log_likelihood(at(values))
            return -value / total, -slope[moving] / total

        valid = {
            "type": "ineq",
            "fun": lambda values: self._margins(at(values))[0],
            "jac": lambda values: self._margins(at(values))[1][:, moving],
        }
        with warnings.catch_warnings(action="ignore"):
            options = {"ftol": 1e-14, "maxiter": 60}
            found = at(minimize(loss, start[moving], jac=True, method="SLSQP", constraints=valid, options=options).x)
        return max(found, start, key=self._score)

    def _score(self, point: Floats) -> float:
        return self._log_likelihood(point)[0] if self._is_valid(point) else -math.inf

    def _is_valid(self, point: Floats) -> bool:
        return bool((self._margins(point)[0] >= -SLACK).all())

    def _log_likelihood(self, point: Floats) -> tuple[float, Floats]:
        chance, slopes = self._kinds(point)
        clipped = np.maximum(chance, self._floor)
        below = chance / clipped - 1
        logs, rates = np.log(clipped) + below - below**2 / 2, (1 - below) / clipped
        return float(self._counts @ logs), (self._counts * rates) @ slopes

    def _kinds(self, point: Floats) -> tuple[Floats, Floats]:
        chances, slopes = self._chances(point)
        return self._likelihood.base + self._likelihood.weights @ chances, self._likelihood.weights @ slopes

    def _margins(self, point: Floats) -> tuple[Floats, Floats]:
        """None is negative if the spec is valid."""
        (chances, slopes), rules = self._chances(point), self._likelihood.rules
        return np.concatenate([chances, 1 - rules @ chances]), np.concatenate([slopes, -(rules @ slopes)])

    def _chances(self, point: Floats) -> tuple[Floats, Floats]:
        """Of each slip, and its derivatives by the params."""
        checkpoint()
        if self._evaluated is None or self._evaluated[0] != point.tobytes():
            with np.errstate(all="ignore"):
                found = self._likelihood.chances(point[:, None] + 1j * TINY * np.eye(len(point)))
            self._evaluated = point.tobytes(), found[:, 0].real, found.imag / TINY
        return self._evaluated[1:]
