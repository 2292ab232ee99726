"""`tremble compile`: pays for compilation once, at install time."""

import compileall
from argparse import ArgumentParser, Namespace

from planner.base.caches import PACKAGE
from planner.base.errors import Exit
from planner.base.progress import Progress
from planner.cli.display import showing


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "They are kept beside the package, or in TREMBLE_CACHE if that is set."


def run(_: Namespace) -> int:
    from planner.api.warm_up import compile_kernels

    with showing(Progress()):
        compile_kernels()
        compileall.compile_dir(PACKAGE, quiet=2)  # pip leaves that undone in an editable install
    print("The kernels are compiled.")
    return Exit.SOLVED
