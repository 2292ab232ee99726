"""Cuts a goal into tokens. Atoms are resolved on the way, so it keeps track of brackets and of their variables."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from planner.base.errors import InputError
from planner.base.limits import checkpoint
from planner.goals.syntax.atoms import Vocabulary
from planner.goals.syntax.bounds import read_bound
from planner.goals.syntax.foreign import foreign_cause
from planner.goals.syntax.formula import FUTURE, PAST, Formula, Op, Variable
from planner.goals.syntax.leaves import LeafReader
from planner.goals.syntax.quantifiers import read_variables
from planner.goals.syntax.spellings import (
    BRACKETS,
    INFIX,
    NAME,
    SYMBOL,
    SYMBOLS,
    TERMINALS,
    UNARY_LETTER,
    operator_named,
)

CLOSERS = {"_OPEN": ")", "LIST": ")", "QUANTIFIER": ")", "DIAMOND": ">", "BOX": "]"}
OPERAND_ENDS = ("LEAF", "_CLOSE", "POSTFIX")

_WORD = re.compile(f":?{NAME}")
_HEAD = re.compile(rf"\(\s*+({NAME})(\s*+\()?")
_NOT = re.compile(r"\(\s*+not\b", re.IGNORECASE)
_VISIBLE = re.compile(r"\S")
_TWO_NEXTS = (
    "the goal has both X and X[!], and both are read as the strong next; "
    "if it was written for Spot or Lydia, where a plain X is weak, give --next weak"
)


class Token(NamedTuple):
    kind: str  # a terminal of the grammar
    start: int
    end: int
    value: Formula | Op | None = None
    bound: tuple[int, ...] = ()
    variables: tuple[Variable, ...] = ()


class Tokenizer:
    def __init__(self, vocabulary: Vocabulary, text: str, dynamic: bool, next: str | None) -> None:
        self._vocabulary, self.text, self._next = vocabulary, text, next
        self._nexts: set[bool] = set()  # for each `X` so far, whether it was marked as strong
        self.leaves = LeafReader(vocabulary, text, dynamic)
        self.unclosed: list[Token] = []
        self.warnings: dict[str, None] = {}

    def tokens(self, offset: int, end: int) -> Iterator[Token]:
        wants_operand = True
        while visible := _VISIBLE.search(self.text, offset, end):
            checkpoint()
            for token in self._tokens(visible.start(), wants_operand):
                yield token
                self._note(token)  # only now, since the parser has found that it fits
                offset, wants_operand = token.end, token.kind not in OPERAND_ENDS

    def _note(self, token: Token) -> None:
        if token.kind in CLOSERS:
            self.unclosed.append(token)
            self._vocabulary.bind(token.variables)
            self.leaves.dynamic |= token.kind in ("DIAMOND", "BOX")
        elif token.kind in ("_CLOSE", "_DIAMOND_END", "_BOX_END"):
            self._vocabulary.unbind(self.unclosed.pop().variables)
        elif token.kind == "SEQUENCE" and not self.leaves.dynamic:
            raise self._vocabulary.error("';' belongs in a path of LDLf; a comment starts with '#'", token.start)
        elif token.kind == "BINARY" and self.unclosed and _NOT.match(self.text, self.unclosed[-1].start):
            op = token.value
            self.warnings[f"(not p {op} q) is read as (not p) {op} q; to negate it all, write (not (p {op} q))"] = None

    def _tokens(self, offset: int, wants_operand: bool) -> list[Token]:
        word = _WORD.match(self.text, offset)
        if not wants_operand:
            in_list = self.unclosed and self.unclosed[-1].kind == "LIST"
            if word and (op := operator_named(word[0])) in INFIX and (not in_list or self.leaves.operators_in(word[0])):
                return [self._operator(op, offset, word.end())]
            if not in_list:
                return [Token("UNKNOWN", offset, word.end()) if word else self._symbol(offset)]
        if leaf := self._leaf(offset):
            return [leaf]
        if not word:
            return [self._opener(offset) or self._symbol(offset)]
        if op := operator_named(word[0]):
            return [self._operator(op, offset, word.end())]
        run = UNARY_LETTER.finditer(self.text, offset, offset + self.leaves.operators_in(word[0]))
        return [self._operator(Op(letter[0]), *letter.span()) for letter in run]

    def _leaf(self, offset: int) -> Token | None:
        try:
            found = self.leaves.read(offset)
        except InputError as error:
            if cause := foreign_cause(self.text, offset):
                raise self._vocabulary.error(f"{error.message.partition(';')[0]}; {cause}", offset) from None
            raise
        if not found:
            return None
        leaf, end = found
        leaf.offset = offset
        return Token("LEAF", offset, end, leaf)

    def _opener(self, offset: int) -> Token | None:
        """The start of `(and ...)` or of `(forall (...) ...)`. `(not ...)` is just an operator in parentheses."""
        if not (head := _HEAD.match(self.text, offset)) or self._vocabulary.is_name(head[1]):
            return None
        if head[1].lower() in (Op.FORALL, Op.EXISTS) and head[2]:
            variables, end = read_variables(self._vocabulary, self.text, head.end())
            return Token("QUANTIFIER", offset, end, Op(head[1].lower()), variables=variables)
        if len(head[1]) > 1 and (op := operator_named(head[1])) in INFIX:
            return Token("LIST", offset, head.end(1), op)
        return None

    def _symbol(self, offset: int) -> Token:
        if not (symbol := SYMBOL.match(self.text, offset)):
            return Token("UNKNOWN", offset, offset + 1)
        if symbol[0] in BRACKETS:
            return Token(BRACKETS[symbol[0]], offset, symbol.end())
        return self._operator(SYMBOLS[symbol[0]], offset, symbol.end())

    def _operator(self, op: Op, start: int, end: int) -> Token:
        if TERMINALS[op] == "LEAF":
            return Token("LEAF", start, end, Formula(op, offset=start))
        bound: tuple[int, ...] = ()
        if op in FUTURE or op in PAST:
            if self.text.startswith("[!]", end) and op is Op.NEXT:
                end += len("[!]")
            bound, end = read_bound(op, self._vocabulary.source, self.text, end)
        if op is Op.NEXT:
            op = self._kind_of_next(is_marked="!" in self.text[start:end])
        return Token(TERMINALS[op], start, end, op, bound)

    def _kind_of_next(self, is_marked: bool) -> Op:
        """Spot and Lydia write the strong next as `X[!]`, and mean the weak one by a plain `X`."""
        self._nexts.add(is_marked)
        if len(self._nexts) == 2 and self._next is None:
            self.warnings[_TWO_NEXTS] = None
        return Op.WEAK_NEXT if self._next == "weak" and not is_marked else Op.NEXT
