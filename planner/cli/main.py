"""Picks the subcommand, and turns every failure into a message and an exit code."""

import atexit
import errno
import gc
import io
import os
import signal
import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from planner import __version__
from planner.base.errors import Exit, LimitError, TrembleError, UsageError
from planner.base.limits import LIMIT_EXITS, Limit, LimitReached
from planner.base.system import BROKEN_PIPE_EXIT, TIME_SIGNALS, is_broken_pipe

# Each is a module here with `add_arguments(parser)` and `run(args) -> exit code`.
COMMANDS = {
    "solve": "compute the best policy, with proved bounds on its chance of success",
    "inspect": "read, ground and check the inputs, and show how they were understood",
    "plan": "solve and write a plan or a policy, as competition harnesses expect",
    "verify": "compute what a saved policy or a plan guarantees",
    "simulate": "play runs of a policy",
    "explain": "rank the spec's lines by their risk, and tell the likeliest runs that fail",
    "tolerance": "find the largest slip that still meets a threshold",
    "sweep": "give the value as a param of the spec varies",
    "fit": "estimate a spec's params from a log of steps",
    "view": "draw a policy as a web page or a Graphviz graph",
    "export": "write the model for Storm or PRISM, or a policy for PRP's validators",
    "bench": "run a suite of problems, and make tables and plots",
    "compile": "compile the kernels now, so that no later run has to",
}

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{self.prog}: {message}\nSee '{self.prog} --help'.")


def main(argv: Sequence[str] | None = None) -> int:
    # BLAS reserves address space for each core, which harnesses ration, and the solver gains nothing from it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if argv is None:  # the process is ours: collect seldom, and not at its end
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    if sys.stdout is None:  # it was closed, as by `>&-`
        sys.stdout = io.StringIO()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    for number in TIME_SIGNALS:
        signal.signal(number, _time_is_up)
    try:
        try:
            return _run(sys.argv[1:] if argv is None else argv)
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:  # while waiting for a slow reader
        return Exit.INTERRUPTED
    except LimitReached as reached:
        return LIMIT_EXITS[reached.limit]
    except Exception as error:
        if is_broken_pipe(error):  # the reader has seen enough, as with `| head`
            _discard_output()
            return BROKEN_PIPE_EXIT
        if isinstance(error, OSError) and error.errno in _NO_ROOM:
            _discard_output()
            print(f"{error.filename or 'the output'} cannot be written: {error.strerror}", file=sys.stderr)
            return Exit.INPUT
        if os.environ.get("TREMBLE_DEBUG"):
            raise
        print(f"internal error: {error!r}\nPlease report it; TREMBLE_DEBUG=1 shows where it arose.", file=sys.stderr)
        return Exit.INTERNAL


def _run(argv: Sequence[str]) -> int:
    """It reports the user's errors and the limits."""
    try:
        return _dispatch(argv)
    except LimitError as error:
        return _stopped(Limit(error.status))
    except TrembleError as error:
        print(error, file=sys.stderr)
        return error.exit_code
    except KeyboardInterrupt:
        return _stopped(Limit.INTERRUPT)
    except MemoryError:
        return _stopped(Limit.MEMORY)
    except LimitReached as reached:
        return _stopped(reached.limit)


def _discard_output() -> None:
    """Or Python would try again at its exit to write what is left in the buffer."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _dispatch(argv: Sequence[str]) -> int:
    parser = _Parser(prog="tremble", description="A planner for agents with a trembling hand.", allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"tremble {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        subparser = commands.add_parser(name, help=summary, description=description, allow_abbrev=False)
        if argv and argv[0] == name:
            import_module(f"planner.cli.{name}").add_arguments(subparser)
            # Intermixed, so that an option may stand between DOMAIN and the optional PROBLEM.
            return int(import_module(f"planner.cli.{name}").run(subparser.parse_intermixed_args(argv[1:])))
    parser.parse_args(argv)
    raise UsageError("tremble: the command comes first")


def _time_is_up(*_: object) -> None:
    raise LimitReached(Limit.TIME)


def _stopped(limit: Limit) -> int:
    print(f"stopped: {limit.replace('-', ' ')}")
    return LIMIT_EXITS[limit]
