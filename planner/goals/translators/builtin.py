"""The built-in translator: one small machine for each conjunct, to be run side by side."""

from collections.abc import Callable, Iterator

from planner.goals.automata.machine import Machine, Work
from planner.goals.syntax.formula import STEPS, Formula, Op, apply
from planner.goals.translators.ldlf import LdlfMachine
from planner.goals.translators.ltlf import LtlfMachine
from planner.goals.translators.ppltl import PastMachine

_MACHINES: dict[str, Callable[[Formula, Work], Machine]] = {
    "ltlf": LtlfMachine,
    "ppltl": PastMachine,
    "ldlf": LdlfMachine,
}
_DUALS = {Op.EVENTUALLY: Op.ALWAYS, Op.ONCE: Op.HISTORICALLY}
_DISTRIBUTIVE = {*_DUALS.values(), *STEPS}
_SOMETIME = {Op.EVENTUALLY: Op.EVENTUALLY, Op.UNTIL: Op.EVENTUALLY, Op.ONCE: Op.ONCE, Op.SINCE: Op.ONCE}


def machines(formula: Formula, logic: str, work: Work) -> list[Machine]:
    """Machines that all accept a trace exactly if the formula, which is over propositions, holds of it."""
    return [_MACHINES[logic](conjunct, work) for conjunct in _conjuncts(formula)]


def _conjuncts(formula: Formula) -> Iterator[Formula]:
    """Conjuncts that share propositions could make one Boolean function huge; apart they stay small."""
    op, parts = formula.op, formula.parts
    if op is Op.AND:
        for part in parts:
            yield from _conjuncts(part)
    elif op in _DISTRIBUTIVE:
        for conjunct in _conjuncts(parts[0]):
            yield Formula(op, (conjunct,), numbers=formula.numbers)
    elif op is Op.NOT and parts[0].op in (Op.OR, *_DUALS):
        negated = tuple(apply(Op.NOT, part) for part in parts[0].parts)
        yield from _conjuncts(Formula(_DUALS.get(parts[0].op, Op.AND), negated, numbers=parts[0].numbers))
    elif op is Op.IMPLIES and _is_literal(parts[0]):
        for conjunct in _conjuncts(parts[1]):
            yield apply(op, parts[0], conjunct)
    elif op in _SOMETIME and all(map(_is_literal, parts[:-1])):
        yield from _errands(formula)
    else:
        yield formula


def _errands(formula: Formula) -> list[Formula]:
    """`F(p & F q & F r)` is `F(p & F q) & F(p & F r)`, since the earlier `p` serves both."""
    *left, body = formula.parts
    inner = list(_conjuncts(body))
    errands = [each for each in inner if each.op is _SOMETIME[formula.op] and not each.numbers]
    now = list(filter(_is_literal, inner))
    if len(errands) < 2 or len(now) > 2 or len(errands) + len(now) < len(inner):
        return [formula]
    return [Formula(formula.op, (*left, apply(Op.AND, *now, each)), numbers=formula.numbers) for each in errands]


def _is_literal(formula: Formula) -> bool:
    """Only these are copied into each conjunct, so that the conjuncts stay small."""
    return formula.propositional and formula.depth <= (formula.op is Op.NOT)
