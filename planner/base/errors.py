"""Exit codes, and the errors that are the user's to fix."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from enum import IntEnum

SHOWN_COLUMNS = 120


class Exit(IntEnum):
    """Fast Downward's exit codes."""

    SOLVED = 0
    MEMORY_WITH_POLICY = 1
    TIME_WITH_POLICY = 2
    UNSOLVABLE = 11
    UNDECIDED = 12
    MEMORY = 22
    TIME = 23
    INPUT = 31
    INTERNAL = 32
    UNSUPPORTED = 34
    USAGE = 36
    INTERRUPTED = 130


@dataclass(frozen=True, slots=True)
class Position:
    """A place in an input. Lines and columns count from 1; `text` is the whole line."""

    file: str
    line: int
    column: int
    text: str

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"

    def excerpt(self) -> str:
        """The line, cut to the part around the column, above a caret."""
        start = max(0, self.column - 1 - SHOWN_COLUMNS * 2 // 3) if len(self.text) > SHOWN_COLUMNS else 0
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : start + SHOWN_COLUMNS])
        return f"    {shown.rstrip()}\n    {' ' * (self.column - 1 - start)}^"


class TrembleError(Exception):
    """A fault that the user can put right, with its place if it has one."""

    exit_code = Exit.INPUT

    def __init__(self, message: str, position: Position | None = None) -> None:
        super().__init__(message, position)
        self.message = message
        self.position = position

    def __str__(self) -> str:
        return f"{self.position}: {self.message}\n{self.position.excerpt()}" if self.position else self.message


class InputError(TrembleError):
    """An input is wrong."""


class UnsupportedError(TrembleError):
    """An input is legal, but Tremble does not support it."""

    exit_code = Exit.UNSUPPORTED


class UsageError(TrembleError, ValueError):
    """An option is wrong."""

    exit_code = Exit.USAGE


class UnsolvableError(TrembleError):
    """It is proved that there is no policy to work with."""

    exit_code = Exit.UNSOLVABLE


class LimitError(TrembleError):
    """Time or memory ran out. `status` is `out-of-time` or `out-of-memory`."""

    def __init__(self, status: str, exit_code: Exit) -> None:
        super().__init__(f"stopped: {status.replace('-', ' ')}")
        self.args = status, exit_code
        self.status, self.exit_code = status, exit_code


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A hint to append to a message about an unknown name; empty if no known name is near."""
    nearest = get_close_matches(name, sorted(known), n=1, cutoff=0.5)
    return f"; did you mean '{nearest[0]}'?" if nearest else ""
