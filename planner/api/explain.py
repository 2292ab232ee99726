"""Where the risk lies: in which lines of the spec, in which requirements of the goal, and in which runs."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

from planner.analysis.causes import Diagnosis
from planner.analysis.defeat import find_defeat
from planner.analysis.evaluate import Evaluation
from planner.analysis.execution import Ending, Execution
from planner.analysis.failures import Runs
from planner.analysis.simulate import LARGE_POLICY
from planner.analysis.valuation import Valuation
from planner.api.advice import IDLE
from planner.api.record import Measured
from planner.api.stories import FailingRun, Storyteller
from planner.api.subject import Subject
from planner.api.sweep import exit_code_of
from planner.api.what_ifs import Bounds, Conflict, WhatIfs
from planner.base.aim import PROBABILITY
from planner.base.limits import Limit, LimitReached
from planner.base.progress import Progress
from planner.goals.goal import Requirement, Standing
from planner.hand.survey import Statement
from planner.semantics.instance import Environment

SOLVED = "solved"


class Risk(NamedTuple):
    line: int
    text: str
    rule: str | None
    lower: float
    upper: float
    gain: float
    status: str


class Account(NamedTuple):
    name: str
    text: str
    share: float | None
    lower: float
    upper: float
    gain: float
    status: str


class Wish(NamedTuple):
    name: str
    text: str
    price: float
    chance: float | None


@dataclass(frozen=True, repr=False)
class Explanation(Measured):
    """The answer of `Problem.explain`."""

    _HEADLINE = ("status", "bounds", "environment")

    status: str
    """`solved`, or the limit that was reached. What was finished by then is kept."""
    lower: float
    """With `upper`, proved bounds on the value with the spec and the goal as they are."""
    upper: float
    environment: str
    replanned: bool
    """Whether each value is the best policy's for that case. If not, it is that of the given policy or plan."""
    lines: tuple[Risk, ...]
    """Each slip and adversary, highest `gain` first: its `line`, `text` and `rule`; the value's `lower` and `upper` if
    it never happened; the `gain`, which is negative where it helps, and 0 where the bounds overlap; and a `status`."""
    requirements: tuple[Account, ...]
    """Each hard one, if the goal has several: its `name` and `text`; the `share` of the failures that it has a part in,
    which is an estimate; and `lower`, `upper`, `gain` and `status` for the goal without it."""
    preferences: tuple[Wish, ...]
    """Each with its `name`, `text` and `price`, and an estimate of the `chance` that a run succeeds and meets it."""
    conflict: Conflict | None
    """Where no policy has a chance: `requirements` that cannot be met together, and whether that set `is_smallest`."""
    defeat: FailingRun | None
    """Where the chance is 0: a run that shows how the environment wins. Its steps from `repeats_from` on may loop."""
    runs: tuple[FailingRun, ...]
    """The likeliest that fail. Each has its `chance`, `steps`, and a `story` of one sentence a step; its `ending`, and
    the `reason` in words; a `fate` and the `requirements` that are to blame; and the `standings` of all at its end."""
    warnings: tuple[str, ...]

    @property
    def exit_code(self) -> int:
        """That of `tremble explain`."""
        return exit_code_of(self.status)


def explain(subject: Subject, progress: Progress, runs: int, execution: Execution | None = None) -> Explanation:
    """`execution` is the subject's, itemised, if the caller has it already."""
    inquiry = _Inquiry(subject, progress)
    try:
        valuation = inquiry.valuation(execution)
        inquiry.follow_runs(valuation, runs)
        inquiry.ask_what_if(valuation)
    except (LimitReached, MemoryError) as error:
        return inquiry.findings((error.limit if isinstance(error, LimitReached) else Limit.MEMORY).value)
    return inquiry.findings(SOLVED)


def itemised(subject: Subject) -> Subject:
    """With a goal whose progress tells each requirement's standing."""
    return replace(subject, instance=replace(subject.instance, goal=subject.instance.goal.itemised()))


