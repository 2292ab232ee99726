"""tremble view: a policy as a web page or a Graphviz graph."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace

from planner.base.choices import MAX_STATES, VIEWS
from planner.base.errors import Exit
from planner.cli import options
from planner.cli.report import print_document
from planner.cli.watchdog import limited


def add_arguments(parser: ArgumentParser) -> None:
    options.add_subject(parser)
    parser.add_argument("-o", "--output", metavar="FILE", required=True, help="file to write, such as policy.html")
    parser.add_argument("--format", choices=tuple(VIEWS), help="(default: by the file's ending)")
    limits = ", ".join(f"{count} for {name}" for name, count in MAX_STATES.items())
    parser.add_argument(
        "--max-states", metavar="N", type=options.whole_number(1), help=f"show only the likeliest (default: {limits})"
    )
    parser.add_argument(
        "--explain", action=BooleanOptionalAction, help="show where the risk lies (default: if the policy is small)"
    )
    options.add_limits(parser)


def run(args: Namespace) -> int:
    with limited(args):
        problem = options.problem_from(args)
        shape = {name: getattr(args, name) for name in ("format", "max_states", "explain")}
        view = problem.view(args.policy, args.output, plan=args.plan, **shape)
    print_document(view)
    return Exit.SOLVED
