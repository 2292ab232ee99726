"""What updates come to once they are ground: costs, and the conditions under which an action's updates make sense."""

from collections.abc import Container, Mapping, Sequence
from fractions import Fraction

from planner.base.errors import TrembleError
from planner.pddl.conditions import FALSE, TRUE, Condition, conjunction, disjunction, negation
from planner.pddl.effects import NOTHING, rewritten
from planner.pddl.expressions import Expression, Fluent, Update, reads
from planner.pddl.grounding.joins import Table
from planner.pddl.grounding.quantities import Quantities
from planner.pddl.lifted.problem import FAILURE, Row
from planner.pddl.task import FREE, Effect, When, function_of

_FAILS = Effect(updates=(FAILURE,))

_Writes = dict[Fluent, dict[object, Condition]]
"""For each fluent, the ways in which an effect may set it, and when. Updates of one way go together."""


class Updates:
    def __init__(
        self, quantities: Quantities, kept: Container[str], weights: Mapping[str, Mapping[Row, Fraction]]
    ) -> None:
        """Updates stay only for the functions that are `kept`. `weights` say what an increase by 1 costs."""
        self._quantities, self._kept, self._weights = quantities, kept, weights
        self.has_costs = self.may_earn = False
        self.cost_fault: str | None = None
        self.undefined: list[str] = []  # for each batch of updates in which one became FAILURE, the reason

    def effects(self, update: Update, table: Table) -> list[Effect]:
        """An update that is undefined in every state becomes FAILURE, and one that nothing reads is dropped."""
        if update == FAILURE:
            return [_FAILS] * table.size
        (function, terms), operator, _ = update
        rows, amounts = list(table.rows(terms)), self._amounts(update, table)
        effects = self._costs(update, rows, amounts) if function in self._weights else [NOTHING] * table.size
        if function in self._kept:
            effects = [
                _FAILS
                if amount is None
                else effect._replace(updates=(Update(Fluent(function, args), operator, amount),))
                for effect, args, amount in zip(effects, rows, amounts, strict=True)
            ]
        else:  # it is never assigned, so it has a value only if it starts with one
            given = self._quantities.values.given.get(function, {})
            effects = [
                _FAILS if amount is None or args not in given else effect
                for effect, args, amount in zip(effects, rows, amounts, strict=True)
            ]
        if (failed := next((row for row, effect in enumerate(effects) if effect is _FAILS), None)) is not None:
            culprit = update.fluent if amounts[failed] is not None else update.amount
            missing = self._missing(culprit, table.pick([failed]))
            self.undefined.append(f"{missing} has no value" if missing else "an update divides by zero")
        return effects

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

    def _amounts(self, update: Update, table: Table) -> list[Expression | None]:
        try:
            return self._quantities.amounts(update.amount, table)
        except TrembleError as error:  # such as two initial values, which matter only where the amount does
            if update.fluent.function in self._kept:
                raise
            if update.fluent.function in self._weights:
                self._fault(f"{error.position}: {error.message}" if error.position else error.message)
            return [None if self._missing(update.amount, table.pick([row])) else FREE for row in range(table.size)]

    def _costs(self, update: Update, rows: Sequence[Row], amounts: Sequence[Expression | None]) -> list[Effect]:
        self.has_costs = True
        function = update.fluent.function
        effects: dict[tuple[Row, int], Effect] = {}  # by the amount's identity, since hashing a Fraction is slow
        for args, amount in zip(rows, amounts, strict=True):
            if (args, id(amount)) not in effects:
                effects[args, id(amount)] = self._cost(Fluent(function, args), update.operator, amount)
        return list(map(effects.__getitem__, zip(rows, map(id, amounts), strict=True)))

    def _cost(self, fluent: Fluent, operator: str, amount: Expression | None) -> Effect:
        weight = self._weights[fluent.function][fluent.args]
        if not weight or amount is None:
            return NOTHING
        if operator != "+":
            self._fault(f"{fluent} is assigned or scaled, where a cost must be added up")
        elif not isinstance(amount, Fraction):
            self._fault(f"a cost depends on '{next(reads(amount)).function}', which changes")
        elif amount:
            self.may_earn |= amount * weight < 0
            return Effect(cost=amount * weight)
        return NOTHING

    def _missing(self, expression: Expression, row: Table) -> Fluent | None:
        """A function in the expression that has no initial value in this row."""
        fluents = (Fluent(function, args) for function, terms in reads(expression) for args in row.rows(terms))
        given = self._quantities.values.given
        return next((fluent for fluent in fluents if fluent.args not in given.get(fluent.function, {})), None)

    def _fault(self, reason: str) -> None:
        self.cost_fault = self.cost_fault or reason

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
        return negation(conjunction(map(self._quantities.defined, read)))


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
