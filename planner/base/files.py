"""Output files appear whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from planner.base.errors import InputError
from planner.base.limits import cleaned_up
from planner.base.source import PathLike


@contextmanager
def atomic_file(path: PathLike) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` once the block has ended well."""
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe or a device cannot be replaced
            with Path(path).open("wb") as file:
                yield file
            return
        target = Path(path).resolve()
        draft = target.with_name(f".{os.urandom(8).hex()}.tmp")
        with draft.open("xb") as file, cleaned_up(lambda: _discard(draft, file)):
            yield file
            file.flush()
            os.fsync(file.fileno())
            file.close()  # Windows renames no file that is open
            draft.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot be written: {error.strerror}") from None


def _discard(draft: Path, file: BinaryIO) -> None:
    try:
        draft.unlink(missing_ok=True)
    except PermissionError:  # nor does it delete one
        file.close()
        draft.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    with atomic_file(path) as file:
        file.write(text.encode())


def check_output(path: PathLike, *inputs: object) -> None:
    """Fail before the work, not after it, if `path` cannot be written or is one of the inputs."""
    target = Path(path)
    if target.is_dir():
        fault = "it is a folder"
    elif any(isinstance(source, str | os.PathLike) and Path(source).resolve() == target.resolve() for source in inputs):
        fault = "it is one of the inputs"
    elif target.exists() and not target.is_file():
        return
    elif not target.resolve().parent.is_dir():
        fault = "its folder does not exist"
    elif not os.access(target.resolve().parent, os.W_OK):
        fault = "its folder is read-only"
    else:
        return
    raise InputError(f"{os.fspath(path)}: cannot be written: {fault}")
