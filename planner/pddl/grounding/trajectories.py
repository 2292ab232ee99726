"""Grounds constraints, preferences and the conjuncts of a temporal `:goal`."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import chain

from planner.base.errors import Position, UnsupportedError
from planner.base.limits import checkpoint
from planner.pddl.conditions import FALSE, TRUE, Condition
from planner.pddl.grounding.instantiate import Instantiator, grouped
from planner.pddl.grounding.joins import UNIT, Table
from planner.pddl.grounding.weights import Weights
from planner.pddl.lifted.problem import Row
from planner.pddl.lifted.schemas import ALWAYS, ClauseSchema, Form, TrajectorySchema
from planner.pddl.numbers import MAX_PRICE
from planner.pddl.task import FREE, Constraint, Preference


def hard_constraints(
    clauses: Iterable[ClauseSchema], instantiator: Instantiator, in_goal: bool
) -> tuple[Constraint, ...]:
    hard = (clause for clause in clauses if clause.preference is None and clause.in_goal == in_goal)
    return tuple(constraint for clause in hard for _, constraint in _instances(clause, instantiator))


def preferences(
    clauses: Iterable[ClauseSchema], instantiator: Instantiator, weights: Weights, metric: Position | None
) -> Iterator[Preference]:
    """Under a `forall`, the instances that static atoms satisfy are left out: there are often thousands."""
    for clause in clauses:
        if (name := clause.preference) is not None:
            price = _price(name, weights, metric)
            for objects, constraint in _instances(clause, instantiator):
                if not objects or not _is_met_by_all(constraint):
                    own_name = f"{name}({','.join(objects)})" if name and objects else name
                    yield Preference(own_name or constraint.text, price, constraint, clause.in_goal)


def _price(name: str, weights: Weights, metric: Position | None) -> Fraction:
    if weights.fault:
        raise UnsupportedError(f"the prices of the preferences are not known, since {weights.fault}", metric)
    price = Fraction(1) if weights.prices is None else weights.prices.get(name, FREE)
    if price < 0:
        raise UnsupportedError(f"a :metric that rewards violating a preference is not supported: '{name}'", metric)
    if price > MAX_PRICE:
        raise UnsupportedError(f"prices above {MAX_PRICE:.0e} are not supported: '{name}'", metric)
    return price


def _instances(clause: ClauseSchema, instantiator: Instantiator) -> Iterator[tuple[Row, Constraint]]:
    table, _ = instantiator.extend(UNIT, clause.variables, ALWAYS)
    rows = table.rows([variable.name for variable in clause.variables])
    for objects, constraint in zip(rows, _constraints(clause.body, table, instantiator), strict=True):
        checkpoint()
        yield objects, constraint._replace(text=clause.template.format(*objects))


def _constraints(schema: TrajectorySchema, table: Table, instantiator: Instantiator) -> list[Constraint]:
    """One for each row of the table."""

    def column(part: TrajectorySchema | Form) -> list[Constraint] | list[Condition]:
        if isinstance(part, TrajectorySchema):
            return _constraints(part, inner, instantiator)
        return instantiator.conditions(part, inner)

    inner, owners = instantiator.extend(table, schema.variables, ALWAYS)
    rows = zip(*map(column, schema.parts), strict=True) if schema.parts else [()] * inner.size
    return [Constraint(schema.operator, schema.times, tuple(chain(*own))) for own in grouped(rows, owners, table.size)]


def _is_met_by_all(constraint: Constraint | Condition) -> bool:
    """True only where that is plain to see."""
    if not isinstance(constraint, Constraint):
        return constraint is TRUE
    operator, _, parts, _ = constraint
    if operator in ("sometime-after", "sometime-before", "always-within"):
        return parts[0] is FALSE
    return all(map(_is_met_by_all, parts)) or (operator == "at-most-once" and parts[0] is FALSE)
