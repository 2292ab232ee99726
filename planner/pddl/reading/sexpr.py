"""S-expressions. Words are plain strings; a position is worked out only when a message needs it."""

import re
from collections.abc import Callable, Sequence
from functools import cache
from itertools import islice

from planner.base.errors import InputError, Position, UnsupportedError
from planner.base.limits import checkpoint
from planner.base.source import Source
from planner.pddl.capacity import MAX_DEPTH, exceeded
from planner.pddl.reading.brackets import likely_fault

Locator = Callable[[int], Position]
"""The position of the token with a given index."""

_COMMENT = re.compile(r";.*")
_TOKEN = re.compile(r"[()]|\??[^\s()?;]+|\?")
_COMMENT_OR_TOKEN = re.compile(f"{_COMMENT.pattern}|({_TOKEN.pattern})")


class Group(list["Group | str"]):
    """What stands between two brackets, which are the tokens `first` and `last`."""

    __slots__ = ("first", "last", "locate")
    first: int
    last: int
    locate: Locator

    @property
    def head(self) -> str:
        return self[0] if self and isinstance(self[0], str) else ""

    def position(self, index: int | None = None) -> Position:
        """Of the opening bracket, or of an item; past the last item comes the closing bracket."""
        if index is None:
            return self.locate(self.first)
        before = sum(1 if isinstance(item, str) else item.last - item.first + 1 for item in self[:index])
        return self.locate(self.first + 1 + before)

    def error(self, message: str, index: int | None = None) -> InputError:
        return InputError(message, self.position(index))

    def unsupported(self, feature: str, index: int | None = 0) -> UnsupportedError:
        return UnsupportedError(f"{feature} are not supported", self.position(index))

    def expected(self, what: str, index: int, hint: str = "") -> InputError:
        item = self[index] if index < len(self) else ")"
        found = item if isinstance(item, str) else f"({item.head} ...)" if item else "()"
        return self.error(f"expected {what}, found '{found[:60]}'{hint}", index)

    def word(self, index: int, what: str) -> str:
        if index < len(self) and isinstance(item := self[index], str):
            return item
        raise self.expected(what, index)

    def group(self, index: int, what: str) -> "Group":
        if index < len(self) and isinstance(item := self[index], Group):
            return item
        raise self.expected(what, index)

    def groups(self, start: int, what: str) -> list["Group"]:
        return [item if isinstance(item, Group) else self.group(i, what) for i, item in enumerate(self[start:], start)]

    def ends_at(self, index: int, form: str) -> None:
        if len(self) > index:
            raise self.expected(f"')' to end {form}", index)

    def only(self, what: str) -> "Group":
        """The single group after the head."""
        item = self.group(1, what)
        if len(self) > 2:
            raise self.expected(f"')', since '{self.head}' takes just {what}", 2, "; (and ...) joins several")
        return item


def parse(source: Source) -> tuple[Group, list[str]]:
    """A file's top-level items, and its tokens. All is in lower case."""
    refuse_control_characters(source, ";")
    tokens = _TOKEN.findall(_COMMENT.sub("", source.text).lower())

    @cache
    def offsets(count: int) -> list[int]:
        return list(islice((match.start() for match in _COMMENT_OR_TOKEN.finditer(source.text) if match[1]), count))

    def locate(index: int) -> Position:
        known = offsets(2 << index.bit_length())
        return source.position(known[index] if 0 <= index < len(known) else len(source.text.rstrip()))

    if tokens.count("(") != tokens.count(")"):
        index, message = likely_fault(tokens, offsets(len(tokens)), source.text)
        raise InputError(f"unbalanced brackets: {message}", locate(index))
    return nest(tokens, locate), tokens


def refuse_control_characters(source: Source, comment_marks: str) -> None:
    """They cannot be seen in an editor, and a message that quoted them would hand them to the terminal."""
    for match in re.finditer(f"[{comment_marks}].*|([\x00-\x09\x0b-\x1f\x7f-\x9f])", source.text):
        if match[1]:
            raise InputError(f"unexpected control character U+{ord(match[1]):04X}", source.position(match.start()))


def nest(tokens: Sequence[str], locate: Locator) -> Group:
    """The items of tokens that open as many brackets as they close."""
    current = Group()
    current.first, current.last, current.locate = -1, len(tokens), locate
    outer: list[Group] = []
    for index, token in enumerate(tokens):
        if token == "(":
            if len(outer) >= MAX_DEPTH:
                raise exceeded(MAX_DEPTH, "levels of nesting", locate(index))
            if not index & 0xFF:
                checkpoint()
            group = Group()
            group.first, group.locate = index, locate
            current.append(group)
            outer.append(current)
            current = group
        elif token != ")":
            current.append(token)
        elif outer:
            current.last = index
            current = outer.pop()
        else:
            raise InputError("unbalanced brackets: this ')' closes nothing", locate(index))
    return current
