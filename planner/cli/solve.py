"""`tremble solve`, and the supervised run that `tremble plan` shares."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import replace

from planner.api.options import Options
from planner.api.result import Result, result_cut_short
from planner.base.limits import Budget, Limit, LimitReached
from planner.base.progress import Progress
from planner.cli import options
from planner.cli.address_space import failing_as_memory
from planner.cli.display import showing
from planner.cli.report import result_text
from planner.cli.watchdog import Watchdog


def add_arguments(parser: ArgumentParser) -> None:
    options.add_inputs(parser)
    options.add_solving(parser)
    parser.add_argument("--certificate", metavar="FILE", help="write the proof of both bounds, for `tremble verify`")
    parser.add_argument("--plot", metavar="FILE", help="with --horizon: draw the chance for each deadline")


def run(args: Namespace) -> int:
    files = {"policy_file": args.policy, "plot_file": args.plot, "certificate_file": args.certificate}
    return supervised(args, lambda: options.problem_from(args).solve(**files))


def supervised(args: Namespace, solve: Callable[[], Result], progress: Progress | None = None) -> int:
    """Solve under the limits and signals, and report once, however it ends."""
    chosen = Options(**options.options_from(args))
    budget, progress = Budget(args.time_limit, args.memory_limit), progress or Progress()

    def report(result: Result) -> int:
        print(json.dumps(result.as_dict()) if args.json else result_text(result, chosen))
        return result.exit_code

    def cut_short(limit: Limit) -> Result:
        return result_cut_short(limit, chosen, progress)

    watchdog = Watchdog(budget, lambda limit: report(cut_short(limit)), progress)
    with watchdog.watching(), showing(progress), progress.observed():
        try:
            with failing_as_memory():
                result = solve()
        except LimitReached as reached:
            result = cut_short(reached.limit)
        except MemoryError:
            result = cut_short(Limit.MEMORY)
    return report(replace(result, status=Limit.INTERRUPT.value) if budget.reached is Limit.INTERRUPT else result)
