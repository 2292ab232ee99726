"""Finds something to try where the value 0 was proved without exploring a way to the goal."""

import sys
from dataclasses import replace

from planner.engines.job import Job
from planner.engines.search.engine import Search
from planner.engines.worker import Worker
from planner.objectives.evidence import Evidence
from planner.objectives.explored import Question
from planner.objectives.witness import StrategyWitness
from planner.semantics.instance import Environment

MOST_WORK = 1_000_000  # the question is answered already, so this must stay cheap


class BestEffort(Worker):
    """It searches for a policy with some chance against a passive adversary. That policy guarantees nothing."""

    name = "search"

    def __init__(self, job: Job) -> None:
        some_chance = Question(Environment.PASSIVE, threshold=sys.float_info.min)
        self._job, self._passive = job, Job(job.instance, some_chance, job.progress, frozenset())
        self._search = Search(self._passive)

    def step(self, work: float) -> Evidence | None:
        search, found = self._search, self._search.step(work)
        is_hopeless = found is None or found.upper == 0
        self.has_ended = is_hopeless or search.has_ended or bool(search.limit) or search.work > MOST_WORK
        if not (found and found.lower and isinstance(found.witness, StrategyWitness)):
            return None
        witness, self.has_ended = found.witness.claiming_nothing(self._job.question), True
        return replace(self._job.incumbent.best, witness=witness, is_possible=True)


def needs_best_effort(job: Job) -> bool:
    """The explicit engine has seen the whole game, so its policy tries all that can be tried."""
    best, question = job.incumbent.best, job.question
    is_hostile = question.environment is Environment.ADVERSARIAL and job.instance.gives_choices
    return is_hostile and question.aim.is_plain and not question.then and best.upper == 0 and best.engine != "explicit"
