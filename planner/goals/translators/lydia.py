"""Calls Lydia, an external LTLf compiler, within bounds on its time, memory and output."""

import os
import shutil
import signal
import subprocess
import time
from contextlib import suppress
from typing import NamedTuple

from planner.base.limits import POLL_SECONDS, checkpoint, cleaned_up, current_budget
from planner.base.system import kill_group
from planner.goals.syntax.formula import Formula, Op
from planner.goals.translators.lydia_output import LydiaError, LydiaMachine

VARIABLE = "TREMBLE_LYDIA"
HOME = "https://github.com/whitemech/lydia"
MAX_FORMULA_CHARACTERS = 100_000  # an argument of a program can hold 128 KiB


class Allowance(NamedTuple):
    seconds: float
    output_bytes: int


WITH_FALLBACK = Allowance(2, 2 << 20)
WITHOUT_FALLBACK = Allowance(60, 64 << 20)

# Lydia's plain X is weak, and it has no W. One of its versions has no `last`.
_TEMPLATES = {
    Op.TRUE: "true",
    Op.FALSE: "false",
    Op.LAST: "(X(false))",
    Op.NOT: "(!({0}))",
    Op.NEXT: "(X[!]({0}))",
    Op.WEAK_NEXT: "(X({0}))",
    Op.EVENTUALLY: "(F({0}))",
    Op.ALWAYS: "(G({0}))",
    Op.WEAK_UNTIL: "(({0} U {1}) | (G({0})))",
}


def lydia_is_offered() -> bool:
    return bool(os.environ.get(VARIABLE) or shutil.which("lydia"))


def run_lydia(formula: Formula, proposition_count: int, allowance: Allowance) -> LydiaMachine:
    """The machine for an LTLf formula over propositions. Raises LydiaError if Lydia does not deliver."""
    digits = len(str(proposition_count))
    names = [f"p{index:0{digits}}" for index in range(proposition_count)]
    command = [_program(), "-l", "ltlf", "-n", "-p", "-q", "-i", lydia_text(formula, names)]
    return LydiaMachine(_output(command, allowance), {name: index for index, name in enumerate(names)})


def lydia_text(formula: Formula, names: list[str]) -> str:
    """Fully parenthesised, since Lydia's precedence is not ours."""
    if formula.op is Op.PROPOSITION:
        return names[formula.numbers[0]]
    parts = [lydia_text(part, names) for part in formula.parts]
    template = _TEMPLATES.get(formula.op)
    text = template.format(*parts) if template else f"({f' {formula.op} '.join(parts)})"
    if len(text) > MAX_FORMULA_CHARACTERS:
        raise LydiaError(f"the formula is too long for Lydia (over {MAX_FORMULA_CHARACTERS:,} characters)")
    return text


def _program() -> str:
    named = os.environ.get(VARIABLE)
    if program := shutil.which(os.path.expanduser(named or "lydia")):  # noqa: PTH111  (Path would drop a leading ./)
        return program
    if named:
        raise LydiaError(f"{VARIABLE} names '{named}', which is not a program that can be run; Lydia is at {HOME}")
    raise LydiaError(f"Lydia was not found: get it from {HOME}, then put 'lydia' on PATH or name it in {VARIABLE}")


def _output(command: list[str], allowance: Allowance) -> str:
    try:
        process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE, process_group=0
        )
    except OSError as error:
        raise LydiaError(f"Lydia ({command[0]}) could not be started: {error.strerror}") from None
    with process, cleaned_up(lambda: kill_group(process.pid)):  # `lydia` is often a script around the program
        output, errors = _collect(process, allowance)
    if process.returncode < 0:
        raise LydiaError(f"Lydia was ended by a signal ({signal.strsignal(-process.returncode)})")
    if process.returncode > 0:  # it reports running out of memory on standard output
        said = " ".join((errors.strip() or output)[-200:].split())
        raise LydiaError(f"Lydia failed with exit code {process.returncode}" + (f": {said!r}" if said else ""))
    return output


def _collect(process: "subprocess.Popen[bytes]", allowance: Allowance) -> tuple[str, str]:
    """Standard output and standard error, once the process has ended."""
    deadline = time.monotonic() + allowance.seconds
    while True:
        checkpoint()
        try:
            streams, has_ended = process.communicate(timeout=POLL_SECONDS), True
        except subprocess.TimeoutExpired as so_far:
            streams, has_ended = (so_far.stdout or b"", so_far.stderr or b""), False
        if sum(map(len, streams)) > allowance.output_bytes:
            raise LydiaError(f"Lydia printed more than {allowance.output_bytes >> 20} MiB")
        if has_ended:
            return streams[0].decode(errors="replace"), streams[1].decode(errors="replace")
        if time.monotonic() > deadline:
            raise LydiaError(f"Lydia did not finish within {allowance.seconds:.3g} s")
        _check_memory(process.pid)


def _check_memory(pid: int) -> None:
    """The run's memory limit covers Lydia too."""
    import psutil

    with suppress(psutil.Error):
        lydia = psutil.Process(pid)
        if lydia.memory_info().rss + psutil.Process().memory_info().rss > current_budget().memory:
            raise MemoryError
