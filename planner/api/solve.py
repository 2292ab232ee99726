"""Solves an instance, and hands over what the incumbent holds."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from threading import RLock

from planner.api.advice import has_wide_gap, notes_about, warnings_about, what_multiplied
from planner.api.options import Options
from planner.api.pictures import plot_deadlines
from planner.api.result import Chance, Result, result_of, timed
from planner.base.choices import ENVIRONMENTS, chosen_reductions
from planner.base.limits import Limit, current_budget
from planner.base.progress import Progress
from planner.base.source import PathLike
from planner.engines.best_effort import BestEffort, needs_best_effort
from planner.engines.job import Job
from planner.engines.later_ranks import LaterRanks, is_time_for_ranks
from planner.engines.portfolio import ENGINES, Portfolio, run
from planner.objectives.evidence import Evidence, Verdict
from planner.objectives.explored import Question
from planner.policy.table import RankBounds
from planner.semantics.instance import Environment, Instance

FIRST_STEPS = 8
UNCERTIFIED = "The run ended before its certificate was written."  # it is taken back once that is done

Save = Callable[[Result], Result]
"""Writes a result's files, and returns it with notes that say so."""


class Solving:
    """One solve. Every result of it comes from the incumbent, and names no policy that has not been saved."""

    def __init__(self, instance: Instance, options: Options, progress: Progress, save: Save | None = None) -> None:
        question = replace(question_of(options), then=options.ranks(instance))
        self.job = Job(instance, question, progress, chosen_reductions(options.reductions))
        self.is_saving = False
        self._options, self._save = options, save
        self._saved: Result | None = None
        self._saved_evidence: Evidence | None = None
        self._handing_over = RLock()
        progress.facts["warnings"], progress.run = instance.warnings_for(options.aim), self

    @property
    def bounds(self) -> tuple[float, float]:
        return self.job.incumbent.best.lower, self.job.incumbent.best.upper

    def solve(self) -> Result:
        job, portfolio = self.job, Portfolio(self.job, ENGINES[self._options.engine])
        limit = run(job, portfolio, lambda: job.incumbent.is_decided or is_time_for_ranks(job))
        if job.question.then and not current_budget().reached:
            limit = limit or (None if job.incumbent.is_decided or portfolio.has_ended else Limit.TIME)
            late = run(job, LaterRanks(job), lambda: False)
            limit = limit or (late if current_budget().reached or not job.incumbent.is_decided else None)
        elif needs_best_effort(job) and not limit and current_budget().is_early:
            run(job, BestEffort(job))
        result = self.final_result(limit)
        return self.hand_over(replace(result, engine=result.engine or portfolio.name))

    def result(self, status: str) -> Result:
        return self._result(status, self.job.incumbent.best)

    def hand_over(self, result: Result) -> Result:
        """What was found is saved even past a limit."""
        if self._save is None:
            return result
        with self._handing_over, self._saving():
            self._saved, self._saved_evidence = self._save(result), self.job.incumbent.best
        return self._saved

    def rescue(self, status: str) -> bool:
        if self.is_saving or not self.job.incumbent.has_policy:
            return False
        with self._handing_over:  # so that no later result is saved between reading this one and saving it
            if self._saved_evidence is not self.job.incumbent.best:
                self.hand_over(self._advised(self.result(status)))
        return True

    def cut_short(self, status: str) -> Result:
        if self._save is None:
            return self.result(status)
        if self._saved:
            return timed(replace(self._saved, status=str(status)), self.job.progress)
        best = self.job.incumbent.best
        unsaved = self.job.objective.tightened(Evidence(*self._options.aim.unknown, engine=best.engine), best)
        return self._result(status, unsaved)

    @contextmanager
    def _saving(self) -> Iterator[None]:
        self.is_saving = True
        try:
            with self.job.progress.phase("save"), current_budget().lifted().enforced():
                yield
        finally:
            self.is_saving = False

    def final_result(self, limit: Limit | None) -> Result:
        job, options = self.job, self._options
        verdict = job.objective.verdict(job.incumbent.best)
        result = self.result(limit if limit and verdict is Verdict.UNDECIDED else verdict)
        if not limit and (options.exact or (verdict is Verdict.UNDECIDED and options.threshold is not None)):
            from planner.api.exact import with_exact_arithmetic

            result = with_exact_arithmetic(result, job.instance, options, job.progress)
        result = self._advised(result)
        return replace(result, notes=result.notes + what_multiplied(job)) if has_wide_gap(result) else result

    def _advised(self, result: Result) -> Result:
        warnings, notes = (about(result, self.job, self._options) for about in (warnings_about, notes_about))
        return replace(result, warnings=result.warnings + warnings, notes=result.notes + notes)

    def _result(self, status: str, evidence: Evidence) -> Result:
        found = {name: getattr(evidence, name) for name in ("lower", "upper", "engine", "method", "reductions")}
        unknown = (RankBounds(rank, 0.0, 1.0 if rank in ENVIRONMENTS else math.inf) for rank in self.job.question.then)
        then = evidence.then or tuple(unknown) or None
        result = result_of(status, self._options, self.job.progress, **found, then=then)
        if (witness := evidence.witness) is None:
            return result
        actions = self.job.instance.task.actions
        return replace(
            result,
            sizes={**result.sizes, **witness.sizes},
            first_steps=tuple((str(actions[action]), value) for action, value in witness.first_steps(FIRST_STEPS)),
            by_deadline=tuple(map(Chance._make, evidence.by_deadline)) or None,
            _build_policy=cache(partial(witness.policy, evidence.lower, evidence.upper)),
        )


def question_of(options: Options) -> Question:
    return Question(Environment(options.mode), options.aim, options.precision, options.threshold, options.method)


def solve_instance(instance: Instance, options: Options, progress: Progress | None = None) -> Result:
    return Solving(instance, options, progress or Progress()).solve()


def solve_and_save(
    instance: Instance,
    options: Options,
    progress: Progress,
    policy_file: PathLike | None,
    plot_file: PathLike | None,
    certificate_file: PathLike | None,
) -> Result:
    def save(result: Result) -> Result:
        result = with_policy_saved(result, policy_file)
        if plot_file is not None and result.by_deadline:
            plot_deadlines(result, plot_file)
            return noted(result, f"The plot is in {plot_file}.")
        return result

    if certificate_file is None:
        return Solving(instance, options, progress, save if policy_file or plot_file else None).solve()
    from planner.api.certify import certifiable, write_certificate  # they need scipy, which is slow to import

    solving = Solving(instance, certifiable(instance, options), progress, lambda found: noted(save(found), UNCERTIFIED))
    result, explorer = solving.solve(), solving.job.incumbent.best.explorer
    with progress.phase("certify"):
        bounds = result.lower, result.upper
        lower, upper = write_certificate(certificate_file, instance, options, bounds, result.policy, explorer)
    return noted(
        replace(result, lower=lower, upper=upper, notes=result.notes[:-1]), f"The certificate is in {certificate_file}."
    )


def with_policy_saved(result: Result, path: PathLike | None) -> Result:
    if path is None or result.policy is None:
        return result
    result.policy.save(path)
    return noted(result, f"The policy is in {path}.")


def noted(result: Result, note: str) -> Result:
    return replace(result, notes=(*result.notes, note))
