"""tremble explain: where the risk lies."""

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from typing import TYPE_CHECKING

from planner.api.record import aim_of
from planner.base.errors import Exit
from planner.base.source import printable
from planner.cli import options
from planner.cli.report import AGAINST, print_warnings
from planner.cli.watchdog import limited
from planner.formats.numbers import between, figure

if TYPE_CHECKING:
    from planner import Explanation


def add_arguments(parser: ArgumentParser) -> None:
    options.add_subject(parser)
    parser.add_argument("--runs", metavar="N", type=options.whole_number(0), default=3, help="to tell (default: 3)")
    options.add_method(parser)
    options.add_json(parser)
    options.add_limits(parser)


def run(args: Namespace) -> int:
    with limited(args):
        found = options.problem_from(args).explain(args.policy, plan=args.plan, runs=args.runs)
    if args.json:
        print(json.dumps(found.as_dict()))
    else:
        print_warnings(found.warnings)
        print(f"The {aim_of(found)} is {between(found.lower, found.upper)} {AGAINST[found.environment]}.")
        print("\n".join(map(printable, [*_lines(found), *(_runs(found) if args.runs else ())])))
    return Exit.SOLVED


def _lines(found: "Explanation") -> Iterator[str]:
    if not found.lines:
        return
    agent = "with the best policy for that" if found.replanned else "with the agent as it is"
    yield from ("", f"If a line of the spec never happened, {agent}, rounded:")
    rows = [("gain", "value", "line", "")]
    for risk in found.lines:
        text = f"{risk.text}   under {risk.rule.rstrip(': ')}" if risk.rule else risk.text
        rows.append((f"{risk.gain:+.3g}" if risk.gain else "0", between(risk.lower, risk.upper), str(risk.line), text))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for gain, value, line, text in rows:
        yield f"  {gain:{widths[0]}}  {value:{widths[1]}}  {line:>{widths[2]}}  {text}".rstrip()


def _runs(found: "Explanation") -> Iterator[str]:
    yield from ("", "The likeliest runs that fail:" if found.runs else "No run was found that fails.")
    for each in found.runs:
        yield from ("", f"  With chance {figure(each.chance)}:")
        yield from (f"  {number:>3}. {sentence}" for number, sentence in enumerate(each.story, 1))
        yield f"       Then {each.ending}."
