"""The built-in translator: one small machine for each conjunct, to be run side by side."""

from collections.abc import Callable, Iterator

from planner.goals.automata.machine import Machine, Work
from planner.goals.syntax.formula import Formula, Op, apply
from planner.goals.translators.ldlf import LdlfMachine
from planner.goals.translators.ltlf import LtlfMachine
from planner.goals.translators.ppltl import PastMachine

_MACHINES: dict[str, Callable[[Formula, Work], Machine]] = {
    "ltlf": LtlfMachine,
    "ppltl": PastMachine,
    "ldlf": LdlfMachine,
}
_DUALS = {Op.EVENTUALLY: Op.ALWAYS, Op.ONCE: Op.HISTORICALLY}


def machines(formula: Formula, logic: str, work: Work) -> list[Machine]:
    """Machines that all accept a trace exactly if the formula, which is over propositions, holds of it."""
    return [_MACHINES[logic](conjunct, work) for conjunct in _conjuncts(formula)]


def _conjuncts(formula: Formula) -> Iterator[Formula]:
    """Conjuncts that share propositions could make one Boolean function huge; apart they stay small."""
    op, parts = formula.op, formula.parts
    if op is Op.AND:
        for part in parts:
            yield from _conjuncts(part)
    elif op in _DUALS.values():
        for conjunct in _conjuncts(parts[0]):
            yield Formula(op, (conjunct,), numbers=formula.numbers)
    elif op is Op.NOT and parts[0].op in (Op.OR, *_DUALS):
        negated = tuple(apply(Op.NOT, part) for part in parts[0].parts)
        yield from _conjuncts(Formula(_DUALS.get(parts[0].op, Op.AND), negated, numbers=parts[0].numbers))
    else:
        yield formula
