"""What updates come to once they are ground: costs, and the conditions under which an action's updates make sense."""

from collections.abc import Container, Sequence
from fractions import Fraction
from itertools import repeat

from planner.base.errors import TrembleError
from planner.pddl.conditions import FALSE, TRUE, Condition, conjunction, disjunction, negation
from planner.pddl.effects import NOTHING, rewritten
from planner.pddl.expressions import Expression, Fluent, Operation, Update, reads
from planner.pddl.grounding.joins import Table
from planner.pddl.grounding.quantities import Quantities
from planner.pddl.lifted.problem import FAILURE
from planner.pddl.task import Effect, When, function_of

COSTS = {"total-cost": 1, "reward": -1}

_Writes = dict[Fluent, dict[object, Condition]]
"""For each fluent, the ways in which an effect may set it, and when. Updates of one way go together."""


class Updates:
    def __init__(self, quantities: Quantities, kept: Container[str]) -> None:
        self._quantities, self._kept = quantities, kept
        self.has_costs = self.may_earn = False
        self.cost_fault: str | None = None

    def effects(self, update: Update, table: Table) -> list[Effect]:
        """An update that is undefined in every state becomes FAILURE, and one that nothing reads is dropped."""
        function = update.fluent.function
        if update == FAILURE:
            return [Effect(updates=(FAILURE,))] * table.size
        effects = self._costs(update, table) if function in COSTS else [NOTHING] * table.size
        if function not in self._kept:
            return effects
        fluents = map(Fluent, repeat(function), table.rows(update.fluent.args))
        return [
            effect._replace(updates=(FAILURE if amount is None else Update(fluent, update.operator, amount),))
            for effect, fluent, amount in zip(
                effects, fluents, self._quantities.amounts(update.amount, table), strict=True
            )
        ]

    def checked(self, effect: Effect) -> tuple[Effect, Condition, Fluent | None]:
        """The effect without failures, the condition that none happens, and a fluent that it always sets two ways."""
        faults: list[Condition] = []
        clashes: dict[Fluent, list[Condition]] = {}
        writes = self._writes(effect, TRUE, faults, clashes)
        if FAILURE.fluent in writes:
            effect = rewritten(
                effect, lambda node: node._replace(updates=tuple(u for u in node.updates if u != FAILURE))
            )
        certain = next((fluent for fluent, own in clashes.items() if TRUE in own), None)
        return effect, negation(disjunction([*faults, *map(disjunction, clashes.values())])), certain

    def _costs(self, update: Update, table: Table) -> list[Effect]:
        self.has_costs = True
        function, free = update.fluent.function, [NOTHING] * table.size
        changing = [fluent for fluent in reads(update.amount) if fluent.function in self._quantities.updated]
        if update.operator != "+":
            return self._fault(f"({function}) is assigned or scaled, where a cost must be added up", free)
        if changing:
            return self._fault(f"a cost depends on '{changing[0].function}', which changes", free)
        try:
            amounts = self._quantities.amounts(update.amount, table)
        except TrembleError as error:
            return self._fault(f"{error.position}: {error.message}" if error.position else error.message, free)
        distinct = {id(amount): amount for amount in amounts}  # hashing a Fraction is slow
        effects = {}
        for key, amount in distinct.items():
            if isinstance(amount, Fraction):
                effects[key] = Effect(cost=amount * COSTS[function]) if amount else NOTHING
                self.may_earn |= effects[key].cost < 0
            else:
                self._fault(f"a cost is undefined: {self._missing(update.amount, table)}", free)
        return [effects.get(id(amount), NOTHING) for amount in amounts]

    def _missing(self, amount: Expression, table: Table) -> str:
        for function, terms in reads(amount):
            for args in table.rows(terms):
                if args not in self._quantities.values.of(function):
                    return f"{Fluent(function, args)} has no value"
        return "it divides by zero"

    def _fault(self, reason: str, effects: list[Effect]) -> list[Effect]:
        self.cost_fault = self.cost_fault or reason
        return effects

    def _writes(
        self, effect: Effect, when: Condition, faults: list[Condition], clashes: dict[Fluent, list[Condition]]
    ) -> _Writes:
        together: list[_Writes] = []
        for update in effect.updates:
            together.append({update.fluent: {update.amount if update.operator == "=" else update.operator: when}})
            faults.append(conjunction([when, self._is_undefined(update)]))
        for predicate, args in map(self._quantities.atoms.__getitem__, effect.adds):
            if function := function_of(predicate):
                together.append({Fluent(function, args[:-1]): {args[-1]: when}})
        for part in effect.parts:
            if isinstance(part, When):
                together.append(self._writes(part.effect, conjunction([when, part.condition]), faults, clashes))
            else:
                together.append(_joined([self._writes(each, when, faults, clashes) for each in part.branches], {}))
        return _joined(together, clashes)

    def _is_undefined(self, update: Update) -> Condition:
        if update == FAILURE:
            return TRUE
        read = [update.amount] if update.operator == "=" else [update.fluent, update.amount]
        doubtful = [each for each in read if self._may_be_undefined(each)]
        return disjunction(negation(self._quantities.condition("<=", each, each)) for each in doubtful)

    def _may_be_undefined(self, expression: Expression) -> bool:
        """No action leaves a number undefined, so one that starts with a value keeps one."""
        if isinstance(expression, Operation):
            divides = expression.operator == "/" and not isinstance(expression.right, Fraction)
            return divides or self._may_be_undefined(expression.left) or self._may_be_undefined(expression.right)
        return isinstance(expression, Fluent) and expression.args not in self._quantities.values.of(expression.function)


def _joined(parts: Sequence[_Writes], clashes: dict[Fluent, list[Condition]]) -> _Writes:
    """Also notes when two of the parts set a fluent in different ways. By halves, so that this is not quadratic."""
    if len(parts) < 2:
        return parts[0] if parts else {}
    left, right = _joined(parts[: len(parts) // 2], clashes), _joined(parts[len(parts) // 2 :], clashes)
    for fluent, theirs in right.items():
        if ours := left.setdefault(fluent, {}):
            pairs = [(disjunction(when for way, when in ours.items() if way not in theirs), None)]
            pairs += [(when, way) for way, when in ours.items() if way in theirs]  # type: ignore[misc]
            for when, same in pairs:
                others = disjunction(other for way, other in theirs.items() if way != same)
                if fluent != FAILURE.fluent and (clash := conjunction([when, others])) is not FALSE:
                    clashes.setdefault(fluent, []).append(clash)
        for way, when in theirs.items():
            ours[way] = disjunction([ours.get(way, FALSE), when])
    return left
