"""Actions as transition relations, each over the variables that it changes and no others."""

import math
from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Mapping
from functools import cache, cached_property
from itertools import product
from math import prod
from typing import NamedTuple

from planner.base.errors import UnsupportedError
from planner.engines.symbolic.encoding import Encoding
from planner.engines.symbolic.manager import AND, Bdd
from planner.pddl.conditions import atoms_of
from planner.pddl.effects import nodes
from planner.pddl.task import Dice, Effect, Task, When

MOST_OUTCOMES = 1 << 12  # of one action, over all states
WORK_PER_OUTCOME, WORK_PER_IMAGE = 300, 150
SWELLING = 1.05  # of the set, after which the local clusters go first again

_Change = tuple[Bdd, Effect]  # the effect's own adds and deletes, made where the condition holds


class _Roll(NamedTuple):
    """Where `guard` holds, the dice may fall so that the environment picks among these lists of changes."""

    guard: Bdd
    options: list[list[_Change]]


class Move(NamedTuple):
    """An action with one fall of its dice."""

    action: int
    enabled: Bdd
    relation: Bdd  # to each state that the environment may pick
    has_choice: bool


class Cluster:
    """Actions that use and change the same variables, so that one image serves them all."""

    def __init__(self, encoding: Encoding, written: frozenset[int], used: frozenset[int], moves: list[Move]) -> None:
        self.manager, self.written, self.used, self.moves = encoding.manager, written, used, moves
        changed = [encoding.variables[index] for index in sorted(written)]
        pairs = [pair for variable in changed for pair in zip(variable.bits, variable.next_bits, strict=True)]
        self._bits, self._next_bits = (encoding.all_of(pair[side] for pair in pairs) for side in (0, 1))
        self._to_next = Bdd.make_substitution([(bit.node_var() or 0, following) for bit, following in pairs])
        self._from_next = Bdd.make_substitution([(following.node_var() or 0, bit) for bit, following in pairs])
        self.has_choice = any(move.has_choice for move in moves)

    @cached_property
    def relation(self) -> Bdd:
        return self.manager.union(move.relation for move in self.moves)

    def image(self, states: Bdd, relation: Bdd | None = None) -> Bdd:
        relation = self.relation if relation is None else relation
        return self._charged(states.apply_exists(AND, relation, self._bits).substitute(self._from_next))

    def preimage(self, target: Bdd, relation: Bdd | None = None) -> Bdd:
        relation = self.relation if relation is None else relation
        return self._charged(relation.apply_exists(AND, target.substitute(self._to_next), self._next_bits))

    def leading_to(self, target: Bdd, within: Bdd, *, forced: bool) -> Iterator[tuple[int, Bdd]]:
        """For each move, where it may lead to the target; if `forced`, whatever the environment picks."""
        following = target.substitute(self._to_next)
        for action, enabled, relation, has_choice in self.moves:
            if (where := enabled & within).satisfiable():
                if forced and has_choice:
                    yield action, self._charged(where & ~relation.apply_exists(AND, ~following, self._next_bits))
                else:
                    yield action, self._charged(where & relation.apply_exists(AND, following, self._next_bits))

    def _charged(self, result: Bdd) -> Bdd:
        self.manager.charge(WORK_PER_IMAGE + result.node_count())
        return result


def clusters_of(encoding: Encoding, task: Task, enabled: Mapping[int, Bdd], *, fair: Container[int]) -> list[Cluster]:
    """Actions are one cluster if they differ only in flags that go both ways. The most local clusters come first."""
    effects = {action: list(nodes(task.actions[action].effect)) for action in enabled}
    added = {atom for parts in effects.values() for node in parts for atom in node.adds}
    deleted = {atom for parts in effects.values() for node in parts for atom in node.deletes}
    flags = encoding.variables_of(atom for atom in added & deleted if encoding.is_alone(atom))
    members: dict[object, list[tuple[int, frozenset[int], frozenset[int]]]] = defaultdict(list)
    for action, parts in effects.items():
        written = encoding.variables_of(atom for node in parts for atom in node.adds + node.deletes)
        used = written | encoding.variables_of(_read(task, action))
        members[written - flags or written, used - flags].append((action, written, used))
    clusters = []
    for actions in members.values():
        written, used = (frozenset().union(*sets) for sets in list(zip(*actions, strict=True))[1:])
        moves = []
        for action, _, _ in actions:
            for guard, options in _rolls(encoding, task.actions[action].effect, enabled[action], action in fair):
                encoding.manager.charge(len(options) * (WORK_PER_OUTCOME + 10 * len(written)))
                relations = dict.fromkeys(_relation(encoding, changes, sorted(written)) for changes in options)
                moves.append(Move(action, guard, guard & encoding.manager.union(relations), len(relations) > 1))
        clusters.append(Cluster(encoding, written, used, moves))
    return sorted(clusters, key=lambda cluster: len(cluster.used - flags))


