"""tremble bench"""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from planner.base.errors import Exit, UnsupportedError, UsageError
from planner.cli.options import add_limits

if TYPE_CHECKING:
    from planner.bench.journal import Journal
    from planner.bench.runs import Run

MAX_JOBS = 4096


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "suite", metavar="SUITE", type=Path, help="a TOML suite, a folder of problems, or a .jsonl list of them"
    )
    parser.add_argument("--out", metavar="FOLDER", type=Path, help="for the results (default: results/SUITE's name)")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", metavar="N", type=_jobs, help="runs at a time (default: as cores and memory allow)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler (default: a local cluster)")
    parser.add_argument("--retry", action="store_true", help="also repeat the runs that ended unsolved")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--dry-run", action="store_true", help="print the command of each run that is left, and stop")
    mode.add_argument("--report-only", action="store_true", help="write tables and plots of the runs so far, and stop")
    add_limits(parser, threads=False)


def run(args: Namespace) -> int:
    if not (find_spec("distributed") and find_spec("matplotlib")):
        raise UnsupportedError("tremble bench needs Dask and matplotlib: install Tremble with its 'bench' extra")

    import shlex

    from planner.bench import journal
    from planner.bench.batch import exit_code, pending
    from planner.bench.suite import read_suite

    runs = read_suite(args.suite, _limits(args))
    name = args.suite.resolve().stem
    folder = args.out or Path("results", name)
    if args.dry_run:
        for left in pending(runs, journal.recorded(folder, by_this_release=True), args.retry):
            print("tremble solve", shlex.join(left.arguments()))
    elif args.report_only:
        if not (folder / journal.FILE_NAME).is_file():
            raise UsageError(f"there are no results in {folder}")
        _report(name, runs, folder)
    else:
        with journal.opened(folder) as record:
            to_do = pending(runs, record.outcomes, args.retry)
            print(f"{len(runs)} runs, {len(to_do)} to do", flush=True)
            try:
                if to_do:
                    _work(to_do, record, args)
            finally:
                _report(name, runs, folder)
        return exit_code(runs, record.outcomes)
    return Exit.SOLVED


def _work(runs: Sequence["Run"], record: "Journal", args: Namespace) -> None:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn

    from planner.bench import cluster
    from planner.bench.tables import brief, printable

    def say(line: str) -> None:
        print(printable(line), flush=True)

    columns = (*Progress.get_default_columns()[:2], MofNCompleteColumn(), TimeElapsedColumn())
    bar = Progress(
        *columns,
        console=Console(stderr=True, quiet=not sys.stderr.isatty()),  # an older rich ends even a disabled bar
        disable=not sys.stderr.isatty(),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
    )
    with cluster.connected(args.scheduler, args.jobs or cluster.default_jobs(runs)) as client, bar:
        slots = cluster.slots(client)
        say(f"{slots} at a time" if slots else "waiting for workers")
        task = bar.add_task("running", total=len(runs))
        for count, (ended, outcome) in enumerate(cluster.outcomes(client, runs, say), 1):
            record.append(ended, outcome)
            bar.advance(task)
            line = f"{count:{len(str(len(runs)))}}/{len(runs)} {outcome.seconds or 0:7.1f} s  {ended}: {brief(outcome)}"
            say(f"{line}  {outcome.message}".rstrip())


def _report(name: str, runs: Sequence["Run"], folder: Path) -> None:
    from planner.bench.batch import write_reports
    from planner.bench.journal import recorded
    from planner.bench.outcome import Status
    from planner.bench.summary import contradictions, overview
    from planner.bench.tables import markdown_table

    rows = write_reports(name, runs, recorded(folder), folder)
    print(f"\n{markdown_table(*overview(rows))}\n\nTables and plots: {folder / 'summary.md'}")
    if pairs := contradictions(rows):
        print(f"warning: {len(pairs)} pairs of runs contradict each other; the summary lists them")
    if refuted := sum(outcome.status is Status.REFUTED for _, outcome in rows):
        print(f"warning: {refuted} of {len(runs)} runs have failed their check; the summary lists them")
    if lost := sum(outcome.status is Status.LOST for _, outcome in rows):
        print(f"warning: {lost} of {len(runs)} runs were lost; the same command repeats them")
    if len(rows) < len(runs):
        print(f"{len(runs) - len(rows)} of {len(runs)} runs are left; the batch resumes where it stopped")


def _limits(args: Namespace) -> dict[str, str]:
    """As a suite would give them."""
    limits = {"time_limit": f"{args.time_limit:f}"} if args.time_limit else {}
    return limits | ({"memory_limit": f"{args.memory_limit / 1024:f}K"} if args.memory_limit else {})


def _jobs(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= MAX_JOBS):
        raise ArgumentTypeError(f"expected a number from 1 to {MAX_JOBS}, found '{text}'")
    return int(text)
