"""What recorded steps say about a hand whose chances are unknown."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from planner.analysis.likelihood import Likelihood
from planner.base.errors import UsageError, did_you_mean
from planner.hand.interpret import applying_rule, possible_slips
from planner.hand.rules import Rate
from planner.hand.unknowns import Unknowns
from planner.pddl.conditions import Condition, holds
from planner.pddl.task import State, function_of
from planner.policy.facts import FactReader, canonical
from planner.semantics.instance import Instance
from planner.semantics.interpreter import Interpreter

REMEMBERED_STATES = 1 << 16


class RecordedMove(NamedTuple):
    action: str | None  # the adversary's; None is a pass
    afterstate: frozenset[str] | None  # the state in which it was taken, if the log tells


class Recorded(NamedTuple):
    where: str
    state: frozenset[str]
    intended: str
    instructed: str | None  # None is a skip
    move: RecordedMove | None = None  # None if the log does not tell


class _Kind(NamedTuple):
    """Events whose chance is `base` plus these multiples of the chances of slips or rates, up to a constant factor."""

    base: float
    weights: tuple[tuple[int, float], ...]


class _Unexplained(Exception):
    pass


class Evidence:
    """`instance` has the hand of `unknowns`."""

    def __init__(self, instance: Instance, unknowns: Unknowns, steps: Iterable[Recorded]) -> None:
        self._task = task = instance.task
        self._unknowns, self._interpreter = unknowns, Interpreter(instance)
        self._reader = FactReader(list(map(str, task.atoms[: task.fluent_count])), task.numbers)
        self._atoms = {canonical(atom): str(atom) for atom in (*task.atoms, *task.static_atoms)}
        self._objects = {function_of(atom.predicate) for atom in task.atoms}  # the functions whose values they are
        self._actions: dict[str, list[int]] = defaultdict(list)
        for number, action in enumerate(task.actions):
            self._actions[str(action)].append(number)
        self._fault_in, self._look_at = cache(self._atom_fault), lru_cache(REMEMBERED_STATES)(self._situation)
        self._offered = lru_cache(REMEMBERED_STATES)(self._offers)
        judge = lru_cache(REMEMBERED_STATES)(self._judged)
        self._steps = [(step._replace(state=frozenset(), move=None), judge(*step[1:])) for step in steps]
        self._counts = Counter(kind for _, kinds in self._steps if not isinstance(kinds, str) for kind in kinds)

    def __len__(self) -> int:
        return len(self._steps)

    @property
    def steps_without_move(self) -> int:
        """The explained steps that say nothing about the adversary's rates."""
        return sum(len(kinds) == 1 for _, kinds in self._steps if not isinstance(kinds, str))

    def likelihood(self) -> Likelihood:
        size, rules = self._unknowns.size, [[(place, 1.0) for place in rule] for rule in self._unknowns.rules]
        return Likelihood(
            chances=self._unknowns.chances,
            rules=_matrix(rules, size),
            base=np.array([kind.base for kind in self._counts]),
            weights=_matrix([kind.weights for kind in self._counts], size),
            counts=np.array(list(self._counts.values()), float),
        )

    def faults(self, possible: Iterable[bool]) -> list[tuple[Recorded, str]]:
        """The steps that the spec cannot explain, and why. `possible` tells of each kind if any params allow it."""
        impossible = {kind for kind, allowed in zip(self._counts, possible, strict=True) if not allowed}
        return [
            (step, kinds if isinstance(kinds, str) else "no value of the params gives this a chance")
            for step, kinds in self._steps
            if isinstance(kinds, str) or not impossible.isdisjoint(kinds)
        ]

    def _judged(
        self, atoms: frozenset[str], intended: str, instructed: str | None, move: RecordedMove | None
    ) -> tuple[_Kind, ...] | str:
        """What the hand did, and then what the adversary did if that can be told. Or why the step is unexplained."""
        try:
            state, true_atoms, applicable = self._look_at(atoms)
            meant = self._applicable(intended, applicable)[0]
            done: list[int | None] = [None] if instructed is None else [*self._applicable(instructed, applicable)]
            by_hand = self._kind(meant, done, true_atoms, applicable)
            by_people = move and self._move_kind(move, self._afterstates(move, state, true_atoms, done))
            return (by_hand, by_people) if by_people else (by_hand,)
        except (_Unexplained, UsageError) as reason:
            return str(reason)

    def _kind(self, meant: int, done: list[int | None], true_atoms: frozenset[int], applicable: list[int]) -> _Kind:
        hand = self._unknowns.hand
        weights = {
            self._unknowns.place(slip): sum(action in found for action in done) / len(found) - (meant in done)
            for slip, found in possible_slips(hand, meant, applicable, true_atoms)
        }
        scale = 1.0 if meant in done else max(weights.values(), default=0.0)
        if not scale:
            rule = applying_rule(hand, meant, true_atoms)
            raise _Unexplained(f"the rule at {rule.position} has no such slip here" if rule else "no rule applies here")
        return _Kind(float(meant in done), tuple((place, each / scale) for place, each in weights.items() if each))

    def _afterstates(
        self, move: RecordedMove, state: State, true_atoms: frozenset[int], done: list[int | None]
    ) -> list[frozenset[int]]:
        """The true atoms of each state that the adversary may have found."""
        if move.afterstate is not None:
            return [self._look_at(move.afterstate)[1]]
        rolls = (roll for action in done for roll in self._interpreter.rolls(state, true_atoms, action))
        return [self._interpreter.true_atoms(outcome.state) for _, outcomes in rolls for outcome in outcomes]

    def _move_kind(self, move: RecordedMove, afterstates: list[frozenset[int]]) -> _Kind | None:
        """Nothing is assumed of how the environment chooses, so statements that offer the same move count as one.

        None if the afterstates differ in which rates can act. That does not depend on the move, so it adds no bias.
        """
        offers = list(map(self._offered, afterstates))
        if any(each.keys() != offers[0].keys() for each in offers):
            return None
        offered = {rate: set[int | None]().union(*(each[rate] for each in offers)) for rate in offers[0]}
        alike = set[int | None]([None] if move.action is None else self._named(move.action))
        sources: set[Rate | None] = set()
        while more := {rate for rate in offered.keys() - sources if offered[rate] & alike}:
            sources |= more
            alike = alike.union(*(offered[rate] for rate in more))
        if not sources:
            raise _Unexplained(f"the adversary could not do {canonical(move.action or '')} after it")
        is_free = None in sources  # it has whatever chance the rates leave
        weights = ((self._unknowns.place(rate), float((rate in sources) - is_free)) for rate in offered if rate)
        return _Kind(float(is_free), tuple((place, weight) for place, weight in weights if weight))

    def _offers(self, true_atoms: frozenset[int]) -> dict[Rate | None, set[int | None]]:
        """The moves of each rate that has any. Under None are the pass and the moves that have no rate."""

        def enabled(moves: Mapping[int, Condition]) -> set[int | None]:
            allowed = (move for move, condition in moves.items() if holds(condition, true_atoms))
            return {move for move in allowed if holds(self._task.actions[move].precondition, true_atoms)}

        hand = self._unknowns.hand
        offers: dict[Rate | None, set[int | None]] = {None: {None, *enabled(hand.free)}}
        return offers | {rate: moves for rate in hand.rates if (moves := enabled(rate.moves))}

    def _situation(self, atoms: frozenset[str]) -> tuple[State, frozenset[int], list[int]]:
        if fault := min(filter(None, map(self._fault_in, atoms)), default=None):
            raise _Unexplained(fault)
        true_atoms = self._interpreter.true_atoms(state := self._reader(atoms))
        return state, true_atoms, self._interpreter.applicable(true_atoms)

    def _atom_fault(self, atom: str) -> str | None:
        """A number that is no part of the state may have any value."""
        text = canonical(atom)
        if text in self._atoms or (text.startswith("(= ") and text.split()[1] not in self._objects):
            return None
        return f"{atom} is never true in this problem{did_you_mean(atom.lower(), self._atoms.values())}"

    def _named(self, text: str) -> list[int]:
        """Several actions may print alike."""
        if not (alike := self._actions.get(name := canonical(text))):
            raise _Unexplained(f"{name} is no action of this problem{did_you_mean(name, self._actions)}")
        return alike

    def _applicable(self, text: str, applicable: list[int]) -> list[int]:
        alike, name = self._named(text), canonical(text)
        if not (found := [action for action in alike if action in applicable]):
            is_foreign = alike[0] in self._unknowns.hand.adversary
            raise _Unexplained(
                f"{name} is the adversary's" if is_foreign else f"{name} is not applicable in this state"
            )
        return found


def _matrix(rows: Iterable[Iterable[tuple[int, float]]], width: int) -> csr_array:
    rows = list(rows)
    entries = np.array([(row, *entry) for row, each in enumerate(rows) for entry in each]).reshape(-1, 3)
    return csr_array((entries[:, 2], tuple(entries[:, :2].T.astype(int))), shape=(len(rows), width))
