"""Atoms that are seen though grounding found them unreachable, and a task that allows for them."""

from collections.abc import Collection
from copy import copy
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache

from tarski.fstrips import AddEffect

from planner.base.errors import UsageError
from planner.pddl.lifted.problem import BranchingEffect, Facts, Lifted
from planner.pddl.lifted.vocabulary import plain
from planner.pddl.task import Atom, Task, value_predicate
from planner.policy.facts import REMEMBERED_SPELLINGS, canonical

EVEN = (Fraction(1, 2), Fraction(1, 2))


class Surprises:
    def __init__(self, lifted: Lifted, task: Task) -> None:
        derived = {plain(rule.predicate.name) for rule in lifted.problem.derived_predicates.values()}
        self._fitting = {name: objects for name, objects in task.predicates.items() if name not in derived}
        self._known = {*task.atoms, *task.static_atoms}
        self._surprise = lru_cache(REMEMBERED_SPELLINGS)(self._read)

    def among(self, atoms: Collection[str]) -> frozenset[Atom]:
        """What no predicate of the task has to do with is passed over."""
        return frozenset(filter(None, map(self._surprise, atoms)))

    def _read(self, text: str) -> Atom | None:
        name, *args = canonical(text)[1:-1].split() or [""]
        if name == "=" and args:
            name = value_predicate(args.pop(0))
        if name not in self._fitting or (atom := Atom(name, tuple(args))) in self._known:
            return None
        fitting = self._fitting[name]
        if len(args) != len(fitting):
            raise UsageError(f"{text} has the wrong number of objects")
        if misfits := [arg for arg, objects in zip(args, fitting, strict=True) if arg not in objects]:
            raise UsageError(f"in {text}, '{misfits[0]}' is no object of the right type in this problem")
        return atom


def allowing(lifted: Lifted, atoms: Collection[Atom]) -> Lifted:
    """The task with a die in `:init` for each atom. Grounding then takes it for neither true nor false."""
    vocabulary, problem = lifted.vocabulary, copy(lifted.problem)
    dice = list(problem.init.dice if isinstance(problem.init, Facts) else ())
    for predicate, args in sorted(atoms):
        fact = vocabulary.predicates[predicate](*map(vocabulary.constants.__getitem__, args))
        dice.append(BranchingEffect([[AddEffect(fact)], []], EVEN))
    problem.init = Facts(vocabulary, lifted.facts, lifted.values, dice)
    return replace(lifted, problem=problem)
