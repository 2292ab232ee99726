"""Deferred operators: families of actions that make up most of a large task, and that its relaxation can do without."""

from collections import Counter

from planner.kernels.buffers import Longs, Mask
from planner.pddl.task import Task

MANY_ACTIONS = 20_000
LARGEST_CORE = 0.1  # of the actions


def in_large_families(task: Task) -> list[int]:
    """The actions that are left once the smallest families have filled the core."""
    if len(task.actions) < MANY_ACTIONS:
        return []
    sizes, room = Counter(action.name for action in task.actions), LARGEST_CORE * len(task.actions)
    large = {name for name, size in reversed(sizes.most_common()) if (room := room - size) < 0}
    return [index for index, action in enumerate(task.actions) if action.name in large]


def closure(
    reached: Mask, is_usable: Mask, preconditions: tuple[Longs, Longs], add_effects: tuple[Longs, Longs]
) -> Mask:
    """All facts that these lead to. Each pair of arrays has facts, and the operator of each."""
    needed, needed_by = (column[is_usable[preconditions[1]]] for column in preconditions)
    given, given_by = (column[is_usable[add_effects[1]]] for column in add_effects)
    reached = reached.copy()
    while True:
        is_enabled = is_usable.copy()
        is_enabled[needed_by[~reached[needed]]] = False
        if reached[news := given[is_enabled[given_by]]].all():
            return reached
        reached[news] = True
