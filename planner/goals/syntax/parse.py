"""Goal text to statements, each a formula over the task's atoms."""

import re
from collections.abc import Callable, Iterator
from functools import cache, partial
from importlib.resources import files
from itertools import islice
from typing import Any, NamedTuple

import lark

from planner.base.caches import parser_cache
from planner.base.collector import collector_paused
from planner.base.errors import InputError, UnsupportedError
from planner.base.source import Source
from planner.goals.syntax.atoms import Vocabulary, shortened
from planner.goals.syntax.foreign import PRISM_QUERY, foreign_cause
from planner.goals.syntax.formula import MAX_NESTING, Formula, Op, atom
from planner.goals.syntax.headings import Heading, read_headings
from planner.goals.syntax.logic import choose_logic, doubts, own_logic, spell_out
from planner.goals.syntax.quantifiers import Expander, filled_in
from planner.goals.syntax.statement import Mission, Statement
from planner.goals.syntax.tokens import CLOSERS, OPERAND_ENDS, Token, Tokenizer
from planner.goals.syntax.undefined import two_valued
from planner.pddl.later import LaterConditions
from planner.pddl.reading.sexpr import refuse_control_characters
from planner.pddl.task import Task

# These keep the time to any refusal short.
MAX_CHARACTERS = 4_000_000
MAX_PIECES = 60_000  # names and symbols

_COMMENT = re.compile("#.*")
_PIECE = re.compile(r"[XFGYOH]|\w[\w-]{0,63}|\S")
_LISTS = (Op.AND, Op.OR, Op.SEQUENCE, Op.CHOICE)


def parse_goal(
    source: Source,
    task: Task,
    logic: str | None,
    conditions: LaterConditions | None = None,
    next: str | None = None,
    problem_goal: Callable[[], Formula] | None = None,
) -> Mission:
    """`problem_goal` gives the formula that `:goal` stands for."""
    vocabulary = partial(Vocabulary, task, source, conditions, problem_goal or partial(atom, ":goal", task.goal))
    with collector_paused():
        return _parse_goal(source, vocabulary, logic, next)


def _parse_goal(
    source: Source, new_vocabulary: Callable[[], Vocabulary], forced: str | None, next: str | None
) -> Mission:
    text = _without_comments(source)
    if query := PRISM_QUERY.match(text):
        message = "this is a PRISM query: give only the formula inside its [...], and any threshold with --threshold"
        raise InputError(message, source.position(query.start(1)))
    for dynamic in (forced == "ldlf", True):  # again if `end` or `tt` was read before the goal proved to be LDLf
        vocabulary = new_vocabulary()
        tokenizer = Tokenizer(vocabulary, text, dynamic, next)
        headings = read_headings(vocabulary, text)
        spans = headings or [Heading("", None, (), 0, len(text))]
        formulas = [_parse(vocabulary, tokenizer, span) for span in spans]
        if dynamic or not (tokenizer.leaves.dynamic and tokenizer.leaves.guessed):
            break
    logic = choose_logic(formulas, source, forced)
    expander = Expander(source, logic == "ldlf")
    if headings:
        pairs = list(zip(headings, formulas, strict=True))
        understood = "\n".join(f"{heading} {formula}" for heading, formula in pairs)
        statements = [each for heading, formula in pairs for each in _instances(heading, formula, logic, expander)]
    else:
        understood, statements = str(formulas[0]), _conjuncts(formulas[0], logic, expander)

    warnings = [*vocabulary.warnings, *tokenizer.warnings]
    warnings += [f"'{word}' is read as the constant; write ({word}) for the atom" for word in tokenizer.leaves.shadowed]
    for span, formula in zip(spans, formulas, strict=True):
        warnings += doubts(formula, logic, f"the statement '{span.name}'" if span.name else "the goal")
    return Mission(understood, logic, tuple(statements), tuple(warnings))


def _instances(heading: Heading, written: Formula, logic: str, expander: Expander) -> Iterator[Statement]:
    logic = own_logic(written, logic)
    for binding, formula in expander.instances(_meant(written, logic, expander.source), heading.variables):
        name = f"{heading.name}({','.join(binding.values())})" if binding else heading.name
        yield Statement(name, str(filled_in(written, binding)), formula, heading.price, logic)


def _conjuncts(written: Formula, logic: str, expander: Expander) -> list[Statement]:
    """The requirements of a goal that names none. Those of a temporal `:goal` are among them."""
    outer = written.parts if written.op is Op.AND and not written.name else [written]
    parts = {str(part): part for each in outer for part in (each.parts if each.op is Op.AND else [each])}
    return [
        Statement(text, text, expander.expand(_meant(part, logic, expander.source)), None, logic)
        for text, part in parts.items()
    ]


def _meant(written: Formula, logic: str, source: Source) -> Formula:
    formula = two_valued(written, source)
    return spell_out(formula) if logic == "ldlf" else formula


def _without_comments(source: Source) -> str:
    if len(source.text) > MAX_CHARACTERS:
        message = f"the goal has more than the limit of {MAX_CHARACTERS:,} characters"
        raise UnsupportedError(message, source.position(0))
    refuse_control_characters(source, "#")
    text = _COMMENT.sub(lambda comment: " " * len(comment[0]), source.text)
    if excess := next(islice(_PIECE.finditer(text), MAX_PIECES, None), None):
        message = f"the goal has more than the limit of {MAX_PIECES:,} names and symbols; a forall may shorten it"
        raise UnsupportedError(message, source.position(excess.start()))
    return text


