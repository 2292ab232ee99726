"""The value of each situation, for showing it and for playing the environment and the ranges by it."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, partial

from planner.analysis.agents import PolicyAgent
from planner.analysis.evaluate import ROUNDING, Evaluation
from planner.analysis.execution import Execution, Situation, Turn
from planner.analysis.verify import changed_inputs
from planner.base.aim import PROBABILITY
from planner.policy.runtime import table_of
from planner.semantics.instance import Environment
from planner.semantics.interpreter import Branch, Replies, Reply

MOST_EVALUATED = 5_000_000  # situations

Option = tuple[Reply, Situation]


class Valuation:
    """In its own setting, a policy that generalises or has `trusted_from` states is taken at its word."""

    def __init__(
        self, execution: Execution, environment: Environment, trusted_from: float, *, is_whole: bool = False
    ) -> None:
        """With `is_whole`, the values are those of the best agent, in all that any agent can reach."""
        self.execution, self.environment = execution, environment
        self.policy = policy = execution.agent.policy if isinstance(execution.agent, PolicyAgent) else None
        self.changed = changed_inputs(policy, execution.instance) if policy else []
        self.evaluation: Evaluation | None = None
        is_at_home = policy and (policy.environment, table_of(policy).aim) == (environment, execution.aim)
        size = len(policy) * (table_of(policy).counted_steps or 1) if policy else 0  # a counter is unrolled
        is_large = policy and (size >= min(trusted_from, MOST_EVALUATED) or table_of(policy).generalises)
        if policy and is_at_home and is_large and not self.changed:
            self.lower, self.upper = policy.lower, policy.upper
        else:
            self.evaluation = Evaluation(execution, environment, is_whole=is_whole)
            self.lower, self.upper = self.evaluation.lower, self.evaluation.upper

    @property
    def earned(self) -> float:
        return self.execution.aim.earned(self.lower, self.upper)

    def value(self, situation: Situation) -> float:
        """The chance, or the cost, that is guaranteed."""
        return abs(self.evaluation.bounds(situation)[0]) if self.evaluation else self.execution.claim(situation)

    def worth(self, option: Option) -> float:
        """More is better: the chance, or minus the cost with that of this step."""
        return self.execution.aim.sign * self.value(option[1]) - float(option[0].cost)

    def ceiling(self, option: Option) -> float:
        """An upper bound on the worth if the agent was evaluated, and otherwise its own word."""
        return self.evaluation.bounds(option[1])[1] - float(option[0].cost) if self.evaluation else self.worth(option)

    def is_lost(self, situation: Situation) -> bool:
        """Whether the agent is proved to have no chance from here."""
        is_chance = self.execution.aim.objective == PROBABILITY
        return bool(self.evaluation and is_chance and self.evaluation.bounds(situation)[1] == 0)

    def turn(self, situation: Situation) -> Turn:
        """With each ranged param at its worst."""
        turns = [self.execution.turn(situation, corner) for corner in self.execution.instance.hand.corners]
        return (
            min(turns, key=lambda turn: self.mean(situation, turn.branches))
            if turns
            else self.execution.turn(situation)
        )

    def played(self, situation: Situation, branch: Branch, *, decided: bool = False) -> list[tuple[Option, float]]:
        """The replies that this environment would give to a branch, each with its chance.

        Of equally good options it takes each as often, or if it is `decided` the first. A pass comes first.
        """
        player = _Player(self, situation, decided)
        return [(player.option(reply), float(reply.share)) for reply in player.to(branch.outcomes, branch.action)]

    def mean(self, situation: Situation, branches: Sequence[Branch]) -> float:
        return sum(
            float(branch.chance) * share * self.worth(option)
            for branch in branches
            for option, share in self.played(situation, branch)
        )


class _Player(Replies):
    """The environment in one step. What it picks from are lotteries, where a die falls after its choice."""

    def __init__(self, valuation: Valuation, situation: Situation, is_decided: bool) -> None:
        super().__init__(valuation.execution.interpreter, valuation.environment)
        self._valuation, self._after = valuation, cache(partial(valuation.execution.after, situation))
        self._is_decided = is_decided

    def option(self, reply: Reply) -> Option:
        return reply, self._after(reply.state)

    def worst(self, options: Sequence[list[Reply]]) -> list[Reply]:
        """Any of the worst will do, since stalling only helps an environment that is hostile."""
        ceilings = [self._mean(self._valuation.ceiling, replies) for replies in options]
        least = min(ceilings)
        return self._any([replies for replies, ceiling in zip(options, ceilings, strict=True) if ceiling == least])

    def best(self, options: Sequence[list[Reply]]) -> list[Reply]:
        """The nearest to success among the best, since one that merely keeps the value may stall."""
        valuation = self._valuation
        most = max(self._mean(valuation.worth, replies) for replies in options)
        good = [each for each in options if self._mean(valuation.ceiling, each) >= min(most, most * (1 + ROUNDING))]
        if (evaluation := valuation.evaluation) is None:  # one at random cannot stall for ever
            return self._any(good)

        def distance(reply: Reply) -> float:
            return float(evaluation.distances[evaluation.node(self._after(reply.state))])

        return min(good, key=lambda replies: min(map(distance, replies)))

    def _any(self, options: Sequence[list[Reply]]) -> list[Reply]:
        if self._is_decided:
            return options[0]
        count = sum(map(len, options))
        return self.lottery(options, self.parts.odds(tuple(Fraction(len(replies), count) for replies in options)))

    def _mean(self, measure: Callable[[Option], float], replies: list[Reply]) -> float:
        """Exact where all replies are worth the same, so that ties stay ties."""
        values = [measure(self.option(reply)) for reply in replies]
        if min(values) == max(values):
            return values[0]
        return sum(value * max(float(reply.share), math.ulp(0)) for value, reply in zip(values, replies, strict=True))
