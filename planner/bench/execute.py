"""What a worker does with a run."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock

from planner import __version__
from planner.bench.outcome import Outcome, Status
from planner.bench.process import TREMBLE, Finished, measure
from planner.bench.runs import Run, file_digest
from planner.bench.settings import MEANS

# A run keeps to its own limits. It is ended from outside only once it is this far past them.
GRACE_SECONDS = 5.0
GRACE_BYTES = 256 << 20
GRACE_FACTOR = 1.1

COMPILE_SECONDS = 900.0
EVIDENCE_FLAGS = {"verify": "--policy", "certify": "--certificate"}  # `solve` writes the file, and `verify` reads it

_compiling = Lock()
_compiled = False


def execute(run: Run, version: str = __version__, abandoned: Callable[[], bool] = lambda: False) -> Outcome:
    """`version` is that of the Tremble that has read the suite."""
    if version != __version__:
        return Outcome(Status.LOST, f"the worker has Tremble {__version__}, not {version}")
    if fault := _lost_to_a_change(run):
        return fault
    _compile_once(abandoned)
    seconds, memory = run.time_limit * GRACE_FACTOR + GRACE_SECONDS, run.memory_limit * GRACE_FACTOR + GRACE_BYTES

    def tremble(command: str, *arguments: str) -> Finished:
        return measure([*TREMBLE, command, "--json", "--threads=1", *arguments], seconds, memory, abandoned=abandoned)

    with TemporaryDirectory() as folder:
        evidence = Path(folder, "evidence")
        flags = [f"{EVIDENCE_FLAGS[run.check]}={evidence}"] if run.check else []
        outcome = Outcome.of(tremble("solve", *run.arguments(), *flags))
        if evidence.exists():
            outcome = outcome.checked(tremble("verify", *run.arguments(without=MEANS), *flags))
    return _lost_to_a_change(run) or outcome


def _compile_once(abandoned: Callable[[], bool]) -> None:
    """So that compiling counts against no run's limit. If it fails the runs will, each with a row that says why."""
    global _compiled
    with _compiling:
        if not _compiled:
            _compiled = not measure([*TREMBLE, "compile"], COMPILE_SECONDS, abandoned=abandoned).stopped


def changed_input(run: Run) -> Path | None:
    """A file that is not, on this machine, as it was when the suite was read."""
    return next((path for role, path in run.files.items() if file_digest(path) != run.digests[role]), None)


def _lost_to_a_change(run: Run) -> Outcome | None:
    if path := changed_input(run):
        return Outcome(Status.LOST, f"{path} has changed since the batch began, or the worker cannot see it")
    return None
