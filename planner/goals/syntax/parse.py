"""Goal text to a formula over the task's atoms."""

from functools import cache
from importlib.resources import files
from typing import Any

import lark

from planner.base.errors import InputError, UnsupportedError
from planner.base.source import Source
from planner.goals.syntax.atoms import Vocabulary, shortened
from planner.goals.syntax.formula import MAX_NESTING, Formula, Op
from planner.goals.syntax.tokens import Token, Tokenizer
from planner.pddl.task import Task

_CLOSERS = {"_OPEN": ")", "DIAMOND": ">", "BOX": "]"}


def parse_goal(source: Source, task: Task, logic: str | None) -> tuple[Formula, list[str]]:
    """The formula, and warnings about the names in it."""
    vocabulary = Vocabulary(task, source)
    tokenizer = Tokenizer(vocabulary, dynamic=logic == "ldlf")
    formula = _parse(source, tokenizer)
    if formula.depth > MAX_NESTING:
        message = f"the goal nests {formula.depth} operators deep; the limit is {MAX_NESTING}"
        raise UnsupportedError(message, source.position(formula.offset))
    warnings = [f"the goal's atom {atom} can never hold, so it is read as false" for atom in vocabulary.never_true]
    warnings += [f"'{word}' is read as the constant; write ({word}) for the atom" for word in tokenizer.shadowed]
    return formula, warnings


def _parse(source: Source, tokenizer: Tokenizer) -> Formula:
    parser = _parser().parse_interactive("")
    unclosed: list[Token] = []
    last = None
    for token in tokenizer:
        try:
            parser.feed_token(lark.Token(token.kind, token))
        except lark.UnexpectedToken:
            raise _syntax_error(source, last, token, unclosed) from None
        if token.kind in _CLOSERS:
            unclosed.append(token)
        elif token.kind in ("_CLOSE", "_DIAMOND_END", "_BOX_END"):
            unclosed.pop()
        last = token
    try:
        formula: Formula = parser.feed_token(lark.Token("$END", ""))
    except lark.UnexpectedToken:
        raise _syntax_error(source, last, None, unclosed) from None
    return formula


def _syntax_error(source: Source, last: Token | None, found: Token | None, unclosed: list[Token]) -> InputError:
    after_operand = last is not None and last.kind in ("LEAF", "_CLOSE", "POSTFIX")
    if found is None:
        if last is None:
            return InputError("the goal is empty", source.position(0))
        if after_operand:
            opener = unclosed[-1].start
            return InputError(f"this '{source.text[opener]}' is never closed", source.position(opener))
        return InputError("expected a formula, found the end of the goal", source.position(last.end))
    closer = f"'{_CLOSERS[unclosed[-1].kind]}'" if unclosed else "the end of the goal"
    expected = f"a binary operator or {closer}" if after_operand else "a formula"
    text = source.text[found.start : found.end]
    hint = "; operators are upper case" if text in ("u", "r", "w", "s") else ""
    shown = shortened(text) if text.isprintable() else ascii(text)[1:-1]
    return InputError(f"expected {expected}, found '{shown}'{hint}", source.position(found.start))


class _Builder(lark.Transformer[lark.Token, Formula]):
    """Runs as the parser reduces, so that deep nesting costs no recursion. A lark token's value is our Token."""

    def leaf(self, children: list[Any]) -> Any:
        return children[0].value.value

    def prefix(self, children: list[Any]) -> Formula:
        return _formula(children[0].value, children[1:])

    def postfix(self, children: list[Any]) -> Formula:
        return _formula(children[1].value, children[:1])

    def chain(self, children: list[Any]) -> Formula:
        return _formula(children[1].value, children[::2])


def _formula(operator: Token, parts: list[Formula]) -> Formula:
    op = operator.value
    assert isinstance(op, Op)
    if op in (Op.AND, Op.OR, Op.SEQUENCE, Op.CHOICE):  # programs write long lists as ((a & b) & c) & ...
        parts = [inner for part in parts for inner in (part.parts if part.op is op else (part,))]
    return Formula(op, tuple(parts), operator.start)


@cache
def _parser() -> lark.Lark:
    grammar = files("planner.goals.syntax").joinpath("goal.lark").read_text(encoding="utf-8")
    return lark.Lark(grammar, parser="lalr", lexer="basic", transformer=_Builder())
