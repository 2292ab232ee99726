"""What every engine is given, and the one interface that it fills."""

from collections.abc import Iterator
from functools import cached_property
from typing import Protocol

from planner.base.collector import collector_paused
from planner.base.limits import Limit
from planner.base.progress import Progress
from planner.engines.answer import Answer, Question
from planner.game.arena import explorer_for
from planner.game.explorer import Explorer
from planner.game.instance import Environment, Instance


class Job:
    def __init__(self, instance: Instance, environment: Environment, question: Question, progress: Progress) -> None:
        self.instance, self.environment, self.question, self.progress = instance, environment, question, progress

    def new_explorer(self) -> Explorer:
        return self._unexplored.fresh()

    @cached_property
    def _unexplored(self) -> Explorer:
        with self.progress.phase("explore"), collector_paused():
            return explorer_for(self.instance, self.environment, self.question.aim)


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
