"""Cuts a goal into tokens. Whether `(on F G)` or `F(a)` is an atom depends on the task, so atoms are resolved here."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from planner.base.limits import checkpoint
from planner.goals.syntax.atoms import Vocabulary, shortened
from planner.goals.syntax.formula import Formula, Op, atom

_NAME = r"\w(?:[\w.@]|-(?!>))*+"
_WORD = re.compile(_NAME)
_SPACED = re.compile(rf"\(\s*{_NAME}(?:\s+{_NAME})*\s*\)")
_CALL = re.compile(rf"{_NAME}\s*\(\s*(?:{_NAME}(?:\s*,\s*{_NAME})*\s*)?\)")
_QUOTED = re.compile(rf'"\s*{_NAME}(?:\s+{_NAME})*\s*"')
_KEYWORD = re.compile(f":{_NAME}")
_COMMENT = re.compile("#.*")
_SPACE = re.compile(r"\s*")

_UNARY = ("X", "WX", "F", "G", "Y", "WY", "O", "H")
_BINARY = ("U", "R", "W", "S")
_CONSTANTS = ("true", "false", "last", "first", "tt", "ff", "end")
_SYMBOLS: dict[str, tuple[str, Op | None]] = {
    "X[!]": ("UNARY", Op.NEXT),
    **dict.fromkeys(("<->", "<=>", "↔"), ("IFF", Op.IFF)),
    **dict.fromkeys(("->", "=>", "→"), ("IMPLIES", Op.IMPLIES)),
    **dict.fromkeys(("||", "|", "∨"), ("OR", Op.OR)),
    **dict.fromkeys(("&&", "&", "∧"), ("AND", Op.AND)),
    **dict.fromkeys(("!", "~", "¬"), ("UNARY", Op.NOT)),
    "(": ("_OPEN", None),
    ")": ("_CLOSE", None),
    "<": ("DIAMOND", Op.DIAMOND),
    ">": ("_DIAMOND_END", None),
    "[": ("BOX", Op.BOX),
    "]": ("_BOX_END", None),
    "?": ("POSTFIX", Op.TEST),
    "*": ("POSTFIX", Op.STAR),
    ";": ("SEQUENCE", Op.SEQUENCE),
    "+": ("CHOICE", Op.CHOICE),
}
_SYMBOL = re.compile("|".join(map(re.escape, _SYMBOLS)))


class Token(NamedTuple):
    kind: str  # a terminal of the grammar
    start: int
    end: int
    value: Formula | Op | None = None


class Tokenizer:
    def __init__(self, vocabulary: Vocabulary, dynamic: bool) -> None:
        self._vocabulary = vocabulary
        self._text = _COMMENT.sub(lambda comment: " " * len(comment[0]), vocabulary.source.text)
        self._dynamic = dynamic or bool(re.search(r"<(?![-=]>)|\[(?!!\])", self._text))
        self.shadowed: dict[str, None] = {}  # constants that were read where the task has an atom of that name

    def __iter__(self) -> Iterator[Token]:
        offset, wants_operand = 0, True
        while (offset := self._skip_space(offset)) < len(self._text):
            checkpoint()
            token = (self._atom(offset) if wants_operand else None) or self._operator(offset)
            yield token
            offset, wants_operand = token.end, token.kind not in ("LEAF", "_CLOSE", "POSTFIX")

    def _skip_space(self, offset: int) -> int:
        space = _SPACE.match(self._text, offset)
        return space.end() if space else offset

    def _operator(self, offset: int) -> Token:
        if symbol := _SYMBOL.match(self._text, offset):
            kind, op = _SYMBOLS[symbol[0]]
            return Token(kind, offset, symbol.end(), op)
        word = _WORD.match(self._text, offset) or _KEYWORD.match(self._text, offset)
        if word and word[0] in _UNARY + _BINARY:
            return Token("UNARY" if word[0] in _UNARY else "BINARY", offset, word.end(), Op(word[0]))
        return Token("UNKNOWN", offset, word.end() if word else offset + 1)

    def _atom(self, offset: int) -> Token | None:
        for pattern, read in (
            (_KEYWORD, self._keyword),
            (_QUOTED, self._quoted),
            (_SPACED, self._spaced),
            (_CALL, self._call),
            (_WORD, self._bare),
        ):
            if match := pattern.match(self._text, offset):
                words = list(_WORD.finditer(self._text, offset, match.end()))
                if leaf := read([word[0] for word in words], [word.start() for word in words]):
                    leaf.offset = offset
                    return Token("LEAF", offset, match.end(), leaf)
        return None

    def _keyword(self, words: list[str], offsets: list[int]) -> Formula:
        if words[0].lower() != "goal":
            message = f"unknown name ':{shortened(words[0])}'; did you mean ':goal'?"
            raise self._vocabulary.error(message, offsets[0] - 1)
        return atom(":goal", self._vocabulary.task.goal)

    def _quoted(self, words: list[str], offsets: list[int]) -> Formula:
        if len(words) == 1:
            return self._vocabulary.joined(words[0], offsets[0])
        return self._vocabulary.spaced(words, offsets)

    def _spaced(self, words: list[str], offsets: list[int]) -> Formula | None:
        """`(on a b)`, unless the parentheses hold a formula such as `(p U q)`."""
        if self._vocabulary.fits(words):
            return self._unambiguous(words, offsets)
        arity = self._vocabulary.arity(words[0])
        if words[0] in _UNARY + _BINARY:
            is_atom = arity == len(words) - 1 and not self._is_formula(words)
        else:
            is_atom = len(words) > 1 and (bool(arity) or words[1] not in _BINARY)
            is_atom = is_atom and not self._is_formula(words)
        return self._vocabulary.spaced(words, offsets) if is_atom else None

    def _call(self, words: list[str], offsets: list[int]) -> Formula | None:
        """`on(a,b)`, unless it is an operator and its operand, such as `F(p)`."""
        if self._vocabulary.fits(words):
            return self._unambiguous(words, offsets)
        if words[0] in _UNARY + _BINARY and (len(words) <= 2 or self._vocabulary.arity(words[0]) is None):
            return None
        return self._vocabulary.spaced(words, offsets)

    def _bare(self, words: list[str], offsets: list[int]) -> Formula | None:
        [word] = words
        if word in _UNARY + _BINARY:
            return None
        is_atom = bool(self._vocabulary.readings(word))
        if word.lower() in ("true", "false") and not is_atom:
            word = word.lower()
        if word not in _CONSTANTS or (is_atom and not self._dynamic and word in ("tt", "ff", "end")):
            return self._vocabulary.joined(word, offsets[0])
        if is_atom:
            self.shadowed[word] = None
        return Formula(Op(word if self._dynamic else {"tt": "true", "ff": "false"}.get(word, word)))

    def _unambiguous(self, words: list[str], offsets: list[int]) -> Formula:
        if len(words) > 1 and self._is_formula(words):
            as_atom = f"({' '.join(words).lower()})"
            as_formula = " ".join(word if word in _UNARY + _BINARY else f"({word})" for word in words)
            as_formula = re.sub(r"\((\S+)\)", r"((\1))", as_formula)
            message = f"this is ambiguous: write {as_atom} for the atom, or {as_formula} for the formula"
            raise self._vocabulary.error(message, offsets[0])
        return self._vocabulary.spaced(words, offsets)

    def _is_formula(self, words: list[str]) -> bool:
        """Whether the words are operators and known atoms in a right order."""
        shape = "".join(
            "u" if word in _UNARY else "b" if word in _BINARY else "a" if self._is_leaf(word) else "?" for word in words
        )
        return bool(re.fullmatch("u*a(bu*a)*", shape))

    def _is_leaf(self, word: str) -> bool:
        return word in _CONSTANTS or bool(self._vocabulary.readings(word))
