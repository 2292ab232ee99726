"""The logic program whose one model holds every action and atom that can be reached if nothing is ever deleted.

It may find too much, never too little: whatever is costly to say in a rule is taken to be true.
"""

from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import count
from typing import NamedTuple

from planner.base.limits import checkpoint
from planner.pddl.lifted import Row
from planner.pddl.schemas import EQUALS, Branching, Change, Form, Junction, Literal, Parameter, Range, Schema

MAX_BODIES = 32  # disjunctions are multiplied out up to this many rules


class _Goal(NamedTuple):
    """One literal of a rule's body."""

    text: str
    variables: tuple[str, ...]
    binds: bool


class Program:
    """Objects are numbers and relations are `r<number>`, so no name of the user's reaches clingo."""

    def __init__(self, objects: Sequence[str], facts: Mapping[str, Sequence[Row]], changing: Container[str]) -> None:
        self._numbers = {name: str(number) for number, name in enumerate(objects)}
        self._facts = facts
        self._changing = changing
        self._fresh = count()
        self._relations: dict[str | Range, str] = {}
        self.lines: list[str] = ["#show."]
        self.fact_count = 0

    def add_schema(self, schema: Schema) -> str:
        """Returns the relation that holds its instances."""
        relation = f"r{next(self._fresh)}"
        instance = self._goal(relation, [parameter.name for parameter in schema.parameters])
        self._rules(instance.text, self._bodies(schema.condition, [self._typed(schema.parameters)]))
        self._add_change(schema.change, [[instance]])
        self.lines.append(f"#show {relation}/{len(schema.parameters)}.")
        return relation

    def show(self, predicate: str, arity: int) -> str:
        relation = self._relation(predicate, self._facts.get(predicate, ()))
        self.lines.append(f"#show {relation}/{arity}.")
        return relation

    def _add_change(self, change: Change, bodies: list[list[_Goal]]) -> None:
        for literal in change.literals:
            if literal.positive:
                self._rules(self._atom(literal).text, bodies)
        for part in change.parts:
            if isinstance(part, Branching):
                for branch in part.branches:
                    self._add_change(branch, bodies)
            else:
                typed = self._typed(part.variables)
                self._add_change(part.change, self._bodies(part.condition, [body + typed for body in bodies]))

    def _bodies(self, form: Form, bodies: list[list[_Goal]]) -> list[list[_Goal]]:
        """The bodies, each extended by each way in which the condition can hold."""
        ways = self._ways(form)
        if min(len(ways), len(bodies)) > 1 and len(ways) * len(bodies) > MAX_BODIES:
            return bodies
        return [body + way for body in bodies for way in ways]

    def _ways(self, form: Form) -> list[list[_Goal]]:
        checkpoint()
        if isinstance(form, Literal):
            return [self._literal(form)]
        if isinstance(form, Junction) and form.conjunctive:
            certain = [goal for part in form.parts if isinstance(part, Literal) for goal in self._literal(part)]
            ways: list[list[_Goal]] = [[]]
            for part in form.parts:
                if not isinstance(part, Literal):
                    ways = self._bodies(part, ways)
            return [certain + way for way in ways]
        if isinstance(form, Junction):
            ways = [way for part in form.parts for way in self._ways(part)]
            return ways if all(ways) else [[]]
        if form.universal:
            return [[]]
        typed = self._typed(form.variables)
        return [self._projection(way + typed, form.free) for way in self._ways(form.body)]

    def _projection(self, body: list[_Goal], free: Iterable[str]) -> list[_Goal]:
        """An existential gets a relation of its own, over those free variables that its atoms bind."""
        bound = {variable for goal in body if goal.binds for variable in goal.variables}
        head = self._goal(f"r{next(self._fresh)}", [variable for variable in free if variable in bound])
        self._rules(head.text, [[goal for goal in body if bound.issuperset(goal.variables)]])
        return [head]

    def _literal(self, literal: Literal) -> list[_Goal]:
        if literal.predicate == EQUALS:
            left, right = map(self._term, literal.terms)
            return [_Goal(f"{left}{'=' if literal.positive else '!='}{right}", literal.free, False)]
        if literal.positive:
            return [self._atom(literal)]
        if literal.predicate in self._changing:
            return []
        return [_Goal(f"not {self._atom(literal).text}", literal.free, False)]

    def _atom(self, literal: Literal) -> _Goal:
        return self._goal(self._relation(literal.predicate, self._facts.get(literal.predicate, ())), literal.terms)

    def _typed(self, variables: Iterable[Parameter]) -> list[_Goal]:
        return [self._goal(self._relation(range_, zip(range_.objects)), [name]) for name, range_ in variables]

    def _relation(self, key: str | Range, rows: Iterable[Row]) -> str:
        """A relation's facts enter the program when it is first used."""
        if key not in self._relations:
            name = self._relations[key] = f"r{next(self._fresh)}"
            number = self._numbers.__getitem__
            facts = [f"{name}({','.join(map(number, row))})." for row in rows]
            self.lines += facts
            self.fact_count += len(facts)
        return self._relations[key]

    def _goal(self, relation: str, terms: Sequence[str]) -> _Goal:
        variables = tuple(term for term in terms if term[0] == "?")
        return _Goal(f"{relation}({','.join(map(self._term, terms))})", variables, True)

    def _term(self, term: str) -> str:
        return f"V{term[1:]}" if term[0] == "?" else self._numbers[term]

    def _rules(self, head: str, bodies: Iterable[list[_Goal]]) -> None:
        self.lines += [f"{head}:-{','.join(goal.text for goal in body)}." for body in bodies]
