"""`tremble plan`: three arguments in, one file out, as competition harnesses expect."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from planner.api.companions import goal_beside, spec_beside
from planner.api.plan_file import check_plan_file, set_aside
from planner.base.progress import Progress
from planner.cli import options
from planner.cli.solve import supervised


def add_arguments(parser: ArgumentParser) -> None:
    options.add_inputs(parser, problem_optional=False)
    parser.add_argument(
        "planfile", metavar="PLANFILE", help="takes the plan, or in a nondeterministic domain the policy"
    )
    options.add_solving(parser)
    parser.epilog = (
        "Without --errors it takes NAME.err or domain.err beside the problem NAME.pddl, if there is one; "
        "without a goal, NAME.goal or domain.goal."
    )


def run(args: Namespace) -> int:
    progress = Progress(notes=_adopt_companions(args))
    check_plan_file(args.planfile, args.policy, options.input_files(args))
    with set_aside(args.planfile):  # before the inputs are read, as a limit may end the run there
        return supervised(
            args, lambda: options.problem_from(args).plan(args.planfile, policy_file=args.policy), progress
        )


def _adopt_companions(args: Namespace) -> list[str]:
    notes, problem = [], Path(args.problem)
    if args.errors is None and (spec := spec_beside(problem)):
        args.errors = str(spec)
        notes.append(f"The error spec is {spec}, found beside the problem.")
    if args.goal is None and args.goal_file is None and (goal := goal_beside(problem)):
        args.goal_file = str(goal)
        notes.append(f"The goal is in {goal}, found beside the problem.")
    return notes
