"""Which numbers may grow without end. It may name too many, never too few."""

from collections import defaultdict
from collections.abc import Container, Iterator
from fractions import Fraction

from planner.base.errors import UnsupportedError
from planner.base.limits import checkpoint
from planner.pddl.conditions import And, Condition, conjunction
from planner.pddl.expressions import Fluent, Operation, Update, reads, slopes_of
from planner.pddl.task import Effect, Task, When

MAX_VALUES = 1_000_000  # of a number that nothing is seen to bound


class GrowthError(UnsupportedError):
    @classmethod
    def of(cls, fluent: Fluent) -> "GrowthError":
        return cls(
            f"{fluent} seems to grow without end: no precondition bounds it, and it has passed the limit of "
            f"{MAX_VALUES:,} values. Bound it, or ask for less: --engine search, with --threshold"
        )


def unbounded_numbers(task: Task) -> list[Fluent]:
    """A number has finitely many values if it is only assigned from such numbers, or stepped towards a guard."""
    updates: dict[Fluent, set[tuple[Update, Condition]]] = defaultdict(set)
    for action in task.actions if task.numbers else ():
        checkpoint()
        for update, guard in _guarded_updates(action.effect, action.precondition):
            updates[update.fluent].add((update, guard))
    unbounded = set(updates)
    while bounded := [
        fluent for fluent in unbounded if all(_is_bounded(task, *each, unbounded) for each in updates[fluent])
    ]:
        unbounded.difference_update(bounded)
    return sorted(unbounded)


def growth_warnings(task: Task) -> tuple[str, ...]:
    """For a run that has ended without its answer."""
    if not (numbers := unbounded_numbers(task)):
        return ()
    named = ", ".join(map(str, numbers[:3])) + f" and {len(numbers) - 3:,} more" * (len(numbers) > 3)
    return (f"there may be no end to the states, since no precondition is seen to bound {named}",)


def _guarded_updates(effect: Effect, guard: Condition) -> Iterator[tuple[Update, Condition]]:
    yield from ((update, guard) for update in effect.updates)
    for part in effect.parts:
        if isinstance(part, When):
            yield from _guarded_updates(part.effect, conjunction([guard, part.condition]))
        else:
            for branch in part.branches:
                yield from _guarded_updates(branch, guard)


def _is_bounded(task: Task, update: Update, guard: Condition, unbounded: Container[Fluent]) -> bool:
    checkpoint()
    fluent, operator, amount = update
    if operator == "=":
        return not any(each in unbounded for each in reads(amount))
    if operator != "+" or not isinstance(amount, Fraction):
        return False
    for literal in guard.parts if isinstance(guard, And) else (guard,):
        if isinstance(literal, int) and (comparison := task.comparisons.get(max(literal, ~literal))):
            slopes = slopes_of(Operation("-", comparison.left, comparison.right)) or {}
            is_ceiling = ("<" in comparison.relation) == (literal >= 0)
            approach = amount * slopes.get(fluent, 0) * (1 if is_ceiling else -1)
            if approach > 0 and not any(each in unbounded for each in slopes if each != fluent):
                return True
    return not amount
