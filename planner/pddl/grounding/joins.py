"""Tables of variable bindings, and the joins that extend them. Working by columns keeps the loops inside C."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Sized
from itertools import chain, repeat
from operator import itemgetter
from random import Random
from typing import NamedTuple

from planner.base.limits import checkpoint
from planner.pddl import capacity
from planner.pddl.conditions import Condition
from planner.pddl.lifted.problem import Row
from planner.pddl.lifted.schemas import Form, Junction, Literal, Parameter, Range, operands

Relations = Mapping[str, Mapping[Row, Condition]]
"""For each predicate, the arguments for which it can hold, with the atom's index or TRUE."""

_Index = Mapping[Row, Sequence[Row]]

# Before a join grows past so many rows, samples tell where it will end. It is refused if all pass the limit.
FORESEEN_FROM, SAMPLES, SAMPLE_ROWS = 80_000, 8, 500


class Table(NamedTuple):
    size: int
    columns: Mapping[str, Sequence[str]]  # by variable

    @classmethod
    def of(cls, variables: Iterable[str], rows: Sequence[Row]) -> "Table":
        return cls(len(rows), {name: list(map(itemgetter(place), rows)) for place, name in enumerate(variables)})

    def rows(self, terms: Sequence[str]) -> Iterable[Row]:
        if not terms:
            return repeat((), self.size)
        return zip(*[self.columns[term] if term[0] == "?" else repeat(term, self.size) for term in terms], strict=True)

    def pick(self, indices: Sequence[int]) -> "Table":
        return Table(len(indices), {name: [*map(column.__getitem__, indices)] for name, column in self.columns.items()})

    def distinct(self, variables: Sequence[str]) -> tuple["Table", list[int]]:
        """The different bindings of some variables, and for each row here the index of its own among them."""
        numbers: dict[Row, int] = {}
        indices = [numbers.setdefault(row, len(numbers)) for row in self.rows(variables)]
        return Table.of(variables, list(numbers)), indices


UNIT = Table(1, {})


def origins(groups: Sequence[Sized]) -> list[int]:
    """For each item of each group, the group's index."""
    return list(chain.from_iterable(map(repeat, range(len(groups)), map(len, groups))))


def _longer(table: Table, sources: Sequence[int], variables: Sequence[str], values: Sequence[Row]) -> Table:
    return Table(len(sources), {**table.pick(sources).columns, **Table.of(variables, values).columns})


