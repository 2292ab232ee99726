"""The machine for an LDLf formula. It has one obligation for each step of a path: that the rest succeeds after it."""

from typing import NamedTuple

from planner.goals.automata.machine import Work
from planner.goals.syntax.formula import CONNECTIVES, Formula, Op, apply
from planner.goals.translators.bdd import NO, YES
from planner.goals.translators.progression import Progression


class _Truth(NamedTuple):
    """LDLf is also read just past the last letter. There its value is NO or YES."""

    at_letter: int
    at_end: int


class _Path(NamedTuple):
    op: Op | None  # None for a step
    parts: tuple["_Path", ...]
    stays: _Truth  # the path can match without reading a letter
    moves: int  # it can read this letter, with the obligation that follows
    variable: int = NO  # the obligation of a step


_TT, _FF = _Truth(YES, YES), _Truth(NO, NO)


class LdlfMachine(Progression):
    def __init__(self, formula: Formula, work: Work) -> None:
        super().__init__(work)
        self.start = self._truth(formula).at_letter

    def _truth(self, formula: Formula) -> _Truth:
        op = formula.op
        if op in CONNECTIVES:
            return self._join(op, *list(map(self._truth, reversed(formula.parts)))[::-1])
        if op is Op.LAST:
            return self._truth(apply(Op.DIAMOND, apply(Op.TRUE), apply(Op.END)))
        if op not in (Op.DIAMOND, Op.BOX):
            return {Op.TT: _TT, Op.FF: _FF, Op.END: _Truth(NO, YES)}[op]
        body = self._truth(formula.parts[1])
        path = self._path(formula.parts[0])
        if op is Op.DIAMOND:
            return self._follow(path, body)
        return self._join(Op.NOT, self._follow(path, self._join(Op.NOT, body)))

    def _path(self, formula: Formula) -> _Path:
        op, bdd = formula.op, self.bdd
        if formula.propositional:
            guard = self.encode(formula)
            variable = bdd.variable(near=[guard] if guard > YES else [])
            return _Path(None, (), _FF, bdd.both(guard, variable), variable)
        if op is Op.TEST:
            return _Path(op, (), self._truth(formula.parts[0]), NO)
        parts = tuple(map(self._path, reversed(formula.parts)))[::-1]
        if op is Op.STAR:
            return _Path(op, parts, _TT, parts[0].moves)
        moves = NO
        for part in reversed(parts):
            moves = bdd.either(part.moves, moves if op is Op.CHOICE else bdd.both(part.stays.at_letter, moves))
        return _Path(op, parts, self._join(Op.OR if op is Op.CHOICE else Op.AND, *(p.stays for p in parts)), moves)

    def _follow(self, path: _Path, after: _Truth) -> _Truth:
        """The truth of `<path>after`. On the way, tell each step of the path what comes after it."""
        truth = self._join(Op.OR, _Truth(path.moves, NO), self._join(Op.AND, path.stays, after))
        if path.op is None:
            self.at_end[path.variable] = after.at_end == YES
            self.meanings[path.variable] = lambda: after.at_letter
        rest = truth if path.op is Op.STAR else after
        for part in reversed(path.parts):
            before = self._follow(part, rest)
            if path.op is Op.SEQUENCE:
                rest = before
        return truth

    def _join(self, op: Op, *truths: _Truth) -> _Truth:
        return _Truth(*(self.connect(op, list(side)) for side in zip(*truths, strict=True)))
