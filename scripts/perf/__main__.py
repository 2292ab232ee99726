"""Time Tremble beside Storm, as whole processes, and print a Markdown table. Use a machine that is otherwise idle."""

import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from planner.base.limits import parse_bytes, parse_seconds
from planner.bench.process import TREMBLE
from planner.bench.tables import markdown_table
from planner.cli.options import checked
from scripts.machine import hardware
from scripts.perf.rows import NAMES, Line, Rows
from scripts.perf.stopwatch import Failed, Stopwatch
from scripts.perf.workloads import FULL, SMALL

HEADER = ("work", "Tremble", "beside", "ratio", "target", "")
VERDICTS = {True: "met", False: "MISSED", None: ""}


def main(argv: Sequence[str] | None = None) -> int:
    """A missed target is a result. The exit code is 1 only if a process failed or two values differ."""
    parser = ArgumentParser(prog="python -m scripts.perf", description=__doc__)
    parser.add_argument("rows", metavar="ROW", nargs="*", help=f"of {', '.join(NAMES)} (default: all)")
    parser.add_argument("--skip", metavar="ROW", nargs="+", default=[], help="leave these rows out")
    parser.add_argument("--repeats", metavar="N", type=int, default=3, help="(default: 3; 9 and 10 blocks run once)")
    parser.add_argument("--small", action="store_true", help="try it on small problems, where targets mean nothing")
    parser.add_argument("--time-limit", metavar="T", type=checked(parse_seconds), default="30m", help="of a process")
    parser.add_argument(
        "--memory-limit", metavar="M", type=checked(parse_bytes), help="(default: 90%% of what is free)"
    )
    args = parser.parse_args(argv)
    if unknown := [name for name in args.rows + args.skip if name not in NAMES]:
        parser.error(f"no row is called '{unknown[0]}'; there are {', '.join(NAMES)}")
    if args.repeats < 1:
        parser.error("--repeats must be at least 1")

    memory = args.memory_limit or int(0.9 * psutil.virtual_memory().available)
    table, failed = [], False
    with TemporaryDirectory() as folder:
        watch = Stopwatch(Path(folder), args.repeats, args.time_limit, memory)
        watch.time([*TREMBLE, "compile"], once=True)
        rows = Rows(watch, SMALL if args.small else FULL)
        for name in (name for name in args.rows or NAMES if name not in args.skip):
            try:
                for line in getattr(rows, name)():
                    table.append([*line[:-1], VERDICTS[line.met]])
                    print(" | ".join(table[-1]), file=sys.stderr)
            except Failed as error:
                print(f"{name}: {error}", file=sys.stderr)
                table.append([*Line(name, "no result")[:-1], "FAILED"])
                failed = True
    print(f"\n{markdown_table(HEADER, table, left=len(HEADER))}\n")
    print(f"Median wall time of {args.repeats} and peak memory, on {hardware()}; stormpy {version('stormpy')}.")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
