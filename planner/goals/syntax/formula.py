"""The syntax tree that all logics share, and how it is written out."""

from dataclasses import dataclass
from enum import StrEnum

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

    # PDDL3's timed constraints. Counters read them, since a formula of n nested nexts would not scale.
    WITHIN = "within"
    ALWAYS_WITHIN = "always-within"
    HOLD = "hold"


CONNECTIVES = frozenset({Op.NOT, Op.AND, Op.OR, Op.IMPLIES, Op.IFF})
PROPOSITIONAL = CONNECTIVES | {Op.ATOM, Op.PROPOSITION, Op.TRUE, Op.FALSE}
FUTURE = frozenset({Op.LAST, Op.NEXT, Op.WEAK_NEXT, Op.EVENTUALLY, Op.ALWAYS, Op.UNTIL, Op.RELEASE, Op.WEAK_UNTIL})
PAST = frozenset({Op.FIRST, Op.YESTERDAY, Op.WEAK_YESTERDAY, Op.ONCE, Op.HISTORICALLY, Op.SINCE})
PATHS = frozenset({Op.TEST, Op.STAR, Op.SEQUENCE, Op.CHOICE})
DYNAMIC = PATHS | {Op.TT, Op.FF, Op.END, Op.DIAMOND, Op.BOX}
TIMED = frozenset({Op.WITHIN, Op.ALWAYS_WITHIN, Op.HOLD})


@dataclass(slots=True, eq=False)
class Formula:
    """`&`, `|`, `;` and `+` take any number of parts. The parts of `<ρ>φ` and `[ρ]φ` are ρ and φ."""

    op: Op
    parts: tuple["Formula", ...] = ()
    offset: int = 0  # of the operator, in the goal's text
    name: str = ""  # of an ATOM
    condition: Condition = TRUE  # of an ATOM
    numbers: tuple[int, ...] = ()  # a PROPOSITION's index, or the steps of a timed constraint
    depth: int = 0
    propositional: bool = False

    def __post_init__(self) -> None:
        self.depth = max((part.depth + 1 for part in self.parts), default=0)
        self.propositional = self.op in PROPOSITIONAL and all(part.propositional for part in self.parts)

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


def _write(formula: Formula) -> str:
    """In the goal syntax, with parentheses wherever precedence would have to be known."""
    op = formula.op
    if not formula.parts:
        return formula.name or op.value
    if op in (Op.DIAMOND, Op.BOX):
        path, body = formula.parts
        return f"{op}{_write(path)}{'>' if op is Op.DIAMOND else ']'}{_operand(body)}"
    if op in (Op.TEST, Op.STAR):
        [body] = formula.parts
        return f"({_write(body)}){op}" if body.parts else f"{_write(body)}{op}"
    operands = list(map(_operand, formula.parts))
    if len(operands) > 1:
        return ("; " if op is Op.SEQUENCE else f" {op} ").join(operands)
    return f"{op}{'' if op is Op.NOT else ' '}{operands[0]}"


def _operand(formula: Formula) -> str:
    infix = len(formula.parts) > 1 and formula.op not in (Op.DIAMOND, Op.BOX)
    return f"({_write(formula)})" if infix else _write(formula)
