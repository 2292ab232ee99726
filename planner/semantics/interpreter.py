"""One step of an instance, by the plain interpreters. Nothing here comes from the compiled explorer."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache, lru_cache, partial
from typing import NamedTuple, cast

from planner.base.aim import PLAIN, Aim
from planner.hand.interpret import instructed
from planner.pddl.conditions import And, Condition, conjunction, holds
from planner.pddl.effects import choices_without_costs, rewritten
from planner.pddl.expressions import Fluent, Update, Value
from planner.pddl.interpret import Roll, comparisons_true_in, outcomes, with_derived
from planner.pddl.task import FREE, Effect, State
from planner.semantics.instance import Instance

SURE = Fraction(1)
REMEMBERED = 1 << 16  # answers of one kind
BILL = Fluent("", ())  # where costs count, an outcome of the agent's action says what it cost as this number


class Branch(NamedTuple):
    """One way that the hand and the dice may fall."""

    chance: Fraction
    action: int | None  # the instructed one; None is `skip`
    outcomes: Mapping[State, Fraction]  # the environment picks one; each has its uniform chance


class Reply(NamedTuple):
    """One way that the environment may end the step."""

    outcome: State  # of the agent's action
    move: int | None  # the adversary's action; None is a pass
    state: State
    share: Fraction  # its uniform chance
    cost: Fraction = FREE  # of the whole step, by the aim


class Interpreter:
    def __init__(self, instance: Instance, aim: Aim = PLAIN) -> None:
        self.task, self.hand = instance.task, instance.hand
        actions, adversary = self.task.actions, self.hand.adversary
        self._is_priced = instance.is_priced(aim)
        self.step_cost = SURE if aim.is_cost and not self._is_priced else FREE
        self.effect, self.rolls = cache(self._simplified), lru_cache(1 << 12)(self._rolls)
        self._fluents = frozenset(range(self.task.fluent_count))
        self._compared = lru_cache(REMEMBERED)(partial(comparisons_true_in, self.task))
        self._agent = _Index((a, action.precondition) for a, action in enumerate(actions) if a not in adversary)
        self._adversary = _Index((a, conjunction([actions[a].precondition, when])) for a, when in adversary.items())

    def true_atoms(self, state: State) -> frozenset[int]:
        task, atoms = self.task, cast(frozenset[int], state)
        if task.numbers:
            atoms = atoms & self._fluents | self._compared(state - self._fluents)
        return with_derived(task.axioms, atoms) if task.axioms else atoms

    def applicable(self, true_atoms: frozenset[int]) -> list[int]:
        """The agent's actions."""
        return self._agent.enabled(true_atoms)

    def moves(self, true_atoms: frozenset[int]) -> list[int]:
        """The adversary's actions."""
        return self._adversary.enabled(true_atoms)

    def branches(
        self,
        state: State,
        true_atoms: frozenset[int],
        applicable: Sequence[int],
        intended: int,
        corner: int | None = None,
    ) -> list[Branch]:
        """What may follow an intention, the intended action first."""
        return [
            Branch(chance * fall, action, successors)
            for action, chance in instructed(self.hand, intended, applicable, true_atoms, corner).items()
            for fall, successors in self.rolls(state, true_atoms, action)
        ]

    def _rolls(self, state: State, true_atoms: frozenset[int], action: int | None) -> list[Roll]:
        if action is None:
            return [(SURE, {state: SURE})]
        return outcomes(self.effect(action), state | {Value(BILL, FREE)} if self._pays(action) else state, true_atoms)

    def _pays(self, action: int) -> bool:
        return self._is_priced and action not in self.hand.adversary

    def _simplified(self, action: int) -> Effect:
        effect = self.task.actions[action].effect
        return rewritten(effect, _billed) if self._pays(action) else choices_without_costs(effect)

    def settled(self, outcome: State) -> tuple[State, Fraction]:
        """An outcome without its bill, and what the step costs."""
        for fact in outcome if self._is_priced else ():
            if isinstance(fact, Value) and fact.fluent == BILL:
                return outcome - {fact}, fact.amount
        return outcome, self.step_cost

    def replies(self, choices: Mapping[State, Fraction]) -> list[Reply]:
        """Each outcome, followed by a pass and by each move of the adversary."""
        replies = []
        for billed, share in choices.items():
            outcome, cost = self.settled(billed)
            true_atoms = self.true_atoms(outcome) if self.hand.adversary else frozenset()
            moves = self.moves(true_atoms)
            each = share / (len(moves) + 1) if moves else share
            replies.append(Reply(outcome, None, outcome, each, cost))
            for move in moves:
                [(_, states)] = self.rolls(outcome, true_atoms, move)
                replies += [
                    Reply(outcome, move, state, each * part if len(states) > 1 else each, cost)
                    for state, part in states.items()
                ]
        return replies


def _billed(effect: Effect) -> Effect:
    return (
        effect._replace(updates=(*effect.updates, Update(BILL, "+", effect.cost)), cost=FREE) if effect.cost else effect
    )


class _Index:
    """Conditions in a tree, each filed under the atoms that it plainly needs, so that few are tried in a state."""

    def __init__(self, conditions: Iterable[tuple[int, Condition]] = ()) -> None:
        self._here: list[tuple[int, Condition]] = []
        self._below: dict[int, _Index] = defaultdict(_Index)
        for action, condition in conditions:
            parts = condition.parts if isinstance(condition, And) else (condition,)
            needed = {part for part in parts if isinstance(part, int) and part >= 0}
            node = self
            for atom in sorted(needed):
                node = node._below[atom]
            node._here.append((action, conjunction(part for part in parts if part not in needed)))

    def enabled(self, true_atoms: frozenset[int]) -> list[int]:
        found, nodes = [], [self]
        for node in nodes:
            found += [action for action, rest in node._here if holds(rest, true_atoms)]
            if node._below:
                nodes += [node._below[atom] for atom in node._below.keys() & true_atoms]
        return sorted(found)
