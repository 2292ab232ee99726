"""Ground conditions in negation normal form. A literal is an atom's index `a`, or `~a` for its negation."""

from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class And:
    parts: tuple["Condition", ...]


@dataclass(frozen=True, slots=True)
class Or:
    parts: tuple["Condition", ...]


Condition = int | And | Or

TRUE = And(())
FALSE = Or(())


def conjunction(parts: Iterable[Condition]) -> Condition:
    return _join(And, parts, TRUE, FALSE)


def disjunction(parts: Iterable[Condition]) -> Condition:
    return _join(Or, parts, FALSE, TRUE)


def negation(condition: Condition) -> Condition:
    if isinstance(condition, int):
        return ~condition
    join = disjunction if isinstance(condition, And) else conjunction
    return join(map(negation, condition.parts))


def conjuncts(condition: Condition) -> tuple[Condition, ...]:
    return condition.parts if isinstance(condition, And) else (condition,)


def atoms_of(condition: Condition) -> Iterator[int]:
    for part in (condition,) if isinstance(condition, int) else condition.parts:
        if isinstance(part, int):
            yield max(part, ~part)
        else:
            yield from atoms_of(part)


def atoms_in(conditions: Iterable[Condition]) -> frozenset[int]:
    return frozenset(atom for condition in conditions for atom in atoms_of(condition))


def holds(condition: Condition, true_atoms: Container[int]) -> bool:
    if isinstance(condition, int):
        return condition in true_atoms if condition >= 0 else ~condition not in true_atoms
    quantifier = all if isinstance(condition, And) else any
    return quantifier(holds(part, true_atoms) for part in condition.parts)


def _join(kind: type[And] | type[Or], parts: Iterable[Condition], unit: Condition, zero: Condition) -> Condition:
    """Flat, without repeats, and with constants folded: `is TRUE` and `is FALSE` can be asked of the result."""
    kept: dict[Condition, None] = {}
    for part in parts:
        if isinstance(part, int):
            kept[part] = None
        elif isinstance(part, kind):
            kept.update(dict.fromkeys(part.parts))
        elif part.parts:
            kept[part] = None
        else:
            return zero
    if len(kept) > 1:
        return kind(tuple(kept))
    return next(iter(kept), unit)
