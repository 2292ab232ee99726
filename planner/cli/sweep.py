"""tremble sweep: the value as a param varies."""

import json
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from planner.api.record import aim_of
from planner.cli import options
from planner.cli.report import AGAINST, UNFINISHED, print_warnings
from planner.cli.watchdog import limited
from planner.formats.numbers import between

if TYPE_CHECKING:
    from planner import Sweep


def add_arguments(parser: ArgumentParser) -> None:
    options.add_inputs(parser)
    parser.add_argument("--param", metavar="NAME", required=True, help="the spec's param to vary")
    parser.add_argument("--values", metavar="LIST", help="as 0.1,0.2 or 0..0.5 (default: all that the spec allows)")
    parser.add_argument(
        "--points", metavar="N", type=options.whole_number(2), default=21, help="in a span (default: 21)"
    )
    parser.add_argument("--csv", metavar="FILE", help="write the table")
    parser.add_argument("--plot", metavar="FILE", help="draw it, as .png, .svg or .pdf")
    options.add_environment(parser)
    options.add_aim(parser)
    options.add_method(parser)
    options.add_json(parser)
    options.add_limits(parser)


def run(args: Namespace) -> int:
    with limited(args):
        problem = options.problem_from(args)
        sweep = problem.sweep(args.param, args.values, points=args.points, csv_file=args.csv, plot_file=args.plot)
    if args.json:
        print(json.dumps(sweep.as_dict()))
    else:
        _print(sweep)
    return sweep.exit_code


def _print(sweep: "Sweep") -> None:
    print_warnings(sweep.warnings)
    print(f"The best {aim_of(sweep)} {AGAINST[sweep.environment]}, rounded:\n")
    rows = [(sweep.param, "value"), *((f"{each.at:.6g}", between(each.lower, each.upper)) for each in sweep.points)]
    width = max(len(at) for at, _ in rows)
    for at, value in rows:
        print(f"  {at:{width}}  {value}")
    if sweep.status != "solved":
        print(f"\nStopped: {UNFINISHED[sweep.status]}")