class _Inquiry:
    """It keeps each finding as soon as it is made, so that a limit loses nothing."""

    def __init__(self, subject: Subject, progress: Progress) -> None:
        self._subject, self._progress, self._aim = subject, progress, subject.options.aim
        self._lines, self._is_given = subject.inputs.statements(), bool(subject.policy or subject.plan)
        requirements = subject.instance.goal.requirements
        self._preferences = [each for each in requirements if each.price is not None]
        hard = [each for each in requirements if each.price is None]
        self._hard = hard if len(hard) > 1 else []
        self._what_ifs = WhatIfs(subject, progress, self._lines)
        self._base: Bounds | None = None
        self._without: dict[Statement | str, Bounds] = {}  # by a line, or by a requirement's name
        self._shares: dict[str, float] = {}
        self._chances_met: dict[str, float] = {}
        self._moves: set[int | None] = set()  # the adversary's, in the runs that were followed
        self._runs: list[FailingRun] = []
        self._defeat: FailingRun | None = None
        self._conflict: Conflict | None = None
        self._warnings = list(subject.warnings)

    def valuation(self, execution: Execution | None) -> Valuation:
        """Of the given agent, or of the best policy, which is taken at its word."""
        subject, environment = self._subject, self._subject.environment
        if self._is_given:
            valuation = Valuation(execution or itemised(subject).execution(), environment, LARGE_POLICY)
            self._base = valuation.lower, valuation.upper
            return valuation
        self._base, policy = self._what_ifs.solve()
        if subject.options.threshold is not None:  # it asks for another policy than the best
            policy = None
        trusted_from = LARGE_POLICY if environment == Environment.COOPERATIVE else 0
        return Valuation(execution or itemised(replace(subject, policy=policy)).execution(), environment, trusted_from)

    def follow_runs(self, valuation: Valuation, wanted: int) -> None:
        diagnosis = Diagnosis(valuation.execution, valuation.environment)
        teller = Storyteller(valuation, diagnosis)
        if self._is_hopeless:
            self._chances_met = {each.name: 0.0 for each in self._preferences}
            if defeat := find_defeat(valuation):
                self._moves = {each.reply.move for each in defeat.run.transitions}
                [cause] = diagnosis.causes({defeat.run.last: defeat.run.ending}).values()
                self._defeat = teller.told(defeat.run, cause, with_effects=True)._replace(
                    repeats_from=defeat.repeats_from
                )
            return
        runs = Runs(valuation, wanted, needs_chances=bool(self._hard or self._preferences))
        self._moves, likeliest = runs.moves, runs.likeliest_failures(wanted)
        failures = runs.main_failures() if self._hard else {}
        endings = {situation: end.ending for situation, end in failures.items()}
        causes = diagnosis.causes(endings | {run.last: run.ending for run in likeliest})
        self._runs = [teller.told(run, causes[run.last]) for run in likeliest]
        blamed, met = defaultdict[str, float](float), defaultdict[str, float](float)
        for situation, (ending, chance) in runs.ends.items():
            if ending == Ending.MET:
                for name, standing in diagnosis.standings(situation.goal_state).items():
                    met[name] += chance * (standing == Standing.HOLDS)
            elif situation in failures:
                for name in causes[situation].names:
                    blamed[name] += chance
        named = sum(end.chance for end in failures.values()) or 1
        self._shares = {each.name: min(blamed[each.name] / named, 1.0) for each in self._hard}
        followed = 1 - runs.unaccounted or 1
        self._chances_met = {each.name: min(met[each.name] / followed, 1.0) for each in self._preferences}
        starts = valuation.execution.starts
        is_idle = all(valuation.execution.ending(start) == Ending.MET for start in starts)
        if is_idle and not self._is_given and not all(self._chances_met.values()):
            self._warnings.append(IDLE)
        if not runs.has_enough:
            self._warnings.append("the search for failing runs was given up")
        if not runs.is_accurate:
            self._warnings.append(
                f"the shares and chances leave out runs with a chance of {runs.unaccounted:.3g} in all"
            )

    def ask_what_if(self, valuation: Valuation) -> None:
        if self._is_given and not valuation.evaluation:  # gains are measured from what it really achieves
            evaluation = Evaluation(valuation.execution, valuation.environment)
            self._base = evaluation.lower, evaluation.upper
        if self._is_hopeless and self._hard and not self._is_given:
            self._conflict = self._what_ifs.smallest_conflict()
        active = {self._subject.instance.task.actions[move].name for move in self._moves if move is not None}
        for line, bounds in self._what_ifs.without_each_line(active):
            self._without[line] = bounds
        for each in sorted(self._hard, key=lambda each: -self._shares.get(each.name, 0)):
            self._without[each.name] = self._what_ifs.without_requirement(each)

    def findings(self, status: str) -> Explanation:
        base = self._base or (self._progress.run.bounds if self._progress.run else self._aim.unknown)

        def what_if(key: Statement | str) -> tuple[float, float, float, str]:
            if (bounds := self._without.get(key)) is None:
                return *self._aim.unknown, 0.0, status
            return *bounds, self._aim.sign * _excess(bounds, base) or 0.0, SOLVED

        risks = [Risk(line.line, line.text, line.rule, *what_if(line)) for line in self._lines]
        accounts = [
            Account(each.name, each.text, self._shares.get(each.name), *what_if(each.name)) for each in self._hard
        ]
        return Explanation(
            status=status,
            lower=base[0],
            upper=base[1],
            environment=self._subject.environment.value,
            replanned=not self._is_given,
            lines=tuple(sorted(risks, key=lambda risk: (risk.status != SOLVED, -risk.gain))),
            requirements=tuple(sorted(accounts, key=lambda account: (-(account.share or 0), -account.gain))),
            preferences=tuple(map(self._wish, self._preferences)),
            conflict=self._conflict,
            defeat=self._defeat,
            runs=tuple(self._runs),
            warnings=tuple(self._warnings),
            **vars(self._aim),
        )

    @property
    def _is_hopeless(self) -> bool:
        return self._aim.objective == PROBABILITY and self._base == (0, 0)

    def _wish(self, preference: Requirement) -> Wish:
        return Wish(
            preference.name, preference.text, float(preference.price or 0), self._chances_met.get(preference.name)
        )


def _excess(one: Bounds, other: Bounds) -> float:
    """By how much the first exceeds the other, if that is proved."""
    if one[0] <= other[1] and other[0] <= one[1]:
        return 0.0
    difference = (sum(one) - sum(other)) / 2
    return difference if not math.isnan(difference) else math.copysign(math.inf, one[0] - other[0])
