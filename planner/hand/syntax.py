"""Parses an error spec into statements. Names are checked, and arithmetic is done, later."""

import re
from collections.abc import Container, Iterable
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import pairwise
from typing import Any, NamedTuple

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from planner.base.caches import parser_cache
from planner.base.errors import InputError, Position, did_you_mean
from planner.base.limits import checkpoint
from planner.base.source import Source
from planner.pddl.reading.sexpr import Group, nest, refuse_control_characters

Expression = Tree[Token]

_KEYWORDS = ("param", "adversary", "fair", "intend", "where", "with", "else", "any", "skip")
_DESCRIPTIONS = {
    "NUMBER": "a number",
    "NAME": "a name",
    "WORD": "a name",
    "LPAR": "'('",
    "RPAR": "')'",
    "_ARROW": "'->'",
    "TIMES": "an operator",
    "COLON": "':'",
    "EQUAL": "'='",
    **{prefix + keyword.upper(): f"'{keyword}'" for keyword in _KEYWORDS for prefix in ("", "_")},
}
_GAP = r"(?>(?:\s|[#;].*+)*)"
_CALL = re.compile(rf"\({_GAP}([^\s()?;#]++){_GAP}([\w?(]?)")
_OPERATOR_NEXT = re.compile(rf"{_GAP}[-+*/]")
_NAME = re.compile("[a-z_][a-z0-9_]*")
_FOUND = re.compile(r"[\w?.-]{1,40}|\S")


@dataclass(frozen=True)
class Selector:
    """A pattern with its `where`."""

    pattern: Group | None  # None is `any`
    condition: Group | None
    offset: int


class SlipText(NamedTuple):
    probability: Expression
    targets: list[Selector | None]  # None is `skip`


class RuleText(NamedTuple):
    selector: Selector
    slips: list[SlipText]
    offset: int


class AdversaryText(NamedTuple):
    selector: Selector
    rate: Expression | None  # what follows `with`
    offset: int


class FairText(NamedTuple):
    selector: Selector
    offset: int


class Spec(NamedTuple):
    params: list[tuple[Token, list[Expression]]]  # a value, or the two ends of a range
    adversaries: list[AdversaryText]
    fair: list[FairText]
    rules: list[RuleText]
    tokens: list[str]

    @property
    def rates(self) -> RuleText | None:
        """The `with` statements as the slips of one rule, since one die picks among them. It stands at the last."""
        rated = [each for each in self.adversaries if each.rate]
        slips = [SlipText(each.rate, [each.selector]) for each in rated if each.rate]
        return RuleText(rated[-1].selector, slips, rated[-1].offset) if rated else None


def parse_spec(source: Source, functions: Container[str] = ()) -> Spec:
    """`functions` are the domain's."""
    tree, tokens = _parse(source, "spec", functions)
    spec = Spec([], [], [], [], tokens)
    params = {statement.children[0] for statement in tree.children if statement.data == "param"}
    for node in tree.find_data("reference"):
        if (name := node.children[0]) in functions and name not in params:
            node.data, node.children = "function", [name.update(value="("), name, name.update(value=")")]
    for statement in tree.children:
        first, *rest = statement.children
        if statement.data == "param":
            spec.params.append((first, rest[0].children))
        elif statement.data == "adversary":
            rate = rest[1] if len(rest) > 1 else None
            spec.adversaries.append(AdversaryText(_selector(rest[0], source), rate, first.start_pos))
        elif statement.data == "fair":
            spec.fair.append(FairText(_selector(rest[0], source), first.start_pos))
        else:
            slips = [_slip(slip, source) for slip in rest[1:]]
            spec.rules.append(RuleText(_selector(rest[0], source), slips, first.start_pos))
    return spec


def parse_value(source: Source) -> list[Expression]:
    return list(_parse(source, "value")[0].children)


def offset_of(item: Expression | Token) -> int:
    """Where an expression's first number, name or sign stands."""
    while isinstance(item, Tree):
        item = item.children[0]
    return item.start_pos or 0


@cache
def _parser() -> Lark:
    grammar = files("planner.hand").joinpath("spec.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", start=["spec", "value"], cache=parser_cache("spec"))


