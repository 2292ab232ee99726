"""Runs a policy. It needs no PDDL file, and imports nothing beyond the standard library."""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from numbers import Integral
from typing import Any, Protocol, cast

from planner.base.errors import UsageError
from planner.base.source import PathLike
from planner.goals.dfa import Verdict
from planner.pddl.conditions import atoms_in
from planner.pddl.interpret import atoms_true_in, values_in
from planner.pddl.task import State
from planner.policy.diagrams import Leaf, Paths
from planner.policy.facts import FactReader
from planner.policy.file import read_table, write_table
from planner.policy.replanning import Atoms, Plan
from planner.policy.table import ActionName, RankBounds, Table, state_key

REMEMBERED = 1 << 14  # answers of one kind

Memory = int | tuple[int, Plan]
"""The progress of the goal's automata, with the current plan if the policy plans for itself.

Where it counts steps, each state seen adds a number that is larger than any progress.
"""

Choice = tuple[ActionName | None, float]
"""The action and the value at once, telling apart the actions that print alike."""


class Policy:
    """Says which action to intend, given the true atoms and a memory of the trace so far.

    `atoms` is any collection of the true atoms, such as "(at b1 l1)", in any letter case or spacing. Static and
    derived ones may be among them or not. A changing function is told as "(= (charge) 3)" or "(= (place box) hall)".
    A state of the unified-planning library may stand for `atoms`.
    No method changes the policy, so one object can serve many runs.
    """

    def __init__(self, table: Table) -> None:
        self._table = table
        self._state = FactReader(table.atoms, table.numbers)
        self._atoms = frozenset(range(len(table.atoms)))
        bodies = (body for stratum in table.axioms for _, body in stratum)
        self._unread = self._atoms - atoms_in([*table.propositions, *bodies])  # by the automata
        self._radix = table.dfa.state_count if len(table.automata) == 1 else 1 << table.dfa.bits
        self._memory_of = {progress: place for place, progress in enumerate(table.memories)}
        self._kinds: list[Kind] = [Paths(table.listing) if table.listing else Rows(table), *filter(None, [table.sure])]
        remembered = lru_cache(REMEMBERED)
        self._next, self._listed = remembered(self._read), remembered(self._lookup)
        self._is_progress, self._has_ended = remembered(self._names_states), remembered(table.dfa.has_ended)
        self._value_of_ending = remembered(self._ending)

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
        """What its bounds and values measure: `probability`, `steps`, `cost` or `penalty`."""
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
    def then(self) -> tuple[RankBounds, ...]:
        """The later ranks that it earns, each with `rank`, `lower` and `upper`."""
        return self._table.then

    @property
    def environment(self) -> str:
        """The mode that it was made for: adversarial, uniform, cooperative or passive."""
        return self._table.environment

    def update(self, memory: Memory, atoms: Iterable[str]) -> Memory:
        """The memory after seeing one more state. Call it once for every state, the initial one too."""
        return advanced(self, memory, self._state(atoms))

    def action(self, memory: Memory, atoms: Iterable[str]) -> str | None:
        """The action to intend once `memory` has seen this state.

        None: the goal is met, or nothing is on offer. With preferences it may go on where the hard goal is met, and
        None there means that it stops.
        """
        action, _ = chooser(self, memory)(self._state(atoms))
        return action.text if action else None

    def value(self, memory: Memory, atoms: Iterable[str]) -> float:
        """The chance of success that is proved from here on: 1 once the goal is met, 0 with nothing on offer.

        For a cost, the most that is still expected: 0 once the goal is met, and otherwise the price or infinity.
        """
        return chooser(self, memory)(self._state(atoms))[1]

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
        """The goal's progress, the plan, and where it counts steps the number of states seen."""
        count, plan = memory if isinstance(memory, tuple) and len(memory) == 2 else (memory, ())
        if isinstance(count, int | Integral):
            seen, progress = divmod(int(count), self._radix)
            if (seen == 0 or (seen > 0 and self._table.counted_steps is not None)) and self._is_progress(progress):
                return progress, plan, seen
        raise UsageError(f"{memory!r} is not a memory of this policy: start from its initial_memory")

    def _names_states(self, progress: int) -> bool:
        dfa = self._table.dfa
        return all(state < len(part.states) for part, state in zip(dfa.parts, dfa.states_of(progress), strict=True))

    def _read(self, progress: int, state: State) -> int:
        return self._table.dfa.step(progress, atoms_true_in(self._table, state))

    def _ending(self, progress: int) -> float:
        """The value of a run that ends here. A cost includes the preferences' prices."""
        aim, dfa = self._table.aim, self._table.dfa
        is_met = dfa.verdict(progress) is Verdict.ACCEPTING
        prices = dfa.penalty(progress) if is_met else dfa.total_price
        return (aim.success if is_met else aim.failure) + (float(prices) if aim.sign < 0 else 0.0)

    def _lookup(self, progress: int) -> Callable[[State], Leaf | None]:
        """What the first kind of entry that has an answer offers."""
        if (memory := self._memory_of.get(progress)) is None:
            return lambda _: None
        first, *others = [kind.chooser(memory) for kind in self._kinds]
        return (lambda state: first(state) or others[0](state)) if others else first


