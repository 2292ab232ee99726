"""What an agent achieves: the game that is left once its choices are fixed, solved."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from planner.analysis.agents import Agent, PolicyAgent
from planner.analysis.execution import Execution, Situation
from planner.analysis.unfolding import TooLargeError, Unfolding
from planner.base.limits import checkpoint
from planner.game.arrays import AGENT, BEST, ROOT, WON, Game, spans
from planner.game.reductions.forgetting import find_forgetting
from planner.game.reductions.reduction import UNREDUCED
from planner.game.reductions.symmetry import find_symmetry
from planner.kernels.buffers import Floats
from planner.policy.build import follows_goal
from planner.policy.runtime import Policy, table_of
from planner.semantics.instance import Environment
from planner.solvers.costs import solve_costs
from planner.solvers.solve import Solution, solve_game

MOST_UNREDUCED = 100_000  # edges
USES_PER_EDGE = 20  # forgetting goes through so many actions in the time that one edge takes to unfold
PRECISION = 1e-10
ROUNDING = 1e-9  # values this close count as equal; above 1 it is relative


class Evaluation:
    """Proved bounds on the agent's value by the aim, from the start and from every situation that it can reach."""

    def __init__(self, execution: Execution, environment: Environment, *, is_whole: bool = False) -> None:
        self._solve(Unfolding(execution, environment, is_whole=True) if is_whole else unfolded(execution, environment))

    def _solve(self, unfolding: Unfolding) -> None:
        self.execution, self.environment = unfolding.execution, unfolding.environment
        self.nodes, self.endings, self.game = unfolding.nodes, unfolding.endings, unfolding.builder.game()
        self.places = np.fromiter(self.nodes.values(), np.int64)
        self.claims = np.array(unfolding.claims)  # in the order of `nodes`
        self.solution = solved(self.game, unfolding.costs(), PRECISION)
        self.worths = float(self.solution.lower[ROOT]), float(self.solution.upper[ROOT])  # at the start
        self.is_positive = self.solution.positive  # it has some chance, or a finite cost

    @property
    def lower(self) -> float:
        return min(map(abs, self.worths))

    @property
    def upper(self) -> float:
        return max(map(abs, self.worths))

    def node(self, situation: Situation) -> int:
        return self.nodes.get(situation) or self.nodes[self.execution.reduced(situation)]

    def bounds(self, situation: Situation) -> tuple[float, float]:
        """On its worth, of which more is better: the chance, or minus the cost."""
        node = self.node(situation)
        return float(self.solution.lower[node]), float(self.solution.upper[node])

    def all_bounds(self) -> tuple[Floats, Floats]:
        """In the order of `nodes`."""
        return self.solution.lower[self.places], self.solution.upper[self.places]

    @cached_property
    def distances(self) -> Floats:
        """For each node, the fewest edges to success if no choice that is in the agent's favour gives value away."""
        from scipy.sparse import csr_array  # slow to import, and seldom needed
        from scipy.sparse.csgraph import dijkstra

        game, count = self.game, len(self.game.kind)
        source, edge = spans(game.first, game.degree)
        target = game.target[edge]
        best = np.full(count, -np.inf)
        np.maximum.at(best, source, self.solution.lower[target])
        kept = ~np.isin(game.kind[source], (AGENT, BEST)) | (self.solution.upper[target] >= best[source])
        ends = target[kept], source[kept].astype(np.int32)  # older SciPy takes no wider indices
        backwards = csr_array((np.ones(kept.sum()), ends), shape=(count, count))
        won = np.flatnonzero(game.kind == WON)
        return np.asarray(dijkstra(backwards, indices=won, unweighted=True, min_only=True))


def solved(game: Game, costs: Floats | None, precision: float) -> Solution:
    """Bounds on each node's worth: its chance, or minus its cost."""
    solution = solve_game(game, precision) if costs is None else solve_costs(game, costs, None, precision).worth
    checkpoint()  # a solver that was cut short leaves bounds too wide to judge or play by
    return solution


def unfolded(execution: Execution, environment: Environment, others: Sequence[Agent] = ()) -> Unfolding:
    """Over the real states if they are few, and otherwise over the policy's representatives, if they fit."""
    instance, agent = execution.instance, execution.agent
    if isinstance(agent, PolicyAgent) and (reduction := (table := table_of(agent.policy)).reduction).names:
        uses = len(reduction.forgetting.uses) if reduction.forgetting else 0
        if len(agent.policy) < (most_edges := MOST_UNREDUCED / (1 + uses / USES_PER_EDGE)) / 2:
            with suppress(TooLargeError):
                return Unfolding(execution, environment, most_edges=most_edges, others=others)
        if (
            list(table.atoms) == list(map(str, instance.task.atoms[: instance.task.fluent_count]))
            and (not reduction.forgetting or reduction.forgetting == find_forgetting(instance))
            and (not reduction.symmetry or reduction.symmetry == find_symmetry(instance))
            and (not reduction.marked_automata(len(table.atoms)) or follows_goal(table, instance))
        ):
            # It is shown only representatives, so it need not look for them again.
            plain = PolicyAgent(Policy(replace(table, reduction=UNREDUCED)), instance.task)
            execution = Execution(instance, plain, execution.aim, reduction)
    return Unfolding(execution, environment, others=others)
