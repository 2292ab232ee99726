"""tremble export: the product model for Storm or PRISM, or a memoryless policy for PRP's validators."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from planner.base.errors import Exit, UsageError
from planner.base.files import atomic_file, check_output
from planner.cli import options
from planner.cli.subject import Subject, load_subject, subject_files
from planner.cli.watchdog import limited

SUFFIXES = {".drn": "drn", ".mdp": "mdp", ".nm": "mdp", ".smg": "smg", ".prp": "prp"}
QUERIES = {"drn": 'Pmax=? [F "goal"]', "mdp": 'Pmax=? [F "goal"]', "smg": '<<agent>> Pmax=? [F "goal"]'}


def add_arguments(parser: ArgumentParser) -> None:
    options.add_inputs(parser)
    parser.add_argument("-o", "--output", metavar="FILE", required=True, help="file to write, such as model.drn")
    parser.add_argument(
        "--format",
        choices=(*QUERIES, "prp"),
        help="the model for Storm (drn) or PRISM (mdp, smg), or a policy (prp) (default: by the file's ending)",
    )
    parser.add_argument("--policy", metavar="FILE", help="for prp: the saved policy to write (default: solve first)")
    options.add_environment(parser)
    options.add_limits(parser)
    parser.set_defaults(environment=None, plan=None)


def run(args: Namespace) -> int:
    kind = args.format or SUFFIXES.get(Path(args.output).suffix.lower())
    if kind is None:
        raise UsageError(f"{args.output}: end its name in .drn, .mdp, .smg or .prp, or give --format")
    if args.policy is not None and kind != "prp":
        raise UsageError(f"--policy goes with --format prp; {kind} holds the whole model")
    check_output(args.output, *subject_files(args))
    with limited(args):
        subject = load_subject(args)
        summary = _write_policy(subject, args.output) if kind == "prp" else _write_model(subject, args.output, kind)
    if Path(args.output).is_file():  # and not standard output, say
        subject.warn()
        print(f"Wrote {args.output}: {summary}")
    return Exit.SOLVED


def _write_policy(subject: Subject, path: str) -> str:
    from planner.formats.prp import write_prp

    execution = subject.execution()
    with atomic_file(path) as file:
        return f"{write_prp(execution, file):,} rules"


def _write_model(subject: Subject, path: str, kind: str) -> str:
    import numpy as np

    from planner.formats.drn import write_drn
    from planner.formats.mdp import Labels
    from planner.formats.prism import write_mdp, write_smg
    from planner.game.explorer import explore

    explorer = explore(subject.instance, subject.environment)
    labels = Labels(
        names=[str(action) for action in subject.instance.task.actions],
        actions=lambda nodes, places: explorer.decisions(nodes, places, np.zeros(len(nodes))).action,
    )
    with atomic_file(path) as file:
        {"drn": write_drn, "mdp": write_mdp, "smg": write_smg}[kind](explorer.game, file, labels)
    return f"the model with the {subject.environment} environment; its value is {QUERIES[kind]}"
