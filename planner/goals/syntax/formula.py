"""The syntax tree that all logics share, and how it is written out."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from planner.pddl.conditions import TRUE, Condition

MAX_NESTING = 200
"""Every walk over a formula takes at most three Python frames a level, so this keeps them within the stack."""


class Op(StrEnum):
    ATOM = "atom"  # a condition, as the user named it
    PROPOSITION = "proposition"  # a maximal propositional part, by its index
    TRUE = "true"
    FALSE = "false"
    NOT = "!"
    AND = "&"
    OR = "|"
    IMPLIES = "->"
    IFF = "<->"
    FORALL = "forall"
    EXISTS = "exists"

    LAST = "last"
    NEXT = "X"
    WEAK_NEXT = "WX"
    EVENTUALLY = "F"
    ALWAYS = "G"
    UNTIL = "U"
    RELEASE = "R"
    WEAK_UNTIL = "W"

    FIRST = "first"
    YESTERDAY = "Y"
    WEAK_YESTERDAY = "WY"
    ONCE = "O"
    HISTORICALLY = "H"
    SINCE = "S"

    TT = "tt"
    FF = "ff"
    END = "end"
    DIAMOND = "<"
    BOX = "["
    TEST = "?"
    STAR = "*"
    SEQUENCE = ";"
    CHOICE = "+"

    # The parser writes these with the others, so no formula holds them.
    XOR = "xor"
    STRONG_RELEASE = "M"


CONNECTIVES = frozenset({Op.NOT, Op.AND, Op.OR, Op.IMPLIES, Op.IFF})
QUANTIFIERS = frozenset({Op.FORALL, Op.EXISTS})
PROPOSITIONAL = CONNECTIVES | QUANTIFIERS | {Op.ATOM, Op.PROPOSITION, Op.TRUE, Op.FALSE}
FUTURE = frozenset(map(Op, ("last", "X", "WX", "F", "G", "U", "R", "W", "M")))
PAST = frozenset({Op.FIRST, Op.YESTERDAY, Op.WEAK_YESTERDAY, Op.ONCE, Op.HISTORICALLY, Op.SINCE})
PATHS = frozenset({Op.TEST, Op.STAR, Op.SEQUENCE, Op.CHOICE})
DYNAMIC = PATHS | {Op.TT, Op.FF, Op.END, Op.DIAMOND, Op.BOX}
STEPS = frozenset({Op.NEXT, Op.WEAK_NEXT, Op.YESTERDAY, Op.WEAK_YESTERDAY})

Binding = dict[str, str]
"""The object of each variable, such as `?x`."""


class Variable(NamedTuple):
    name: str
    type: str  # as it is written
    objects: tuple[str, ...]


@dataclass(slots=True, eq=False)
class Formula:
    """`&`, `|`, `;` and `+` take any number of parts. The parts of `<ρ>φ` and `[ρ]φ` are ρ and φ."""

    op: Op
    parts: tuple["Formula", ...] = ()
    offset: int = 0  # of the operator, in the goal's text
    name: str = ""  # of an ATOM, or of a formula that is written by its name, as a temporal `:goal` is
    condition: Condition = TRUE  # of an ATOM
    instance: Callable[[Binding], Condition] | None = None  # of an ATOM under a quantifier, in place of its condition
    undenied: "Formula | None" = None  # of an ATOM that may be undefined: the atom that holds unless its negation does
    variables: tuple[Variable, ...] = ()  # of a quantifier
    numbers: tuple[int, ...] = ()  # a PROPOSITION's index, or a bound: the first step, then the last if there is one
    depth: int = 0
    propositional: bool = False

    def __post_init__(self) -> None:
        self.depth, self.propositional = 0, self.op in PROPOSITIONAL
        for part in self.parts:
            self.depth = max(self.depth, part.depth + 1)
            self.propositional &= part.propositional

    def __str__(self) -> str:
        return _write(self)


def apply(op: Op, *parts: Formula) -> Formula:
    return Formula(op, parts)


def atom(name: str, condition: Condition) -> Formula:
    return Formula(Op.ATOM, name=name, condition=condition)


def subformulas(formula: Formula) -> list[Formula]:
    found = [formula]
    for member in found:
        found.extend(member.parts)
    return found


def has_bounds(formula: Formula) -> bool:
    return any(member.parts and member.numbers for member in subformulas(formula))


def typed_list(variables: tuple[Variable, ...]) -> str:
    return " ".join(f"{variable.name} - {variable.type}" for variable in variables)


def _write(formula: Formula) -> str:
    """In the goal syntax, with parentheses wherever precedence would have to be known."""
    op = formula.op
    if formula.name or not formula.parts:
        return formula.name or op.value
    if op in (Op.DIAMOND, Op.BOX):
        path, body = formula.parts
        return f"{op}{_write(path)}{'>' if op is Op.DIAMOND else ']'}{_operand(body)}"
    if op in (Op.TEST, Op.STAR):
        [body] = formula.parts
        return f"({_write(body)}){op}" if body.parts else f"{_write(body)}{op}"
    if op in QUANTIFIERS:
        return f"({op} ({typed_list(formula.variables)}) {_write(formula.parts[0])})"
    operands, operator = list(map(_operand, formula.parts)), f"{op}{_bound(formula)}"
    if len(operands) > 1:
        return ("; " if op is Op.SEQUENCE else f" {operator} ").join(operands)
    return f"{operator}{'' if op is Op.NOT else ' '}{operands[0]}"


def _bound(formula: Formula) -> str:
    if not formula.numbers:
        return ""
    first, *last = formula.numbers
    return f"[{first}]" if formula.op in STEPS else f"[{first}:{last[0] if last else ''}]"


def _operand(formula: Formula) -> str:
    infix = len(formula.parts) > 1 and not formula.name and formula.op not in (Op.DIAMOND, Op.BOX)
    return f"({_write(formula)})" if infix else _write(formula)
