"""The parts of a step: the hand's slips, an action's effects and the adversary's turn.

Each is worked out by `pddl/interpret.py` and `hand/interpret.py`, once for all states that agree on the atoms it reads.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache, lru_cache, partial
from math import lcm
from typing import NamedTuple, cast

from planner.base.aim import COST, PLAIN, STEPS, Aim
from planner.hand.interpret import instructed, possible_slips
from planner.hand.rules import Candidates, Rule, Special
from planner.pddl.conditions import TRUE, Condition, atoms_in, conjunction, conjuncts, holds
from planner.pddl.effects import NOTHING, choices_without_costs, nodes, rewritten
from planner.pddl.expressions import Fluent, Update
from planner.pddl.interpret import Change, changes, comparisons_true_in, updated, with_derived
from planner.pddl.task import FREE, Effect, Fact, State, When
from planner.semantics.instance import Instance

SURE = Fraction(1)
REMEMBERED = 1 << 16  # answers of one kind
_BILL = Fluent("", ())  # costs are added up as updates of this number, which is no part of any state

Atoms = frozenset[int]
Corner = int | None
"""An end of each ranged param. None stands for the mean of the corners, and for a spec without ranges."""


class Odds:
    """Positive chances that sum to 1. They are also kept as whole `weights` out of a `total`."""

    def __init__(self, chances: Sequence[Fraction]) -> None:
        self.chances = chances
        self.total = lcm(*(chance.denominator for chance in chances))
        self.weights = [chance.numerator * (self.total // chance.denominator) for chance in chances]


class Slips(NamedTuple):
    """What the hand may instruct in one corner."""

    actions: tuple[int | None, ...]  # None is `skip`
    odds: Odds
    corner: Corner  # the first one with the same rates for the adversary


class Difference(NamedTuple):
    """What one outcome of an action does to a state."""

    flips: Atoms
    update: Callable[[State], State] | None  # of the numbers
    cost: Fraction | None  # of the whole step, if the aim counts any

    def applied(self, state: State) -> State:
        return self.flips ^ (self.update(state) if self.update else state)


class Fall(NamedTuple):
    """One fall of an action's dice: what the environment then picks from, and the odds if it picks uniformly."""

    differences: tuple[Difference, ...]
    shares: Odds


class Turn(NamedTuple):
    """What the adversary picks from, once the die of the rates has fallen."""

    moves: Sequence[int]
    may_pass: bool


