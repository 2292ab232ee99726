"""Recognises what other languages have and goals do not, so that a refusal can give the true cause."""

import re

from planner.goals.syntax.spellings import NAME, TERM

PRISM_QUERY = re.compile(
    r"\s*+((?:<<[\w, ]*+>>\s*+)?[PRS](?:\{[^}]*+\})?(?:min|max){0,2}\s*+(?:=\s*+\?|[<>]=?\s*+[\d.]++\s*+\[))"
)

_CONSTRAINTS = "sometime|sometime-after|sometime-before|at-most-once|within|always-within|hold-during|hold-after"
_COMPARED = "a comparison is written as in PDDL, such as (= ?x ?y) or (>= (charge) 2)"
_CAUSES = [
    (r"(?:[AE][XFG]\b|[AE]\s*\[)", "CTL's path quantifiers A and E have no place in a goal; see --environment"),
    (
        rf"\(?\s*(?i:{_CONSTRAINTS}|preference|at\s+end(?=\s*\())(?![\w-])",
        "PDDL3's operators belong in the problem's :constraints; a goal has F, G, U and bounds such as F<=5",
    ),
    (r"[∀∃]|\(?\s*(?i:forall|exists)(?![\w-])", "a quantifier is written (forall (?x - type) FORMULA), or with exists"),
    (rf"(?:{TERM}\s*)?(?:[!=]?=(?!=?>)|≠)", _COMPARED),
    (rf"(?:{TERM}\s*)?(?:[<>]=?|[≤≥])\s*-?\.?\d", _COMPARED),
    (r"[≤≥]", _COMPARED),
    (r"\(?\s*(?i:when)\s*\(", "'when' belongs in an effect; a goal has (imply p q)"),
    (r"ltl\s+\w*\s*\{|(?:LTL|CTL)?SPEC\b", "give the formula alone, without the declaration around it"),
    (r"[ZTP](?![\w-])", "the past operators are Y, WY (for Z), O (for P), H and S; p T q is !(!p S !q)"),
    (r"WU\b|(?i:unless|weak_?until)\b", "the weak until is written 'W'"),
    (r"[XFGU]_(?![\w-])", "a bound is written as in F<=5, G[2:4] or X[3]"),
    (rf"{NAME}\s*\[\s*\w|{NAME}(?>(?:\s+{TERM})+)\s*,", "an atom is written (on a b), on(a,b) or on_a_b"),
    (r"-[\w(]", "negation is written '!'"),
    (rf"{NAME}\?\w", "a variable cannot be part of a name: write the atom as (on ?x ?y)"),
    (r"\?\w", "a variable can only be an argument of an atom, as in (at ?x)"),
    (r"//|/\*|%", "a comment starts with '#'"),
    (r"\{", "Spot's regular expressions in {...} are not read; LDLf has them, as in <a; b*>tt"),
    (r"\\[A-Za-z]", "LaTeX is not read: write operators as F, G, X, U, !, & and |"),
    (",", "',' only separates the arguments of an atom, as in on(a,b); formulas are joined by '&'"),
]


def foreign_cause(text: str, offset: int) -> str | None:
    """Why the text at `offset`, which could not be read, is no goal."""
    return next((cause for pattern, cause in _CAUSES if re.match(pattern, text[offset : offset + 200])), None)
