"""`planner.Controller`: a policy that solves again where it has no answer."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from planner.api.call import call
from planner.api.problem import Problem
from planner.api.solve import solve_instance
from planner.base.errors import LimitError, UsageError
from planner.base.limits import Budget
from planner.base.source import PathLike
from planner.goals.dfa import Verdict
from planner.pddl.effects import NOTHING
from planner.pddl.task import State, value_predicate
from planner.policy.facts import FactReader, canonical, told
from planner.policy.runtime import Memory, Policy
from planner.semantics.interpreter import Interpreter


class Controller:
    """Follows a policy through one run. In a state that it does not cover, it solves from there for up to `seconds`.

    The goal's progress and the steps to a deadline carry over. Without a policy, it first solves in the first state.
    """

    def __init__(self, problem: Problem, policy: Policy | PathLike | None = None, seconds: float = 1.0) -> None:
        with problem._examining(policy, None) as subject:
            self._instance, self._policy = subject.instance, subject.policy
            self._options = replace(subject.options, time_limit=seconds, threshold=None, exact=False)
        task = self._instance.task
        self._reader = FactReader(list(map(str, task.atoms[: task.fluent_count])), task.numbers)
        self._known = {canonical(atom) for atom in (*task.atoms, *task.static_atoms)}
        self._interpreter = Interpreter(self._instance)
        self._memory: Memory = self._policy.initial_memory if self._policy else 0
        self._progress, self._steps = 0, -1
        self._guesses: Counter[tuple[State, int]] = Counter()
        self.solves = 0
        """How often it has had to solve."""

    def act(self, atoms: Iterable[str]) -> str | None:
        """The action to intend. Call it once for every state seen, the initial one too.

        None: the goal is met, or it is proved that it is lost or that giving up is cheapest. If the time is too short
        to find a policy, it returns some applicable action, and tries again in the next state.
        """
        atoms = list(told(atoms))
        state, dfa, horizon = self._state(atoms), self._instance.goal.dfa, self._options.horizon
        if dfa.verdict(before := self._progress) != Verdict.PENDING:
            return None
        true_atoms = self._interpreter.true_atoms(state)
        self._progress, self._steps = dfa.step(before, true_atoms), self._steps + 1
        applicable = {str(self._instance.task.actions[each]): each for each in self._interpreter.applicable(true_atoms)}
        is_late = horizon is not None and self._steps >= horizon
        if dfa.verdict(self._progress) != Verdict.PENDING or is_late or not applicable:
            return None
        if (action := self._offer(atoms)) in applicable:
            return action
        is_settled = self._solve(state, before)
        if (action := self._offer(atoms)) or is_settled:
            return action
        action = min(applicable, key=lambda each: self._guesses[state, applicable[each]])
        self._guesses[state, applicable[action]] += 1
        return action

    def _state(self, atoms: Iterable[str]) -> State:
        """Grounding has left out the actions that an unreachable atom would enable, so no answer would be right."""
        state = self._reader(atoms)
        for text in atoms:
            atom = canonical(text)
            first, second, *_ = *atom[1:-1].split(), "", ""
            predicate = value_predicate(second) if first == "=" else first
            if atom not in self._known and predicate in self._instance.task.predicates:
                raise UsageError(f"{text} can never be true in this problem; make a Problem that starts with it")
        return state

    def _offer(self, atoms: Iterable[str]) -> str | None:
        if self._policy is None:
            return None
        self._memory = self._policy.update(self._memory, atoms)
        return self._policy.action(self._memory, atoms)

    def _solve(self, state: State, progress: int) -> bool:
        """Replace the policy, and return whether the new one is the last word."""
        instance, options = self._instance, self._options
        task = replace(instance.task, initial=state, opening=NOTHING)
        goal = replace(instance.goal, dfa=instance.goal.dfa.resumed(progress))
        options = options if options.horizon is None else replace(options, horizon=options.horizon - self._steps)
        self._policy, self.solves = None, self.solves + 1
        with suppress(LimitError), call(options):
            result = solve_instance(replace(instance, task=task, goal=goal), options)
            with Budget().enforced():
                self._policy = result.policy
            self._memory = self._policy.initial_memory if self._policy else 0
            return result.status in ("solved", "unsolvable")
        return False