class Parts:
    def __init__(self, instance: Instance, aim: Aim = PLAIN) -> None:
        self.task, self.hand = task, hand = instance.task, instance.hand
        self._is_priced = instance.is_priced(aim)
        self._step_cost = SURE if aim.objective in (STEPS, COST) and not self._is_priced else FREE
        self._fluents = frozenset(range(task.fluent_count))
        self._agent = self._index({action: TRUE for action in range(len(task.actions)) if action not in hand.adversary})
        self._free, self._rated = self._index(hand.free), [self._index(rate.moves) for rate in hand.rates]
        self._adversary_reads = _union([index.reads for index in (self._free, *self._rated)])
        first_with_rates: dict[tuple[Fraction, ...], Corner] = {}
        self._rate_corners = {
            corner: first_with_rates.setdefault(tuple(self._rates(corner)), corner) for corner in hand.corners or [None]
        }
        self._odds_by_pattern: dict[object, list[tuple[list[int], Odds, Corner]]] = {}

        remembered = lru_cache(REMEMBERED)
        self.odds, self.even = cache(Odds), cache(lambda count: Odds((Fraction(1, count),) * count))
        self.effect, self._updater = cache(self._simplified), cache(self._new_updater)
        self._hand_reads, self._effect_reads = cache(self._read_by_hand), cache(self._read_by_effect)
        self._rule_reads, self._target_reads = cache(self._read_by_rule), cache(self._read_by_target)
        self._slips, self._falls = remembered(self._new_slips), remembered(self._new_falls)
        self._turns = remembered(self._new_turns)
        dfa = instance.goal.dfa
        self.goal_reads, self._read_goal, self.verdict = (
            atoms_in(dfa.propositions),
            remembered(dfa.step),
            remembered(dfa.verdict),
        )
        self._enabled = lru_cache(1)(self._agent.enabled)
        self._compared = remembered(partial(comparisons_true_in, task))
        self._shared: Callable[[Fact], Fact] = remembered(lambda value: value)  # one object is compared faster

    def true_atoms(self, state: State) -> Atoms:
        """Fluent atoms, comparisons and derived atoms: conditions are read in this set."""
        task, atoms = self.task, cast(Atoms, state)
        if task.numbers:
            atoms = atoms & self._fluents | self._compared(state - self._fluents)
        return with_derived(task.axioms, atoms) if task.axioms else atoms

    def progress(self, before: int, state: State) -> int:
        """Where the goal's automaton is once it has read one more state. It starts at 0."""
        return self._read_goal(before, self.true_atoms(state) & self.goal_reads)

    def applicable(self, true_atoms: Atoms) -> list[int]:
        """The agent's actions."""
        return self._agent.enabled(true_atoms)

    def slips(self, intended: int, true_atoms: Atoms) -> tuple[Slips, ...]:
        """For each corner that differs. There are none if the agent cannot take this action."""
        return self._slips(intended, true_atoms & self._hand_reads(intended))

    def falls(self, action: int | None, true_atoms: Atoms) -> tuple[list[Fall], Odds]:
        return self._falls(action, true_atoms & self._effect_reads(action))

    def turns(self, true_atoms: Atoms, corner: Corner = None) -> tuple[list[Turn], Odds]:
        """One for each rate that has a move to offer, and one for the statements without a rate."""
        return self._turns(true_atoms & self._adversary_reads, corner)

    def _index(self, conditions: Mapping[int, Condition]) -> "_Index":
        actions = self.task.actions
        return _Index({a: conjunction([actions[a].precondition, when]) for a, when in conditions.items()})

    def _new_slips(self, intended: int, read: Atoms) -> tuple[Slips, ...]:
        """Other actions than the hand's targets may seem applicable or not here, and it makes no difference."""
        if intended not in (applicable := self._enabled(read)):
            return ()
        places: dict[int | None, int] = {intended: 0}
        pattern = tuple(
            (slip, *(places.setdefault(action, len(places)) for action in found))
            for slip, found in possible_slips(self.hand, intended, applicable, read)
        )
        # Arithmetic on fractions is slow, and the odds depend only on which slips share which places.
        if pattern not in self._odds_by_pattern:
            corners = [(instructed(self.hand, intended, applicable, read, each), each) for each in self._rate_corners]
            distinct = dict.fromkeys((tuple(chances.items()), self._rate_corners[each]) for chances, each in corners)
            self._odds_by_pattern[pattern] = [
                ([places[action] for action, _ in items], self.odds(tuple(chance for _, chance in items)), corner)
                for items, corner in distinct
            ]
        actions = list(places)
        return tuple(
            Slips(tuple(map(actions.__getitem__, used)), odds, corner)
            for used, odds, corner in self._odds_by_pattern[pattern]
        )

    def _new_falls(self, action: int | None, read: Atoms) -> tuple[list[Fall], Odds]:
        rolls, falls = changes(NOTHING if action is None else self.effect(action), read), []
        step_cost = FREE if action in self.hand.adversary else self._step_cost
        for _, choices in rolls:
            shares: dict[Difference, Fraction] = defaultdict(Fraction)
            for change, share in choices.items():
                shares[self._difference(change, read, step_cost)] += share
            falls.append(Fall(tuple(shares), self.odds(tuple(shares.values()))))
        return falls, self.odds(tuple(chance for chance, _ in rolls))

    def _new_turns(self, read: Atoms, corner: Corner) -> tuple[list[Turn], Odds]:
        turns, chances = [], []
        for index, chance in zip(self._rated, self._rates(corner), strict=True):
            if chance and (moves := index.enabled(read)):
                turns.append(Turn(moves, may_pass=False))
                chances.append(chance)
        if rest := SURE - sum(chances):
            turns, chances = [Turn(self._free.enabled(read), may_pass=True), *turns], [rest, *chances]
        return turns, self.odds(tuple(chances))

    def _rates(self, corner: Corner) -> list[Fraction]:
        return [rate.probability if corner is None else rate.chances[corner] for rate in self.hand.rates]

    def _simplified(self, action: int) -> Effect:
        effect = self.task.actions[action].effect
        pays = self._is_priced and action not in self.hand.adversary
        return rewritten(effect, _billed) if pays else choices_without_costs(effect)

    def _difference(self, change: Change, read: Atoms, step_cost: Fraction) -> Difference:
        billed = (amount for fluent, _, amount in change.updates if fluent == _BILL and isinstance(amount, Fraction))
        updates = tuple(update for update in change.updates if update.fluent != _BILL)
        flips = (change.adds - read) | (change.deletes - change.adds) & read
        return Difference(flips, self._updater(updates) if updates else None, sum(billed, step_cost) or None)

    def _new_updater(self, updates: tuple[Update, ...]) -> Callable[[State], State]:
        fluents = self._fluents
        after = lru_cache(REMEMBERED)(lambda values: frozenset(map(self._shared, updated(values, updates))))
        return lambda state: state & fluents | after(state - fluents)

    def _read_by_hand(self, intended: int) -> Atoms:
        own = atoms_in([self.task.actions[intended].precondition])
        return _union([own, *map(self._rule_reads, self.hand.rules.get(intended, ()))])

    def _read_by_rule(self, rule: Rule) -> Atoms:
        targets = (target for slip in rule.slips for target in slip.targets)
        return _union([atoms_in([rule.condition]), *map(self._target_reads, targets)])

    def _read_by_target(self, target: Candidates | Special) -> Atoms:
        if isinstance(target, Special):
            return self._agent.reads if target is Special.ANY else frozenset()
        preconditions = (self.task.actions[action].precondition for action in target.conditions)
        return atoms_in([*target.conditions.values(), *preconditions])

    def _read_by_effect(self, action: int | None) -> Atoms:
        """With the atoms that it sets, to know which of them change."""
        effects = list(nodes(NOTHING if action is None else self.effect(action)))
        conditions: Iterable[Condition] = (p.condition for each in effects for p in each.parts if isinstance(p, When))
        return atoms_in(conditions).union(*(each.adds + each.deletes for each in effects))


