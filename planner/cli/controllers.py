"""The options that describe a controller, for `simulate` and `sweep`."""

from argparse import Namespace, _ArgumentGroup
from typing import TYPE_CHECKING

from planner.base.limits import parse_seconds
from planner.cli import options

if TYPE_CHECKING:
    from planner import Controller, Problem

STEADY = "steady"


def add_arguments(group: _ArgumentGroup) -> None:
    group.add_argument(
        "--planned-for",
        metavar="HAND",
        action="append",
        default=[],
        help=f"a baseline: it plans for another hand, which is '{STEADY}', a spec's file, or NAME=VALUE,... for params",
    )
    group.add_argument("--seconds", metavar="T", type=options.checked(parse_seconds), help="for a step (default: 1)")


def controller_from(args: Namespace, problem: "Problem", policy: str | None, hand: str | None = None) -> "Controller":
    from planner import Controller

    if hand not in (None, STEADY):
        settings = [each.partition("=") for each in str(hand).split(",")]
        if all(name.strip().isidentifier() and value for name, _, value in settings):
            problem = problem.with_options(params={name.strip(): value for name, _, value in settings})
        else:
            problem = problem.with_options(errors=hand)
    return Controller(problem, policy, args.seconds or 1.0, steady=hand == STEADY)
