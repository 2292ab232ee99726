"""tremble fit: a spec's params, estimated from recorded steps."""

import json
import shlex
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from planner.base.errors import Exit
from planner.base.source import printable
from planner.cli import options
from planner.cli.report import print_warnings
from planner.cli.watchdog import limited
from planner.formats.numbers import counted

if TYPE_CHECKING:
    from planner import Fit

SHOWN_STEPS = 10


def add_arguments(parser: ArgumentParser) -> None:
    options.add_inputs(parser)
    parser.add_argument(
        "--log", metavar="FILE", action="append", required=True, help="recorded steps, as JSON or CSV; repeatable"
    )
    parser.add_argument("--confidence", metavar="C", type=float, default=0.95, help="of the ranges (default: 0.95)")
    options.add_json(parser)
    options.add_limits(parser, threads=False)


def run(args: Namespace) -> int:
    with limited(args):
        fit = options.problem_from(args).fit(args.log, confidence=args.confidence)
    if args.json:
        print(json.dumps(fit.as_dict()))
    else:
        print_warnings(fit.warnings)
        print("\n".join(f"{label:<13}{printable(text)}" for label, text in _rows(fit)))
    return Exit.SOLVED


def _rows(fit: "Fit") -> list[tuple[str, str]]:
    rows = [("Log:", f"{counted(fit.steps, 'steps')}, of which the spec explains {fit.explained:,}")]
    lines = [
        f"{where}: {intended} became {instructed or 'a skip'}, but {reason}"
        if instructed != intended
        else f"{where}: {intended} went as intended, but {reason}"
        for where, intended, instructed, reason in fit.unexplained[:SHOWN_STEPS]
    ]
    if more := len(fit.unexplained) - len(lines):
        lines.append(f"and {more:,} more; --json lists them all")
    rows += [("Unexplained:" * (place == 0), line) for place, line in enumerate(lines)]
    for place, (name, (estimate, low, high)) in enumerate(fit.params.items()):
        rows.append(("Estimates:" * (place == 0), f"{name} = {estimate:.15g}, from {low:.15g} to {high:.15g}"))
    if fit.params:
        rows.append(
            ("Confidence:", f"{100 * fit.confidence:.10g}%{', for all ranges together' * (len(fit.params) > 1)}")
        )
    if fit.settings:
        rows.append(("Use:", shlex.join(word for each in fit.settings.items() for word in ("--set", "=".join(each)))))
    return rows
