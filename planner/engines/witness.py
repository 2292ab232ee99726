"""A strategy in an explored game, as the witness of a lower bound."""

from dataclasses import dataclass

import numpy as np

from planner.engines.engine import Job, sizes_of
from planner.engines.steps import real_steps
from planner.game.arrays import AGENT, ROOT, Decisions
from planner.game.explorer.explorer import Explorer
from planner.game.explorer.store import NO_KEY
from planner.kernels.buffers import Ints, where
from planner.policy.build import build_policy
from planner.policy.runtime import Policy
from planner.solvers.strategy import Strategy


@dataclass(frozen=True)
class StrategyWitness:
    job: Job
    explorer: Explorer  # whose nodes the strategy names
    strategy: Strategy  # for a cost, its values are minus that

    @property
    def sizes(self) -> dict[str, int]:
        return sizes_of(self.explorer) | {"policy_states": int(np.count_nonzero(self.strategy.game.kind == AGENT))}

    def policy(self, lower: float, upper: float) -> Policy:
        job, decisions, reduction = self.job, self.decisions(), self.explorer.reduction
        return build_policy(job.instance, decisions, job.environment, lower, upper, reduction, aim=job.question.aim)

    def decisions(self) -> Decisions:
        return self._decisions(where(self.strategy.game.kind == AGENT))

    def first_steps(self, count: int) -> list[tuple[int, float]]:
        strategy, game, node = self.strategy, self.strategy.game, ROOT
        run: dict[int, None] = {}
        while game.degree[node] and node not in run and count:
            run[node], count = None, count - int(game.kind[node] == AGENT)
            targets = game.target[game.first[node] :][: game.degree[node]].tolist()
            if game.kind[node] == AGENT:
                node = targets[strategy.choice[node]]
            elif self.explorer.store.key_of[strategy.nodes[node]] != NO_KEY:
                node = targets[-1]  # the adversary's pass
            else:
                node = max(targets, key=lambda target: (target not in run, strategy.lower[target]))
        steps = self._decisions(np.array([node for node in run if game.kind[node] == AGENT], np.int32))
        return real_steps(self.job.instance.task, self.explorer.reduction, steps)

    def _decisions(self, nodes: Ints) -> Decisions:
        strategy = self.strategy
        return self.explorer.decisions(strategy.nodes[nodes], strategy.choice[nodes], abs(strategy.lower[nodes]))
