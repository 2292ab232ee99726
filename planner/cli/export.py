"""tremble export: the model for Storm or PRISM, or a memoryless policy for PRP's validators."""

from argparse import ArgumentParser, Namespace

from planner.base.choices import EXPORTS
from planner.base.errors import Exit
from planner.cli import options
from planner.cli.report import print_document
from planner.cli.watchdog import limited


def add_arguments(parser: ArgumentParser) -> None:
    options.add_inputs(parser)
    parser.add_argument("-o", "--output", metavar="FILE", required=True, help="file to write, such as model.drn")
    parser.add_argument(
        "--format",
        choices=tuple(EXPORTS),
        help="the model for Storm (drn) or PRISM (mdp, smg), or a policy (prp) (default: by the file's ending)",
    )
    parser.add_argument("--policy", metavar="FILE", help="for prp: the saved policy to write (default: solve first)")
    parser.add_argument(
        "--goal-as-property",
        action="store_true",
        help="write the domain and the hand alone, with atoms as labels, and ask for the goal in LTL",
    )
    options.add_environment(parser)
    options.add_aim(parser)
    options.add_limits(parser)
    parser.set_defaults(environment=None)


def run(args: Namespace) -> int:
    with limited(args):
        export = options.problem_from(args).export(
            args.output, format=args.format, policy=args.policy, goal_as_property=args.goal_as_property
        )
    print_document(export)
    return Exit.SOLVED
