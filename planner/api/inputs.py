"""Reads, grounds and checks the inputs of a run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING

from planner.base.errors import UsageError
from planner.base.progress import Progress
from planner.base.source import PathLike, Source
from planner.game.instance import Instance
from planner.goals.compile import compile_goal
from planner.hand.read import read_hand
from planner.pddl.grounding.ground import ground
from planner.pddl.reading.read import read_problem

if TYPE_CHECKING:
    from tarski.fstrips import Problem


@dataclass(frozen=True)
class Inputs:
    domain: "PathLike | Problem"
    problem: PathLike | None = None
    errors: PathLike | None = None
    params: Mapping[str, str | float | Fraction] = field(default_factory=dict)
    goal: str | None = None
    goal_file: PathLike | None = None
    logic: str | None = None
    dfa: str = "auto"

    def load(self, progress: Progress | None = None) -> Instance:
        progress = progress or Progress()
        if self.goal is not None and self.goal_file is not None:
            raise UsageError("give a goal or a goal file, not both")
        with progress.phase("read"):
            lifted = read_problem(self.domain, self.problem)
            spec = None if self.errors is None else Source.read(self.errors)
            formula = None if self.goal is None else Source.of("goal", self.goal)
            if self.goal_file is not None:
                formula = Source.read(self.goal_file)
        with progress.phase("ground"):
            task = ground(lifted)
            hand = read_hand(spec, self.params, lifted, task)
        with progress.phase("dfa"):
            goal = compile_goal(formula, task, self.logic, self.dfa)
        progress.sizes.update(atoms=len(task.atoms), actions=len(task.actions))
        return Instance(task, hand, goal)