class Joiner:
    """Finds the instances of quantified variables that matter, at the cost of their number and not of their types."""

    def __init__(self, relations: Relations) -> None:
        self.relations = relations
        self._indexes: dict[str, dict[object, _Index]] = defaultdict(dict)
        self._instances = 0

    def extend(
        self, table: Table, variables: Sequence[Parameter], form: Form, wanted: bool = True
    ) -> tuple[Table, Sequence[int]]:
        """Bind the variables in at least all ways in which the condition can have the wanted truth value.

        Returns the longer rows, and for each the index of the row that it extends, in rising order.
        """
        unbound = dict(variables)
        owners: Sequence[int] = range(table.size)
        while unbound:
            new, matches = self._matches(table, unbound, form, wanted)
            self.charge(count := sum(map(len, matches)))
            if count > FORESEEN_FROM and len(new) < len(unbound):
                self._check(min(self._foreseen(table, unbound, form, wanted, seed) for seed in range(SAMPLES)) - count)
            sources = origins(matches)
            table = _longer(table, sources, new, list(chain.from_iterable(matches)))
            owners = list(map(owners.__getitem__, sources))
            unbound = {name: range_ for name, range_ in unbound.items() if name not in new}
        return table, owners

    def _matches(
        self, table: Table, unbound: Mapping[str, Range], form: Form, wanted: bool
    ) -> tuple[list[str], list[Sequence[Row]]]:
        """The variables to bind next, and their values for each row."""
        checkpoint()
        guards = [guard for guard in _guards(form, wanted) if not unbound.keys().isdisjoint(guard.terms)]
        if options := [(guard, *self._index(guard, unbound)) for guard in guards]:
            _, key, new, index = min(options, key=lambda option: self._fan_out(option[0], option[3]))
            return new, list(map(index.get, table.rows(key), repeat(())))
        if choice := _choice(form, wanted, unbound):
            return self._union(table, unbound, choice, wanted)
        name = next(iter(unbound))
        return [name], [list(zip(unbound[name].objects))] * table.size

    def _foreseen(self, table: Table, unbound: Mapping[str, Range], form: Form, wanted: bool, seed: int) -> float:
        """About how many instances `extend` will make, from a sample of the rows at each step."""
        random, charged, total, weight = Random(seed), self._instances, 0.0, 1.0
        while unbound and total <= 2 * capacity.MAX_INSTANCES:
            new, matches = self._matches(table, unbound, form, wanted)
            if not (count := sum(sizes := list(map(len, matches)))):
                break
            total, weight = total + weight * count, weight * count / SAMPLE_ROWS
            sources = random.choices(range(table.size), sizes, k=SAMPLE_ROWS)
            table = _longer(table, sources, new, [random.choice(matches[source]) for source in sources])
            unbound = {name: range_ for name, range_ in unbound.items() if name not in new}
        self._instances = charged
        return total

    def forget(self, predicates: Iterable[str]) -> None:
        """Drop the indexes of relations that have changed."""
        for predicate in predicates:
            self._indexes.pop(predicate, None)

    def charge(self, instances: int) -> None:
        self._instances += instances
        self._check(0)

    def _check(self, more: float) -> None:
        if self._instances + more > capacity.MAX_INSTANCES:
            raise capacity.exceeded(capacity.MAX_INSTANCES, "instances of quantifiers and slips")

    def _union(
        self, table: Table, unbound: Mapping[str, Range], choice: Junction, wanted: bool
    ) -> tuple[list[str], list[Sequence[Row]]]:
        new = [name for name in unbound if name in choice.free]
        found: list[set[Row]] = [set() for _ in range(table.size)]
        for branch in choice.parts:
            longer, owners = self.extend(table, [Parameter(name, unbound[name]) for name in new], branch, wanted)
            for owner, row in zip(owners, longer.rows(new), strict=True):
                found[owner].add(row)
        return new, [sorted(rows) for rows in found]

    def _fan_out(self, guard: Literal, index: _Index) -> float:
        return len(self.relations[guard.predicate]) / len(index) if index else 0

    def _index(self, guard: Literal, unbound: Mapping[str, Range]) -> tuple[list[str], list[str], _Index]:
        """The guard's known terms, its new variables, and a map from values of the one to values of the other."""
        terms = guard.terms
        new = [name for name in guard.free if name in unbound]
        shape = tuple((terms.index(term), unbound[term]) if term in unbound else None for term in terms)
        indexes = self._indexes[guard.predicate]
        if shape not in indexes:
            rows = list(self.relations[guard.predicate])
            for place, slot in enumerate(shape):
                if slot and not slot[1].members.issuperset(map(itemgetter(place), rows)):
                    rows = [row for row in rows if row[place] in slot[1].members]
                if slot and slot[0] != place:
                    rows = [row for row in rows if row[place] == row[slot[0]]]
            names = [f"?{place}" for place in range(len(terms))]
            table = Table.of(names, rows)
            keys = table.rows([name for name, slot in zip(names, shape, strict=True) if not slot])
            index = defaultdict(list)
            for key, value in zip(keys, table.rows([names[terms.index(name)] for name in new]), strict=True):
                index[key].append(value)
            indexes[shape] = index
        return [term for term in terms if term not in unbound], new, indexes[shape]


def _choice(form: Form, wanted: bool, unbound: Mapping[str, Range]) -> Junction | None:
    """A part like `(or (road ?a ?x) (road ?x ?a))`, in which every branch has a guard."""
    for part in operands(form, wanted):
        if isinstance(part, Junction) and part.parts and all(_is_guarded(b, wanted, unbound) for b in part.parts):
            return part
    return None


def _is_guarded(form: Form, wanted: bool, unbound: Mapping[str, Range]) -> bool:
    return any(not unbound.keys().isdisjoint(guard.terms) for guard in _guards(form, wanted))


def _guards(form: Form, wanted: bool) -> list[Literal]:
    """The atoms that must be able to hold if the condition is to have the wanted truth value."""
    return [part for part in operands(form, wanted) if isinstance(part, Literal) and part.positive == wanted]
