"""Who intends the actions: a policy, asked through its runtime, or a classical plan."""

import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import Protocol

from planner.base.errors import InputError, UnsupportedError, did_you_mean
from planner.base.source import Source
from planner.pddl.task import State, Task
from planner.policy.facts import canonical
from planner.policy.runtime import Choice, Memory, Policy, advanced, chooser, state_of, table_of, unread_atoms
from planner.policy.table import ActionName

# Some planners put a time before each action and a duration after it.
_PLAN_STEP = re.compile(r"(?:[\d.]+ *: *)?(\(\s*[^\s()][^()]*\))(?: *\[[\d. ]+\])?|\S+")


class Agent(Protocol):
    """Its memory starts at `initial_memory` and sees every state."""

    initial_memory: int
    unread: frozenset[int]  # atoms that `update` would do the same without

    def update(self, memory: int, state: State) -> int: ...

    def chooser(self, memory: int) -> Callable[[State], Choice]:
        """For each state, the action to intend and the value that is claimed."""


class PolicyAgent:
    def __init__(self, policy: Policy, task: Task) -> None:
        self.policy = policy
        self.initial_memory, self._numbers = 0, {policy.initial_memory: 0}
        self._memories = [policy.initial_memory]  # one that holds a plan goes by its place here
        self._name = cache(task.name)
        if untold := set(table_of(policy).numbers).difference(task.numbers):
            raise UnsupportedError(
                f"the policy reads {min(untold)}, but nothing in this problem, error spec or goal does"
            )
        atoms, table = list(map(str, task.atoms[: task.fluent_count])), table_of(policy)
        self._is_at_home = (atoms, tuple(task.numbers)) == (list(table.atoms), tuple(table.numbers))
        self.unread = unread_atoms(policy) if self._is_at_home else frozenset()
        # What varied in the policy's own problem may be fixed in this one.
        self._fixed = sorted(set(map(str, task.static_atoms)).intersection(table_of(policy).atoms))

    def update(self, memory: int, state: State) -> int:
        following = advanced(self.policy, self._own(memory), self._translated(state))
        if isinstance(following, int):
            return following
        if self._numbers.setdefault(following, len(self._memories)) == len(self._memories):
            self._memories.append(following)
        return self._numbers[following]

    def chooser(self, memory: int) -> Callable[[State], Choice]:
        choose = chooser(self.policy, self._own(memory))
        return choose if self._is_at_home else lambda state: choose(self._translated(state))

    def _own(self, memory: int) -> Memory:
        return memory if isinstance(self._memories[0], int) else self._memories[memory]

    def _translated(self, state: State) -> State:
        return state if self._is_at_home else state_of(self.policy, [*map(self._name, state), *self._fixed])


class PlanAgent:
    """It intends the plan's actions in turn, whatever has happened. Its memory is the number of steps taken."""

    initial_memory = -1
    unread = frozenset[int]()

    def __init__(self, actions: Sequence[str]) -> None:
        self.actions = actions

    def update(self, memory: int, state: State) -> int:
        return memory + 1

    def chooser(self, memory: int) -> Callable[[State], Choice]:
        return lambda _: (ActionName(self.actions[memory], 0) if memory < len(self.actions) else None, 0.0)


class IdleAgent(PlanAgent):
    """It has nothing to offer and nothing to remember."""

    def __init__(self) -> None:
        super().__init__(())

    def update(self, memory: int, state: State) -> int:
        return 0


def read_plan(source: Source, task: Task) -> PlanAgent:
    text = re.sub(";.*", lambda comment: " " * len(comment[0]), source.text)
    shapes = {(action.name, len(action.args)) for action in task.actions}
    names, objects = {name for name, _ in shapes}, set(task.objects)
    actions = []
    for step in _PLAN_STEP.finditer(text):
        if step[1] is None:
            raise InputError(f"expected an action such as (move a b), found '{step[0]}'", source.position(step.start()))
        name, *args = step[1].lower()[1:-1].split()
        if name not in names:
            fault = f"no action '{name}' can ever apply in this problem{did_you_mean(name, names)}"
        elif (name, len(args)) not in shapes:
            fault = f"'{name}' takes {min(n for known, n in shapes if known == name)} objects, not {len(args)}"
        elif unknown := [arg for arg in args if arg not in objects]:
            fault = f"unknown object '{unknown[0]}'{did_you_mean(unknown[0], objects)}"
        else:
            actions.append(canonical(step[1]))
            continue
        raise InputError(fault, source.position(step.start(1)))
    return PlanAgent(actions)
