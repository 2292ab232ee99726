"""Where what is slow to make is kept between runs: compiled kernels, and the tables of the parsers."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from planner.base.system import private_folder

PACKAGE = Path(__file__).parent.parent


def cache_folders() -> Iterator[Path]:
    """All are searched in this order, and the first that is writable takes new files."""
    if chosen := os.environ.get("TREMBLE_CACHE"):
        yield Path(chosen).absolute()
        return
    yield PACKAGE / "__pycache__"
    with suppress(RuntimeError):  # there may be no home
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "tremble"
    with suppress(OSError):
        yield private_folder("tremble")  # the files are code: trust nobody else's


def parser_cache(grammar: str) -> str | bool:
    """For lark's `cache` option. lark checks the file against the grammar, and does without one that is unsound."""
    for folder in cache_folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            file = folder / f"{grammar}.{sys.implementation.cache_tag}.parser"
            if file.exists() or os.access(folder, os.W_OK):
                return str(file)
    return False
