"""tremble tolerance: the largest slip that still meets a threshold."""

import json
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from planner.api.record import aim_of
from planner.cli import options
from planner.cli.report import AGAINST, UNFINISHED, print_warnings
from planner.cli.watchdog import limited

if TYPE_CHECKING:
    from planner import Tolerance


def add_arguments(parser: ArgumentParser) -> None:
    options.add_inputs(parser)
    parser.add_argument("--param", metavar="NAME", required=True, help="the spec's param, which ranges from 0 up")
    parser.add_argument("--threshold", metavar="BETA", type=float, required=True, help="the value to guarantee")
    parser.add_argument("--policy", metavar="FILE", help="save a policy that guarantees it")
    options.add_environment(parser)
    options.add_aim(parser)
    options.add_method(parser)
    options.add_json(parser)
    options.add_limits(parser)


def run(args: Namespace) -> int:
    with limited(args):
        found = options.problem_from(args).tolerance(args.param, policy_file=args.policy)
    if args.json:
        print(json.dumps(found.as_dict()))
    else:
        print_warnings(found.warnings)
        print("\n".join(f"{label + ':':11}{text}" for label, text in _rows(found, args.policy).items() if text))
    return found.exit_code


def _rows(found: "Tolerance", policy: str | None) -> dict[str, str]:
    aim, name = aim_of(found), found.param
    asked = f"the {aim} is {found.threshold:.15g} or {'less' if aim.sign < 0 else 'more'} {AGAINST[found.environment]}"
    met = f"while {name} stays within 0..{found.lower}, {asked}"
    meanings = UNFINISHED | {"solved": met, "unsolvable": f"even with {name} = 0 there is no policy by which {asked}"}
    remark = (
        ", all that the spec allows" if found.lower and found.upper and found.lower >= found.largest - 1e-15 else ""
    )
    return {
        "Status": f"{found.status}: {meanings[found.status]}",
        "Tolerance": "" if found.lower is None else f"[{found.lower}, {found.upper}], proved{remark}",
        "Policy": policy if policy and found.lower is not None else "",
    }
