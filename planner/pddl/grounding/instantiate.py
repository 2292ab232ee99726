"""Grounds a condition or an effect for all rows of a table at once, folding in what is constant."""

from collections.abc import Callable, Iterable, Sequence
from itertools import compress, repeat
from operator import is_
from typing import TypeVar

from planner.base.limits import checkpoint
from planner.pddl.conditions import FALSE, TRUE, And, Condition, Or, conjunction, disjunction
from planner.pddl.effects import NOTHING, branched, conditional, merged
from planner.pddl.grounding.joins import Joiner, Relations, Table
from planner.pddl.grounding.quantities import Quantities
from planner.pddl.grounding.updates import Updates
from planner.pddl.lifted.problem import Chances
from planner.pddl.lifted.schemas import (
    Branching,
    Change,
    Compared,
    Form,
    Guarded,
    Junction,
    Literal,
    Part,
    Quantified,
    Updating,
    junction,
)
from planner.pddl.task import Effect

T = TypeVar("T")
Item = TypeVar("Item", bound=Form | Change | Part)


class Instantiator(Joiner):
    def __init__(self, relations: Relations, quantities: Quantities, updates: Updates | None = None) -> None:
        """Only effects need `updates`."""
        super().__init__(relations)
        self.quantities, self.updates = quantities, updates or Updates(quantities, (), {})

    def conditions(self, form: Form, table: Table) -> list[Condition]:
        checkpoint()
        if isinstance(form, Literal):
            atoms = map(self.relations[form.predicate].get, table.rows(form.terms), repeat(FALSE))
            if form.positive:
                return list(atoms)
            return [~atom if isinstance(atom, int) else TRUE if atom is FALSE else FALSE for atom in atoms]
        if isinstance(form, Compared):
            return _shared(self._comparisons, form, table)
        if isinstance(form, Junction):
            return _shared(self._junctions, form, table)
        return _shared(self._quantifiers, form, table)

    def effects(self, change: Change, table: Table) -> list[Effect]:
        """An effect that does nothing is NOTHING itself."""
        return _shared(self._effects, change, table)

    def _junctions(self, form: Junction, table: Table) -> list[Condition]:
        kind, join, unit = (And, conjunction, TRUE) if form.conjunctive else (Or, disjunction, FALSE)
        columns = [self.conditions(part, table) for part in form.parts]
        columns = [column for column in columns if not all(map(is_, column, repeat(unit)))]
        if len(columns) < 2:
            return columns[0] if columns else [unit] * table.size
        rows = zip(*columns, strict=True)
        if all(map(_all_atoms, columns)):
            return [kind(row) if len(set(row)) == len(row) else join(row) for row in rows]
        return list(map(join, rows))

    def _quantifiers(self, form: Quantified, table: Table) -> list[Condition]:
        instances, owners = self.extend(table, form.variables, form.body, not form.universal)
        groups = grouped(self.conditions(form.body, instances), owners, table.size)
        return list(map(conjunction if form.universal else disjunction, groups))

    def _effects(self, change: Change, table: Table) -> list[Effect]:
        adds, deletes = (self._atoms(change.literals, positive, table) for positive in (True, False))
        own = [Effect(add, delete) if add or delete else NOTHING for add, delete in zip(adds, deletes, strict=True)]
        parts = [_shared(self._part, part, table) for part in change.parts]
        return list(map(merged, zip(own, *parts, strict=True))) if parts else own

    def _atoms(self, literals: Sequence[Literal], positive: bool, table: Table) -> Iterable[tuple[int, ...]]:
        """Deleting what is never true, or adding what always is, changes nothing."""
        checkpoint()
        columns = [
            list(map(self.relations[literal.predicate].get, table.rows(literal.terms)))
            for literal in literals
            if literal.positive == positive
        ]
        rows = zip(*columns, strict=True) if columns else repeat((), table.size)
        if all(map(_all_atoms, columns)):
            return rows
        return [tuple([atom for atom in row if isinstance(atom, int)]) for row in rows]

    def _guarded(self, part: Guarded, table: Table) -> list[Effect]:
        guard = part.condition
        if part.variables and len(part.change.literals) == 1 and not part.change.parts:
            guard = junction(True, [guard, part.change.literals[0]._replace(positive=True)])
        instances, owners = self.extend(table, part.variables, guard)
        conditions = self.conditions(part.condition, instances)
        possible = [index for index, condition in enumerate(conditions) if condition is not FALSE]
        inner = self.effects(part.change, instances.pick(possible))
        effects = map(conditional, map(conditions.__getitem__, possible), inner)
        return list(map(merged, grouped(effects, map(owners.__getitem__, possible), table.size)))

    def _branching(self, part: Branching, table: Table) -> list[Effect]:
        rows = zip(*[self.effects(branch, table) for branch in part.branches], strict=True)
        written = part.probabilities
        if not isinstance(written, Chances):
            return [branched(branches, written) for branches in rows]
        columns = list(map(self.quantities.probabilities, written.amounts, repeat(table), written.places))
        effects = []
        for index, (branches, *amounts) in enumerate(zip(rows, *columns, strict=True)):
            checkpoint()
            chances = self.quantities.distribution(amounts, written, table, index)
            effects.append(branched(tuple(compress(branches, chances)), tuple(filter(None, chances))))
        return effects

    def _part(self, part: Part, table: Table) -> list[Effect]:
        if isinstance(part, Updating):
            return self.updates.effects(part.update, table)
        return self._guarded(part, table) if isinstance(part, Guarded) else self._branching(part, table)

    def _comparisons(self, form: Compared, table: Table) -> list[Condition]:
        return self.quantities.conditions(form.comparison, table, form.positive)


def _shared(build: Callable[[Item, Table], list[T]], part: Item, table: Table) -> list[T]:
    """Build once for each binding of the variables that the part reads."""
    if not table.size:
        return []
    if table.size == 1 or len(part.free) == len(table.columns):
        return build(part, table)
    distinct, indices = table.distinct(part.free)
    return list(map(build(part, distinct).__getitem__, indices))


def _all_atoms(column: Iterable[object]) -> bool:
    return set(map(type, column)) == {int}


def grouped(items: Iterable[T], owners: Iterable[int], size: int) -> list[list[T]]:
    groups: list[list[T]] = [[] for _ in range(size)]
    for item, owner in zip(items, owners, strict=True):
        groups[owner].append(item)
    return groups
