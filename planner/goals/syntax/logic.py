"""Decides which logic a goal is written in, and checks that it keeps to it."""

from dataclasses import replace

from planner.base.errors import InputError, UnsupportedError
from planner.base.source import Source
from planner.goals.syntax.formula import DYNAMIC, FUTURE, PAST, PATHS, PROPOSITIONAL, Formula, Op, apply, subformulas

LOGICS = {"ltlf": FUTURE, "ppltl": PAST, "ldlf": DYNAMIC | {Op.LAST}}
_TITLES = {"ltlf": "LTLf", "ppltl": "pure-past LTL", "ldlf": "LDLf"}


def choose_logic(formula: Formula, source: Source, forced: str | None) -> str:
    temporal = (member for member in subformulas(formula) if member.op not in PROPOSITIONAL)
    members = sorted(temporal, key=lambda member: member.offset)
    future = next((member for member in members if member.op in FUTURE), None)
    past = next((member for member in members if member.op in PAST), None)
    if future and past:
        message = f"a goal that mixes future ('{future.op}') and past ('{past.op}') operators is not supported"
        raise UnsupportedError(message, source.position(max(future.offset, past.offset)))
    modal = any(member.op in (Op.DIAMOND, Op.BOX) for member in members)
    logic = forced or ("ldlf" if modal else "ppltl" if past else "ltlf")
    for member in members:
        owner = next((name for name, operators in LOGICS.items() if member.op in operators), logic)
        if owner != logic and member.op not in LOGICS[logic]:
            message = f"'{member.op}' belongs to {_TITLES[owner]}, but the goal is read as {_TITLES[logic]}"
            raise InputError(message, source.position(member.offset))
    if logic == "ldlf":
        _check_sort(formula, source, is_path=False)
    return logic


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
