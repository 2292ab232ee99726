"""What one policy achieves in each rank of a lexicographic objective.

A ranked policy may count its steps: it follows one stationary stage for so many, and then turns to the next. To unfold
that counter would multiply the states. So the stages are unfolded side by side, and each step of a stage is one backup.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from planner.analysis.agents import Agent, PolicyAgent
from planner.analysis.evaluate import PRECISION, Evaluation, solved, unfolded
from planner.analysis.execution import Execution
from planner.analysis.unfolding import Unfolding
from planner.base.aim import Aim
from planner.base.choices import ENVIRONMENTS
from planner.game.arrays import AGENT, NO_ROW, ROOT, SINK, Game, spans
from planner.kernels.buffers import Floats, where
from planner.policy.runtime import Policy, table_of
from planner.semantics.instance import Environment
from planner.solvers.costs import tolls_of
from planner.solvers.deadline import DUST
from planner.solvers.iteration.backup import EPSILON
from planner.solvers.qualitative import ZERO
from planner.solvers.stages import preceded_by

NODES_PER_STEP = 10  # at most, on the way from one situation to the next


class StagedEvaluation(Evaluation):
    """The agents of the unfolding take turns, each but the last for `patience` steps.

    With several, `solution` is that of an agent who is free to pick among them, and only `worths` is the policy's.
    """

    def __init__(self, unfolding: Unfolding, patience: int) -> None:
        self._solve(unfolding)
        self._agents, self._patience, self._least = unfolding.agents, patience, [self.solution[:2]]
        if len(unfolding.agents) > 1:
            self._back_up(unfolding.costs())

    @classmethod
    def of(cls, execution: Execution, environment: Environment) -> "StagedEvaluation":
        (first, *others), patience = _stages(execution)
        execution = Execution(execution.instance, first, execution.aim) if others else execution
        return cls(unfolded(execution, environment, others), patience)

    def then_cost(self, objective: str) -> "StagedEvaluation":
        """The expected total in this mode, until the goal is met or the chance is 0. Such a run pays every price."""
        lost = set(compress(self.nodes, (self.solution.level[self.places] == ZERO).tolist()))
        instance, (first, *others) = self.execution.instance, self._agents
        execution = Execution(instance, first, Aim(objective, give_up=0), self.execution.reduction)
        unfolding = Unfolding(execution, self.environment, others=others, is_lost=lost.__contains__)
        return StagedEvaluation(unfolding, self._patience)

    def all_bounds(self) -> tuple[Floats, Floats]:
        """For each situation and then each stage, on the least that it is worth at any step of that stage."""
        lower, upper = np.array(self._least)[:, :, self.places].transpose(1, 2, 0)
        return lower.ravel(), upper.ravel()

    def _back_up(self, costs: Floats | None) -> None:
        *games, last = (_following(self.game, stage) for stage in range(len(self._agents)))
        lower, upper = solved(last, costs, PRECISION)[:2]
        self._least = [(lower, upper)]
        for game in reversed(games):
            steps = game, game.kind == AGENT, np.zeros(0) if costs is None else tolls_of(game, costs), self._patience
            lower, least_lower = preceded_by(*steps, lower)
            upper, least_upper = map(self._raised, preceded_by(*steps, upper))
            self._least.insert(0, (least_lower, least_upper))
        self.worths = float(lower[ROOT]), float(upper[ROOT])
        self.is_positive = self.worths[0] > self.execution.aim.sign * self.execution.aim.failure

    def _raised(self, worths: Floats) -> Floats:
        """Backups round down, so an upper bound gets back all that a stage can have lost."""
        loss = 2 * (2 * int(self.game.degree.max()) + 16) * EPSILON * NODES_PER_STEP * self._patience
        return np.minimum(worths * math.exp(self.execution.aim.sign * loss) + DUST, self.solution.upper)


def later_ranks(first: StagedEvaluation, execution: Execution, ranks: Sequence[str]) -> Iterator[Evaluation]:
    """`first` has the chance in the first rank's mode."""
    chance = first
    for rank in ranks:
        if rank in ENVIRONMENTS:
            chance = StagedEvaluation.of(execution, Environment(rank))
        yield chance if rank in ENVIRONMENTS else chance.then_cost(rank)


def _stages(execution: Execution) -> tuple[list[Agent], int]:
    """Under a deadline the steps are counted anyway."""
    agent, task = execution.agent, execution.instance.task
    if not (isinstance(agent, PolicyAgent) and (table := table_of(agent.policy)).patience) or execution.aim.horizon:
        return [agent], 0
    stages = (Policy(replace(table, patience=0, turns=turns)) for turns in range(table.turns, -1, -1))
    return [PolicyAgent(stage, task) for stage in stages], table.patience


def _following(game: Game, stage: int) -> Game:
    """The game in which each situation has only that stage's edge."""
    situations, row, target = where(game.kind == AGENT), game.row.copy(), game.target.copy()
    owner, edge = spans(game.first[situations], game.degree[situations])
    others = edge[edge != game.first[situations][owner] + stage]
    row[others], target[others] = NO_ROW, SINK
    return game._replace(row=row, target=target)
