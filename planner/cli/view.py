"""tremble view: a policy as a web page or a Graphviz graph."""

from argparse import ArgumentParser, Namespace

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
    options.add_limits(parser)


def run(args: Namespace) -> int:
    with limited(args):
        problem = options.problem_from(args)
        view = problem.view(args.policy, args.output, plan=args.plan, format=args.format, max_states=args.max_states)
    print_document(view)
    return Exit.SOLVED
