"""The value of each situation, for showing it and for playing the environment and the ranges by it."""

from collections.abc import Sequence

from planner.analysis.agents import PolicyAgent
from planner.analysis.evaluate import ROUNDING, Evaluation
from planner.analysis.execution import Execution, Situation, Turn
from planner.analysis.verify import changed_inputs
from planner.policy.runtime import table_of
from planner.semantics.instance import Environment
from planner.semantics.interpreter import Branch, Reply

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
        is_large = policy and (len(policy) >= trusted_from or table_of(policy).generalises)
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
        value = self.value(option[1])
        return -value - float(option[0].cost) if self.execution.aim.is_cost else value

    def ceiling(self, option: Option) -> float:
        """An upper bound on the worth if the agent was evaluated, and otherwise its own word."""
        return self.evaluation.bounds(option[1])[1] - float(option[0].cost) if self.evaluation else self.worth(option)

    def is_lost(self, situation: Situation) -> bool:
        """Whether the agent is proved to have no chance from here."""
        return bool(self.evaluation and not self.execution.aim.is_cost and self.evaluation.bounds(situation)[1] == 0)

    def turn(self, situation: Situation) -> Turn:
        """With each ranged param at its worst."""
        turns = [self.execution.turn(situation, corner) for corner in self.execution.instance.hand.corners]
        return (
            min(turns, key=lambda turn: self.mean(situation, turn.branches))
            if turns
            else self.execution.turn(situation)
        )

    def played(self, situation: Situation, branch: Branch) -> list[tuple[Option, float]]:
        """The replies that this environment would give to a branch, each with its chance."""
        options = self.execution.replies(situation, branch)
        if self.environment == Environment.UNIFORM:
            return [(option, float(option[0].share)) for option in options]
        chosen = self._best(options) if self.environment == Environment.COOPERATIVE else self._worst(options)
        return [(option, 1 / len(chosen)) for option in chosen]

    def mean(self, situation: Situation, branches: Sequence[Branch]) -> float:
        return sum(
            float(branch.chance) * share * self.worth(option)
            for branch in branches
            for option, share in self.played(situation, branch)
        )

    def _worst(self, options: Sequence[Option]) -> list[Option]:
        """Any of them will do, since stalling only helps an environment that is hostile."""
        ceilings = list(map(self.ceiling, options))
        least = min(ceilings)
        return [option for option, ceiling in zip(options, ceilings, strict=True) if ceiling == least]

    def _best(self, options: Sequence[Option]) -> list[Option]:
        """The nearest to success among the best, since one that merely keeps the value may stall."""
        most = max(map(self.worth, options))
        good = [option for option in options if self.ceiling(option) >= min(most, most * (1 + ROUNDING))]
        if (evaluation := self.evaluation) is None:  # one at random cannot stall for ever
            return good
        return [min(good, key=lambda option: evaluation.distances[evaluation.node(option[1])])]
