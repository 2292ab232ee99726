"""Decides which logic a goal is written in, and checks that it keeps to it."""

from dataclasses import replace

from planner.base.errors import InputError, UnsupportedError
from planner.base.source import Source
from planner.goals.syntax.formula import DYNAMIC, FUTURE, PAST, PATHS, PROPOSITIONAL, Formula, Op, apply, subformulas

LOGICS = {"ltlf": FUTURE, "ppltl": PAST, "ldlf": DYNAMIC | {Op.LAST}}
_TITLES = {"ltlf": "LTLf", "ppltl": "pure-past LTL", "ldlf": "LDLf"}


def choose_logic(formulas: list[Formula], source: Source, forced: str | None) -> str:
    """Of a goal with these formulas, one for each statement."""
    members = [member for formula in formulas for member in _temporal(formula)]
    operators = {member.op for member in members}
    is_past = bool(operators & PAST and not operators & FUTURE)
    logic = forced or ("ldlf" if operators & {Op.DIAMOND, Op.BOX} else "ppltl" if is_past else "ltlf")
    allowed = FUTURE | PAST if logic == "ltlf" and not is_past else LOGICS[logic]
    for member in members:
        owner = next((name for name, own in LOGICS.items() if member.op in own), None)
        if owner and member.op not in allowed:
            message = f"'{member.op}' belongs to {_TITLES[owner]}, but the goal is read as {_TITLES[logic]}"
            raise InputError(message, source.position(member.offset))
    for formula in formulas:
        if logic == "ldlf":
            _check_sort(formula, source, is_path=False)
        else:
            _refuse_future_in_past(formula, source)
    return logic


def own_logic(formula: Formula, logic: str) -> str:
    """A statement with past operators alone is read at the last state, whatever the other statements are."""
    operators = {member.op for member in subformulas(formula)}
    return "ppltl" if operators & PAST and not operators & FUTURE else logic


def doubts(formula: Formula, logic: str, subject: str) -> list[str]:
    """Warnings about a formula that speaks of the initial state, which is seldom meant."""
    if formula.propositional and logic != "ppltl":
        advice = "to reach it, write <true*; ...>tt" if logic == "ldlf" else "to reach it, write F (...)"
        return [f"{subject} has no temporal operator, so it speaks of the initial state alone; {advice}"]
    if own_logic(formula, logic) == "ltlf" and (past := _outermost_past(formula)):
        return [
            f"in {subject}, '{past.op}' stands outside every future operator, so it is read at the initial state; "
            "to read it at the end of the run, write F (last & ...)"
        ]
    return []


def _temporal(formula: Formula) -> list[Formula]:
    members = (member for member in subformulas(formula) if member.op not in PROPOSITIONAL)
    return sorted(members, key=lambda member: member.offset)


def _outermost_past(formula: Formula) -> Formula | None:
    if formula.op in PROPOSITIONAL:
        return next(filter(None, map(_outermost_past, formula.parts)), None)
    return formula if formula.op in PAST else None


def _refuse_future_in_past(formula: Formula, source: Source, past: Op | None = None) -> None:
    if past and formula.op in FUTURE:
        message = f"a future operator ('{formula.op}') inside a past one ('{past}') is not supported"
        raise UnsupportedError(message, source.position(formula.offset))
    for part in formula.parts:
        _refuse_future_in_past(part, source, formula.op if formula.op in PAST else past)


def spell_out(formula: Formula, is_path: bool = False) -> Formula:
    """Write `<p>tt` wherever a propositional p stands as a formula, before constants or parts are merged."""
    op = formula.op
    if formula.propositional:
        return formula if is_path else apply(Op.DIAMOND, formula, apply(Op.TT))
    parts = []
    for place, part in enumerate(formula.parts):
        parts.append(spell_out(part, place == 0 if op in (Op.DIAMOND, Op.BOX) else is_path and op is not Op.TEST))
    return replace(formula, parts=tuple(parts))


def _check_sort(formula: Formula, source: Source, is_path: bool) -> None:
    """LDLf has paths and formulas. A propositional formula can be either."""
    op = formula.op
    if formula.propositional:
        return
    if is_path and op not in PATHS:
        message = "expected a path: a step must be propositional, and a test ends in '?'"
        raise InputError(message, source.position(formula.offset))
    if not is_path and op in PATHS:
        message = f"expected a formula, but '{op}' makes a path; paths go inside <...> or [...]"
        raise InputError(message, source.position(formula.offset))
    for place, part in enumerate(formula.parts):
        _check_sort(part, source, place == 0 if op in (Op.DIAMOND, Op.BOX) else is_path and op is not Op.TEST)
