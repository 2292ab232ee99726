"""tremble sweep: the value as a param varies."""

import json
from argparse import ArgumentParser, Namespace
from itertools import zip_longest
from typing import TYPE_CHECKING

from planner.api.record import aim_of
from planner.cli import controllers, options
from planner.cli.report import AGAINST, UNFINISHED, print_warnings
from planner.cli.watchdog import limited
from planner.formats.numbers import between

if TYPE_CHECKING:
    from planner import Controller, Sweep
    from planner.api.sweep import Mark


def add_arguments(parser: ArgumentParser) -> None:
    options.add_inputs(parser)
    parser.add_argument("--param", metavar="NAME", required=True, help="the spec's param to vary")
    parser.add_argument("--values", metavar="LIST", help="as 0.1,0.2 or 0..0.5 (default: all that the spec allows)")
    parser.add_argument(
        "--points", metavar="N", type=options.whole_number(2), default=21, help="in a span (default: 21)"
    )
    parser.add_argument("--csv", metavar="FILE", help="write the table")
    parser.add_argument("--plot", metavar="FILE", help="draw it, as .png, .svg or .pdf")
    group = parser.add_argument_group("what to show beside the optimum; each stays as it is while the param varies")
    group.add_argument("--policy", metavar="FILE", action="append", default=[], help="a saved policy")
    group.add_argument("--controller", action="store_true", help="a controller that plans for the spec as it is given")
    controllers.add_arguments(group)
    count, seed = options.whole_number(1), options.whole_number(0)
    group.add_argument("--runs", metavar="N", type=count, default=200, help="of a controller at a point (default: 200)")
    group.add_argument("--seed", metavar="N", type=seed, default=0, help="of their dice (default: 0)")
    options.add_environment(parser)
    options.add_aim(parser)
    options.add_method(parser)
    options.add_json(parser)
    options.add_limits(parser)


def run(args: Namespace) -> int:
    with limited(args):
        problem = options.problem_from(args)
        beside: dict[str, Controller | str] = {path: path for path in args.policy}
        for hand in [None] * args.controller + args.planned_for:
            name = "controller" if hand is None else f"controller for {hand}"
            beside[name] = controllers.controller_from(args, problem, None, hand)
        sweep = problem.sweep(
            args.param,
            args.values,
            points=args.points,
            beside=beside,
            runs=args.runs,
            seed=args.seed,
            csv_file=args.csv,
            plot_file=args.plot,
        )
    if args.json:
        print(json.dumps(sweep.as_dict()))
    else:
        _print(sweep)
    return sweep.exit_code


def _print(sweep: "Sweep") -> None:
    print_warnings(sweep.warnings)
    print(f"The best {aim_of(sweep)} {AGAINST[sweep.environment]}, rounded:\n")
    columns = [
        [sweep.param, *(f"{each.at:.6g}" for each in sweep.points)],
        ["value", *(between(each.lower, each.upper) for each in sweep.points)],
        *([name, *map(_cell, marks)] for name, marks in (sweep.beside or {}).items()),
    ]
    widths = [max(map(len, column)) for column in columns]
    for row in zip_longest(*columns, fillvalue=""):
        print("".join(f"  {cell:{width}}" for cell, width in zip(row, widths, strict=True)).rstrip())
    if any(mark.estimate is not None for marks in (sweep.beside or {}).values() for mark in marks):
        print("\nA figure with ~ is an estimate from simulated runs. That of a chance has its 95% confidence interval.")
    if sweep.status != "solved":
        print(f"\nStopped: {UNFINISHED[sweep.status]}")


def _cell(mark: "Mark") -> str:
    if mark.estimate is None:
        return between(*mark.bounds or (0, 0))
    return f"~{mark.estimate:.4g}" + (" ({:.3f} to {:.3f})".format(*mark.interval) if mark.interval else "")
