"""The normal form that grounding works on. A term is an object's name or a variable's, which starts with `?`."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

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


class Junction(NamedTuple):
    conjunctive: bool
    parts: tuple["Form", ...]
    free: tuple[str, ...]


class Quantified(NamedTuple):
    universal: bool
    variables: tuple[Parameter, ...]
    body: "Form"
    free: tuple[str, ...]


Form = Literal | Junction | Quantified
"""A condition in negation normal form."""


class Change(NamedTuple):
    literals: tuple[Literal, ...]
    parts: tuple["Guarded | Branching", ...]
    free: tuple[str, ...]


class Guarded(NamedTuple):
    """`forall` and `when` in one."""

    variables: tuple[Parameter, ...]
    condition: Form
    change: Change
    free: tuple[str, ...]


class Branching(NamedTuple):
    branches: tuple[Change, ...]
    probabilities: tuple[Fraction, ...] | None
    free: tuple[str, ...]


class Schema(NamedTuple):
    """An action, or a rule of the derived predicate `name`."""

    key: str
    name: str
    parameters: tuple[Parameter, ...]
    condition: Form
    change: Change


class ConstraintSchema(NamedTuple):
    variables: tuple[Parameter, ...]
    operator: str
    times: tuple[Fraction, ...]
    conditions: tuple[Form, ...]


class Schemas(NamedTuple):
    actions: tuple[Schema, ...]
    derivations: tuple[Schema, ...]
    goal: Form
    constraints: tuple[ConstraintSchema, ...]


ALWAYS = Junction(True, (), ())


def free_in(parts: Iterable["Form | Change | Guarded | Branching"], bound: Iterable[Parameter] = ()) -> tuple[str, ...]:
    names = dict.fromkeys(name for part in parts for name in part.free)
    for variable in bound:
        names.pop(variable.name, None)
    return tuple(names)


def junction(conjunctive: bool, parts: Iterable[Form]) -> Form:
    flat = tuple(inner for part in parts for inner in operands(part, conjunctive))
    return flat[0] if len(flat) == 1 else Junction(conjunctive, flat, free_in(flat))


def quantified(universal: bool, variables: tuple[Parameter, ...], body: Form) -> Form:
    if isinstance(body, Quantified) and body.universal == universal:
        variables, body = variables + body.variables, body.body
    used = body.free
    if any(not variable.range.objects for variable in variables):
        return junction(universal, ())
    variables = tuple(variable for variable in variables if variable.name in used)
    return Quantified(universal, variables, body, free_in([body], variables)) if variables else body


def operands(form: Form, conjunctive: bool) -> tuple[Form, ...]:
    return form.parts if isinstance(form, Junction) and form.conjunctive == conjunctive else (form,)


def literals_in(item: Form | Change | Guarded | Branching) -> Iterator[Literal]:
    """The literals that a condition reads, or that an effect sets."""
    if isinstance(item, Literal):
        yield item
    elif isinstance(item, Quantified):
        yield from literals_in(item.body)
    elif isinstance(item, Guarded):
        yield from literals_in(item.change)
    else:
        if isinstance(item, Change):
            yield from item.literals
        for part in item.branches if isinstance(item, Branching) else item.parts:
            yield from literals_in(part)
