"""A strategy in an explored game, as the witness of a bound."""

from copy import copy

import numpy as np

from planner.game.arrays import AGENT, ROOT, Decisions
from planner.game.explorer.explorer import Explorer
from planner.game.explorer.store import NO_KEY
from planner.kernels.buffers import Ints, ints, where
from planner.objectives.explored import Explored, Question
from planner.objectives.steps import real_steps
from planner.policy.build import build_policy
from planner.policy.runtime import Policy
from planner.solvers.qualitative import NO_CHOICE
from planner.solvers.strategy import Strategy, restrict


class StrategyWitness:
    def __init__(self, explored: Explored, strategy: Strategy) -> None:
        """For a cost, the strategy's values are minus that."""
        explorer = explored.explorer
        self._instance, self._question, self._reduction = explored.instance, explored.question, explorer.reduction
        self._strategy = strategy = _without_ranges(explored, strategy)
        self._has_key = explorer.store.key_of[strategy.nodes] != NO_KEY
        self._acts = (strategy.game.kind == AGENT) & explored.takes_step(strategy.nodes)
        self._states = explorer.states_of(strategy.nodes[self._acts])
        self.sizes = sizes_of(explorer) | {"policy_states": int(np.count_nonzero(self._acts))}

    def policy(self, lower: float, upper: float) -> Policy:
        environment, aim = self._question.environment, self._question.aim
        return build_policy(self._instance, self.decisions(), environment, lower, upper, self._reduction, aim=aim)

    def claiming_nothing(self, question: Question) -> "StrategyWitness":
        """The same choices as an answer to another question, to which they guarantee no chance."""
        other = copy(self)
        other._question, other._strategy = question, self._strategy._replace(lower=np.zeros(len(self._acts)))
        return other

    def decisions(self) -> Decisions:
        return self._decisions(where(self._acts))

    def first_steps(self, count: int) -> list[tuple[int, float]]:
        strategy, game, node = self._strategy, self._strategy.game, ROOT
        run: dict[int, None] = {}
        while game.degree[node] and node not in run and count:
            run[node], count = None, count - int(self._acts[node])
            targets = game.target[game.first[node] :][: game.degree[node]].tolist()
            if game.kind[node] == AGENT:
                node = targets[strategy.choice[node]]
            elif self._has_key[node]:
                node = targets[-1]  # the adversary's pass
            else:
                node = max(targets, key=lambda target: (target not in run, strategy.lower[target]))
        steps = self._decisions(np.array([node for node in run if self._acts[node]], np.int32))
        return real_steps(self._instance, self._reduction, steps)

    def _decisions(self, nodes: Ints) -> Decisions:
        strategy, indices = self._strategy, np.searchsorted(where(self._acts), nodes)
        return self._states.decisions(ints(indices), strategy.choice[nodes], abs(strategy.lower[nodes]))


def sizes_of(explorer: Explorer) -> dict[str, int]:
    return {
        "dfa_states": explorer.dfa.state_count,
        "states": explorer.states,
        "nodes": explorer.nodes,
        "transitions": explorer.edges,
    }


def _without_ranges(explored: Explored, strategy: Strategy) -> Strategy:
    """Ranges add nodes after the explorer's own."""
    size = explored.size
    if (kept := strategy.nodes < size).all():
        return strategy
    choice, lower = np.full(size, NO_CHOICE, np.int32), np.zeros(size)
    choice[strategy.nodes[kept]], lower[strategy.nodes[kept]] = strategy.choice[kept], strategy.lower[kept]
    return restrict(explored.unranged, choice, lower)
