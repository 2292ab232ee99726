"""A question, and the part of the game that has been explored to answer it."""

import math
import time
from dataclasses import dataclass
from functools import cached_property

from planner.base.aim import PLAIN, Aim
from planner.base.limits import current_budget
from planner.base.progress import Progress
from planner.game.explorer.explorer import Explorer
from planner.game.transforms.arena import arena_of
from planner.game.transforms.recipes import Recipes
from planner.semantics.instance import Environment, Instance
from planner.solvers.graph import Graph, analyse


@dataclass(frozen=True)
class Question:
    environment: Environment
    aim: Aim = PLAIN
    precision: float = 1e-6
    threshold: float | None = None
    method: str = "auto"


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
        with self.progress.phase("explore"):
            corners = self.instance.hand.corners
            self.game, self.costs = arena_of(self.explorer, self.question.aim, corners, self.recipes)

    @cached_property
    def graph(self) -> Graph:
        return analyse(self.game)

    @property
    def is_whole(self) -> bool:
        return self.explorer.complete

    def has_time(self) -> bool:
        return time.monotonic() < self.deadline and not current_budget().reached
