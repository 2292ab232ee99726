"""A step as lists of what may happen, for those who play it or draw it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from planner.hand.interpret import instructed
from planner.pddl.task import FREE, State
from planner.semantics.instance import Environment
from planner.semantics.parts import SURE as SURE
from planner.semantics.parts import Atoms, Corner, Odds, Parts
from planner.semantics.step import Step


class Outcome(NamedTuple):
    """Of the agent's action, before the adversary's turn."""

    state: State
    cost: Fraction = FREE  # of the whole step, by the aim
    corner: Corner = None  # which sets the adversary's rates


Outcomes = Mapping[Outcome, Fraction]
"""The environment picks one. Each has its uniform chance."""


class Branch(NamedTuple):
    """One way that the hand and the dice may fall."""

    chance: Fraction
    action: int | None  # the instructed one; None is `skip`
    outcomes: Outcomes


class Reply(NamedTuple):
    """One way that the environment may end the step."""

    outcome: State  # of the agent's action
    move: int | None  # the adversary's action; None is a pass
    state: State
    share: Fraction  # its chance
    cost: Fraction = FREE  # of the whole step, by the aim


class Interpreter(Parts):
    def branches(
        self, state: State, true_atoms: Atoms, applicable: Sequence[int], intended: int, corner: Corner = None
    ) -> list[Branch]:
        """What may follow an intention, the intended action first."""
        return [
            Branch(chance * fall, action, outcomes)
            for action, chance in instructed(self.hand, intended, applicable, true_atoms, corner).items()
            for fall, outcomes in self.rolls(state, true_atoms, action, corner)
        ]

    def rolls(
        self, state: State, true_atoms: Atoms, action: int | None, corner: Corner = None
    ) -> list[tuple[Fraction, Outcomes]]:
        """Each fall of an action's dice, with its chance."""
        falls, odds = self.falls(action, true_atoms)
        rolls: list[tuple[Fraction, Outcomes]] = []
        for chance, (differences, shares) in zip(odds.chances, falls, strict=True):
            outcomes: dict[Outcome, Fraction] = defaultdict(Fraction)
            for difference, share in zip(differences, shares.chances, strict=True):
                outcomes[Outcome(difference.applied(state), difference.cost or FREE, corner)] += share
            rolls.append((chance, dict(outcomes)))
        return rolls

    def replies(self, outcomes: Outcomes, environment: Environment = Environment.UNIFORM) -> list[Reply]:
        """Every way that the step may end in this mode, with its chance if the environment picks uniformly."""
        return Replies(self, environment).to(outcomes)

    def moves(self, true_atoms: Atoms) -> list[int]:
        """The actions that the adversary may take, at a rate or not."""
        return sorted({move for turn in self.turns(true_atoms)[0] for move in turn.moves})

    def successors(self, state: State, action: int | None, true_atoms: Atoms) -> Iterator[State]:
        """All that the dice, the environment and the adversary can make of an instructed action."""
        return iter(_Successors(self, Environment.UNIFORM).instructed(state, true_atoms, action, None))


class Replies(Step[list[Reply]]):
    """Lists how a step may end. A subclass plays an environment that chooses, by overriding `worst` and `best`."""

    def to(self, outcomes: Outcomes, action: int | None = None) -> list[Reply]:
        options = [self.paid(cost, self.answered(state, corner)) for state, cost, corner in outcomes]
        return self.chosen(options, self.parts.odds(tuple(outcomes.values())), action) if options[1:] else options[0]

    def arrival(self, state: State) -> list[Reply]:
        return [Reply(state, None, state, SURE)]

    def moved(self, state: State, true_atoms: Atoms, move: int | None) -> list[Reply]:
        return [Reply(state, move, reply.state, reply.share) for reply in super().moved(state, true_atoms, move)]

    def paid(self, cost: Fraction, rest: list[Reply]) -> list[Reply]:
        return [reply._replace(cost=cost) for reply in rest] if cost else rest

    def lottery(self, options: Sequence[list[Reply]], odds: Odds) -> list[Reply]:
        return [
            Reply(outcome, move, state, chance if share is SURE else chance * share, cost)
            for replies, chance in zip(options, odds.chances, strict=True)
            for outcome, move, state, share, cost in replies
        ]

    def worst(self, options: Sequence[list[Reply]]) -> list[Reply]:
        return self.lottery(options, self.parts.even(len(options)))

    best = worst


class _Successors(Step[list[State]]):
    def arrival(self, state: State) -> list[State]:
        return [state]

    def paid(self, cost: Fraction, rest: list[State]) -> list[State]:
        return rest

    def lottery(self, options: Sequence[list[State]], odds: Odds | None = None) -> list[State]:
        return [state for states in options for state in states]

    worst = best = lottery
