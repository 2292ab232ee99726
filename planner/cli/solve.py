"""`tremble solve`, and the supervised run that `tremble plan` shares."""

import json
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from planner.api.options import Options
from planner.api.result import Result, cut_short
from planner.base.choices import ENGINES, METHODS
from planner.base.files import check_output
from planner.base.limits import Budget, Limit, LimitReached
from planner.base.progress import Progress
from planner.cli import options
from planner.cli.address_space import failing_as_memory
from planner.cli.display import showing
from planner.cli.report import Report
from planner.cli.watchdog import Watchdog

if TYPE_CHECKING:
    from planner.game.instance import Instance

Writer = Callable[["Instance", Result], Iterable[str]]
"""Writes files for a result, and returns lines that tell the user so."""

Tuner = Callable[["Instance", Options], Options]
"""Fits the options to an instance, once that is known."""


def add_arguments(parser: ArgumentParser) -> None:
    options.add_inputs(parser)
    add_solving(parser)


def add_solving(parser: ArgumentParser) -> None:
    options.add_environment(parser)
    parser.add_argument("--precision", metavar="EPS", type=float, default=1e-6, help="widest gap (default: 1e-6)")
    parser.add_argument("--threshold", metavar="BETA", type=float, help="only decide whether BETA can be guaranteed")
    parser.add_argument("--policy", metavar="FILE", help="save the policy")
    parser.add_argument("--method", choices=METHODS, default="auto", help="numerical method (default: auto)")
    parser.add_argument("--engine", choices=ENGINES, default="auto", help="explore all or search (default: auto)")
    options.add_json(parser)
    options.add_limits(parser)


def run(args: Namespace) -> int:
    return SupervisedRun(args).finish()


class SupervisedRun:
    """Solves under the limits and signals, writes the files, and reports once, however it ends."""

    def __init__(
        self, args: Namespace, writers: Sequence[Writer] = (), notes: Sequence[str] = (), tune: Tuner | None = None
    ) -> None:
        self._args, self._notes, self._tune = args, list(notes), tune
        self._options = Options(args.environment, args.precision, args.threshold, args.method, args.engine)
        self._budget = Budget(args.time_limit, args.memory_limit)
        self._progress = Progress()
        self._instance: Instance | None = None
        self._writers = list(writers)
        if args.policy is not None:
            check_output(args.policy, *options.input_files(args))
            self._writers.insert(0, self._save_policy)  # a plan comes last, so that no failure follows it
        self._budget.covers_saving = bool(self._writers)

    def finish(self) -> int:
        watchdog = Watchdog(self._budget, self._last_words)
        with watchdog.watching(), showing(self._progress):
            try:
                with failing_as_memory():
                    result = self._solve()
                    watchdog.allow_saving()
                    self._write(result)
            except LimitReached as reached:
                result = cut_short(reached.limit, self._progress)
            except MemoryError:
                result = cut_short(Limit.MEMORY, self._progress)
        if self._budget.reached is Limit.INTERRUPT:
            result = replace(result, status=Limit.INTERRUPT.value)
        return self._report(result)

    def _solve(self) -> Result:
        with self._progress.phase("start"):
            inputs = options.inputs_from(self._args)
        self._instance = inputs.load(self._progress)
        if self._tune:
            self._options = self._tune(self._instance, self._options)
        with self._progress.phase("start"):
            from planner.api.solve import solve_instance
        return solve_instance(self._instance, self._options, self._progress)

    def _write(self, result: Result) -> None:
        assert self._instance is not None
        for write in self._writers:
            with self._progress.phase("save"), Budget().enforced():  # what was found is saved, even past a limit
                self._notes += write(self._instance, result)

    def _save_policy(self, _: "Instance", result: Result) -> list[str]:
        if result.policy is None:
            return []
        result.policy.save(self._args.policy)
        return [f"The policy is in {self._args.policy}."]

    def _last_words(self, limit: Limit) -> int:
        with self._progress.phase(self._progress.activity):  # books the time of the phase that will never end
            return self._report(cut_short(limit, self._progress))

    def _report(self, result: Result) -> int:
        goal, warnings = (self._instance.goal, self._instance.warnings) if self._instance else (None, ())
        report = Report(
            result, self._options, goal, warnings, tuple(self._notes), time.monotonic() - self._budget.start
        )
        print(json.dumps(report.as_json()) if self._args.json else report.as_text())
        return result.exit_code