def _parse(source: Source, start: str, functions: Container[str] = ()) -> tuple[Any, list[str]]:
    refuse_control_characters(source, "#;")
    text = re.sub("[A-Z]+", lambda match: match[0].lower(), source.text)  # other letters could change the offsets
    parser: Any = _parser().parse_interactive(text, start)
    tokens: list[Token] = []
    try:
        for token in parser.iter_parse():
            checkpoint()
            if token.type == "LPAR" and _opens_function(text, token, functions) and "CALL" in parser.choices():
                token.type = "CALL"
            elif token.type in ("_WITH", "FAIR") and _is_name(text, token, tokens, parser.accepts()):
                token.type = "NAME"
            tokens.append(token)
        return parser.feed_eof(), [token.lower() for token in tokens]
    except UnexpectedCharacters as error:
        offset = error.pos_in_stream or 0
    except UnexpectedToken as error:
        offset = len(text) if error.token.type == "$END" else error.token.start_pos
    raise _unexpected(source, start, offset, [token for token in tokens if offset_of(token) < offset])


def _opens_function(text: str, bracket: Token, functions: Container[str]) -> bool:
    """`(rate)` is read as a name in brackets, which may be a param's."""
    call = _CALL.match(text, offset_of(bracket))
    if not call or _NAME.fullmatch(call[1]):
        return bool(call and call[2])
    return call[1] in functions or bool(call[2] == "?")


def _is_name(text: str, word: Token, before: list[Token], accepted: set[str]) -> bool:
    """`with` and `fair` are names where a probability goes on, as in `fair/2 -> skip` and `(* 2 with)`."""
    if "NAME" not in accepted:
        return False
    return bool(_open_brackets(before) or _OPERATOR_NEXT.match(text, offset_of(word) + len(word)))


def _unexpected(source: Source, start: str, offset: int, before: list[Token]) -> InputError:
    match = _FOUND.match(source.text, offset)
    previous = before[-1] if before else Token("", "")
    if opened := _open_brackets(before):
        inside = [token for token in before if offset_of(token) > offset_of(opened[0])]
        if not match or match[0] in ("-", ":") or any(token == "->" or token.endswith(":") for token in inside):
            return InputError("unbalanced brackets: this '(' is never closed", _position(source, opened[0]))
    elif previous.type == "NAME" and (hint := _keyword_hint(previous, before)):
        fault = "cannot stand here" if previous in _KEYWORDS else f"is not a keyword{hint}"
        return InputError(f"'{previous}' {fault}", _position(source, previous))
    expected = _expected(start, before)
    listed = " or ".join(filter(None, (", ".join(expected[:-1]), *expected[-1:])))
    if not match:
        end = source.position(offset_of(previous) + len(previous))
        return InputError(f"expected {listed}, found the end of the input", end)
    hint = did_you_mean(match[0].lower(), [keyword for keyword in _KEYWORDS if f"'{keyword}'" in expected])
    if match[0] == "," and previous.type == "NUMBER":
        hint = "; write decimals with a point, as in 0.1"
    return InputError(f"expected {listed}, found '{match[0]}'{hint}", source.position(offset))


def _expected(start: str, before: list[Token]) -> list[str]:
    """What can follow these tokens. The parser's own report also lists what could follow in other contexts."""
    parser: Any = _parser().parse_interactive("", start)
    for token in before:
        parser.feed_token(token)
    accepted = parser.accepts()
    if "NUMBER" in accepted:
        accepted -= {"NAME", "LPAR"}
    return list(dict.fromkeys(text for name, text in _DESCRIPTIONS.items() if name in accepted))


def _keyword_hint(word: Token, before: list[Token]) -> str:
    """After a slip, a misspelt keyword is at first taken for the param that starts the next slip."""
    is_param = any(one.type == "_PARAM" and other == word for one, other in pairwise(before))
    return "" if is_param else did_you_mean(word, _KEYWORDS[:-2])


def _open_brackets(tokens: Iterable[Token]) -> list[Token]:
    opened = []
    for token in tokens:
        if token == "(":
            opened.append(token)
        elif token == ")":
            opened.pop()
    return opened


def _position(source: Source, token: Token) -> Position:
    return source.position(offset_of(token))


def _slip(tree: Any, source: Source) -> SlipText:
    probability, *targets = tree.children
    return SlipText(probability, [_selector(t, source) if isinstance(t, Tree) else None for t in targets])


def _selector(tree: Any, source: Source) -> Selector:
    pattern, *where = tree.children
    return Selector(
        _group(pattern.children, source) if isinstance(pattern, Tree) else None,
        _group(where[0].children, source) if where else None,
        offset_of(pattern),
    )


def _group(tokens: list[Any], source: Source) -> Group:
    return pddl_items(tokens, source).group(0, "'('")


def pddl_items(tokens: list[Any], source: Source) -> Group:
    return nest([token.lower() for token in tokens], lambda index: _position(source, tokens[index]))
