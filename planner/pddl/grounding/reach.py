"""Runs the relaxed program with clingo, and reads back what can be reached."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from itertools import islice, product
from math import inf, prod
from operator import itemgetter
from typing import NamedTuple

import clingo

from planner.base.errors import UnsupportedError
from planner.base.limits import checkpoint, current_budget
from planner.pddl import capacity
from planner.pddl.grounding.datalog import Program, Subgoal
from planner.pddl.grounding.forecast import Forecast
from planner.pddl.grounding.relaxation import Relaxation
from planner.pddl.lifted.problem import Lifted, Row
from planner.pddl.lifted.schemas import Schema

_SYMBOL = re.compile(r"(r\d+)(?:\(([\d,]*)\))?")
LOOK_AHEAD_AT = (1 << 15, 1 << 17, 1 << 20)  # atoms found
MOST_ROWS_READ = 1 << 15  # of one relation, for a forecast
MOST_UNWATCHED = 10**7  # bindings of one rule's variables; clingo tries so many in about a second


class Reached(NamedTuple):
    instances: Mapping[str, list[Row]]  # by the schema's key, sorted
    atoms: Mapping[str, list[Row]]  # by predicate, sorted


class _Meter(clingo.Observer):
    """clingo cannot be stopped while it grounds, except by an error from a callback such as this one."""

    def __init__(self, look_ahead: Callable[[], None]) -> None:
        self.found, self._look_ahead = 0, look_ahead

    def rule(self, choice: bool, head: Sequence[int], body: Sequence[int]) -> None:
        self.found += 1
        if not self.found & 0xFF:
            checkpoint()
            if self.found in LOOK_AHEAD_AT:
                self._look_ahead()
        if self.found > capacity.MAX_FOUND:
            raise _too_much()


class _Facts:
    """clingo reads a term of many tuples twice as fast as it reads them as facts."""

    def __init__(self, program: Program) -> None:
        self.program = program

    def rows(self, batch: clingo.Symbol) -> Sequence[clingo.Symbol]:
        checkpoint()
        rows, number = self.program.batches[batch.number], self.program.numbers.__getitem__
        tuples = ",),(".join([",".join(map(number, row)) for row in rows])
        return clingo.parse_term(f"rows(({tuples},))" if rows[0] else "rows(())").arguments


def reach(lifted: Lifted, schemas: Sequence[Schema], changing: Collection[str], updated: Collection[str]) -> Reached:
    """`changing` are predicates, and `updated` are numeric functions."""
    program = Program(sorted(lifted.vocabulary.constants))
    relaxation = Relaxation(
        program, lifted.facts, changing, lambda name: None if name in updated else list(lifted.values.of(name))
    )
    factors = {schema.key: relaxation.add_schema(schema) for schema in schemas}
    for relation, terms in (factor for own in factors.values() for factor in own):
        program.show(relation, len(terms))
    for name in sorted(changing):
        program.show(relaxation.relation(name), len(lifted.vocabulary.signatures[name]))

    def check_size(count: Callable[[str], float], how: str) -> None:
        sizes = {schema.key: prod(int(count(factor.relation)) for factor in factors[schema.key]) for schema in schemas}
        if sum(sizes.values()) > capacity.MAX_ACTIONS:
            worst = max(schemas, key=lambda schema: sizes[schema.key])
            what = f"ground actions and rules: '{worst.name}' has {how}{sizes[worst.key]:,} instances"
            raise capacity.exceeded(capacity.MAX_ACTIONS, what, lifted.position(worst.key))

    def look_ahead() -> None:
        least = Forecast(partial(_found_so_far, control, program)).least_rows(program.clauses)
        check_size(lambda relation: least.get(relation, 0), "an estimated ")
        if sum(least.values()) > capacity.MAX_FOUND:
            raise _too_much()

    control = clingo.Control(["--warn=none"], logger=lambda code, message: None)
    model = partial(_model, control, program, _Meter(look_ahead))
    if _may_overrun(program):
        from planner.base.forking import in_child  # few runs need what it imports

        model = partial(in_child, model)
    rows = _rows(model(), program.numbers)
    check_size(lambda relation: len(rows[relation]), "")
    return Reached(
        {schema.key: _instances(schema, factors[schema.key], rows) for schema in schemas},
        {name: sorted(rows[relaxation.relation(name)]) for name in changing},
    )


def _may_overrun(program: Program) -> bool:
    """A join that derives nothing calls no callback, so clingo could not be stopped in it when the time is up."""
    widest = max((len({name for goal in body for name in goal.variables}) for _, body in program.clauses), default=0)
    budget = current_budget()
    return budget.deadline < inf and not budget.has_watchdog and len(program.numbers) ** widest > MOST_UNWATCHED


def _too_much() -> UnsupportedError:
    return capacity.exceeded(capacity.MAX_FOUND, "ground actions and atoms")


def _found_so_far(control: clingo.Control, program: Program, relation: str, arity: int) -> Sequence[Row]:
    """Some of it will do, since a forecast is of the least. Facts are whole, as a rule may deny them."""
    if program.facts[relation] and all(head.relation != relation for head, _ in program.clauses):
        return program.facts[relation]
    atoms = islice(control.symbolic_atoms.by_signature(relation, arity), MOST_ROWS_READ)
    return _rows(str(clingo.Function("found", [atom.symbol for atom in atoms])), program.numbers)[relation]


def _model(control: clingo.Control, program: Program, meter: _Meter) -> str:
    control.add("facts", [], "\n".join(program.declarations))
    control.add("rules", [], "\n".join(program.rules))
    try:
        control.ground([("facts", [])], _Facts(program))
        control.register_observer(meter)
        control.ground([("rules", [])])
    except BaseException as error:  # clingo wraps a callback's exception in another of the same class
        original = error.args[0] if error.args else None
        raise original if isinstance(original, BaseException) else error from None
    with control.solve(yield_=True) as models:
        # One term, printed by one call: asking each symbol for its arguments costs several calls an argument.
        return str(clingo.Function("model", next(iter(models)).symbols(shown=True)))


def _rows(model: str, numbers: Mapping[str, str]) -> Mapping[str, list[Row]]:
    texts = defaultdict(list)
    for relation, text in _SYMBOL.findall(model):
        texts[relation].append(text)
    name_of = {number: name for name, number in numbers.items()}.__getitem__
    rows: dict[str, list[Row]] = defaultdict(list)
    for relation, own in texts.items():
        checkpoint()
        names = map(name_of, ",".join(own).split(","))
        rows[relation] = list(zip(*[names] * (own[0].count(",") + 1), strict=True)) if own[0] else [()]
    return rows


def _instances(schema: Schema, factors: Sequence[Subgoal], rows: Mapping[str, list[Row]]) -> list[Row]:
    checkpoint()
    if len(factors) == 1:
        return sorted(rows[factors[0].relation])
    order = [variable for factor in factors for variable in factor.terms]
    joined = [sum(parts, ()) for parts in product(*[sorted(rows[factor.relation]) for factor in factors])]
    places = [order.index(parameter.name) for parameter in schema.parameters]
    return joined if places == sorted(places) else sorted(map(itemgetter(*places), joined))
