"""Reads an atom or a constant. Whether `(on F G)` or `F(a)` is one depends on the task."""

import re

from planner.goals.syntax.atoms import Vocabulary, shortened
from planner.goals.syntax.comparisons import read_comparison
from planner.goals.syntax.formula import Formula, Op
from planner.goals.syntax.spellings import (
    BINARY_LETTERS,
    CONSTANTS,
    DIGITS,
    INFIX,
    LETTERS,
    NAME,
    RUN,
    TERM,
    UNARY_LETTERS,
    operator_named,
)

_TERM = re.compile(TERM)
_WORD = re.compile(NAME)
_WORDS = re.compile(rf"{NAME}(?>(?:\s*+{TERM})*)")
_SPACED = re.compile(rf"\(\s*+{_WORDS.pattern}\s*+\)")
_CALL = re.compile(rf"{NAME}\s*+\(\s*+(?:{TERM}(?>(?:\s*+,\s*+{TERM})*)\s*+)?\)")
_KEYWORD = re.compile(f":{NAME}")
_QUOTES = "\"'“”„‘’"
_QUOTED = re.compile(rf"[{_QUOTES}]\s*+([^{_QUOTES}]*+)[{_QUOTES}]")


class LeafReader:
    def __init__(self, vocabulary: Vocabulary, text: str, dynamic: bool) -> None:
        self._vocabulary, self._text = vocabulary, text
        self._readers = (_KEYWORD, self._keyword), (_SPACED, self._spaced), (_CALL, self._call), (_WORD, self._bare)
        self.dynamic = dynamic  # LDLf has constants of its own
        self.guessed = False  # whether one of those was read before the goal was known to be LDLf
        self.shadowed: dict[str, None] = {}  # constants that were read where the task has an atom of that name

    def read(self, offset: int) -> tuple[Formula, int] | None:
        """The leaf that starts here, and its end."""
        text = self._text
        if text[offset] in _QUOTES:
            return self._quoted(offset)
        if compared := read_comparison(self._vocabulary, text, offset):
            return compared
        for pattern, read in self._readers:
            if (match := pattern.match(text, offset)) and (leaf := read(*self._words(match))):
                return leaf, match.end()
        return None

    def operators_in(self, word: str) -> int:
        """How many characters at the start of a word are operators: all of `until` or `FG`, and two of `GFa`."""
        if word in LETTERS:
            return len(word)
        if self._vocabulary.is_name(word):
            return 0
        if operator_named(word):
            return len(word)
        if not (run := RUN.match(word)):
            return 0
        rest = word[run.end() :]
        is_operand = not rest[:1].isupper() and (self._vocabulary.is_name(rest) or rest in (*CONSTANTS, *DIGITS))
        return run.end() if is_operand or not rest else 0

    def _words(self, match: re.Match[str]) -> tuple[list[str], list[int]]:
        words = list(_TERM.finditer(self._text, *match.span()))
        return [word[0] for word in words], [word.start() for word in words]

    def _quoted(self, offset: int) -> tuple[Formula, int]:
        """Quotes hold an atom in any of its forms, and nothing in them is an operator."""
        vocabulary, text = self._vocabulary, self._text
        if not (quoted := _QUOTED.match(text, offset)):
            raise vocabulary.error("this quote is never closed", offset)
        start, end = quoted.start(1), quoted.start(1) + len(quoted[1].rstrip())
        if (compared := read_comparison(vocabulary, text, start)) and compared[1] == end:
            return compared[0], quoted.end()
        for pattern in (_KEYWORD, _WORD, _WORDS, _SPACED, _CALL):
            if match := pattern.fullmatch(text, start, end):
                words, offsets = self._words(match)
                if pattern is _WORD:
                    return vocabulary.joined(words[0], start), quoted.end()
                return (self._keyword if pattern is _KEYWORD else vocabulary.spaced)(words, offsets), quoted.end()
        raise vocabulary.error('quotes must hold one atom, as in "on_a_b" or "(on a b)"', offset)

    def _keyword(self, words: list[str], offsets: list[int]) -> Formula:
        if words[0].lower() != "goal":
            message = f"unknown name ':{shortened(words[0])}'; did you mean ':goal'?"
            raise self._vocabulary.error(message, offsets[0] - 1)
        return self._vocabulary.problem_goal()

    def _spaced(self, words: list[str], offsets: list[int]) -> Formula | None:
        """`(on a b)`, unless the parentheses hold a formula such as `(p U q)`."""
        if self._vocabulary.fits(words):
            return self._unambiguous(words, offsets)
        arity = self._vocabulary.arity(words[0])
        if self.operators_in(words[0]):
            is_atom = arity == len(words) - 1
        else:
            is_atom = len(words) > 1 and (bool(arity) or operator_named(words[1]) not in INFIX)
        return self._vocabulary.spaced(words, offsets) if is_atom and not self._is_formula(words) else None

    def _call(self, words: list[str], offsets: list[int]) -> Formula | None:
        """`on(a,b)`, unless it is an operator and its operand, such as `F(p)`, or two items of `(and p (q))`."""
        if self._vocabulary.fits(words):
            return self._unambiguous(words, offsets)
        if self.operators_in(words[0]) and (len(words) <= 2 or self._vocabulary.arity(words[0]) is None):
            return None
        if len(words) == 2 and all(self._is_item(word) for word in words):
            return None
        return self._vocabulary.spaced(words, offsets)

    def _bare(self, words: list[str], offsets: list[int]) -> Formula | None:
        [word] = words
        if self.operators_in(word):
            return None
        is_atom = bool(self._vocabulary.readings(word))
        if not is_atom:
            word = word.lower() if word.lower() in ("true", "false") else DIGITS.get(word, word)
        is_guess = word in ("tt", "ff", "end") and not self.dynamic
        self.guessed |= is_guess
        if word not in CONSTANTS or (is_atom and is_guess):
            return self._vocabulary.joined(word, offsets[0])
        if is_atom:
            self.shadowed[word] = None
        return Formula(Op(word if self.dynamic else {"tt": "true", "ff": "false"}.get(word, word)))

    def _unambiguous(self, words: list[str], offsets: list[int]) -> Formula:
        """Only the operators that are letters can compete with a name of the task."""
        if len(words) > 1 and self._is_formula(words):
            as_atom = f"({' '.join(words).lower()})"
            as_formula = " ".join(word if word in LETTERS else f"(({word}))" for word in words)
            message = f"this is ambiguous: write {as_atom} for the atom, or {as_formula} for the formula"
            raise self._vocabulary.error(message, offsets[0])
        return self._vocabulary.spaced(words, offsets)

    def _is_formula(self, words: list[str]) -> bool:
        """Whether the words are operator letters and known atoms in a right order."""
        wants_operand = True
        for word in words:
            if word not in (UNARY_LETTERS if wants_operand else BINARY_LETTERS):
                if not wants_operand or word in LETTERS or not self._is_leaf(word):
                    return False
                wants_operand = False
            else:
                wants_operand = True
        return not wants_operand

    def _is_item(self, word: str) -> bool:
        """Whether the word alone may be a formula."""
        return self._is_leaf(word) or word.lower() in ("true", "false", *DIGITS) or bool(self.operators_in(word))

    def _is_leaf(self, word: str) -> bool:
        return word in CONSTANTS or bool(self._vocabulary.readings(word))
