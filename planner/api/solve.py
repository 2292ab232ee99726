"""Solves an instance, and saves what was found."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial

from planner.api.options import Options
from planner.api.pictures import plot_deadlines
from planner.api.result import Chance, Result, result_of
from planner.base.choices import chosen_reductions
from planner.base.limits import Budget, Limit, current_budget
from planner.base.progress import Progress
from planner.base.source import PathLike
from planner.engines.answer import Answer, Question, Verdict
from planner.engines.assess import FINEST_PRECISION
from planner.engines.engine import Engine, Job
from planner.engines.run import ENGINES, run_engine
from planner.pddl.growth import growth_warnings
from planner.semantics.instance import Environment, Instance

FIRST_STEPS = 8
_OF_A_WITNESS = ("engine", "method", "plan", "first_steps", "by_deadline", "_build_policy")
SLOW_SWEEPS = (
    "value iteration converges too slowly on this problem, and gave up; to finish, use --method strategy-iteration, "
    "which solves the equations, or the default --method auto, which turns to it where sweeps crawl"
)


def solve_instance(
    instance: Instance,
    options: Options,
    progress: Progress | None = None,
    make_engine: Callable[[Job], Engine] | None = None,
    save: Callable[[Result], Result] = lambda result: result,
) -> Result:
    """`save` gets the result. If a solver outlasts a limit, a watchdog gives it the best one so far."""
    question = Question(options.precision, options.threshold, options.method, options.aim)
    job = Job(
        instance, Environment(options.mode), question, progress or Progress(), chosen_reductions(options.reductions)
    )
    job.progress.facts["warnings"] = instance.warnings_for(options.aim)

    def hand_over(status: str) -> bool:
        if best := job.best:
            stand_by(save(_result(status, best, job, options)), job.progress)
        return best is not None

    job.progress.hand_over = hand_over
    try:
        answer, limit = run_engine((make_engine or ENGINES[options.engine])(job), job)
    finally:
        job.progress.hand_over = None
    return save(_final_result(answer, limit, job, options))


def solve_and_save(
    instance: Instance, options: Options, progress: Progress, policy_file: PathLike | None, plot_file: PathLike | None
) -> Result:
    def save(result: Result) -> Result:
        save_policy(result, policy_file, progress)
        if plot_file is not None and result.by_deadline:
            with saving(progress):
                plot_deadlines(result, plot_file)
            progress.notes.append(f"The plot is in {plot_file}.")
        return result

    return solve_instance(instance, options, progress, save=save)


def stand_by(result: Result, progress: Progress) -> None:
    """Have a run that is cut short from now on report this."""
    progress.facts |= {name: getattr(result, name) for name in _OF_A_WITNESS}


def _final_result(answer: Answer, limit: Limit | None, job: Job, options: Options) -> Result:
    instance, verdict = job.instance, job.question.verdict(answer)
    result = _result(limit if limit and verdict is Verdict.UNDECIDED else verdict, answer, job, options)
    if not limit and (options.exact or (verdict is Verdict.UNDECIDED and options.threshold is not None)):
        from planner.api.exact import with_exact_arithmetic

        result = with_exact_arithmetic(result, instance, options, job.progress)
    if result.status == Verdict.UNDECIDED and _sweeps_gave_up(answer, options):
        return replace(result, warnings=(*result.warnings, SLOW_SWEEPS))
    if verdict is Verdict.UNDECIDED and result.status not in (Verdict.SOLVED, Verdict.UNSOLVABLE):
        with Budget().enforced():
            return replace(result, warnings=result.warnings + growth_warnings(instance.task))
    return result


def _sweeps_gave_up(answer: Answer, options: Options) -> bool:
    """As opposed to a gap that is as narrow as was asked, or as floating point allows, and straddles the threshold."""
    allowed = max(options.precision, FINEST_PRECISION) * max(1.0, min(abs(answer.lower), abs(answer.upper)))
    return options.method == "value-iteration" and options.horizon is None and answer.upper - answer.lower > allowed


def _result(status: str, answer: Answer, job: Job, options: Options) -> Result:
    result = partial(result_of, status, options, job.progress, engine=answer.engine, method=answer.method)
    if (witness := answer.witness) is None:
        return result()
    job.progress.sizes.update(witness.sizes)
    actions = job.instance.task.actions
    return result(
        first_steps=tuple((str(actions[action]), value) for action, value in witness.first_steps(FIRST_STEPS)),
        by_deadline=tuple(map(Chance._make, answer.by_deadline)) or None,
        _build_policy=cache(partial(witness.policy, answer.lower, answer.upper)),
    )


@contextmanager
def saving(progress: Progress) -> Iterator[None]:
    """What was found is saved, even past a limit."""
    with progress.phase("save"), current_budget().lifted().enforced():
        yield


def save_policy(result: Result, path: PathLike | None, progress: Progress) -> None:
    if path is not None:
        with saving(progress):
            if result.policy:
                result.policy.save(path)
                progress.notes.append(f"The policy is in {path}.")