class _Branching:
    """A node of the tree of an `_Index`."""

    def __init__(self) -> None:
        self.here: list[tuple[int, Condition]] = []  # each action with what is left of its condition
        self.below: dict[int, _Branching] = defaultdict(_Branching)
        self.atoms: set[int] = set()  # the keys of `below`: two sets are intersected faster


class _Index:
    """Actions in a tree, each filed under the atoms that its condition plainly needs, so that few are tried."""

    def __init__(self, conditions: Mapping[int, Condition]) -> None:
        self.reads, self._root = atoms_in(conditions.values()), _Branching()
        for action, condition in conditions.items():
            needed = {part for part in conjuncts(condition) if isinstance(part, int) and part >= 0}
            node = self._root
            for atom in sorted(needed):
                node.atoms.add(atom)
                node = node.below[atom]
            node.here.append((action, conjunction(part for part in conjuncts(condition) if part not in needed)))

    def enabled(self, true_atoms: Atoms) -> list[int]:
        found, reached = [], [self._root]
        for node in reached:
            for action, rest in node.here:
                if rest is TRUE or holds(rest, true_atoms):
                    found.append(action)
            if below := node.below:
                reached += map(below.__getitem__, node.atoms & true_atoms)
        return sorted(found)


def _billed(effect: Effect) -> Effect:
    if not effect.cost:
        return effect
    return effect._replace(updates=(*effect.updates, Update(_BILL, "+", effect.cost)), cost=FREE)


def _union(sets: list[Atoms]) -> Atoms:
    """The largest itself if it holds the others, so that many actions can share a large one."""
    largest = max(sets, key=len)
    return largest if all(each is largest or each <= largest for each in sets) else largest.union(*sets)
