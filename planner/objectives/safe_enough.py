"""A cheap policy among all whose chance meets a threshold, by Lagrangian relaxation (Beutler and Ross, 1985).

Failure is given a price, and the cheapest policy is found for it. The next price is the one at which the best policy
that is too risky and the best that is safe enough cost the same. Every price also bounds what any safe policy pays.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from planner.kernels.buffers import Ints
from planner.objectives.rank import Optimum, Rank
from planner.objectives.staged import Staged
from planner.semantics.instance import Environment

MOST_PRICES = 12


def cheapest_safe_policy(
    ranks: Sequence[Rank], first: Optimum, safest: Staged, completed: Callable[[Ints], Ints]
) -> tuple[Staged, list[float]]:
    """With an upper bound on each rank's worth among the safe policies. `safest` is one of those."""
    *chances, cost = ranks
    question = chances[0].explored.question
    assert question.threshold is not None
    modes = [(chances[0], first)]
    if len(chances) > 1:
        modes.insert(0, (chances[-1], chances[-1].solve(None, question.precision)))
    ranks = [*chances, modes[0][0].then_cost(cost.name, modes[0][1])]
    best, duals = Staged(ranks, safest.stages, safest.patience), {}
    best.known[0] = safest.known[0]
    # A policy that is safe against the worst environment is so against any other. A helpful one may make a run cheap
    # in another way than it makes it safe.
    is_one_mode = len(chances) == 1 and question.environment is not Environment.COOPERATIVE
    risk = 1 - question.threshold if is_one_mode or question.environment is Environment.ADVERSARIAL else 1.0

    for rank, chance in modes:
        price, safe, risky = 0.0, best, None
        for _ in range(MOST_PRICES):
            optimum = rank.then_cost(cost.name, chance, price).solve(None, question.precision / 4)
            if rank is chances[-1]:
                duals[price] = -optimum.best - price * risk
            policy = Staged(ranks, [completed(optimum.direct)])
            if policy.earns(0) >= question.threshold:
                safe, best = policy, max(best, policy, key=lambda each: each.earns(len(chances)))
            else:
                risky = policy
            previous, price = price, _break_even(safe, risky) if risky else 0.0
            if not (0 < price < math.inf and rank.explored.has_time()) or math.isclose(price, previous, rel_tol=1e-3):
                break
    price, (rank, chance) = max(duals, key=duals.__getitem__), modes[0]
    give_up = Fraction(price) + rank.explored.instance.goal.dfa.total_price
    total = rank.then_cost(cost.name, chance, price).least_cost(give_up, question.precision / 4)
    return best, [first.best, *[1.0] * (len(chances) - 1), -max(_less(total, price * risk), 0.0)]


def _break_even(safe: Staged, risky: Staged) -> float:
    cost = len(safe.ranks) - 1
    return (risky.earns(cost) - safe.earns(cost)) / (safe.earns(0) - risky.earns(0))


def _less(total: float, part: float) -> float:
    """Rounded down, by more than the threshold's own rounding can make up."""
    return total - part - 1e-12 * (total + part)
