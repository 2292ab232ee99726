"""Runs a policy. It needs no PDDL file, and imports nothing beyond the standard library."""

from collections.abc import Iterable
from typing import cast

from planner.base.errors import UsageError
from planner.base.source import PathLike
from planner.pddl.conditions import holds
from planner.pddl.interpret import atoms_true_in, values_in
from planner.pddl.task import State
from planner.policy.diagrams import Leaf
from planner.policy.facts import FactReader
from planner.policy.file import read_table, write_table
from planner.policy.replanning import Atoms, Plan
from planner.policy.table import ActionName, Status, Table, state_key

Memory = int | tuple[int, Plan]
"""The state of the goal's automaton, with the current plan if the policy plans for itself.

With a horizon, each state seen adds the number of the automaton's states.
"""


class Policy:
    """Says which action to intend, given the true atoms and a memory of the trace so far.

    `atoms` is any collection of the true atoms, such as "(at b1 l1)", in any letter case or spacing. Static and
    derived ones may be among them or not. A changing function is told as "(= (charge) 3)" or "(= (place box) hall)".
    No method changes the policy, so one object can serve many runs.
    """

    def __init__(self, table: Table) -> None:
        self._table = table
        self._state = FactReader(table.atoms, table.numbers)

    @classmethod
    def load(cls, path: PathLike) -> "Policy":
        """Read a policy file. A damaged one raises InputError, and one of a later format UnsupportedError."""
        return cls(read_table(path))

    def save(self, path: PathLike) -> None:
        """Write the policy to a file, which appears whole or not at all."""
        write_table(self._table, path)

    @property
    def initial_memory(self) -> Memory:
        """The memory before any state is seen."""
        return (0, self._table.replanner.first_plan) if self._table.replanner else 0

    @property
    def lower(self) -> float:
        """The chance of success that this policy is proved to have, in its own environment. No policy costs less."""
        return self._table.lower

    @property
    def upper(self) -> float:
        """No policy has a better chance of success than this. A cost is proved to be at most this."""
        return self._table.upper

    @property
    def objective(self) -> str:
        """What its bounds and values measure: `probability`, `steps` or `cost`."""
        return self._table.aim.objective

    @property
    def horizon(self) -> int | None:
        """The steps within which it must succeed. Its memory counts them."""
        return self._table.aim.horizon

    @property
    def give_up(self) -> float | None:
        """The price that it pays where its action is None and the goal is not met."""
        return self._table.aim.give_up

    @property
    def environment(self) -> str:
        """The mode that it was made for: adversarial, uniform or cooperative."""
        return self._table.environment

    def update(self, memory: Memory, atoms: Iterable[str]) -> Memory:
        """The memory after seeing one more state. Call it once for every state, the initial one too."""
        table = self._table
        progress, plan, seen = self._parts(memory)
        if table.memories[progress].status != Status.PENDING or seen > (self.horizon or 0):
            return memory
        true_atoms = atoms_true_in(table, state := self._state(atoms))
        reference = table.memories[progress].next
        while reference >= 0:
            test = table.tests[reference]
            reference = test.if_true if holds(table.propositions[test.proposition], true_atoms) else test.if_false
        if table.replanner is None:
            return ~reference + (0 if self.horizon is None else (seen + 1) * len(table.memories))
        is_pending = table.memories[~reference].status == Status.PENDING
        return ~reference, table.replanner.revised(plan, cast(Atoms, state)) if is_pending else ()

    def action(self, memory: Memory, atoms: Iterable[str]) -> str | None:
        """The action to intend once `memory` has seen this state. None: the goal is met, or nothing is on offer."""
        action, _ = choice(self, memory, atoms)
        return action.text if action else None

    def value(self, memory: Memory, atoms: Iterable[str]) -> float:
        """The chance of success that is proved from here on: 1 once the goal is met, 0 with nothing on offer.

        For a cost, the most that is still expected: 0 once the goal is met, and otherwise the price or infinity.
        """
        return choice(self, memory, atoms)[1]

    def __len__(self) -> int:
        """The number of pairs of memory and state that it lists an action for. It may answer in many more."""
        return sum(map(len, self._table.choices)) + (self._table.listing.states if self._table.listing else 0)

    def __bool__(self) -> bool:
        return True  # `if result.policy:` must hold also where the goal is met at once

    def __reduce__(self) -> tuple[type["Policy"], tuple[Table]]:
        return Policy, (self._table,)

    def __repr__(self) -> str:
        size = f"{len(self)} states{' and others' * self._table.generalises}"
        return f"<Policy for {self._table.problem}: {size}, at least {self.lower} when {self.environment}>"

    def _parts(self, memory: Memory) -> tuple[int, Plan, int]:
        """The automaton's state, the plan, and with a horizon the number of states seen."""
        progress, plan = memory if isinstance(memory, tuple) and len(memory) == 2 else (memory, ())
        if self.horizon is not None and isinstance(progress, int) and progress >= 0:
            return progress % len(self._table.memories), plan, progress // len(self._table.memories)
        if progress not in range(len(self._table.memories)):
            raise UsageError(f"{memory!r} is not a memory of this policy: start from its initial_memory")
        return progress, plan, 0

    def _listed(self, progress: int, state: State) -> Leaf | None:
        table, atoms = self._table, [fact for fact in state if isinstance(fact, int)]
        if table.listing:
            row = table.listing.choice(progress, atoms)
        else:
            amounts = list(map(values_in(state).get, table.numbers)) if table.numbers else []
            row = cast(Leaf | None, table.choices[progress].get(state_key(atoms, amounts)))
        return row or (table.sure.choice(progress, atoms) if table.sure else None)


def choice(policy: Policy, memory: Memory, atoms: Iterable[str]) -> tuple[ActionName | None, float]:
    """The action and the value at once, telling apart the actions that print alike."""
    table, (progress, plan, seen) = policy._table, policy._parts(memory)
    if (status := table.memories[progress].status) != Status.PENDING:
        return None, table.aim.success if status == Status.MET else table.aim.failure
    if table.replanner and plan:
        return table.actions[table.replanner.operators[plan[0]].action], 1.0
    state, meant = table.reduction.representative(policy._state(atoms))
    row = policy._listed(progress, state)
    if row and (horizon := table.aim.horizon) is not None:
        row = next((row[line:] for line in range(0, len(row), 3) if row[line + 2] <= horizon + 1 - seen), None)
    return (table.actions[row[0]].renamed(meant), float(row[1])) if row else (None, table.aim.failure)


def table_of(policy: Policy) -> Table:
    return policy._table
