"""The states of value above 0 and of value 1, by the same nested fixpoint as on an explicit game."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

from planner.engines.symbolic.manager import Bdd
from planner.engines.symbolic.product import Product, Sets, leading
from planner.engines.symbolic.relations import Cluster
from planner.engines.symbolic.slips import ByAction
from planner.semantics.instance import Environment

BREADTH_FIRST_NODES = 1000  # layers give the shortest runs, but a set that is larger than this grows by chaining

Choices = Callable[[Bdd], Iterator[tuple[int, Bdd]]]
"""For some states of a layer: actions, each with the states in which intending it is right."""


class Layer(NamedTuple):
    """States that make progress to the goal or to earlier layers."""

    memory: int
    states: Bdd
    choices: Choices


class Regions(NamedTuple):
    positive: Sets
    sure: Sets
    layers: list[Layer]  # of `sure`


def regions_of(product: Product, reachable: Sets) -> Regions:
    attractor = _Attractor(product, reachable, must_stay=False)
    positive, candidates = attractor.sets, reachable
    while attractor.sets != candidates or not attractor.has_stayed():
        candidates = attractor.sets
        attractor = _Attractor(product, candidates, must_stay=True)
    return Regions(positive, attractor.sets, attractor.layers)


class _Attractor:
    """The states of a region from which the goal can be reached within it. With `must_stay`, at no risk of leaving."""

    def __init__(self, product: Product, region: Sets, *, must_stay: bool) -> None:
        self._product, self._manager, self._region, self._must_stay = product, product.manager, region, must_stay
        self._is_hostile = product.environment is Environment.ADVERSARIAL
        self._is_kind = product.environment is Environment.COOPERATIVE
        self._exits, self._usable = cache(self._exits_from), cache(self._usable_in)
        self._slipping_out = cache(lambda memory: product.hand.slipping_into(self._exits(memory)))
        self._swept: dict[int, Bdd] = {}
        self._chains = False
        self.sets = dict.fromkeys(region, self._manager.false)
        self.layers: list[Layer] = []
        while self._sweep(self._by_intention) or self._sweep(self._by_slip):
            pass

    def has_stayed(self) -> bool:
        return self._must_stay or not any(
            (self._exits(memory).union | self._exits(memory).skip).satisfiable() for memory in self._region
        )

    def _sweep(self, extend: Callable[[int, Bdd], None]) -> bool:
        count = len(self.layers)
        unfinished = [memory for memory in reversed(self._region) if self.sets[memory] != self._region[memory]]
        for memory, target in [(memory, self._target(memory)) for memory in unfinished]:
            extend(memory, target)
        self._chains = self._chains or sum(map(Bdd.node_count, self.sets.values())) > BREADTH_FIRST_NODES
        return len(self.layers) > count

    def _target(self, memory: int) -> Bdd:
        return self._product.before_reply(self._product.arriving_in(memory, self.sets), whatever=self._is_hostile)

    def _by_intention(self, memory: int, target: Bdd) -> None:
        if self._swept.get(memory) == target:
            return
        self._swept[memory] = target
        product = self._product

        def grows(index: int) -> Bdd | None:
            nonlocal target
            if not self._extend(memory, product.clusters[index], target):
                return None
            if not needs_every_reply:
                target |= product.arriving_in(memory, self.sets)
            return self.sets[memory]

        needs_every_reply = self._is_hostile and bool(product.adversary)
        if self._chains:
            product.saturation.run(grows)
        else:
            for cluster in product.clusters:
                self._extend(memory, cluster, target)

    def _extend(self, memory: int, cluster: Cluster, target: Bdd) -> bool:
        left, usable = self._region[memory] & ~self.sets[memory], self._usable(memory, cluster)
        if not left.satisfiable():
            return False
        choices = partial(_choices, cluster, target, usable, self._is_hostile)
        if len(alike := set(usable.values())) == 1:
            found = leading(cluster, target, left & alike.pop(), forced=self._is_hostile)
        else:
            found = self._manager.union(states for _, states in choices(left))
        return self._add(Layer(memory, found, choices))

    def _by_slip(self, memory: int, target: Bdd) -> None:
        """Only where no intended outcome makes progress."""
        left = self._region[memory] & ~self.sets[memory]
        progress = self._product.leading_to(target, left, forced=self._is_hostile)
        slipping = self._product.hand.slipping_into(progress)
        for action, enabled in self._product.enabled.items():
            if (helped := slipping(action)).satisfiable() and (found := enabled & helped & left).satisfiable():
                found &= self._safe(memory, action)
                if self._add(Layer(memory, found, partial(_only, action))):
                    left &= ~found

    def _add(self, layer: Layer) -> bool:
        if is_new := layer.states.satisfiable():
            self.layers.append(layer)
            self.sets[layer.memory] |= layer.states
        return is_new

    def _usable_in(self, memory: int, cluster: Cluster) -> dict[int, Bdd]:
        """Where each action is safe to intend, and may be instructed as intended."""
        has_random_replies = bool(self._product.adversary) and not (self._is_hostile or self._is_kind)
        outcomes: dict[int, int] = defaultdict(lambda: int(has_random_replies))
        for move in cluster.moves:
            outcomes[move.action] += 1 + move.has_choice
        return {  # an action with one outcome is safe wherever it makes progress
            action: self._product.hand.as_intended(action) & self._safe(memory, action, slips_only=count == 1)
            for action, count in outcomes.items()
        }

    def _safe(self, memory: int, action: int, *, slips_only: bool = False) -> Bdd:
        if not self._must_stay:
            return self._manager.true
        exits, risky = self._exits(memory), self._slipping_out(memory)(action)
        if slips_only or exits.union == risky:
            return ~risky
        return ~(risky | (exits[action] & self._product.hand.as_intended(action)))

    def _exits_from(self, memory: int) -> ByAction:
        product = self._product
        inside = product.before_reply(product.arriving_in(memory, self._region), whatever=not self._is_kind)
        return product.leading_to(~inside, self._region[memory], forced=self._is_kind)


def _choices(
    cluster: Cluster, target: Bdd, usable: dict[int, Bdd], forced: bool, states: Bdd
) -> Iterator[tuple[int, Bdd]]:
    return ((action, found & usable[action]) for action, found in cluster.leading_to(target, states, forced=forced))


def _only(action: int, states: Bdd) -> Iterator[tuple[int, Bdd]]:
    yield action, states
