"""Guesses which bracket of an unbalanced PDDL file is at fault. The count alone would blame the first or the last."""

from collections.abc import Sequence

from planner.base.limits import checkpoint

_NEVER_CLOSED = "this '(' is never closed"
_CLOSES_EARLY = "this ')' seems to be one too many"
_FIELDS = {":parameters", ":precondition", ":effect"}
_HOLD_GROUPS = {
    *("define", "and", "or", "not", "imply", "exists", "forall", "when", "oneof", "probabilistic", "preference"),
    *("=", "<", ">", "<=", ">=", "+", "-", "*", "/", "increase", "decrease", "assign", "scale-up", "scale-down"),
    *("always", "sometime", "within", "at-most-once", "sometime-after", "sometime-before", "always-within"),
    *("hold-during", "hold-after"),
}


def likely_fault(tokens: Sequence[str], offsets: Sequence[int], text: str) -> tuple[int, str]:
    """The index of a token, and what is wrong with it."""
    padded = [*tokens, "", "", ""]
    if tokens.count(")") > tokens.count("("):
        return _surplus(padded)
    return _unclosed(padded, offsets, text), _NEVER_CLOSED


def _surplus(tokens: Sequence[str]) -> tuple[int, str]:
    """The first token that stands too far out shows that the bracket before it closed too much."""
    heads: list[str] = []
    for index, token in enumerate(tokens):
        checkpoint()
        follower = tokens[index + 1] if token == "(" else ""
        if token.startswith(":") and tokens[index - 1] != "(" and len(heads) == 1 and token not in _FIELDS:
            return index, f"a '(' seems to be missing before '{token}'"
        if index and tokens[index - 1] == ")" and token and _stands_too_far_out(token, follower, heads):
            if token in ("(", ")") or token in _FIELDS:
                return index - 1, _CLOSES_EARLY
            return index, f"a '(' seems to be missing before '{token}'"
        if token == "(":
            heads.append(follower)
        elif token == ")":
            if not heads:
                return index, "this ')' closes nothing"
            heads.pop()
    raise AssertionError("the brackets are balanced")


def _stands_too_far_out(token: str, follower: str, heads: Sequence[str]) -> bool:
    if token == ")":
        return False
    if not heads:
        return follower != "define"
    if len(heads) == 1:
        return not follower.startswith(":")
    if heads[-1] == ":action":
        return not token.startswith(":")
    return token != "(" and heads[-1] in ("and", "or", "oneof", ":init", ":predicates")


def _unclosed(tokens: Sequence[str], offsets: Sequence[int], text: str) -> int:
    """A group inside an atom, or a section inside a section, shows that something before it stayed open."""
    opened: list[int] = []
    section = 0
    for index, token in enumerate(tokens):
        checkpoint()
        starts_section = token == "(" and tokens[index + 1].startswith(":")
        if starts_section or token in _FIELDS or (token == "(" and tokens[index + 1] == "define"):
            if len(opened) > (1 if starts_section else 2 if token in _FIELDS else 0):
                return _outdented(tokens, offsets, text, section, index) or opened[-1]
            section = index
        if token == "(":
            if opened and not _may_hold_group(tokens, opened[-1], index):
                return opened[-1]
            opened.append(index)
        elif token == ")" and opened:
            opened.pop()
    return _outdented(tokens, offsets, text, section, len(offsets)) or opened[-1]


def _may_hold_group(tokens: Sequence[str], outer: int, inner: int) -> bool:
    head = tokens[outer + 1]
    if head == "not":
        return inner == outer + 2
    timed = head == "at" and (tokens[outer + 2] in ("start", "end") or tokens[outer + 2][:1].isdigit())
    return head in _HOLD_GROUPS or head.startswith(":") or timed or tokens[inner + 1] == "either"


def _outdented(tokens: Sequence[str], offsets: Sequence[int], text: str, start: int, end: int) -> int | None:
    """The first bracket that is still open when a later line starts no further right than its own line did."""
    opened: list[tuple[int, int]] = []
    indent = 0
    for index in range(start, end):
        line_break = text.rfind("\n", offsets[index - 1] if index > start else 0, offsets[index])
        if line_break >= 0:
            indent = offsets[index] - line_break
            if tokens[index] == "(" and len(opened) > 1 and indent <= opened[-1][1]:
                return opened[-1][0]
        if tokens[index] == "(":
            opened.append((index, indent))
        elif tokens[index] == ")" and opened:
            opened.pop()
    return None
