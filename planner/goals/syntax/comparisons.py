"""Atoms with terms that only PDDL's own reader can give a meaning: `(>= (charge) 2)`, `(lit (place ?p))`."""

import re
from functools import partial

from planner.goals.syntax.atoms import Vocabulary
from planner.goals.syntax.formula import MAX_NESTING, Binding, Formula
from planner.goals.syntax.spellings import NAME, TERM
from planner.pddl.conditions import FALSE, TRUE, Condition, negation
from planner.pddl.expressions import RELATIONS
from planner.pddl.reading.sexpr import nest
from planner.pddl.task import value_predicate

_RELATION = re.compile(r"\(\s*+([<>]=?+|=)(?![=>])")
_NESTED = re.compile(rf"\(\s*+({NAME})(?>(?:\s*+{TERM})*)\s*+\(\s*+({NAME})")
_PIECE = re.compile(rf"\s*+([-+]?\.?\d(?>(?:[\w./]|(?<=[eE])[-+])*)(?![\w@-])|{TERM}|[-+*/()])")


def read_comparison(vocabulary: Vocabulary, text: str, offset: int) -> tuple[Formula, int] | None:
    """The atom that starts here, and its end. Its name reads back."""
    start = _RELATION.match(text, offset) or _with_function(vocabulary, text, offset)
    if not start or not (scanned := _scan(vocabulary, text, start)):
        return None
    offsets, words = zip(*scanned, strict=True)
    name = " ".join(words).replace("( ", "(").replace(" )", ")")
    for at, word in scanned:
        if word.startswith("?"):
            vocabulary.check_term(word, at)
    end, terms = offsets[-1] + 1, words[2:-1]
    if words[1] == "=" and len(terms) == 2 and all(map(vocabulary.is_term, terms)):
        return vocabulary.schema(name, partial(_equality, *terms)), end
    if words[1] in RELATIONS and "(" not in terms and len(terms) != 2:
        raise vocabulary.error(f"'{words[1]}' takes 2 arguments, not {len(terms)}", offsets[1])
    if vocabulary.conditions is None:
        for at, word in scanned[2:-1]:
            vocabulary.check_term(word, at)
        raise vocabulary.error(f"'{words[1]}' compares numbers, not objects", offsets[1])
    group = nest(words, lambda index: vocabulary.source.position(offsets[index])).group(0, "'('")
    variables = dict.fromkeys(word for word in words if word.startswith("?"))
    formula = vocabulary.watched(name, vocabulary.conditions.read(group, variables))
    denial = vocabulary.conditions.read(group, variables, positive=False)
    undenied = vocabulary.schema(name, lambda binding: negation(denial(binding)))
    if variables or undenied.condition != formula.condition:
        formula.undenied = undenied
    return formula, end


def _equality(left: str, right: str, binding: Binding) -> Condition:
    return TRUE if binding.get(left, left) == binding.get(right, right) else FALSE


def _with_function(vocabulary: Vocabulary, text: str, offset: int) -> re.Match[str] | None:
    """The start of an atom that has an object fluent among its arguments."""
    start = _NESTED.match(text, offset)
    is_atom = start and vocabulary.arity(start[1]) and vocabulary.arity(value_predicate(start[2]))
    return start if is_atom else None


def _scan(vocabulary: Vocabulary, text: str, start: re.Match[str]) -> list[tuple[int, str]] | None:
    """The words and brackets up to the closing one. LDLf's `(<a>tt)` has none, since no term holds a `>`."""
    pieces = [(start.start(), "("), (start.start(1), start[1].lower())]
    depth, end = 1, start.end(1)
    while depth <= MAX_NESTING and (piece := _PIECE.match(text, end)):
        pieces.append((piece.start(1), piece[1].lower()))
        depth, end = depth + (piece[1] == "(") - (piece[1] == ")"), piece.end()
        if not depth:
            return pieces
    if start[1] != "<":
        raise vocabulary.error("this '(' is never closed, or holds more than terms", start.start())
    return None
