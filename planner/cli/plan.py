"""`tremble plan`: three arguments in, one file out, as competition harnesses expect."""

import os
import re
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from planner.api.companions import goal_beside, spec_beside
from planner.api.options import Options
from planner.api.result import Result
from planner.base.errors import InputError, TrembleError, UsageError
from planner.base.files import check_output, write_text
from planner.base.limits import cleaned_up
from planner.base.source import Source
from planner.cli import options
from planner.cli.solve import SupervisedRun, add_solving

if TYPE_CHECKING:
    from planner.game.instance import Instance

_PDDL = re.compile(r"^[^;\n]*\(\s*define\s*(;.*\s*)*\(", re.IGNORECASE | re.MULTILINE)


def add_arguments(parser: ArgumentParser) -> None:
    options.add_inputs(parser, problem_optional=False)
    parser.add_argument(
        "planfile", metavar="PLANFILE", help="takes the plan, or in a nondeterministic domain the policy"
    )
    add_solving(parser)
    parser.epilog = (
        "Without --errors it takes NAME.err or domain.err beside the problem NAME.pddl, if there is one; "
        "without a goal, NAME.goal or domain.goal."
    )


def run(args: Namespace) -> int:
    notes = _adopt_companions(args)
    _check_plan_file(args)
    args.threshold = args.threshold or None  # 0 would be met with no plan at all
    supervised = SupervisedRun(args, [partial(_write, args.planfile)], notes, _tuned)
    with _set_aside(args.planfile):
        return supervised.finish()


def _adopt_companions(args: Namespace) -> list[str]:
    notes, problem = [], Path(args.problem)
    if args.errors is None and (spec := spec_beside(problem)):
        args.errors = str(spec)
        notes.append(f"The error spec is {spec}, found beside the problem.")
    if args.goal is None and args.goal_file is None and (goal := goal_beside(problem)):
        args.goal_file = str(goal)
        notes.append(f"The goal is in {goal}, found beside the problem.")
    return notes


def _check_plan_file(args: Namespace) -> None:
    path = Path(args.planfile)
    check_output(args.planfile, *options.input_files(args))
    if args.policy is not None and Path(args.policy).resolve() == path.resolve():
        raise UsageError("--policy and PLANFILE name the same file")
    if _holds_pddl(path):  # as after `tremble plan domain.pddl p*.pddl`
        raise InputError(f"{args.planfile}: cannot be written: it holds PDDL, and the third argument takes the plan")


def _holds_pddl(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                start = file.read(1 << 16).replace(b"\0", b"").decode("latin-1")
            return not start.startswith("{") and bool(_PDDL.search(Source.of(path.name, start).text))
    return False


@contextmanager
def _set_aside(name: str) -> Iterator[None]:
    """An earlier result must not pass for this run's, even after a kill. A run that is refused puts it back."""
    path = Path(name).resolve()
    if not path.is_file() or _is_standard_output(path):
        yield
        return
    hidden = path.with_name(f".{os.urandom(8).hex()}.tmp")
    with cleaned_up(lambda: hidden.unlink(missing_ok=True)):
        try:
            path.rename(hidden)
        except OSError as error:
            raise InputError(f"{name}: cannot be written: {error.strerror}") from None
        try:
            yield
        except TrembleError:
            hidden.replace(path)
            raise


def _is_standard_output(path: Path) -> bool:
    with suppress(OSError):
        return os.path.samestat(path.stat(), os.fstat(1))
    return False


def _is_classical(instance: "Instance") -> bool:
    from planner.formats.plan import is_deterministic, is_steady

    return is_steady(instance.hand) and is_deterministic(instance)


def _tuned(instance: "Instance", chosen: Options) -> Options:
    if chosen.engine == "search" or not _is_classical(instance):
        return chosen
    return replace(chosen, engine="explicit", shortest=True)


def _write(name: str, instance: "Instance", result: Result) -> list[str]:
    from planner.analysis.traces import likeliest_run, slip_free_run
    from planner.formats.plan import is_deterministic, plan_text

    if result.status == "unsolvable" or (result.status != "solved" and result.lower == 0) or result.policy is None:
        return []
    if not is_deterministic(instance):
        result.policy.save(name)
        return [f"The domain is nondeterministic, so {name} holds the policy."]
    if (actions := slip_free_run(instance, result.policy)) is not None:
        remark = _kind_of_plan(instance, result)
    elif (actions := likeliest_run(instance, result.policy)) is not None:
        remark = "The policy counts on a slip, so this is its likeliest successful run."
    else:
        result.policy.save(name)
        return [f"No run of the policy succeeds without a skip, which a plan cannot say, so {name} holds the policy."]
    write_text(name, plan_text(instance.task, actions))
    return [f"The plan is in {name}: {len(actions)} step{'s' * (len(actions) != 1)}. {remark}"]


def _kind_of_plan(instance: "Instance", result: Result) -> str:
    if not _is_classical(instance):
        return "It is the policy's run on which no slip happens."
    if result.engine == "search":
        return "It comes from the search engine, and may not be a shortest one."
    return "No plan is shorter."
