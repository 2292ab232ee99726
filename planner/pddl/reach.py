"""Runs the relaxed program with clingo, and reads back what can be reached."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import clingo

from planner.base.limits import checkpoint
from planner.pddl import capacity
from planner.pddl.lifted import Lifted, Row
from planner.pddl.relaxation import Program
from planner.pddl.schemas import Schema


class Reached(NamedTuple):
    instances: Mapping[str, list[Row]]  # by the schema's key, sorted
    atoms: Mapping[str, list[Row]]  # by predicate, sorted


class _Meter(clingo.Observer):
    """clingo cannot be interrupted while it grounds, except by an error from a callback such as this one."""

    def __init__(self, facts: int) -> None:
        self.left = facts + capacity.MAX_ACTIONS

    def rule(self, choice: bool, head: Sequence[int], body: Sequence[int]) -> None:
        self.left -= 1
        if not self.left & 0xFF:
            checkpoint()
        if self.left < 0:
            raise capacity.exceeded(capacity.MAX_ACTIONS, "ground actions and atoms")


def reach(lifted: Lifted, schemas: Sequence[Schema], changing: Collection[str]) -> Reached:
    objects = sorted(lifted.vocabulary.constants)
    program = Program(objects, lifted.facts, changing)
    instances = {schema.key: program.add_schema(schema) for schema in schemas}
    atoms = {name: program.show(name, len(lifted.vocabulary.signatures[name])) for name in sorted(changing)}
    rows = _rows(_model(program), objects)
    return Reached(
        {key: rows[name] for key, name in instances.items()}, {key: rows[name] for key, name in atoms.items()}
    )


def _model(program: Program) -> str:
    control = clingo.Control(["--warn=none"], logger=lambda code, message: None)
    control.register_observer(_Meter(program.fact_count))
    control.add("base", [], "\n".join(program.lines))
    control.ground([("base", [])])
    with control.solve(yield_=True) as models:
        # One term, printed by one call: asking each symbol for its arguments costs several calls an argument.
        return str(clingo.Function("model", next(iter(models)).symbols(shown=True)))


def _rows(model: str, objects: Sequence[str]) -> Mapping[str, list[Row]]:
    name_of = {str(number): name for number, name in enumerate(objects)}.__getitem__
    rows: dict[str, list[Row]] = defaultdict(list)
    for relation, numbers in re.findall(r"(r\d+)(?:\(([\d,]*)\))?", model):
        rows[relation].append(tuple(map(name_of, numbers.split(","))) if numbers else ())
    for found in rows.values():
        checkpoint()
        found.sort()
    return rows
