"""Plays seeded runs of an agent."""

import math
from bisect import bisect
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from itertools import accumulate
from random import Random
from typing import NamedTuple, Protocol

from scipy.special import betaincinv

from planner.analysis.execution import Ending, Execution, Situation, Turn
from planner.analysis.valuation import Option, Valuation
from planner.base.limits import checkpoint
from planner.pddl.task import State
from planner.semantics.instance import Environment
from planner.semantics.interpreter import Branch, Reply

CONFIDENCE = 0.95
LARGE_POLICY = 20_000  # from this many states on, an evaluation takes far longer than the runs


class Transition(NamedTuple):
    before: Situation
    intended: int
    branch: Branch
    reply: Reply
    after: Situation


class Observer(Protocol):
    def start(self, situation: Situation) -> None: ...

    def see(self, transition: Transition) -> None: ...

    def choose(self, situation: Situation, intended: int, branch: Branch, options: Sequence[Option]) -> int:
        """Play the environment: pick one of the options by its place. It is asked only `with_person`."""


class Run(NamedTuple):
    ending: Ending
    trace: list[State]
    spent: float  # without the price of failing


@dataclass
class Tally:
    runs: int = 0
    endings: Counter[Ending] = field(default_factory=Counter)
    successful_steps: int = 0  # of all successful runs together
    spent: float = 0.0  # by all runs together

    def add(self, run: Run) -> None:
        self.runs, self.spent = self.runs + 1, self.spent + run.spent
        self.endings[run.ending] += 1
        self.successful_steps += len(run.trace) - 1 if run.ending == Ending.MET else 0

    @property
    def successes(self) -> int:
        return self.endings[Ending.MET]

    @property
    def unfinished(self) -> int:
        return self.endings[Ending.UNFINISHED]

    def interval(self) -> tuple[float, float]:
        """Clopper and Pearson's exact interval, widened so that unfinished runs may have gone either way."""
        tail, least, most = (1 - CONFIDENCE) / 2, self.successes, self.successes + self.unfinished
        low = betaincinv(least, self.runs - least + 1, tail) if least else 0.0
        high = betaincinv(most + 1, self.runs - most, 1 - tail) if most < self.runs else 1.0
        return float(low), float(high)


class Simulator:
    def __init__(self, execution: Execution, environment: Environment, seed: int, with_person: bool = False) -> None:
        if (horizon := execution.aim.horizon) is not None:  # an evaluation visits a state once for each count of steps
            trusted_from: float = LARGE_POLICY // (horizon + 1)
        else:
            trusted_from = math.inf if environment == Environment.COOPERATIVE else LARGE_POLICY
        self.valuation = Valuation(execution, environment, 0 if with_person else trusted_from)
        self._execution, self._with_person = execution, with_person
        self._random = Random(seed).random  # the one method whose sequence every version of Python keeps
        self._starts, self._start_marks = list(execution.starts), _marks(execution.starts.values())
        self._turn = cache(self._look_at)
        self._options = cache(self._options_after)

    def run(self, max_steps: int, observer: Observer | None = None) -> Run:
        """One that is lost is given up: at once, or if it is watched, when it loops."""
        situation = self._starts[bisect(self._start_marks, self._random()) if self._start_marks else 0]
        lost, trace, spent = set(), [], 0.0
        if observer:
            observer.start(situation)
        while True:
            checkpoint()
            trace.append(situation.state)
            turn, marks, is_lost = self._turn(situation)
            if turn.ending:
                return Run(turn.ending, trace, spent)
            if is_lost:
                if observer is None or situation in lost:
                    return Run(Ending.BLOCKED, trace, spent)
                lost.add(situation)
            if len(trace) > max_steps:
                return Run(Ending.BLOCKED if lost else Ending.UNFINISHED, trace, spent)
            place = bisect(marks, self._random())
            options, marks = self._options(situation, place)
            branch = turn.branches[place]
            if observer and self._with_person:
                reply, following = options[observer.choose(situation, turn.intended, branch, options)]
            else:
                reply, following = options[bisect(marks, self._random()) if marks else 0]
            if observer:
                observer.see(Transition(situation, turn.intended, branch, reply, following))
            situation, spent = following, spent + float(reply.cost)

    def _look_at(self, situation: Situation) -> tuple[Turn, list[float], bool]:
        turn, is_lost = self.valuation.turn(situation), not self._with_person and self.valuation.is_lost(situation)
        return turn, _marks(branch.chance for branch in turn.branches), is_lost

    def _options_after(self, situation: Situation, place: int) -> tuple[list[Option], list[float]]:
        """The replies that this environment would give to a branch, and the marks to draw one by."""
        branch = self._turn(situation)[0].branches[place]
        if self._with_person:
            return self._execution.replies(situation, branch, self.valuation.environment), []
        played = self.valuation.played(situation, branch)
        return [option for option, _ in played], _marks(share for _, share in played)


def _marks(chances: Iterable[Fraction | float]) -> list[float]:
    """Where the unit interval is cut between one chance and the next."""
    return [float(total) for total in accumulate(chances)][:-1]
