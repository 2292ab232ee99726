"""Grounds numeric expressions for all rows of a table at once, folding in the functions that never change."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import partial
from itertools import repeat

from planner.base.errors import InputError, TrembleError, UnsupportedError
from planner.base.limits import checkpoint
from planner.pddl.conditions import FALSE, TRUE, Condition, conjunction, disjunction, negation
from planner.pddl.expressions import Comparison, Expression, Fluent, Operation, calculate, is_true, reads
from planner.pddl.grounding.joins import Table
from planner.pddl.lifted.problem import FAILURE, Chances, Values
from planner.pddl.lifted.schemas import Schemas, compared_in, forms_in, updates_in
from planner.pddl.numbers import PRINTING_ERROR, Place, bounded, distribution, shown
from planner.pddl.task import FREE, Atom, Task, comparison_atom


def changing_functions(schemas: Schemas, watched: Iterable[str]) -> tuple[frozenset[str], frozenset[str]]:
    """The functions that are updated, and those of them that the state may need.

    It needs those that a condition reads, directly or through updates. It may also need one that is assigned, or
    increased by a changing amount, since the state can then decide whether the update is defined.
    """
    every = (*schemas.actions, *schemas.derivations, schemas.opening)
    updates = [update for schema in every for update in updates_in(schema.change)]
    items = [schemas.goal, *(form for clause in schemas.clauses for form in forms_in(clause.body))]
    comparisons = [each for item in items for each in compared_in(item)]
    comparisons += [each for schema in every for each in (*compared_in(schema.condition), *compared_in(schema.change))]
    read = {fluent.function for comparison in comparisons for fluent in reads(comparison)}.union(watched)
    updated = frozenset(update.fluent.function for update in updates)
    for update in updates:
        if update != FAILURE and (update.operator != "+" or any(f.function in updated for f in reads(update.amount))):
            read.add(update.fluent.function)
    while more := {f.function for u in updates if u.fluent.function in read for f in reads(u.amount)} - read:
        read |= more
    return updated, updated & read


class Quantities:
    """Each new comparison of changing numbers becomes an atom, at the end of `atoms`."""

    def __init__(self, values: Values, updated: frozenset[str], atoms: list[Atom]) -> None:
        self.values, self.updated, self.atoms = values, updated, atoms
        self.comparisons: dict[Comparison, int] = {}

    def amounts(self, expression: Expression, table: Table) -> list[Expression | None]:
        """None where it is undefined in every state."""
        checkpoint()
        if isinstance(expression, Fraction):
            return [expression] * table.size
        if isinstance(expression, Operation):
            left, right = self.amounts(expression.left, table), self.amounts(expression.right, table)
            return list(map(partial(_folded, expression.operator), left, right))
        given, rows = self.values.of(expression.function), table.rows(expression.args)
        if expression.function not in self.updated:
            return list(map(given.get, rows))
        return list(map(self._changing, map(Fluent, repeat(expression.function), rows)))

    def _changing(self, fluent: Fluent) -> Expression | None:
        return fluent

    def conditions(self, comparison: Comparison, table: Table, positive: bool = True) -> list[Condition]:
        left, right = self.amounts(comparison.left, table), self.amounts(comparison.right, table)
        return list(map(partial(self.condition if positive else self._denial, comparison.relation), left, right))

    def _denial(self, relation: str, left: Expression | None, right: Expression | None) -> Condition:
        """With an undefined value, the negation of a comparison is false too."""
        if left is None or right is None:
            return FALSE
        return conjunction([negation(self.condition(relation, left, right)), self.defined(left), self.defined(right)])

    def defined(self, expression: Expression) -> Condition:
        """No action leaves a number undefined, so one that starts with a value keeps one."""
        if isinstance(expression, Operation):
            operator, left, right = expression
            if operator == "/":
                return conjunction(
                    [self.defined(left), disjunction(self.condition(sign, right, FREE) for sign in "<>")]
                )
            return conjunction([self.defined(left), self.defined(right)])
        if isinstance(expression, Fraction) or expression.args in self.values.of(expression.function):
            return TRUE
        return self.condition("<=", expression, expression)

    def condition(self, relation: str, left: Expression | None, right: Expression | None) -> Condition:
        if left is None or right is None:
            return FALSE
        comparison = Comparison(relation, left, right)
        if isinstance(left, Fraction) and isinstance(right, Fraction):
            return TRUE if is_true(comparison, {}) else FALSE
        if relation == "=":  # as two halves, so that the search can tell a number that has gone too far
            return conjunction([self.condition("<=", left, right), self.condition(">=", left, right)])
        atom = self.comparisons.setdefault(comparison, len(self.atoms))
        if atom == len(self.atoms):
            self.atoms.append(comparison_atom(comparison))
        return atom

    def probabilities(self, expression: Expression, table: Table, place: Place) -> list[Fraction]:
        """Each must be defined, and the same in every state."""
        for fluent in reads(expression):
            if fluent.function in self.updated:
                message = f"probabilities that depend on a changing number are not supported: '{fluent.function}'"
                raise UnsupportedError(f"{message} changes; write a condition for each of its ranges", place())
            for args in table.rows(fluent.args):
                if args not in self.values.of(fluent.function):
                    raise InputError(
                        f"this probability needs {fluent._replace(args=args)}, which has no value", place()
                    )
        amounts = [amount for amount in self.amounts(expression, table) if isinstance(amount, Fraction)]
        if len(amounts) < table.size:
            raise InputError("division by zero", place())
        return amounts

    def distribution(self, amounts: Sequence[Fraction], chances: Chances, table: Table, row: int) -> list[Fraction]:
        """A remainder such as `(- 1 (+ (p) (q)))` may fall below 0 by the error with which the rates were printed."""
        amounts = [Fraction(0) if amount < 0 <= amount + PRINTING_ERROR else amount for amount in amounts]
        try:
            return distribution(amounts, chances.places, chances.place)
        except TrembleError as error:
            read = [fluent for amount in chances.amounts for fluent in reads(amount)]
            raise self.explained(error, read, table.pick([row])) from None

    def explained(self, error: TrembleError, read: Iterable[Fluent], row: Table) -> TrembleError:
        """With the values that the functions have in this row."""
        ground = [Fluent(name, args) for name, terms in read for args in row.rows(terms)]
        values = [f"{each} is {shown(self.values.of(each.function)[each.args])}" for each in dict.fromkeys(ground)]
        return type(error)(error.message + f", where {' and '.join(values)}" * bool(values), error.position)


class LaterQuantities(Quantities):
    """For what is read once the task is ground: a spec or a goal."""

    def __init__(self, values: Values, task: Task) -> None:
        super().__init__(values, task.updated, list(task.atoms))
        self.comparisons = {comparison: atom for atom, comparison in task.comparisons.items()}
        self._task, self._numbers = task, set(task.numbers)

    @property
    def new_comparisons(self) -> tuple[Comparison, ...]:
        return tuple(self.comparisons)[len(self._task.comparisons) :]

    def _changing(self, fluent: Fluent) -> Expression | None:
        assert fluent.function not in self._task.ignored, f"the task was ground without watching {fluent}"
        return fluent if fluent in self._numbers else self.values.of(fluent.function).get(fluent.args)


def _folded(operator: str, left: Expression | None, right: Expression | None) -> Expression | None:
    if left is None or right is None or (operator == "/" and right == 0):
        return None
    if isinstance(left, Fraction) and isinstance(right, Fraction):
        result = calculate(operator, left, right)
        return result and bounded(result, lambda: None)
    return Operation(operator, left, right)