class Kind(Protocol):
    """One way in which a policy holds its choices."""

    def chooser(self, memory: int) -> Callable[[Any], Leaf | None]:
        """The choice in any state, with the memory that has this place in the table."""


class Rows:
    """A plain table of states."""

    def __init__(self, table: Table) -> None:
        self._table, self._atoms = table, frozenset(range(len(table.atoms)))
        self._amounts_key = lru_cache(REMEMBERED)(self._amounts)

    def chooser(self, memory: int) -> Callable[[Any], Leaf | None]:
        atoms, rows = self._atoms, cast(Mapping[str, Leaf], self._table.choices[memory])
        if self._table.numbers:
            return lambda state: rows.get(state_key(state & atoms) + self._amounts_key(state - atoms))
        return lambda state: rows.get(state_key(state))

    def _amounts(self, values: State) -> str:
        return state_key((), list(map(values_in(values).get, self._table.numbers)))


def state_of(policy: Policy, atoms: Iterable[str]) -> State:
    """In the policy's own numbering, which `advanced` and `chooser` take."""
    return policy._state(atoms)


def advanced(policy: Policy, memory: Memory, state: State) -> Memory:
    table, (progress, plan, seen) = policy._table, policy._parts(memory)
    counted = table.counted_steps
    if policy._has_ended(progress) or (table.aim.horizon is not None and seen > table.aim.horizon):
        return memory
    before, progress = progress, policy._next(progress, state - policy._unread)
    if table.replanner is None:
        return progress if counted is None else progress + (min(seen, counted) + 1) * policy._radix
    if policy._has_ended(progress):
        return progress, ()
    return progress, table.replanner.next_plan(plan, cast(Atoms, state), *map(table.dfa.states_of, (before, progress)))


def chooser(policy: Policy, memory: Memory) -> Callable[[State], Choice]:
    """The choice in any state, with this memory."""
    table, (progress, plan, seen) = policy._table, policy._parts(memory)
    actions, left, no_action = table.actions, table.left(seen - 1), (None, policy._value_of_ending(progress))
    if policy._has_ended(progress):
        return lambda _: no_action
    if table.replanner and plan:
        planned = actions[table.replanner.operators[plan[0]].action]
        return lambda _: (planned, 1.0)

    def choice(row: Leaf | None) -> Choice:
        if row and len(row) > 2:
            row = next((row[line:] for line in range(0, len(row), 3) if row[line + 2] <= left), None)
        return (actions[row[0]], float(row[1])) if row else no_action

    def by_representative(state: State) -> Choice:
        state, own, meant = table.reduction.representative_with(table.dfa, len(table.atoms), state, progress)
        action, value = choice(policy._listed(own)(state))
        return action and action.renamed(meant), value

    listed = policy._listed(progress)
    return by_representative if table.reduction.names else lambda state: choice(listed(state))


def unread_atoms(policy: Policy) -> frozenset[int]:
    """Those that make no difference to the next memory."""
    return frozenset() if policy._table.replanner else policy._unread


def table_of(policy: Policy) -> Table:
    return policy._table