def _parse(vocabulary: Vocabulary, tokenizer: Tokenizer, heading: Heading) -> Formula:
    vocabulary.bind(heading.variables)
    written = _parse_formula(vocabulary.source, tokenizer, heading)
    vocabulary.unbind(heading.variables)
    if written.depth > MAX_NESTING:
        message = f"the goal nests {written.depth} operators deep; the limit is {MAX_NESTING}"
        raise UnsupportedError(message, vocabulary.source.position(written.offset))
    return written


def _parse_formula(source: Source, tokenizer: Tokenizer, heading: Heading) -> Formula:
    parser = _parser().parse_interactive("")
    last = token = None
    try:
        for token in tokenizer.tokens(heading.start, heading.end):
            carrier = lark.Token(token.kind, "")
            carrier.value = token  # given to the constructor, it would be printed
            parser.feed_token(carrier)
            last = token
        token = None
        return _whole(parser.feed_token(lark.Token("$END", "")))
    except lark.UnexpectedToken:
        raise _syntax_error(source, tokenizer, heading, last, token) from None
    except _ArityError as error:
        head, count = error.args
        word = tokenizer.text[head.start + 1 : head.end].strip()
        raise InputError(f"'{word}' takes 2 formulas, not {count}", source.position(head.start)) from None


def _syntax_error(
    source: Source, tokenizer: Tokenizer, heading: Heading, last: Token | None, found: Token | None
) -> InputError:
    whole = "the statement" if heading.name else "the goal"
    unclosed = tokenizer.unclosed
    after_operand = last is not None and last.kind in OPERAND_ENDS
    if found is None:
        if last is None:
            return InputError(f"{whole} is empty", source.position(heading.start))
        if after_operand:
            opener = unclosed[-1].start
            return InputError(f"this '{source.text[opener]}' is never closed", source.position(opener))
        return InputError(f"expected a formula, found the end of {whole}", source.position(last.end))
    closer = f"'{CLOSERS[unclosed[-1].kind]}'" if unclosed else f"the end of {whole}"
    expected = f"a binary operator or {closer}" if after_operand else "a formula"
    text = source.text[found.start : found.end]
    cause = foreign_cause(tokenizer.text, found.start)
    if text in ("u", "r", "w", "s"):
        cause = "operators are upper case"
    elif text == ";" and not tokenizer.leaves.dynamic:
        cause = "a comment starts with '#'"
    elif after_operand and unclosed and tokenizer.text[unclosed[-1].start + 1 : found.start].strip() == ":goal":
        cause = "':goal' stands for the problem's own goal; to reach another condition, write F (...)"
    elif after_operand and unclosed and unclosed[-1].kind == "QUANTIFIER":
        cause = cause or "a quantifier holds one formula; (and ...) joins several"
    elif last and last.kind == "LEAF" and tokenizer.text[last.start : last.end].isupper():
        cause = cause or f"'{shortened(tokenizer.text[last.start : last.end])}' was read as an atom of the task"
    shown = shortened(text) if text.isprintable() else shortened(ascii(text)[1:-1])
    message = f"expected {expected}, found '{shown}'" + (f"; {cause}" if cause else "")
    return InputError(message, source.position(found.start))


class _ArityError(Exception):
    """Holds the token that opens a list, and the number of its items."""


class _List(NamedTuple):
    """Programs write long lists as ((a & b) & c) & ..., so a list is flattened once, when it is whole."""

    op: Op
    parts: list[Any]
    offset: int


class _Builder(lark.Transformer[lark.Token, Formula]):
    """Runs as the parser reduces, so that deep nesting costs no recursion. A lark token's value is our Token."""

    def leaf(self, children: list[Any]) -> Any:
        return children[0].value.value

    def prefix(self, children: list[Any]) -> Formula | _List:
        return _formula(children[0].value, children[1:])

    def postfix(self, children: list[Any]) -> Formula | _List:
        return _formula(children[1].value, children[:1])

    def chain(self, children: list[Any]) -> Formula | _List:
        return _formula(children[1].value, children[::2])

    def listed(self, children: list[Any]) -> Any:
        head, parts = children[0].value, children[1:]
        if head.value not in _LISTS and len(parts) != 2:
            raise _ArityError(head, len(parts))
        if not parts:
            return Formula(Op.TRUE if head.value is Op.AND else Op.FALSE, offset=head.start)
        return _formula(head, parts) if len(parts) > 1 else parts[0]


def _formula(operator: Token, children: list[Formula | _List]) -> Formula | _List:
    op, offset = operator.value, operator.start
    assert isinstance(op, Op)
    if op in _LISTS:
        return _List(op, [child if child.op is op else _whole(child) for child in children], offset)

    def negated(formula: Formula) -> Formula:
        return Formula(Op.NOT, (formula,), offset)

    parts = tuple(map(_whole, children))
    if op is Op.XOR:
        return negated(Formula(Op.IFF, parts, offset))
    if op is Op.STRONG_RELEASE:
        return negated(Formula(Op.WEAK_UNTIL, tuple(map(negated, parts)), offset, numbers=operator.bound))
    return Formula(op, parts, offset, variables=operator.variables, numbers=operator.bound)


def _whole(built: Formula | _List) -> Formula:
    if isinstance(built, Formula):
        return built
    parts: list[Formula] = []
    pending: list[Formula | _List] = [built]
    while pending:
        if isinstance(part := pending.pop(), _List):
            pending += reversed(part.parts)
        else:
            parts.append(part)
    return Formula(built.op, tuple(parts), built.offset)


@cache
def _parser() -> lark.Lark:
    grammar = files("planner.goals.syntax").joinpath("goal.lark").read_text(encoding="utf-8")
    return lark.Lark(grammar, parser="lalr", lexer="basic", transformer=_Builder(), cache=parser_cache("goal"))
