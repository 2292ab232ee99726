"""The logic program whose one model holds every action and atom that can be reached if nothing is ever deleted.

It may find too much, never too little: whatever is costly to say in a rule is taken to be true.
"""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence

from planner.base.limits import checkpoint
from planner.pddl.expressions import reads
from planner.pddl.grounding.datalog import Body, Program, Subgoal
from planner.pddl.lifted.problem import Row
from planner.pddl.lifted.schemas import (
    EQUALS,
    Branching,
    Change,
    Compared,
    Form,
    Guarded,
    Junction,
    Literal,
    Parameter,
    Quantified,
    Range,
    Schema,
    independent_parts,
    literals_in,
)

MAX_BODIES = 32  # disjunctions are multiplied out up to this many rules


class Relaxation:
    def __init__(
        self,
        program: Program,
        facts: Mapping[str, Sequence[Row]],
        changing: Container[str],
        defined: Callable[[str], Sequence[Row] | None],
    ) -> None:
        """`defined` gives the arguments for which a function has a value, or None if it changes."""
        self._program = program
        self._facts = facts
        self._changing, self._defined = changing, defined
        self._relations: dict[str | Range, str] = {}

    def add_schema(self, schema: Schema) -> list[Subgoal]:
        """Returns factors: the instances are their product, which clingo is spared."""
        bodies = _combined([self._typed(schema.parameters)], self._ways(schema.condition))
        names = [parameter.name for parameter in schema.parameters]
        if len(bodies) == 1 and names:
            factors = []
            for part in independent_parts(bodies[0], lambda goal: goal.variables):
                used = {variable for goal in part for variable in goal.variables}
                factors.append(self._program.define([name for name in names if name in used], [part]))
        else:
            factors = [self._program.define(names, bodies)]
        self._add_change(schema.change, [factors])
        return factors

    def relation(self, predicate: str) -> str:
        """A predicate's facts enter the program when it is first used."""
        if predicate not in self._relations:
            self._relations[predicate] = self._program.relation(self._facts.get(predicate, ()))
        return self._relations[predicate]

    def _add_change(self, change: Change, bodies: list[Body]) -> None:
        for literal in change.literals:
            for body in bodies if literal.positive else ():
                self._program.rule(self._atom(literal), body)
        for part in change.parts:
            if isinstance(part, Branching):
                for branch in part.branches:
                    self._add_change(branch, bodies)
            elif isinstance(part, Guarded) and any(literal.positive for literal in literals_in(part)):
                typed = self._typed(part.variables)
                self._add_change(part.change, _combined([body + typed for body in bodies], self._ways(part.condition)))

    def _ways(self, form: Form) -> list[Body]:
        """The ways in which a condition can hold."""
        checkpoint()
        if isinstance(form, Literal):
            return [self._literal(form)]
        if isinstance(form, Compared):
            return [self._comparison(form)]
        if isinstance(form, Junction) and form.conjunctive:
            certain: Body = []
            ways: list[Body] = [[]]
            for own in map(self._ways, form.parts):
                if len(own) == 1:
                    certain += own[0]
                else:
                    ways = _combined(ways, own)
            return [certain + way for way in ways]
        if isinstance(form, Junction):
            ways = [way for part in form.parts for way in self._ways(part)]
            if not all(ways):
                return [[]]
            return self._projections(ways, form.free) if len(ways) > MAX_BODIES or not form.free else ways
        if form.universal:
            return [[]]
        typed = self._typed(form.variables)
        if term := _member(form):
            return [[typed[0]._replace(terms=[term])]]
        return self._projections([way + typed for way in self._ways(form.body)], form.free)

    def _projections(self, bodies: list[Body], free: Sequence[str]) -> list[Body]:
        """One new relation stands for all the bodies whose atoms bind the same free variables."""
        alike: dict[tuple[str, ...], list[Body]] = {}
        for body in bodies:
            bound = {variable for goal in body if goal.binds for variable in goal.variables}
            safe = [goal for goal in body if bound.issuperset(goal.variables)]
            alike.setdefault(tuple(variable for variable in free if variable in bound), []).append(safe)
        return [[self._program.define(variables, group)] for variables, group in alike.items()]

    def _literal(self, literal: Literal) -> Body:
        if literal.predicate == EQUALS:
            return [Subgoal("=" if literal.positive else "!=", literal.terms)]
        if literal.positive:
            return [self._atom(literal)]
        if literal.predicate in self._changing:
            return []
        return [Subgoal(f"not {self.relation(literal.predicate)}", literal.terms)]

    def _comparison(self, form: Compared) -> Body:
        """It and its negation can hold only where its static functions have values."""
        body = []
        for function, terms in reads(form.comparison):
            key = f"value of {function}"
            if key not in self._relations and (rows := self._defined(function)) is not None:
                self._relations[key] = self._program.relation(rows)
            if key in self._relations:
                body.append(Subgoal(self._relations[key], terms))
        return body

    def _atom(self, literal: Literal) -> Subgoal:
        return Subgoal(self.relation(literal.predicate), literal.terms)

    def _typed(self, variables: Iterable[Parameter]) -> Body:
        body = []
        for name, range_ in variables:
            if range_ not in self._relations:
                self._relations[range_] = self._program.relation(list(zip(range_.objects)))
            body.append(Subgoal(self._relations[range_], [name]))
        return body


def _member(form: Quantified) -> str | None:
    """The term of `(exists (?v - type) (= ?v term))`, which is how a type is read where it stands as a predicate."""
    match form:
        case Quantified(False, [variable], Literal("=", [left, right], True)) if left == variable.name != right:
            return right
    return None


def _combined(bodies: list[Body], ways: list[Body]) -> list[Body]:
    if min(len(ways), len(bodies)) > 1 and len(ways) * len(bodies) > MAX_BODIES:
        return bodies
    return [body + way for body in bodies for way in ways]
