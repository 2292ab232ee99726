"""Reads what a problem asks of the whole trace: PDDL3's constraints and preferences, and a temporal `:goal`."""

from collections.abc import Container, Iterator, Mapping
from fractions import Fraction

from tarski.syntax import Formula, QuantifiedFormula, Quantifier, Variable, land

from planner.base.limits import checkpoint
from planner.pddl.lifted.problem import Clause, Trajectory
from planner.pddl.reading.declarations import read_name, unknown
from planner.pddl.reading.formulas import CONDITION, KEYWORDS, FormulaReader
from planner.pddl.reading.sexpr import Group
from planner.pddl.reading.terms import Scope, read_number

CONSTRAINT = "a constraint"

_CONSTRAINTS = {  # how many times and conditions each takes
    "at-end": (0, 1),
    "always": (0, 1),
    "sometime": (0, 1),
    "at-most-once": (0, 1),
    "sometime-after": (0, 2),
    "sometime-before": (0, 2),
    "within": (1, 1),
    "always-within": (1, 2),
    "hold-during": (2, 1),
    "hold-after": (1, 1),
}
_TEMPORAL = {"always": 1, "eventually": 1, "next": 1, "weak-next": 1, "until": 2, "weak-until": 2, "release": 2}

_Variables = tuple[Variable, ...]


class TrajectoryReader:
    def __init__(self, formulas: FormulaReader) -> None:
        self._formulas = formulas
        self._temporal = _TEMPORAL.keys() - formulas.vocabulary.predicates.keys()

    def constraints(self, group: Group) -> Iterator[Clause]:
        for variables, part in self._conjuncts(group, (), CONSTRAINT):
            name, body = _preference(part) if part.head == "preference" else (None, part)
            yield Clause(variables, self._constraint(body, _scope(variables)), _template(body, variables), name)

    def goal(self, group: Group) -> tuple[Formula, list[Clause]]:
        """The goal's condition, and its preferences. If it is temporal, the clauses hold all of it."""
        is_temporal = self._mentions(group, self._temporal)
        if not is_temporal and not self._mentions(group, {"preference"}):
            return self._formulas.condition(group, {}), []
        conditions, clauses = [], []
        for variables, part in self._conjuncts(group, (), CONDITION):
            scope = _scope(variables)
            if part.head == "preference" and not self._formulas.is_atom(part):
                name, body = _preference(part)
                at_end = Trajectory("at-end", [self._formulas.condition(body, scope)])
                clauses.append(Clause(variables, at_end, f"(at end {_template(body, variables)})", name, in_goal=True))
            elif is_temporal:
                whole = Trajectory("and", [self._formula(part, scope)])
                clauses.append(Clause(variables, whole, _template(part, variables), in_goal=True))
            else:
                condition = self._formulas.condition(part, scope)
                for variable in reversed(variables):
                    condition = QuantifiedFormula(Quantifier.Forall, [variable], condition)
                conditions.append(condition)
        return land(*conditions, flat=True), clauses

    def _conjuncts(self, group: Group, variables: _Variables, what: str) -> Iterator[tuple[_Variables, Group]]:
        """Each with the variables of the `forall`s around it."""
        if group.head == "and" or not group:
            for part in group.groups(1, what):
                yield from self._conjuncts(part, variables, what)
        elif group.head == "forall" and not self._formulas.is_atom(group):
            more, body = self._formulas.quantifier(group, what)
            yield from self._conjuncts(body, (*variables, *more.values()), what)
        else:
            yield variables, group

    def _mentions(self, group: Group, operators: Container[str]) -> bool:
        checkpoint()
        parts = [part for part in group if isinstance(part, Group)]
        return bool(parts) and (group.head in operators or any(self._mentions(part, operators) for part in parts))

    def _formula(self, group: Group, scope: Scope) -> Trajectory | Formula:
        """LTLf in prefix form."""
        head = group.head
        if head in ("forall", "exists") and self._mentions(group, self._temporal):
            variables, body = self._formulas.quantifier(group, CONDITION)
            inner = self._formula(body, {**scope, **variables})
            return Trajectory("and" if head == "forall" else "or", [inner], variables=tuple(variables.values()))
        arities = {"and": None, "or": None, "not": 1, "imply": 2, "implies": 2}
        arities |= {name: _TEMPORAL[name] for name in self._temporal}
        if head not in arities or not self._mentions(group, self._temporal):
            return self._formulas.condition(group, scope)
        count = arities[head] or len(group) - 1
        parts = [self._formula(group.group(index, CONDITION), scope) for index in range(1, count + 1)]
        group.ends_at(count + 1, f"'{head}'")
        if head in ("imply", "implies"):
            return Trajectory("or", [Trajectory("not", parts[:1]), parts[1]])
        return Trajectory(head, parts)

    def _constraint(self, group: Group, scope: Scope) -> Trajectory:
        if group.head == "and" or not group:
            return Trajectory("and", [self._constraint(part, scope) for part in group.groups(1, CONSTRAINT)])
        if group.head == "forall":
            variables, body = self._formulas.quantifier(group, CONSTRAINT)
            inner = self._constraint(body, {**scope, **variables})
            return Trajectory("and", [inner], variables=tuple(variables.values()))
        if group.head == "preference":
            raise group.unsupported("nested preferences")
        operator, start = ("at-end", 2) if group[:2] == ["at", "end"] else (group.head, 1)
        if operator not in _CONSTRAINTS:
            if operator in (*KEYWORDS, *self._formulas.vocabulary.predicates):
                raise group.expected("a constraint such as (always ...) or (sometime ...)", 0)
            raise unknown("constraint", group, 0, _CONSTRAINTS)
        middle = start + _CONSTRAINTS[operator][0]
        end = middle + _CONSTRAINTS[operator][1]
        times = tuple(_time(group, index) for index in range(start, middle))
        conditions = [self._state_condition(group.group(index, CONDITION), scope) for index in range(middle, end)]
        group.ends_at(end, f"'{operator}'")
        return Trajectory(operator, conditions, times)

    def _state_condition(self, group: Group, scope: Scope) -> Formula:
        if group.head in _CONSTRAINTS and not self._formulas.is_atom(group):
            raise group.unsupported("nested constraints")
        return self._formulas.condition(group, scope)


def _preference(group: Group) -> tuple[str, Group]:
    """Its name, which may be empty, and what it asks for."""
    is_named = len(group) > 1 and isinstance(group[1], str)
    name = read_name(group, 1, "the name of a preference") if is_named else ""
    body = group.group(1 + is_named, "what is preferred, in brackets")
    group.ends_at(2 + is_named, "(preference name ...)")
    return name, body


def _time(group: Group, index: int) -> Fraction:
    time = read_number(group, index, "a number of steps")
    if time < 0:
        raise group.expected("a number of steps that is not negative", index)
    return time


def _scope(variables: _Variables) -> Scope:
    return {variable.symbol: variable for variable in variables}


def _template(group: Group, variables: _Variables) -> str:
    """The text, with a field of `str.format` for the object of each variable."""
    return _written(group, {variable.symbol: f"{{{place}}}" for place, variable in enumerate(variables)})


def _written(item: Group | str, fields: Mapping[str, str]) -> str:
    if isinstance(item, str):
        return fields.get(item) or item.replace("{", "{{").replace("}", "}}")
    if item.head in ("forall", "exists") and len(item) > 1 and isinstance(bound := item[1], Group):
        fields = {name: field for name, field in fields.items() if name not in bound}
    return f"({' '.join(_written(part, fields) for part in item)})"
