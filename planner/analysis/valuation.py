"""The chance of success in each situation, for showing it and for playing the environment by it."""

from collections.abc import Sequence

from planner.analysis.agents import PolicyAgent
from planner.analysis.evaluate import Evaluation
from planner.analysis.execution import Execution, Situation
from planner.analysis.verify import changed_inputs
from planner.game.instance import Environment


class Valuation:
    """A policy of at least `trusted_from` states, in its own setting, is taken at its word. Others are evaluated."""

    def __init__(self, execution: Execution, environment: Environment, trusted_from: float) -> None:
        self.execution, self.environment = execution, environment
        self.policy = policy = execution.agent.policy if isinstance(execution.agent, PolicyAgent) else None
        self.changed = changed_inputs(policy, execution.instance) if policy else []
        self.evaluation: Evaluation | None = None
        if policy and not self.changed and policy.environment == environment and len(policy) >= trusted_from:
            self.lower, self.upper = policy.lower, policy.upper
        else:
            self.evaluation = Evaluation(execution, environment)
            self.lower, self.upper = self.evaluation.lower, self.evaluation.upper

    def value(self, situation: Situation) -> float:
        return self.evaluation.bounds(situation)[0] if self.evaluation else self.execution.claim(situation)

    def ceiling(self, situation: Situation) -> float:
        """An upper bound if the agent was evaluated, and otherwise its own word."""
        return self.evaluation.bounds(situation)[1] if self.evaluation else self.execution.claim(situation)

    def worst(self, options: Sequence[Situation]) -> list[int]:
        """The places of the worst. Any of them will do, since stalling only helps an environment that is hostile."""
        ceilings = list(map(self.ceiling, options))
        least = min(ceilings)
        return [place for place, ceiling in enumerate(ceilings) if ceiling == least]

    def best(self, options: Sequence[Situation]) -> int:
        """The place of the nearest to success among the best, since one that merely keeps the value may stall."""
        assert self.evaluation is not None
        distances, nodes = self.evaluation.distances, self.evaluation.nodes
        most = max(map(self.value, options))
        good = [place for place, option in enumerate(options) if self.ceiling(option) >= most]
        return min(good, key=lambda place: distances[nodes[options[place]]])
