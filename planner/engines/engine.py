"""What every engine is given, and the one interface that it fills."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

from planner.base.choices import REDUCTIONS
from planner.base.collector import collector_paused
from planner.base.limits import Limit
from planner.base.progress import Progress
from planner.engines.answer import Answer, Question
from planner.game.explorer.explorer import Explorer
from planner.game.reductions.choose import trial_of, with_reductions
from planner.game.reductions.reduction import Reduction
from planner.game.transforms.arena import explorer_for
from planner.kernels.compiler import expect_much_work
from planner.semantics.instance import Environment, Instance

MANY_ACTIONS = 200  # no tiny problem has them


@dataclass
class Job:
    instance: Instance
    environment: Environment
    question: Question
    progress: Progress
    reductions: frozenset[str] = frozenset(REDUCTIONS)  # that may be used
    is_small: bool = field(default=False, init=False)  # known once there is an explorer
    best: Answer | None = field(default=None, init=False)  # so far, once its witness earns something

    def __post_init__(self) -> None:
        if len(self.instance.task.actions) > MANY_ACTIONS:
            expect_much_work()

    def new_explorer(self) -> Explorer:
        self.report_use(*self.reduction.names)
        return self._reduced.fresh()

    def begun_explorer(self) -> Explorer:
        """The one that the trial of the reductions has explored with, breadth first. A small game is whole in it."""
        self.report_use(*self.reduction.names)
        begun, self._reduced = self._reduced, self._reduced.fresh()
        return begun

    def report_use(self, *reductions: str) -> None:
        used = {*reductions, *self.progress.facts.get("reductions", ())}
        self.progress.facts["reductions"] = tuple(name for name in REDUCTIONS if name in used)

    @property
    def reduction(self) -> Reduction:
        return self._reduced.reduction

    @cached_property
    def unreduced(self) -> Explorer:
        """With nothing explored."""
        with self.progress.phase("explore"), collector_paused():
            return explorer_for(self.instance, self.environment, self.question.aim)

    @cached_property
    def _reduced(self) -> Explorer:
        unreduced = self.unreduced
        with self.progress.phase("explore"), collector_paused():
            trial = trial_of(unreduced)
            self.is_small = trial.complete
            return with_reductions(self.instance, trial, self.reductions)


class Engine(Protocol):
    """It is made from a Job."""

    name: str
    limit: Limit | None  # for whose sake it stopped early

    def answers(self) -> Iterator[Answer]:
        """Proved bounds, each with a witness that earns its side of them, until it can do no better."""

    def last_answer(self) -> Answer | None:
        """What can still be proved of its work, in the time left, after a limit has cut `answers` short."""


def sizes_of(explorer: Explorer) -> dict[str, int]:
    return {
        "dfa_states": len(explorer.dfa.states),
        "states": explorer.states,
        "nodes": explorer.nodes,
        "transitions": explorer.edges,
    }
