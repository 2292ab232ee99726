"""Follows a policy through one run, for as long as it has something to offer."""

from collections.abc import Collection, Mapping
from enum import StrEnum
from typing import NamedTuple

from planner.acting.deadline import Deadline
from planner.acting.ledger import Ledger
from planner.base.limits import LimitReached, current_budget
from planner.goals.dfa import Verdict
from planner.pddl.task import State
from planner.policy.runtime import Memory, Policy, table_of
from planner.semantics.interpreter import Interpreter

PROVED, PLANNED, GUESS = "proved", "planned", "guess"
NARROW = 1e-3  # a gap between the bounds of a policy that is taken for the last word


class End(StrEnum):
    """Why there is no action. These are named as the endings of a simulated run."""

    MET = "met"
    BROKEN = "broken"
    BLOCKED = "blocked"
    STUCK = "stuck"
    LATE = "late"
    GIVEN_UP = "given_up"


class Decision(NamedTuple):
    basis: str
    action: str | End
    bound: float | None = None


class Follower:
    def __init__(self, policy: Policy, interpreter: Interpreter, starts: Collection[State], *, is_proved: bool) -> None:
        """`starts` are the states that it may begin in, and `is_proved` says that its bounds hold in this problem."""
        self._policy, self._interpreter, self._starts, self._is_proved = policy, interpreter, starts, is_proved
        self._aim = table_of(policy).aim
        self._memory: Memory | None = policy.initial_memory
        self._last_step: tuple[State, int] | None = None  # if the policy chose it
        gaps = [(policy.lower, policy.upper), *((rank.lower, rank.upper) for rank in policy.then)]
        self._is_final = all(upper - lower <= NARROW * max(lower, 1) for lower, upper in gaps)
        self.knows_state = False  # whether it had an action for the last state, if only one without a chance

    def decision(
        self, state: State, atoms: Collection[str], applicable: Mapping[str, int], ledger: Ledger
    ) -> Decision | None:
        """Call it once for every state. None: the policy has no chance from here, or does not know the state."""
        self.knows_state, self._memory = False, self._updated(atoms)
        if self._memory is None:
            return None
        action, value = self._policy.action(self._memory, atoms), self._policy.value(self._memory, atoms)
        basis, bound = (PROVED, value) if self._is_proved else (PLANNED, None)
        ending = self._ending(ledger) if action is None and self._is_final else None
        is_meant, self._starts, self._last_step = ending and self._expected(state), (), None
        if action is None or action not in applicable:
            return Decision(basis, ending, bound) if ending and is_meant else None
        self.knows_state, self._last_step = True, (state, applicable[action])
        if self._aim.sign * value > self._aim.sign * self._aim.failure or self._aim.give_up is not None:
            return Decision(basis, action, bound)
        if self._aim.horizon is not None:  # the policy counts the steps exactly, as the pilot does not
            return Decision(PLANNED, action)
        self._last_step = None
        return None

    def _updated(self, atoms: Collection[str]) -> Memory | None:
        """A policy that plans for itself gets half the time. If that is too little, it is not asked again."""
        try:
            with Deadline(current_budget().seconds_left() / 2).enforced():
                return None if self._memory is None else self._policy.update(self._memory, atoms)
        except LimitReached:
            return None

    def _ending(self, ledger: Ledger) -> End | None:
        """What a policy means by offering nothing, in a state that it expected."""
        if ledger.verdict is Verdict.ACCEPTING:
            return End.MET
        if self._aim.give_up is not None:
            return End.GIVEN_UP
        return End.BLOCKED if self._aim.horizon is not None and self._is_proved else None

    def _expected(self, state: State) -> bool:
        if self._last_step is None:
            return state in self._starts
        (before, intended), interpreter = self._last_step, self._interpreter
        true_atoms = interpreter.true_atoms(before)
        branches = interpreter.branches(before, true_atoms, interpreter.applicable(true_atoms), intended)
        return any(state in interpreter.successors(before, each.action, true_atoms) for each in branches)
