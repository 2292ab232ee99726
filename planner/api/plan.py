"""Solves for a classical plan, where the domain allows one."""

from dataclasses import replace

from planner.analysis.traces import likeliest_run, plan_cost, slip_free_run
from planner.api.options import Options
from planner.api.record import aim_of
from planner.api.result import Result, is_useful
from planner.api.solve import save_policy, saving, solve_instance, stand_by
from planner.base.files import write_text
from planner.base.progress import Progress
from planner.base.source import PathLike
from planner.engines.classical import ClassicalEngine
from planner.engines.engine import Job
from planner.formats.numbers import counted
from planner.formats.plan import is_deterministic, is_steady, plan_text
from planner.semantics.instance import Instance


def plan_instance(
    instance: Instance, options: Options, progress: Progress, path: PathLike | None, policy_file: PathLike | None
) -> Result:
    if options.engine in ("auto", "explicit") and options.aim.is_plain and _is_classical(instance):
        return _ever_shorter(instance, options, progress, path, policy_file)

    def save(result: Result) -> Result:
        save_policy(result, policy_file, progress)  # the plan comes last, so that no failure follows it
        if result.status == "unsolvable" or (result.status != "solved" and not is_useful(result)):
            return result
        with saving(progress):
            return _with_plan(instance, result, path, progress.notes)

    return solve_instance(instance, options, progress, save=save)


def _ever_shorter(
    instance: Instance, options: Options, progress: Progress, path: PathLike | None, policy_file: PathLike | None
) -> Result:
    """Each plan is written at once, and stays the result if a limit or a signal ends the run."""
    engines: list[ClassicalEngine] = []

    def resume(job: Job) -> ClassicalEngine:
        engines[:] = engines or [ClassicalEngine(job, is_anytime=options.engine == "auto")]
        return engines[0]

    notes = list(progress.notes)
    while (result := solve_instance(instance, options, progress, resume)).status in ("solved", "unsolvable"):
        progress.notes[:] = notes
        save_policy(result, policy_file, progress)
        if result.status == "unsolvable":
            return result
        with saving(progress):
            remark = "No plan is shorter." if engines[0].is_finished else "It may not be a shortest one."
            result = _written(instance, result, engines[0].plan, path, progress.notes, remark)
        if engines[0].is_finished:
            return result
        stand_by(result, progress)
    return result


def _with_plan(instance: Instance, result: Result, path: PathLike | None, notes: list[str]) -> Result:
    if result.policy is None:
        return result
    actions, remark = None, "The domain is nondeterministic"
    if is_deterministic(instance):
        if (actions := slip_free_run(instance, result.policy)) is not None:
            remark = _kind_of_plan(instance, result)
        elif (actions := likeliest_run(instance, result.policy)) is not None:
            remark = "The policy counts on a slip, so this is its likeliest successful run."
        elif result.give_up is not None:
            remark = "Giving up is cheaper than any plan"
        else:
            remark = "No run of the policy succeeds without a skip, which a plan cannot say"
    if actions is None:
        if path is not None:
            result.policy.save(path)
        notes.append(f"{remark}, so {'there is only a' if path is None else f'{path} holds the'} policy.")
        return result
    return _written(instance, result, actions, path, notes, remark)


def _written(
    instance: Instance, result: Result, actions: list[int], path: PathLike | None, notes: list[str], remark: str
) -> Result:
    if path is not None:
        write_text(path, plan_text(instance.task, actions, plan_cost(instance, actions, aim_of(result))))
    notes.append(f"The plan {'has' if path is None else f'is in {path}:'} {counted(len(actions), 'steps')}. {remark}")
    return replace(result, plan=tuple(str(instance.task.actions[action]) for action in actions))


def _is_classical(instance: Instance) -> bool:
    return is_steady(instance.hand) and is_deterministic(instance)


def _kind_of_plan(instance: Instance, result: Result) -> str:
    if not _is_classical(instance):
        return "It is the policy's run on which no slip happens."
    if aim_of(result).is_cost:
        is_close = result.status == "solved" and result.threshold is None
        return "No plan is cheaper, within the precision." if is_close else "It may not be a cheapest one."
    if result.horizon is not None:
        return "It meets the deadline."
    return f"It comes from the {result.engine} engine, and may not be a shortest one."
