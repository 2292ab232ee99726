"""Every way to write an operator: Tremble's own, and those of Spot, Spin, PRISM, PDDL and print."""

import re

from planner.goals.syntax.formula import Op

UNARY_LETTERS = ("X", "WX", "F", "G", "Y", "WY", "O", "H")
BINARY_LETTERS = ("U", "R", "W", "S")
LETTERS = UNARY_LETTERS + BINARY_LETTERS
CONSTANTS = ("true", "false", "last", "first", "tt", "ff", "end")
DIGITS = {"1": "true", "0": "false"}

# An operator's terminal in the grammar, and its other spellings. Words in lower case may be written in any case.
_OPERATORS = {
    Op.NOT: ("UNARY", "~ ¬ not"),
    Op.AND: ("AND", "&& ∧ /\\ and"),
    Op.XOR: ("XOR", "^ ⊕ ⊻"),
    Op.OR: ("OR", "|| ∨ \\/ or"),
    Op.IMPLIES: ("IMPLIES", "=> --> ==> → ⟶ ⇒ ⟹ implies imply"),
    Op.IFF: ("IFF", "<=> <--> <==> ↔ ⟷ ⇔ ⟺ iff"),
    Op.NEXT: ("UNARY", "() ○ ◯ Ⓧ next"),
    Op.WEAK_NEXT: ("UNARY", "weak-next"),
    Op.EVENTUALLY: ("UNARY", "<> ◇ ◊ ⋄ ♢ eventually finally"),
    Op.ALWAYS: ("UNARY", "[] □ ◻ ☐ ⬜ always globally"),
    Op.UNTIL: ("BINARY", "until"),
    Op.RELEASE: ("BINARY", "V release"),
    Op.WEAK_UNTIL: ("BINARY", "weak-until"),
    Op.STRONG_RELEASE: ("BINARY", ""),
    Op.YESTERDAY: ("UNARY", "yesterday"),
    Op.WEAK_YESTERDAY: ("UNARY", ""),
    Op.ONCE: ("UNARY", "once"),
    Op.HISTORICALLY: ("UNARY", "historically"),
    Op.SINCE: ("BINARY", "since"),
    Op.TRUE: ("LEAF", "⊤"),
    Op.FALSE: ("LEAF", "⊥"),
    Op.DIAMOND: ("DIAMOND", ""),
    Op.BOX: ("BOX", ""),
    Op.TEST: ("POSTFIX", ""),
    Op.STAR: ("POSTFIX", ""),
    Op.SEQUENCE: ("SEQUENCE", ""),
    Op.CHOICE: ("CHOICE", ""),
}
TERMINALS = {op: terminal for op, (terminal, _) in _OPERATORS.items()}
INFIX = frozenset(op for op in TERMINALS if TERMINALS[op] in ("AND", "XOR", "OR", "IMPLIES", "IFF", "BINARY"))
BRACKETS = {"(": "_OPEN", ")": "_CLOSE", ">": "_DIAMOND_END", "]": "_BOX_END"}

_SPELT = {text: op for op, (_, others) in _OPERATORS.items() for text in (op.value, *others.split())}
_WORDS = {text: op for text, op in _SPELT.items() if text[0].isalpha() and text not in CONSTANTS}
SYMBOLS = {text: op for text, op in _SPELT.items() if not text[0].isalpha()}
SYMBOL = re.compile("|".join(map(re.escape, sorted((*SYMBOLS, *BRACKETS), key=len, reverse=True))))

# Atomic groups stand for possessive repeats of a group, which Python gets wrong before 3.11.5.
NAME = r"\w(?>(?:[\w.@]|-(?!>))*)"
TERM = rf"\??{NAME}"
UNARY_LETTER = re.compile("|".join(UNARY_LETTERS))
RUN = re.compile(f"(?>(?:{UNARY_LETTER.pattern})+)")


def operator_named(word: str) -> Op | None:
    return _WORDS.get(word) or _WORDS.get(word.lower())
