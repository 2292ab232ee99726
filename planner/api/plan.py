"""Solves for a classical plan, where the domain allows one."""

import sys
from collections.abc import Callable
from dataclasses import replace

from planner.analysis.traces import likeliest_run, plan_cost, slip_free_run
from planner.api.options import Options
from planner.api.record import aim_of
from planner.api.result import Result, is_useful
from planner.api.solve import Solving, noted, with_policy_saved
from planner.base.aim import PROBABILITY
from planner.base.files import write_text
from planner.base.progress import Progress
from planner.base.source import PathLike
from planner.engines.classical import EverShorterPlans
from planner.engines.portfolio import run
from planner.formats.numbers import counted
from planner.formats.plan import is_deterministic, is_steady, plan_text
from planner.semantics.instance import Instance

OnPlan = Callable[[Result], object] | None


def plan_instance(
    instance: Instance,
    options: Options,
    progress: Progress,
    path: PathLike | None,
    policy_file: PathLike | None,
    on_plan: OnPlan = None,
) -> Result:
    is_plain = options.aim.is_plain and not options.ranks(instance)
    if is_plain and options.engine in ("auto", "explicit") and _is_classical(instance):
        return _ever_shorter(instance, options, progress, path, policy_file, on_plan)

    def save(result: Result) -> Result:
        result = with_policy_saved(result, policy_file)  # the plan comes last, so that no failure follows it
        if result.status == "unsolvable" or (result.status != "solved" and not is_useful(result)):
            return result
        return _with_plan(instance, result, path)

    return Solving(instance, options, progress, save).solve()


def _ever_shorter(
    instance: Instance,
    options: Options,
    progress: Progress,
    path: PathLike | None,
    policy_file: PathLike | None,
    on_plan: OnPlan,
) -> Result:
    """Each plan is written at once, and stays the result if a limit or a signal ends the run."""

    def save(result: Result) -> Result:
        result, witness = with_policy_saved(result, policy_file), solving.job.incumbent.best.witness
        if witness is None or not result.lower:
            return result
        actions = [action for action, _ in witness.first_steps(sys.maxsize)]
        remark = "No plan is shorter." if worker.has_ended else "It may not be a shortest one."
        return _written(instance, replace(result, optimal=worker.has_ended), actions, path, remark)

    def is_enough() -> bool:
        results.append(solving.hand_over(solving.final_result(None)))
        return bool(results[-1].plan is not None and on_plan and on_plan(results[-1])) or worker.has_ended

    solving, results = Solving(instance, options, progress, save), list[Result]()
    worker = EverShorterPlans(solving.job, is_anytime=options.engine == "auto")
    limit = run(solving.job, worker, is_enough)
    return solving.cut_short(limit) if limit else results[-1]


def _with_plan(instance: Instance, result: Result, path: PathLike | None) -> Result:
    if result.policy is None:
        return result
    remark = "The domain is nondeterministic"
    if is_deterministic(instance):
        if (actions := slip_free_run(instance, result.policy)) is not None:
            is_optimal, remark = _kind_of_plan(instance, result)
            return _written(instance, replace(result, optimal=is_optimal), actions, path, remark)
        if (actions := likeliest_run(instance, result.policy)) is not None:
            remark = "The policy counts on a slip, so this is its likeliest successful run."
            return _written(instance, replace(result, optimal=False), actions, path, remark)
        if result.give_up is not None:
            remark = "Giving up is cheaper than any plan"
        else:
            remark = "No run of the policy succeeds without a skip, which a plan cannot say"
    if path is not None:
        result.policy.save(path)
    return noted(result, f"{remark}, so {'there is only a' if path is None else f'{path} holds the'} policy.")


def _written(instance: Instance, result: Result, actions: list[int], path: PathLike | None, remark: str) -> Result:
    if path is not None:
        write_text(path, plan_text(instance.task, actions, plan_cost(instance, actions, aim_of(result))))
    note = f"The plan {'has' if path is None else f'is in {path}:'} {counted(len(actions), 'steps')}. {remark}"
    return noted(replace(result, plan=tuple(str(instance.task.actions[action]) for action in actions)), note)


def _is_classical(instance: Instance) -> bool:
    return is_steady(instance.hand) and is_deterministic(instance)


def _kind_of_plan(instance: Instance, result: Result) -> tuple[bool, str]:
    """Whether it is proved optimal, and that in words."""
    if not _is_classical(instance):
        return False, "It is the policy's run on which no slip happens."
    if result.objective != PROBABILITY:
        is_close = result.status == "solved" and result.threshold is None
        return is_close, "No plan is cheaper, within the precision." if is_close else "It may not be a cheapest one."
    if result.horizon is not None:
        return False, "It meets the deadline."
    return False, f"It comes from the {result.engine} engine, and may not be a shortest one."
