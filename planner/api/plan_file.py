"""Guards the file that takes a plan: a harness trusts whatever it finds there."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from planner.base.errors import InputError, LimitError, TrembleError, UsageError
from planner.base.files import check_output
from planner.base.limits import cleaned_up
from planner.base.source import PathLike, Source

_PDDL = re.compile(r"^[^;\n]*\(\s*define\s*(;.*\s*)*\(", re.IGNORECASE | re.MULTILINE)


def check_plan_file(name: PathLike, policy_file: PathLike | None, inputs: Sequence[PathLike]) -> None:
    check_output(name, *inputs)
    if policy_file is not None and Path(policy_file).resolve() == Path(name).resolve():
        raise UsageError("--policy and PLANFILE name the same file")
    if _holds_pddl(Path(name)):  # as after `tremble plan domain.pddl p*.pddl`
        raise InputError(f"{name}: cannot be written: it holds PDDL, and the third argument takes the plan")


def _holds_pddl(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                start = file.read(1 << 16).replace(b"\0", b"").decode("latin-1")
            return not start.startswith("{") and bool(_PDDL.search(Source.of(path.name, start).text))
    return False


@contextmanager
def set_aside(name: PathLike | None) -> Iterator[None]:
    """An earlier result must not pass for this run's, even after a kill. A run that is refused puts it back."""
    path = Path(name or os.devnull).resolve()
    if not path.is_file() or _is_standard_output(path):
        yield
        return
    hidden = path.with_name(f".{os.urandom(8).hex()}.tmp")
    with cleaned_up(lambda: hidden.unlink(missing_ok=True)):
        try:
            path.rename(hidden)
        except OSError as error:
            raise InputError(f"{name}: cannot be written: {error.strerror}") from None
        try:
            yield
        except TrembleError as error:
            if not isinstance(error, LimitError):
                hidden.replace(path)
            raise


def _is_standard_output(path: Path) -> bool:
    with suppress(OSError):
        return os.path.samestat(path.stat(), os.fstat(1))
    return False
