"""Drops the preconditions that never stand in the way of a plan.

The arguments for a goal's staying in reach know of a state only what one operator needs. Each precondition that is
dropped here is one that they need not establish.
"""

from collections import defaultdict
from collections.abc import Container, Sequence

from planner.pddl.determinise import Operator
from planner.pddl.task import State


def without_needless(operators: Sequence[Operator], initial: State, goals: Container[int]) -> list[Operator]:
    """The same states have a plan, and the same states can be reached. `goals` are the literals that are aimed at."""
    users: dict[int, list[Operator]] = defaultdict(list)
    changers: dict[int, list[Operator]] = defaultdict(list)
    for operator in operators:
        for literal in operator.needs:
            users[literal].append(operator)
        for literal in operator.made:
            changers[literal].append(operator)

    def is_only_reset(atom: int) -> bool:
        """As with a store that is `full` or else `empty`: all that needs the atom just swaps it for its opposite.

        Such an operator may as well apply where the opposite holds already, since it changes nothing there.
        """
        [(adds, deletes), *others] = {(user.adds, user.deletes) for user in users[atom]}
        if others or atom in goals or deletes != (atom,) or len(adds) != 1 or (atom in initial) == (adds[0] in initial):
            return False
        pairs = (atom, ~adds[0]), (~atom, adds[0]), (adds[0], ~atom), (~adds[0], atom)
        return all(other in operator.made for one, other in pairs for operator in changers[one])

    needed = [literal for literal in users if literal >= 0]
    needless = {atom for atom in needed if (atom in initial and not changers[~atom]) or is_only_reset(atom)}
    return [each._replace(needs=tuple([need for need in each.needs if need not in needless])) for each in operators]
