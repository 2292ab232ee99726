"""What every worker is given."""

from dataclasses import dataclass, field
from functools import cached_property

from planner.base.aim import COST, Aim
from planner.base.choices import ENVIRONMENTS, REDUCTIONS
from planner.base.collector import collector_paused
from planner.base.progress import Progress
from planner.engines.incumbent import Incumbent
from planner.engines.reserves import solver_deadline
from planner.game.explorer.explorer import Explorer
from planner.game.reductions.choose import trial_of, with_reductions
from planner.game.transforms.arena import explorer_for
from planner.kernels.compiler import expect_much_work
from planner.objectives.choose import objective_for
from planner.objectives.explored import Explored, Question
from planner.semantics.instance import Environment, Instance

MANY_ACTIONS = 200  # no tiny problem has them


@dataclass
class Job:
    instance: Instance
    question: Question
    progress: Progress = field(default_factory=Progress)
    reductions: frozenset[str] = frozenset(REDUCTIONS)  # that may be used
    is_small: bool = field(default=False, init=False)  # known once there is an explorer

    def __post_init__(self) -> None:
        self.objective = objective_for(self.question)
        self.incumbent = Incumbent(self.objective, self.instance.task)
        if len(self.instance.task.actions) > MANY_ACTIONS:
            expect_much_work()

    @property
    def environment(self) -> Environment:
        return self.question.environment

    def new_explorer(self) -> Explorer:
        return self._reduced.fresh()

    def begun_explorer(self) -> Explorer:
        """The one that the trial of the reductions has explored with, breadth first. A small game is whole in it."""
        begun, self._reduced = self._reduced, self._reduced.fresh()
        return begun

    def explored(self, explorer: Explorer) -> Explored:
        deadline = solver_deadline(explorer, self.instance.task)
        return Explored(self.instance, self.question, explorer, self.progress, deadline, not self.incumbent.has_policy)

    @cached_property
    def unreduced(self) -> Explorer:
        """With nothing explored."""
        with self.progress.phase("explore"), collector_paused():
            question = self.question
            modes = [rank for rank in question.then if rank in ENVIRONMENTS]
            aim = Aim(COST) if COST in question.then else question.aim
            return explorer_for(self.instance, self.environment, aim, all_modes=bool(modes))

    @cached_property
    def _reduced(self) -> Explorer:
        unreduced = self.unreduced
        with self.progress.phase("explore"), collector_paused():
            trial = trial_of(unreduced)
            self.is_small = trial.complete
            return with_reductions(self.instance, trial, self.reductions)
