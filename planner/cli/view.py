"""tremble view: a policy as a web page or a Graphviz graph."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from planner.base.errors import Exit, UsageError
from planner.base.files import check_output, write_text
from planner.cli import options
from planner.cli.subject import add_subject, load_subject, subject_files, whole_number
from planner.cli.watchdog import limited

SUFFIXES = {".html": "html", ".htm": "html", ".dot": "dot", ".gv": "dot"}
MAX_STATES = {"html": 2000, "dot": 40}


def add_arguments(parser: ArgumentParser) -> None:
    add_subject(parser)
    parser.add_argument("-o", "--output", metavar="FILE", required=True, help="file to write, such as policy.html")
    parser.add_argument("--format", choices=tuple(MAX_STATES), help="(default: by the file's ending)")
    limits = ", ".join(f"{count} for {name}" for name, count in MAX_STATES.items())
    parser.add_argument(
        "--max-states", metavar="N", type=whole_number(1), help=f"show only the likeliest (default: {limits})"
    )
    options.add_limits(parser)


def run(args: Namespace) -> int:
    kind = args.format or SUFFIXES.get(Path(args.output).suffix.lower())
    if kind is None:
        raise UsageError(f"{args.output}: end its name in .html or .dot, or give --format")
    check_output(args.output, *subject_files(args))
    with limited(args):
        from planner.analysis.valuation import Valuation
        from planner.formats.dot import dot
        from planner.formats.page import page
        from planner.formats.policy_graph import PolicyGraph

        subject = load_subject(args)
        valuation = Valuation(subject.execution(), subject.environment, trusted_from=0)
        graph = PolicyGraph(valuation, args.max_states or MAX_STATES[kind])
        write_text(args.output, page(graph) if kind == "html" else dot(graph))
    if Path(args.output).is_file():  # and not standard output, say
        subject.warn()
        print(f"Wrote {args.output}: {'all' if graph.complete else 'only the likeliest'} {graph.opened:,} states")
    return Exit.SOLVED
