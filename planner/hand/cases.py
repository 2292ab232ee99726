"""Splits a rule into cases, so that intended actions can share their targets.

In `intend (move ?a ?b): p -> any where (wet ?a)`, each ?a would need its own copy of the list of all actions. The same
rule as two, one `where (wet ?a)` with the plain target and one without it, needs none.
"""

from collections.abc import Iterator, Sequence
from itertools import product

from planner.hand.matching import Query
from planner.pddl.lifted.schemas import Form, free_in, junction, operands

MAX_GATES = 4  # each doubles the cases

Chain = Sequence[Query | None]
"""A slip's targets. None is `skip`."""


def cases(rule: Query, chains: Sequence[Chain]) -> Iterator[tuple[Form, list[Chain]]]:
    """A condition and the chains for each case. The first whose condition holds has just those gates that hold."""
    gated = [
        ((slip, place), split)
        for slip, chain in enumerate(chains)
        for place, target in enumerate(chain)
        if target and (split := _gate(target))
    ]
    splits = dict(gated[:MAX_GATES])
    for choice in product((True, False), repeat=len(splits)):
        held = {key: split for (key, split), holds in zip(splits.items(), choice, strict=True) if holds}
        targets: list[Chain] = [
            [
                held[slip, place][1] if (slip, place) in held else target
                for place, target in enumerate(chain)
                if (slip, place) in held or (slip, place) not in splits
            ]
            for slip, chain in enumerate(chains)
        ]
        yield junction(True, [rule.condition, *(gate for gate, _ in held.values())]), targets


def _gate(target: Query) -> tuple[Form, Query] | None:
    """The part of a target's condition that is about the intended action alone, and the target without it."""
    own = {variable.name for variable in target.variables}
    parts = operands(target.condition, True)
    gate = junction(True, [part for part in parts if own.isdisjoint(part.free)])
    rest = junction(True, [part for part in parts if not own.isdisjoint(part.free)])
    if set(gate.free) <= set(free_in([*(target.patterns or ()), rest])):
        return None
    return gate, target._replace(condition=rest)
