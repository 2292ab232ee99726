"""A question, and the part of the game that has been explored to answer it."""

import math
import time
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.base.aim import PENALTY, PLAIN, Aim
from planner.base.limits import current_budget
from planner.base.progress import Progress
from planner.game.arrays import AGENT, Game
from planner.game.explorer.explorer import Explorer
from planner.game.explorer.packing import ACTED, FREE
from planner.game.transforms.arena import arena_of
from planner.game.transforms.recipes import Recipes
from planner.kernels.buffers import Ints, Mask, ints, where
from planner.semantics.instance import Environment, Instance
from planner.solvers.graph import Graph, analyse


@dataclass(frozen=True)
class Question:
    environment: Environment
    aim: Aim = PLAIN
    precision: float = 1e-6
    threshold: float | None = None
    method: str = "auto"
    then: tuple[str, ...] = ()  # the later ranks


@dataclass
class Explored:
    """It is good until the explorer expands another node."""

    instance: Instance
    question: Question
    explorer: Explorer
    progress: Progress
    deadline: float = math.inf  # from then on, solvers settle for the bounds that they have
    is_first: bool = True  # no policy has been found yet, so not even a limit may interrupt picking one
    recipes: Recipes | None = None  # of the hand's rows, if they are traced already

    def __post_init__(self) -> None:
        explorer, (mode, aim) = self.explorer, (self.question.environment, self.question.aim)
        with self.progress.phase("explore"):
            game, costs = arena_of(explorer, aim, self.instance.hand.corners, self.recipes, mode)
            self.size, (self.stops, prices) = explorer.nodes, explorer.stops()
            self.game, self.costs = with_stops(game, self.stops), costs
            if costs is not None:
                self.costs = np.zeros_like(costs) if aim.objective == PENALTY else costs
                self.costs[game.first[self.stops] + 1] = prices

    @cached_property
    def graph(self) -> Graph:
        return analyse(self.game)

    @cached_property
    def unranged(self) -> Game:
        """With the explorer's own nodes alone."""
        return self.game if len(self.game.kind) == self.size else with_stops(self.explorer.game, self.stops)

    @cached_property
    def turns(self) -> Ints:
        """The nodes in which the adversary may act."""
        game = self.explorer.game
        nodes = where((game.kind > AGENT) & (game.degree > 1)) if self.instance.hand.adversary else ints([])
        return nodes[np.isin(self.explorer.phases(nodes), (ACTED, FREE))]

    @property
    def is_whole(self) -> bool:
        return self.explorer.complete

    def takes_step(self, nodes: Ints) -> Mask:
        """Whether the agent acts in each of them. Deciding to stop is no step."""
        kinds = self.explorer.game.kind[np.minimum(nodes, self.size - 1)]
        return np.asarray((nodes < self.size) & (kinds == AGENT))

    def has_time(self) -> bool:
        return time.monotonic() < self.deadline and not current_budget().reached

    def asked(self, question: Question) -> "Explored":
        """The same part, as another question sees it."""
        if question == self.question:
            return self
        other = replace(self, question=question)
        if "graph" in vars(self) and not self.instance.hand.corners:  # all modes have the same edges
            other.graph = self.graph
        return other


def with_stops(game: Game, stops: Ints) -> Game:
    """The choice to stop is the agent's own, so a policy follows only the edge that it picks."""
    if not len(stops):
        return game
    kind = game.kind.copy()
    kind[stops] = AGENT
    return game._replace(kind=kind)
