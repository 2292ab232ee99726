"""Atoms such as `(= ?x ?y)` and `(>= (charge) 2)`. `comparison` is the one place that gives them a meaning."""

import re
from typing import NamedTuple

from planner.base.errors import UnsupportedError
from planner.goals.syntax.atoms import Vocabulary
from planner.goals.syntax.formula import MAX_NESTING, Formula
from planner.goals.syntax.spellings import TERM
from planner.pddl.conditions import FALSE, TRUE

_START = re.compile(r"\(\s*+(<=|>=|[<>=])")
_PIECE = re.compile(rf"\s*+(-?\.?{TERM}|[-+*/()])")


class Term(NamedTuple):
    """A word in lower case, or a list whose first word is `head`."""

    head: str
    offset: int
    args: "list[Term] | None" = None

    def __str__(self) -> str:
        return self.head if self.args is None else f"({' '.join((self.head, *map(str, self.args)))})"


def comparison(term: Term, vocabulary: Vocabulary) -> Formula:
    """The atom's name is `str(term)`, which reads back. A binding gives the object of each variable in scope."""
    if term.args is None or len(term.args) != 2:
        raise vocabulary.error(f"'{term.head}' takes 2 arguments, not {len(term.args or ())}", term.offset)
    left, right = term.args
    if term.head == "=" and left.args is None and right.args is None:
        for side in term.args:
            vocabulary.check_term(side.head, side.offset)
        return vocabulary.schema(
            str(term),
            lambda binding: TRUE if binding.get(left.head, left.head) == binding.get(right.head, right.head) else FALSE,
        )
    message = "a comparison of numbers or functions in a goal is not supported"
    raise UnsupportedError(message, vocabulary.source.position(term.offset))


def scan_comparison(text: str, offset: int) -> tuple[Term, int] | None:
    """The comparison that starts here, and its end. LDLf's `(<a>tt)` is none, since no term holds a `>`."""
    if not (start := _START.match(text, offset)):
        return None
    lists: list[list[Term]] = [[Term(start[1], start.start(1))]]
    end = start.end()
    while len(lists) <= MAX_NESTING and (piece := _PIECE.match(text, end)):
        end = piece.end()
        if piece[1] == "(":
            lists.append([])
        elif piece[1] != ")":
            lists[-1].append(Term(piece[1].lower(), piece.start(1)))
        elif not lists[-1] or lists[-1][0].args is not None:
            break
        else:
            head, *args = lists.pop()
            if not lists:
                return head._replace(args=args), end
            lists[-1].append(head._replace(args=args))
    return None
