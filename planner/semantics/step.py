"""The meaning of one step: who decides what, and in which order. It is written down here and nowhere else.

    the agent intends an action
    each ranged param takes its worst value
    the hand instructs an action            a lottery
    the action's dice fall                  a lottery
    the environment decides each `oneof`    by its mode; a lottery if the action is `fair`
    a die picks at most one rate            a lottery
    the adversary moves or passes           by the mode
    the state enters the trace

`Step` folds this tree from its leaves. A subclass says what the tree is folded into: the nodes of a game, an exact
number, or a list of all that may happen.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Generic, TypeVar

from planner.pddl.task import State
from planner.semantics.instance import Environment
from planner.semantics.parts import Atoms, Corner, Odds, Parts, Slips

T = TypeVar("T")


class Step(ABC, Generic[T]):
    """What follows a state is folded once, so `arrival` must always give the same for the same state."""

    def __init__(self, parts: Parts, environment: Environment) -> None:
        self.parts, self.environment = parts, environment
        self._has_adversary = bool(parts.hand.adversary) and environment != Environment.PASSIVE
        self._is_hostile = environment == Environment.ADVERSARIAL
        self._is_random = environment in (Environment.UNIFORM, Environment.PASSIVE)
        self._arrivals: dict[State, T] = {}
        self._answers: dict[Corner, dict[State, T]] = defaultdict(dict)

    @abstractmethod
    def arrival(self, state: State) -> T:
        """The step ends in this state."""

    @abstractmethod
    def lottery(self, options: Sequence[T], odds: Odds) -> T: ...

    @abstractmethod
    def worst(self, options: Sequence[T]) -> T:
        """The one that is worst for the agent happens."""

    @abstractmethod
    def best(self, options: Sequence[T]) -> T: ...

    @abstractmethod
    def paid(self, cost: Fraction, rest: T) -> T: ...

    def intended(self, state: State, true_atoms: Atoms, intentions: Iterable[Sequence[Slips]]) -> list[T]:
        """The whole step for each intention, which is given by its slips."""
        known: dict[Corner, dict[int | None, T]] = defaultdict(dict)
        folded = []
        for corners in intentions:
            ways = []
            for actions, odds, corner in corners:
                done = known[corner]
                for action in actions:
                    if action not in done:
                        done[action] = self.instructed(state, true_atoms, action, corner)
                ways.append(self.lottery([done[each] for each in actions], odds) if actions[1:] else done[actions[0]])
            folded.append(self.worst(ways) if len(ways) > 1 else ways[0])
        return folded

    def instructed(self, state: State, true_atoms: Atoms, action: int | None, corner: Corner) -> T:
        """The rest of the step once the hand has instructed an action."""
        falls, odds = self.parts.falls(action, true_atoms)
        folded, known = [], self._answers[corner]
        for differences, shares in falls:
            options = []
            for flips, update, cost in differences:  # the innermost loop, so `applied` and the look-up are inlined
                outcome = flips ^ (update(state) if update else state)
                rest = known.get(outcome) or self.answered(outcome, corner)
                options.append(self.paid(cost, rest) if cost else rest)
            folded.append(self.chosen(options, shares, action) if len(options) > 1 else options[0])
        return self.lottery(folded, odds) if len(folded) > 1 else folded[0]

    def answered(self, state: State, corner: Corner) -> T:
        """The rest of the step once the agent's action has led to this state."""
        if (rest := self._answers[corner].get(state)) is None:
            rest = self._answers[corner][state] = (
                self._turn(state, corner) if self._has_adversary else self.arrival(state)
            )
        return rest

    def _turn(self, state: State, corner: Corner) -> T:
        true_atoms = self.parts.true_atoms(state)
        turns, odds = self.parts.turns(true_atoms, corner)
        folded = []
        for moves, may_pass in turns:
            options = [self.moved(state, true_atoms, move) for move in ((None, *moves) if may_pass else moves)]
            folded.append(self.chosen(options, self.parts.even(len(options))) if len(options) > 1 else options[0])
        return self.lottery(folded, odds) if len(folded) > 1 else folded[0]

    def moved(self, state: State, true_atoms: Atoms, move: int | None) -> T:
        """The end of the step once the adversary has picked its move. None is a pass."""
        if move is None:
            return self._arrived(state)
        [(differences, shares)], _ = self.parts.falls(move, true_atoms)
        if len(differences) == 1:
            return self._arrived(differences[0].applied(state))
        return self.chosen([self._arrived(each.applied(state)) for each in differences], shares)

    def chosen(self, options: Sequence[T], shares: Odds, action: int | None = None) -> T:
        """The environment picks one, perhaps among the outcomes of an action of the agent's."""
        if self._is_random or action in self.parts.hand.fair:
            return self.lottery(options, shares)
        return self.worst(options) if self._is_hostile else self.best(options)

    def _arrived(self, state: State) -> T:
        if (folded := self._arrivals.get(state)) is None:
            folded = self._arrivals[state] = self.arrival(state)
        return folded
