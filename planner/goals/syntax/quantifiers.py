"""Reads the variables of `forall` and `exists`, and writes a quantified formula out for the task's objects."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from planner.base.errors import UnsupportedError, did_you_mean
from planner.base.limits import checkpoint
from planner.base.source import Source
from planner.goals.syntax.atoms import Vocabulary, shortened
from planner.goals.syntax.formula import QUANTIFIERS, Binding, Formula, Op, Variable, apply, atom, subformulas
from planner.goals.syntax.spellings import NAME
from planner.pddl.conditions import FALSE, TRUE

MAX_INSTANCES = 300_000  # of subformulas, in all
TERM_COST = 4  # a term of a comparison takes as long as so many subformulas

_VARIABLE = re.compile(rf"\?{NAME}")
_VARIABLES = re.compile(rf"(?>(?:\s*+\?{NAME})+)")
_TYPE = re.compile(rf"\s*+[-–—−]\s*+(?:\(\s*+(?i:either)((?>(?:\s++{NAME})+))\s*+\)|({NAME}))")
_SPACE = re.compile(r"\s*+")
_TRUE, _FALSE = apply(Op.TRUE), apply(Op.FALSE)


def read_variables(vocabulary: Vocabulary, text: str, offset: int) -> tuple[tuple[Variable, ...], int]:
    """PDDL's typed list, from just after its `(`, and the offset after its `)`."""
    variables: dict[str, Variable] = {}
    while names := _VARIABLES.match(text, offset):
        typed = _TYPE.match(text, names.end())
        types = _type_names(vocabulary, typed) if typed else ("object",)
        written = types[0] if len(types) == 1 else f"(either {' '.join(types)})"
        for name in _VARIABLE.finditer(text, offset, names.end()):
            if (variable := name[0].lower()) in variables:
                raise vocabulary.error(f"the variable '{shortened(variable)}' is declared twice", name.start())
            variables[variable] = Variable(variable, written, vocabulary.members(types))
        offset = (typed or names).end()
    space = _SPACE.match(text, offset)
    offset = space.end() if space else offset
    if not text.startswith(")", offset):
        raise vocabulary.error("expected a list of variables, such as (?x ?y - type)", offset)
    return tuple(variables.values()), offset + 1


def _type_names(vocabulary: Vocabulary, typed: re.Match[str]) -> tuple[str, ...]:
    known = {"object", *vocabulary.task.types}
    names = list(re.compile(NAME).finditer(typed.string, *typed.span(1 if typed[1] else 2)))
    for name in names:
        if name[0].lower() not in known:
            shown = shortened(name[0].lower())
            raise vocabulary.error(f"unknown type '{shown}'{did_you_mean(shown, known)}", name.start())
    return tuple(name[0].lower() for name in names)


def filled_in(formula: Formula, binding: Binding) -> Formula:
    """The formula with objects in place of its free variables, to be shown."""
    if formula.op is Op.ATOM:
        return replace(formula, name=_VARIABLE.sub(lambda name: binding.get(name[0], name[0]), formula.name))
    bound = {variable.name for variable in formula.variables}
    free = {name: chosen for name, chosen in binding.items() if name not in bound}
    return replace(formula, parts=tuple(filled_in(part, free) for part in formula.parts)) if free else formula


class Expander:
    """Replaces each quantifier by its instances. Those that static atoms settle are left out."""

    def __init__(self, source: Source, dynamic: bool) -> None:
        self.source, self._dynamic = source, dynamic
        self._instances = 0
        self._outermost = 0  # the offset of the quantifier at work

    def expand(self, formula: Formula) -> Formula:
        if formula.op in QUANTIFIERS:
            self._outermost = formula.offset
            return self._instance(formula, {})
        parts = tuple(map(self.expand, formula.parts))
        return formula if parts == formula.parts else replace(formula, parts=parts)

    def instances(self, formula: Formula, variables: tuple[Variable, ...]) -> Iterator[tuple[Binding, Formula]]:
        """The formula of a statement, once for each choice of objects for the variables of its `for`."""
        if not variables:
            yield {}, self.expand(formula)
            return
        self._outermost, size = formula.offset, len(subformulas(formula))  # each instance is also written out
        for objects in product(*(variable.objects for variable in variables)):
            checkpoint()
            binding = {variable.name: name for variable, name in zip(variables, objects, strict=True)}
            self._spend(size)
            yield binding, self._instance(formula, binding)

    def _spend(self, count: int) -> None:
        self._instances += count
        if self._instances > MAX_INSTANCES:
            message = f"the goal's quantifiers make more than the limit of {MAX_INSTANCES:,} subformulas"
            raise UnsupportedError(message, self.source.position(self._outermost))

    def _instance(self, formula: Formula, binding: Binding) -> Formula:
        self._spend(1)
        op, parts = formula.op, formula.parts
        if op is Op.ATOM:
            self._spend(TERM_COST * formula.name.count("(", 1))
            condition = formula.instance(binding) if formula.instance else formula.condition
            return _TRUE if condition is TRUE else _FALSE if condition is FALSE else atom(formula.name, condition)
        if op in QUANTIFIERS or op in (Op.AND, Op.OR):
            return self._junction(formula, binding)
        if not parts:
            return {Op.TRUE: _TRUE, Op.FALSE: _FALSE}.get(op, formula)
        first = self._instance(parts[0], binding)
        if op is Op.NOT and first in (_TRUE, _FALSE):
            return _TRUE if first is _FALSE else _FALSE
        if op is Op.IMPLIES and first in (_TRUE, _FALSE):
            return _TRUE if first is _FALSE else self._instance(parts[1], binding)
        rest = [self._instance(part, binding) for part in parts[1:]]
        return Formula(op, (first, *rest), numbers=formula.numbers)

    def _junction(self, formula: Formula, binding: Binding) -> Formula:
        op, unit, zero = (Op.AND, _TRUE, _FALSE) if formula.op in (Op.AND, Op.FORALL) else (Op.OR, _FALSE, _TRUE)
        names = [variable.name for variable in formula.variables]
        binding = dict(binding) if names else binding
        kept: list[Formula] = []
        for objects in product(*(variable.objects for variable in formula.variables)):
            checkpoint()
            self._spend(len(binding) // 16)  # a great many variables take time too
            binding.update(zip(names, objects, strict=True))
            for part in formula.parts:
                if (instance := self._instance(part, binding)) is zero:
                    return zero
                if instance is not unit:
                    kept += instance.parts if instance.op is op else (instance,)
        if not kept and self._dynamic and not formula.propositional:
            return apply(Op.TT if op is Op.AND else Op.FF)
        return apply(op, *kept) if len(kept) > 1 else kept[0] if kept else unit
