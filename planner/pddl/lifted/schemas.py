"""The normal form that grounding works on. A term is an object's name or a variable's, which starts with `?`."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, TypeVar

from planner.base.limits import checkpoint
from planner.pddl.expressions import Comparison, Update
from planner.pddl.lifted.problem import Chances, Metric

T = TypeVar("T")

EQUALS = "="


@dataclass(frozen=True, eq=False)
class Range:
    """The objects of a type."""

    name: str
    objects: tuple[str, ...] = field(repr=False)  # sorted
    members: frozenset[str] = field(repr=False)


class Parameter(NamedTuple):
    name: str  # no two in a schema have the same
    range: Range


class Literal(NamedTuple):
    predicate: str
    terms: tuple[str, ...]
    positive: bool = True

    @property
    def free(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(term for term in self.terms if term[0] == "?"))


class Compared(NamedTuple):
    comparison: Comparison
    positive: bool
    free: tuple[str, ...]


class Junction(NamedTuple):
    conjunctive: bool
    parts: tuple["Form", ...]
    free: tuple[str, ...]


class Quantified(NamedTuple):
    universal: bool
    variables: tuple[Parameter, ...]
    body: "Form"
    free: tuple[str, ...]


Form = Literal | Compared | Junction | Quantified
"""A condition in negation normal form."""


class Change(NamedTuple):
    literals: tuple[Literal, ...]
    parts: tuple["Part", ...]
    free: tuple[str, ...]


class Guarded(NamedTuple):
    """`forall` and `when` in one."""

    variables: tuple[Parameter, ...]
    condition: Form
    change: Change
    free: tuple[str, ...]


class Branching(NamedTuple):
    branches: tuple[Change, ...]
    probabilities: tuple[Fraction, ...] | Chances | None
    free: tuple[str, ...]


class Updating(NamedTuple):
    update: Update
    free: tuple[str, ...]


Part = Guarded | Branching | Updating


class Schema(NamedTuple):
    """An action, or a rule of the derived predicate `name`."""

    key: str
    name: str
    parameters: tuple[Parameter, ...]
    condition: Form
    change: Change


class TrajectorySchema(NamedTuple):
    operator: str
    parts: tuple["TrajectorySchema | Form", ...]
    times: tuple[Fraction, ...] = ()
    variables: tuple[Parameter, ...] = ()


class ClauseSchema(NamedTuple):
    variables: tuple[Parameter, ...]
    body: TrajectorySchema
    template: str
    preference: str | None
    in_goal: bool


class Schemas(NamedTuple):
    actions: tuple[Schema, ...]
    derivations: tuple[Schema, ...]
    goal: Form
    clauses: tuple[ClauseSchema, ...]
    opening: Schema  # the dice of `:init`
    metric: Metric | None


ALWAYS = Junction(True, (), ())


def free_in(parts: Iterable[Form | Change | Part], bound: Iterable[Parameter] = ()) -> tuple[str, ...]:
    names = dict.fromkeys(name for part in parts for name in part.free)
    for variable in bound:
        names.pop(variable.name, None)
    return tuple(names)


def junction(conjunctive: bool, parts: Iterable[Form]) -> Form:
    flat = tuple(inner for part in parts for inner in operands(part, conjunctive))
    return flat[0] if len(flat) == 1 else Junction(conjunctive, flat, free_in(flat))


def quantified(universal: bool, variables: tuple[Parameter, ...], body: Form) -> Form:
    """Parts that share none of the variables get quantifiers of their own, so that their costs add, not multiply."""
    if any(not variable.range.objects for variable in variables):
        return junction(universal, ())
    names = {variable.name for variable in variables}
    groups = independent_parts(operands(body, not universal), lambda part: names.intersection(part.free))
    return junction(not universal, [_closed(universal, variables, parts) for parts in groups])


def independent_parts(items: Iterable[T], variables_of: Callable[[T], Iterable[str]]) -> list[list[T]]:
    """Groups that share no variable. The items that have none make up one group."""
    groups: list[tuple[set[str], list[T]]] = []
    for item in items:
        checkpoint()
        own = set(variables_of(item)) or {""}
        first, *others = *[group for group in groups if not own.isdisjoint(group[0])], (own, [item])
        groups = [*(group for group in groups if own.isdisjoint(group[0])), first]
        for variables, members in others:
            first[0].update(variables)
            first[1].extend(members)
    return [members for _, members in groups]


def _closed(universal: bool, variables: tuple[Parameter, ...], parts: list[Form]) -> Form:
    used = set(free_in(parts))
    variables = tuple(variable for variable in variables if variable.name in used)
    inner = [part for part in parts if isinstance(part, Quantified) and part.universal == universal]
    if variables and len(inner) == 1:  # taken in, its atoms can pick the instances of these variables too
        variables += inner[0].variables
        parts = [inner[0].body if part is inner[0] else part for part in parts]
    body = junction(not universal, parts)
    return Quantified(universal, variables, body, free_in([body], variables)) if variables else body


def operands(form: Form, conjunctive: bool) -> tuple[Form, ...]:
    return form.parts if isinstance(form, Junction) and form.conjunctive == conjunctive else (form,)


def forms_in(item: TrajectorySchema | Form) -> Iterator[Form]:
    """The conditions on single states."""
    if isinstance(item, TrajectorySchema):
        for part in item.parts:
            yield from forms_in(part)
    else:
        yield item


def literals_in(item: Form | Change | Part) -> Iterator[Literal]:
    """The literals that a condition reads, or that an effect sets."""
    return (each for each in _within(item) if isinstance(each, Literal))


def updates_in(change: Change) -> Iterator[Update]:
    return (each.update for each in _within(change) if isinstance(each, Updating))


def compared_in(item: Form | Change) -> Iterator[Comparison]:
    """The comparisons in a condition, or in the conditions of an effect."""
    for each in _within(item):
        if isinstance(each, Compared):
            yield each.comparison
        elif isinstance(each, Guarded):
            yield from compared_in(each.condition)


def _within(item: Form | Change | Part) -> Iterator[Form | Change | Part]:
    """The item and all below it, except for the conditions of effects."""
    yield item
    if isinstance(item, Quantified):
        yield from _within(item.body)
    elif isinstance(item, Guarded):
        yield from _within(item.change)
    elif isinstance(item, Junction | Change | Branching):
        if isinstance(item, Change):
            yield from item.literals
        for part in item.branches if isinstance(item, Branching) else item.parts:
            yield from _within(part)
