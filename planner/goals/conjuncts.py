"""Translates conjuncts into minimal DFAs. Those of one shape, such as a quantifier's instances, are translated once."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from planner.base.limits import current_budget
from planner.goals.automata.diagram import DfaMachine, Diagram
from planner.goals.automata.growing import GrowingDfa
from planner.goals.automata.machine import Machine, Work
from planner.goals.automata.minimise import minimise
from planner.goals.dfa import Dfa
from planner.goals.syntax.formula import PAST, Formula, Op, has_bounds, subformulas
from planner.goals.translators import builtin, lydia
from planner.goals.translators.lydia_output import LydiaError
from planner.pddl.conditions import Condition

CONJUNCT_STEPS = 60_000  # a conjunct that needs more is built on demand
# Unless it is asked for by name, Lydia gets only what it answers at once, and only until it has used this much time.
LYDIA_PROPOSITIONS, LYDIA_OPERATORS, LYDIA_SECONDS = 4, 8, 0.1


class Conjunct(NamedTuple):
    formula: Formula  # over propositions
    logic: str

    @property
    def propositions(self) -> list[int]:
        """Their numbers, as they first appear from left to right."""
        found, stack = {}, [self.formula]
        while stack:
            if (member := stack.pop()).op is Op.PROPOSITION:
                found[member.numbers[0]] = True
            stack += reversed(member.parts)
        return list(found)


class Translator:
    def __init__(self, conditions: Sequence[Condition], choice: str) -> None:
        """`choice` is the value of `--dfa`."""
        self._conditions, self._choice = conditions, choice
        self._shapes: dict[object, Dfa | None] = {}  # their propositions are places in a conjunct's list
        self._lydia_seconds = LYDIA_SECONDS if choice == "auto" and lydia.lydia_is_offered() else 0.0
        self.name = "builtin"
        self.warnings: list[str] = []

    def dfa(self, conjunct: Conjunct) -> Dfa:
        order = conjunct.propositions
        conditions = [self._conditions[index] for index in order]
        if shape := self._shape(conjunct, order):
            return Dfa([conditions[place] for place in _places(shape)], shape.states, shape.nodes)
        formula = _renumbered(conjunct.formula, {index: place for place, index in enumerate(order)})
        return GrowingDfa(conditions, partial(_machine, formula, conjunct.logic))

    def machine(self, conjunct: Conjunct, work: Work) -> Machine:
        """It asks for the propositions in the order of their numbers, as a product of machines needs."""
        order = sorted(conjunct.propositions)
        if self._shape(conjunct, conjunct.propositions) and (shape := self._shape(conjunct, order)):
            return DfaMachine(shape, [order[place] for place in _places(shape)])
        return builtin.machine(*conjunct, work)

    def _shape(self, conjunct: Conjunct, order: list[int]) -> Dfa | None:
        """None if it is too large."""
        formula = _renumbered(conjunct.formula, {index: place for place, index in enumerate(order)})
        key = conjunct.logic, *((member.op, member.numbers, len(member.parts)) for member in subformulas(formula))
        if key not in self._shapes:
            work, from_lydia = Work(), self._ask_lydia(formula, conjunct.logic, len(order))
            diagram = Diagram(from_lydia or builtin.machine(formula, conjunct.logic, work))
            is_whole = diagram.builds_whole(work, math.inf if from_lydia else CONJUNCT_STEPS)
            self._shapes[key] = minimise(range(len(order)), diagram.states, diagram.nodes) if is_whole else None
            self.name = "lydia" if from_lydia else self.name
        return self._shapes[key]

    def _ask_lydia(self, formula: Formula, logic: str, propositions: int) -> Machine | None:
        """None if the built-in translator is to serve."""
        if obstacle := _obstacle_to_lydia(formula, logic):
            if self._choice == "lydia" and obstacle not in self.warnings:
                self.warnings.append(obstacle)
            return None
        if self._choice == "lydia":
            return lydia.run_lydia(formula, propositions, lydia.WITHOUT_FALLBACK)
        operators = sum(bool(member.parts) for member in subformulas(formula))
        if self._lydia_seconds <= 0 or propositions > LYDIA_PROPOSITIONS or operators > LYDIA_OPERATORS:
            return None
        began, seconds = time.monotonic(), min(lydia.WITH_FALLBACK.seconds, max(current_budget().seconds_left(), 0) / 4)
        try:
            machine = lydia.run_lydia(formula, propositions, lydia.WITH_FALLBACK._replace(seconds=seconds))
        except (LydiaError, MemoryError) as error:
            fault = error.message if isinstance(error, LydiaError) else "Lydia needed more memory than the limit leaves"
            self.warnings.append(f"{fault}; the built-in translator took over")
            self._lydia_seconds = 0
            return None
        self._lydia_seconds -= time.monotonic() - began
        return machine


def _obstacle_to_lydia(formula: Formula, logic: str) -> str | None:
    if logic != "ltlf":
        return f"Lydia is used for LTLf only; the built-in translator compiled this {logic} goal"
    if has_bounds(formula):  # written out with nexts, they soon cost Lydia more than it is allowed
        return "Lydia has no bounded operators; the built-in translator compiled the conjuncts that have one"
    if any(member.op in PAST for member in subformulas(formula)):
        return "Lydia has no past operators; the built-in translator compiled the conjuncts that have one"
    return None


def _places(shape: Dfa) -> list[int]:
    return [place for place in shape.propositions if isinstance(place, int)]


def _machine(formula: Formula, logic: str) -> Machine:
    return builtin.machine(formula, logic, Work())


def _renumbered(formula: Formula, numbers: dict[int, int]) -> Formula:
    if formula.op is Op.PROPOSITION:
        return replace(formula, numbers=(numbers[formula.numbers[0]],))
    return replace(formula, parts=tuple([_renumbered(part, numbers) for part in formula.parts]))