def _read(task: Task, action: int) -> Iterator[int]:
    _, _, precondition, effect = task.actions[action]
    conditions = [part.condition for node in nodes(effect) for part in node.parts if isinstance(part, When)]
    return (atom for condition in (precondition, *conditions) for atom in atoms_of(condition))


class Saturation:
    """Applies clusters until none finds more. Whenever the set swells, the most local ones go first again.

    Sets then stay close to products of independent parts, which is what keeps a diagram small (Ciardo et al., 2001).
    """

    def __init__(self, clusters: list[Cluster]) -> None:
        self._clusters, self._affected = clusters, cache(self._affected_by)

    def run(self, apply: Callable[[int], Bdd | None]) -> None:
        """`apply` returns the set if that cluster has added to it."""
        waiting, index, smallest = set(range(len(self._clusters))), 0, math.inf
        while waiting:
            while index not in waiting:
                index = (index + 1) % len(self._clusters)
            waiting.remove(index)
            if (grown := apply(index)) is not None:
                waiting |= self._affected(index)
                smallest = min(smallest, size := grown.node_count())
                if size > SWELLING * smallest:
                    index, smallest = 0, size

    def _affected_by(self, index: int) -> set[int]:
        one = self._clusters[index]
        others = enumerate(self._clusters)
        return {place for place, other in others if one.written & other.used or one.used & other.written}


def _rolls(encoding: Encoding, effect: Effect, guard: Bdd, uniform: bool) -> list[_Roll]:
    rolls = [_Roll(guard, [[(encoding.manager.true, effect)]])]
    for part in effect.parts:
        if isinstance(part, When) and not _branches(part.effect):
            changes = list(_conditional(encoding, part, encoding.manager.true))
            rolls = [_Roll(where, [option + changes for option in options]) for where, options in rolls]
            continue
        if isinstance(part, When):
            fires = encoding.condition(part.condition)
            more = [*_rolls(encoding, part.effect, guard & fires, uniform), _Roll(guard & ~fires, [[]])]
        elif isinstance(part, Dice) or uniform:
            more = [roll for branch in part.branches for roll in _rolls(encoding, branch, guard, uniform)]
        else:
            more = [_Roll(guard, [])]
            for branch in part.branches:
                more = _paired(more, _rolls(encoding, branch, guard, uniform), as_alternatives=True)
        rolls = _paired(rolls, more, as_alternatives=False)
    return rolls


def _paired(left: list[_Roll], right: list[_Roll], *, as_alternatives: bool) -> list[_Roll]:
    rolls, outcomes = [], 0
    for one, other in product(left, right):
        if (guard := one.guard & other.guard).satisfiable():
            outcomes += (sum if as_alternatives else prod)((len(one.options), len(other.options)))
            if outcomes > MOST_OUTCOMES:
                raise UnsupportedError(f"the symbolic engine takes at most {MOST_OUTCOMES:,} outcomes of one action")
            together = (first + second for first, second in product(one.options, other.options))
            rolls.append(_Roll(guard, one.options + other.options if as_alternatives else list(together)))
    return rolls


def _branches(effect: Effect) -> bool:
    return any(not isinstance(part, When) for node in nodes(effect) for part in node.parts)


def _conditional(encoding: Encoding, part: When, outer: Bdd) -> Iterator[_Change]:
    fires = outer & encoding.condition(part.condition)
    yield fires, part.effect
    for inner in part.effect.parts:
        assert isinstance(inner, When)
        yield from _conditional(encoding, inner, fires)


def _relation(encoding: Encoding, changes: list[_Change], variables: list[int]) -> Bdd:
    """Adds are laid over deletes, and so beat them."""
    place, next_value = encoding.place, {index: encoding.stays(index) for index in variables}
    for fires, effect in changes:
        for index, number in filter(None, map(place.get, effect.deletes)):
            is_cleared = fires & encoding.holds(index, number)
            next_value[index] = is_cleared.ite(encoding.will_hold(index, 0), next_value[index])
    for fires, effect in changes:
        for index, number in filter(None, map(place.get, effect.adds)):
            next_value[index] = fires.ite(encoding.will_hold(index, number), next_value[index])
    return encoding.all_of(next_value.values())
