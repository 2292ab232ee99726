"""The one place where text is read, so that a file means the same however it was saved."""

import codecs
import hashlib
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

from planner.base.errors import InputError, Position, UnsupportedError

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 64 << 20
_CHUNK = 1 << 20  # one read of the most that is allowed would reserve that much memory

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_BREAK = re.compile("\r+\n|[\r\u2028\u2029]")
_ODD_SPACE = re.compile(r"[^\S\n ]|\x1a")
_INVISIBLE = re.compile("[\ufeff\u200b\u2060]")


@dataclass(frozen=True, slots=True)
class Source:
    """Named text whose only white space is the space and the line feed."""

    name: str
    text: str

    @classmethod
    def of(cls, name: str, text: str) -> "Source":
        return cls(name, _ODD_SPACE.sub(" ", _LINE_BREAK.sub("\n", _INVISIBLE.sub("", text))))

    @classmethod
    def read(cls, path: PathLike) -> "Source":
        return cls.of(os.fspath(path), read_text(path, MAX_FILE_BYTES))

    def position(self, offset: int) -> Position:
        start = self.text.rfind("\n", 0, offset) + 1
        end = self.text.find("\n", offset)
        line = self.text[start : end if end >= 0 else None]
        return Position(self.name, self.text.count("\n", 0, start) + 1, offset - start + 1, line)


def read_text(path: PathLike, most_bytes: int) -> str:
    """In whatever encoding it has, with its white space as it is."""
    name = os.fspath(path)
    try:
        with Path(path).open("rb") as file:
            data = b"".join(islice(iter(partial(file.read, _CHUNK), b""), most_bytes // _CHUNK + 1))
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}") from None
    if len(data) > most_bytes:
        raise UnsupportedError(f"{name}: larger than the limit of {most_bytes >> 20} MiB")
    return _decode(name, data)


def digest(tokens: Iterable[str]) -> str:
    """Identifies an input by its tokens, so that layout and comments do not count as a change."""
    return hashlib.sha256(" ".join(tokens).encode(errors="replace")).hexdigest()


def printable(text: str) -> str:
    """Text from a file must not steer the terminal."""
    return "".join(c if c.isprintable() else "?" for c in text)


def _decode(name: str, data: bytes) -> str:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    if encoding is None and data.count(0) > len(data) // 4:  # UTF-16 without a mark: zero bytes show the byte order
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8", "strict" if encoding else "tremble-latin-1")
    except UnicodeDecodeError:
        raise InputError(f"{name}: not a text file") from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name}: not a text file: line {line} holds a zero byte")
    return text


def _as_latin_1(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are read one by one, so that a stray one does not spoil the rest of the file."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("latin-1"), error.end


codecs.register_error("tremble-latin-1", _as_latin_1)
