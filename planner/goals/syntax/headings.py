"""Finds the statements of a goal, and reads what stands before each colon: `prefer delivered 50 for (?i - item):`."""

import re
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from planner.base.errors import InputError, UnsupportedError, did_you_mean
from planner.goals.syntax.atoms import Vocabulary, shortened
from planner.goals.syntax.formula import Variable, typed_list
from planner.goals.syntax.quantifiers import read_variables
from planner.goals.syntax.spellings import NAME
from planner.pddl.numbers import MAX_PRICE, NUMBER, exact, spelt

KEYWORDS = ("require", "prefer")

_NAME = re.compile(rf"(?=[^\W\d]){NAME}")
# What follows the keyword in a heading. No formula has a colon there, but for that of `:goal`.
_REST = rf"\s++{_NAME.pattern}\s*+(?:[-+.\d][-+./\w]*+\s*+)?(?:for\s*+\([^:]*)?:(?!goal\b)"
_START = re.compile(rf"(?im)(?P<indent>^ *+)?(?<![\w.@?:-])(?P<word>{NAME})(?=(?P<rest>{_REST})|)")
_PRICE = re.compile(rf"{NUMBER.pattern}(?![\w./,%])", re.IGNORECASE)
_FOR = re.compile(r"for\s*+\(", re.IGNORECASE)
_SPACE = re.compile(r"\s*+")
_FOUND = re.compile(r"[^\s:]+|:")


class Heading(NamedTuple):
    name: str
    price: Fraction | None
    variables: tuple[Variable, ...]
    start: int  # of the formula, in the goal's text
    end: int

    def __str__(self) -> str:
        words = f"require {self.name}" if self.price is None else f"prefer {self.name} {spelt(self.price)}"
        return f"{words} for ({typed_list(self.variables)}):" if self.variables else f"{words}:"


def read_headings(vocabulary: Vocabulary, text: str) -> list[Heading]:
    """There are none if the goal is one formula."""
    starts = [word for word in _START.finditer(text) if _starts_statement(vocabulary, word)]
    if starts and text[: starts[0].start()].strip():
        message = "this formula stands outside the goal's statements; write 'require NAME:' before it"
        raise vocabulary.error(message, _after_space(text, 0))
    headings: dict[str, Heading] = {}
    for place, keyword in enumerate(starts, 1):
        heading = _read_heading(vocabulary, keyword, starts[place].start() if place < len(starts) else len(text))
        if headings.setdefault(heading.name.lower(), heading) is not heading:
            raise vocabulary.error(f"two statements are named '{shortened(heading.name)}'", keyword.start("word"))
    return list(headings.values())


def _starts_statement(vocabulary: Vocabulary, word: re.Match[str]) -> bool:
    """A keyword that begins a line does so even if its heading is faulty, unless the task has that name."""
    keyword, begins_line, has_heading = word["word"].lower(), word["indent"] is not None, bool(word["rest"])
    if keyword in KEYWORDS:
        return has_heading or (begins_line and not vocabulary.is_name(keyword) and not vocabulary.is_term(keyword))
    if has_heading and not vocabulary.is_name(keyword) and (hint := did_you_mean(keyword, KEYWORDS)):
        raise vocabulary.error(f"unknown statement '{shortened(word['word'])}'{hint}", word.start("word"))
    return False


def _read_heading(vocabulary: Vocabulary, keyword: re.Match[str], end: int) -> Heading:
    text, is_preference = keyword.string, keyword["word"].lower() == "prefer"
    offset = _after_space(text, keyword.end())

    def expected(what: str) -> InputError:
        found = _FOUND.match(text, offset)
        shown = f"'{shortened(ascii(found[0])[1:-1])}'" if found else "the end of the goal"
        example = "prefer tidy 5: G !(spilt)" if is_preference else "require finish: F :goal"
        return vocabulary.error(f"expected {what}, found {shown}; a statement looks like '{example}'", offset)

    if not (name := _NAME.match(text, offset, end)):
        raise expected("a name")
    offset, price = _after_space(text, name.end()), None
    if number := _PRICE.match(text, offset):
        if not is_preference:
            raise vocabulary.error("a requirement has no price; write 'prefer' if it may be left unmet", offset)
        price, offset = _price(vocabulary, number), _after_space(text, number.end())
    elif is_preference:
        raise expected("the price of leaving it unmet")
    variables: tuple[Variable, ...] = ()
    if each := _FOR.match(text, offset):
        variables, offset = read_variables(vocabulary, text, each.end())
        offset = _after_space(text, offset)
    if not text.startswith(":", offset):
        raise expected("':'" if each else "':' or 'for (?x - type)'")
    return Heading(name[0], price, variables, offset + 1, end)


def _price(vocabulary: Vocabulary, number: re.Match[str]) -> Fraction:
    place = partial(vocabulary.source.position, number.start())
    price = exact(number[0].lower(), place)
    if price < 0:
        raise InputError("a price cannot be negative; prefer the negation of the formula", place())
    if price > MAX_PRICE:
        raise UnsupportedError(f"prices above {MAX_PRICE:.0e} are not supported", place())
    return price


def _after_space(text: str, offset: int) -> int:
    space = _SPACE.match(text, offset)
    return space.end() if space else offset
