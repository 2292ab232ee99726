"""The built-in translator: splits a formula into conjuncts, and gives each a machine."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from planner.goals.automata.machine import Machine, Work
from planner.goals.syntax.formula import CONNECTIVES, STEPS, Formula, Op, apply
from planner.goals.translators.ldlf import LdlfMachine
from planner.goals.translators.ltlf import ltlf_machine
from planner.goals.translators.ppltl import PastMachine

_MACHINES: dict[str, Callable[[Formula, Work], Machine]] = {
    "ltlf": ltlf_machine,
    "ppltl": PastMachine,
    "ldlf": LdlfMachine,
}
_DUALS = {Op.EVENTUALLY: Op.ALWAYS, Op.ONCE: Op.HISTORICALLY}
_DISTRIBUTIVE = {*_DUALS.values(), *STEPS}
_SOMETIME = {Op.EVENTUALLY: Op.EVENTUALLY, Op.UNTIL: Op.EVENTUALLY, Op.ONCE: Op.ONCE, Op.SINCE: Op.ONCE}


def machine(formula: Formula, logic: str, work: Work) -> Machine:
    """For a formula over propositions."""
    return _MACHINES[logic](formula, work)


def conjuncts(formula: Formula) -> list[Formula]:
    """Small formulas that all hold of a trace exactly if this one does."""
    return list(_conjuncts(_simplified(formula))) or [apply(Op.TRUE)]


def _simplified(formula: Formula) -> Formula:
    """Rules for pure eventualities (Etessami and Holzmann, 2000), and their mirror images in the past.

    If `e` is one, `F e` and `p U e` are just `e`. And `F p | F q` is `F(p | q)`, which need not remember which came.
    On finite traces `G F p` and `F G p` both say that `p` holds at the end.
    """
    formula = replace(formula, parts=tuple([_simplified(part) for part in formula.parts]))
    op, parts = formula.op, formula.parts
    if op in _SOMETIME and not formula.numbers and _is_eventuality(parts[-1], _SOMETIME[op]):
        return parts[-1]
    if {op, *(part.op for part in parts)} == {Op.ALWAYS, Op.EVENTUALLY} and not (formula.numbers or parts[0].numbers):
        return apply(Op.EVENTUALLY, apply(Op.AND, apply(Op.LAST), _at_last(parts[0])))
    for sometime in _DUALS if op is Op.OR else ():
        if len(alike := [part for part in parts if part.op is sometime and not part.numbers]) > 1:
            joined = apply(sometime, apply(Op.OR, *(part.parts[0] for part in alike)))
            return apply(op, joined, *rest) if (rest := [part for part in parts if part not in alike]) else joined
    return formula


def _at_last(formula: Formula) -> Formula:
    """What it amounts to in the last state."""
    if formula.op in (Op.ALWAYS, Op.EVENTUALLY) and not formula.numbers:
        return _at_last(formula.parts[0])
    return replace(formula, parts=tuple(map(_at_last, formula.parts))) if formula.op in CONNECTIVES else formula


def _is_eventuality(formula: Formula, sometime: Op) -> bool:
    if formula.op in (Op.AND, Op.OR):
        return all(_is_eventuality(part, sometime) for part in formula.parts)
    return formula.op is sometime and not formula.numbers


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
    """`F(p & F q & F r)` is `F(p & F q) & F(p & F r)`, since the earlier `p` serves both. So it is with `X F`."""
    *left, body = formula.parts
    inner = list(_conjuncts(body))
    errands = [each for each in inner if _is_errand(each, _SOMETIME[formula.op])]
    now = list(filter(_is_literal, inner))
    if len(errands) < 2 or len(now) > 2 or len(errands) + len(now) < len(inner):
        return [formula]
    return [Formula(formula.op, (*left, apply(Op.AND, *now, each)), numbers=formula.numbers) for each in errands]


def _is_errand(formula: Formula, sometime: Op) -> bool:
    while formula.op is (Op.NEXT if sometime is Op.EVENTUALLY else Op.YESTERDAY):
        formula = formula.parts[0]
    return formula.op is sometime and not formula.numbers


def _is_literal(formula: Formula) -> bool:
    """Only these are copied into each conjunct, so that the conjuncts stay small."""
    return formula.propositional and formula.depth <= (formula.op is Op.NOT)
