"""The parts of a step, each worked out by the plain interpreters once for all states that agree on what it reads."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

from planner.game.builder import Odds
from planner.hand.interpret import instructed
from planner.hand.rules import Candidates, Rule, Special
from planner.pddl.conditions import Condition, atoms_in
from planner.pddl.effects import NOTHING, nodes
from planner.pddl.expressions import Update
from planner.pddl.interpret import Change, changes, updated
from planner.pddl.task import FREE, Fact, State, When
from planner.semantics.interpreter import BILL, REMEMBERED, Interpreter

Atoms = frozenset[int]


class Slips(NamedTuple):
    actions: tuple[int | None, ...]  # that may be instructed; None is `skip`
    odds: tuple[Odds, ...]  # one for each corner that differs


class Outcome(NamedTuple):
    flips: Atoms  # those that change
    updates: "_Updates | None"
    cost: Fraction | None  # of the whole step, if the aim counts any

    def of(self, state: State) -> State:
        return self.flips ^ (self.updates.of(state) if self.updates else state)


class Choice(NamedTuple):
    """What the environment picks from."""

    outcomes: tuple[Outcome, ...]
    shares: Odds  # if it picks uniformly


class Falls(NamedTuple):
    choices: tuple[Choice, ...]  # one for each fall of the dice
    odds: Odds


class Steps:
    def __init__(self, interpreter: Interpreter) -> None:
        self._interpreter, self._task, self._hand = interpreter, interpreter.task, interpreter.hand
        self._atoms = frozenset(range(self._task.fluent_count))
        self._hand_reads, self._effect_reads = cache(self._read_by_hand), cache(self._read_by_effect)
        self._rule_reads, self._target_reads = cache(self._read_by_rule), cache(self._read_by_target)
        self._slips, self._falls = lru_cache(REMEMBERED)(self._new_slips), lru_cache(REMEMBERED)(self._new_falls)
        shared = lru_cache(REMEMBERED)(lambda value: value)  # equal values are compared faster as one object
        self._odds, self._updates = cache(Odds), cache(lambda updates: _Updates(updates, self._atoms, shared))
        self.even = cache(lambda count: Odds((Fraction(1, count),) * count))

    def slips(self, intended: int, true_atoms: Atoms) -> Slips | None:
        """None if the agent cannot take that action."""
        return self._slips(intended, true_atoms & self._hand_reads(intended))

    def falls(self, action: int | None, true_atoms: Atoms) -> Falls:
        return self._falls(action, true_atoms & self._effect_reads(action))

    def successors(self, state: State, action: int | None, true_atoms: Atoms) -> Iterator[State]:
        """All that the dice, the environment and the adversary can make of an instructed action."""
        for outcome in self._outcomes(state, action, true_atoms):
            yield outcome
            if self._hand.adversary:
                between = self._interpreter.true_atoms(outcome)
                for move in self._interpreter.moves(between):
                    yield from self._outcomes(outcome, move, between)

    def _outcomes(self, state: State, action: int | None, true_atoms: Atoms) -> list[State]:
        return [outcome.of(state) for choice in self.falls(action, true_atoms).choices for outcome in choice.outcomes]

    def _new_slips(self, intended: int, read: Atoms) -> Slips | None:
        """Other actions than the hand's targets may seem applicable or not here, and it makes no difference."""
        if intended not in (applicable := self._interpreter.applicable(read)):
            return None
        corners = [instructed(self._hand, intended, applicable, read, each) for each in self._hand.corners or [None]]
        actions = tuple(dict.fromkeys(action for chances in corners for action in chances))
        odds = (self._odds(tuple(chances.get(action, FREE) for action in actions)) for chances in corners)
        return Slips(actions, tuple(dict.fromkeys(odds)))

    def _new_falls(self, action: int | None, read: Atoms) -> Falls:
        rolls = changes(NOTHING if action is None else self._interpreter.effect(action), read)
        toll = FREE if action in self._hand.adversary else self._interpreter.step_cost
        choices = [
            Choice(tuple(self._outcome(change, read, toll) for change in shares), self._odds(tuple(shares.values())))
            for _, shares in rolls
        ]
        return Falls(tuple(choices), self._odds(tuple(chance for chance, _ in rolls)))

    def _outcome(self, change: Change, read: Atoms, toll: Fraction) -> Outcome:
        billed = (amount for fluent, _, amount in change.updates if fluent == BILL and isinstance(amount, Fraction))
        updates = tuple(update for update in change.updates if update.fluent != BILL)
        flips = (change.adds - read) | (change.deletes - change.adds) & read
        return Outcome(flips, self._updates(updates) if updates else None, sum(billed, toll) or None)

    def _read_by_hand(self, intended: int) -> Atoms:
        own = atoms_in([self._task.actions[intended].precondition])
        return _union([own, *map(self._rule_reads, self._hand.rules.get(intended, ()))])

    def _read_by_rule(self, rule: Rule) -> Atoms:
        targets = (target for slip in rule.slips for target in slip.targets)
        return _union([atoms_in([rule.condition]), *map(self._target_reads, targets)])

    def _read_by_target(self, target: Candidates | Special) -> Atoms:
        actions = self._task.actions
        if isinstance(target, Special):
            return atoms_in(action.precondition for action in actions if target is Special.ANY)
        return atoms_in([*target.conditions.values(), *(actions[action].precondition for action in target.conditions)])

    def _read_by_effect(self, action: int | None) -> Atoms:
        """With the atoms that it sets, to know which of them change."""
        effects = list(nodes(NOTHING if action is None else self._interpreter.effect(action)))
        conditions: Iterable[Condition] = (p.condition for each in effects for p in each.parts if isinstance(p, When))
        return atoms_in(conditions).union(*(each.adds + each.deletes for each in effects))


class _Updates:
    """They are worked out once for each valuation of the numbers."""

    def __init__(self, updates: tuple[Update, ...], atoms: Atoms, shared: Callable[[Fact], Fact]) -> None:
        self._atoms = atoms
        self._after = lru_cache(REMEMBERED)(lambda values: frozenset(map(shared, updated(values, updates))))

    def of(self, state: State) -> State:
        return state & self._atoms | self._after(state - self._atoms)


def _union(sets: list[Atoms]) -> Atoms:
    """The largest itself if it holds the others, so that many actions can share a large one."""
    largest = max(sets, key=len)
    return largest if all(each is largest or each <= largest for each in sets) else largest.union(*sets)
