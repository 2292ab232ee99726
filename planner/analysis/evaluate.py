"""What an agent achieves: the game that is left once its choices are fixed, built in plain Python and solved."""

from collections import deque
from collections.abc import Hashable
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from planner.analysis.execution import Ending, Execution, Situation
from planner.analysis.interpreter import Branch
from planner.base.limits import checkpoint
from planner.game.arrays import BEST, LOST, ROOT, WON, WORST, Floats
from planner.game.builder import GameBuilder
from planner.game.instance import Environment
from planner.pddl.task import State
from planner.solvers.solve import solve_game

PRECISION = 1e-10
ROUNDING = 1e-9  # values this close count as equal


class Evaluation:
    """Proved bounds on the agent's chance of success, from the start and from every situation that it can reach."""

    def __init__(self, execution: Execution, environment: Environment) -> None:
        self.execution, self.environment = execution, environment
        self.endings: dict[Situation, Ending] = {}
        self._builder = GameBuilder()
        self.nodes = dict.fromkeys(execution.starts, ROOT)
        if len(execution.starts) > 1:
            self.nodes = {start: self._builder.node() for start in execution.starts}
            self._lottery(ROOT, [(self.nodes[start], chance) for start, chance in execution.starts.items()])
        self._waiting = deque(execution.starts)
        self._arrivals: dict[Hashable, int] = {}
        self._choices: dict[Hashable, int] = {}
        while self._waiting:
            self._expand(self._waiting.popleft())
        del self._arrivals, self._choices
        self.game = self._builder.game()
        self.solution = solve_game(self.game, precision=PRECISION)
        checkpoint()  # a solver that was cut short leaves bounds too wide to judge or play by
        self.lower, self.upper = float(self.solution.lower[ROOT]), float(self.solution.upper[ROOT])

    def bounds(self, situation: Situation) -> tuple[float, float]:
        node = self.nodes[situation]
        return float(self.solution.lower[node]), float(self.solution.upper[node])

    @cached_property
    def distances(self) -> Floats:
        """For each node, the fewest edges to success if the environment's choices give no value away."""
        game, count = self.game, len(self.game.kind)
        source = np.repeat(np.arange(count), game.degree)
        edge = np.arange(len(source)) - (np.cumsum(game.degree) - game.degree)[source] + game.first[source]
        target = game.target[edge]
        best = np.zeros(count)
        np.maximum.at(best, source, self.solution.lower[target])
        kept = (game.kind[source] != BEST) | (self.solution.upper[target] >= best[source])
        backwards = csr_array((np.ones(kept.sum()), (target[kept], source[kept])), shape=(count, count))
        won = np.flatnonzero(game.kind == WON)
        return np.asarray(dijkstra(backwards, indices=won, unweighted=True, min_only=True))

    def _expand(self, situation: Situation) -> None:
        node, turn = self.nodes[situation], self.execution.turn(situation)
        if turn.ending:
            self.endings[situation] = turn.ending
            self._builder.define(node, WON if turn.ending == Ending.MET else LOST)
        else:
            self._lottery(node, [(self._choice(situation, branch), branch.chance) for branch in turn.branches])

    def _choice(self, situation: Situation, branch: Branch) -> int:
        """The node at which the environment answers a branch. Branches with the same outcomes share it."""
        outcomes = branch.outcomes
        key = (situation[1:], *(outcomes.items() if len(outcomes) > 1 else outcomes))
        if key not in self._choices:
            shares = [
                (self._arrival(situation, each.state), each.share)
                for each in self.execution.interpreter.replies(outcomes)
            ]
            targets = list(dict.fromkeys(target for target, _ in shares))
            if len(targets) == 1:
                return self._choices.setdefault(key, targets[0])
            node = self._choices[key] = self._builder.node()
            if self.environment == Environment.UNIFORM:
                self._lottery(node, shares)
            else:
                self._builder.define(node, WORST if self.environment == Environment.ADVERSARIAL else BEST, targets)
        return self._choices[key]

    def _arrival(self, situation: Situation, state: State) -> int:
        key = (situation[1:], state)
        if key not in self._arrivals:
            following = self.execution.after(situation, state)
            if following not in self.nodes:
                self.nodes[following] = self._builder.node()
                self._waiting.append(following)
            self._arrivals[key] = self.nodes[following]
        return self._arrivals[key]

    def _lottery(self, node: int, tickets: list[tuple[int, Fraction]]) -> None:
        chances: dict[int, Fraction] = {}
        for target, chance in tickets:
            chances[target] = chances[target] + chance if target in chances else chance
        self._builder.chance(node, chances)
