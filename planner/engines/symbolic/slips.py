"""Which actions the hand may instruct, and where. How likely they are plays no part."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cache, cached_property

from planner.engines.symbolic.encoding import Encoding
from planner.engines.symbolic.manager import Bdd, Manager
from planner.hand.rules import Candidates, Hand, Rule, Special

Target = Candidates | Special


class ByAction:
    """A set of states for each action of the agent's, and one for `skip`. Their union is often all that is needed."""

    def __init__(self, manager: Manager, union: Bdd, skip: Bdd, each: Callable[[], Iterable[tuple[int, Bdd]]]) -> None:
        self._manager, self.union, self.skip, self._each = manager, union, skip, each

    def __getitem__(self, action: int) -> Bdd:
        return self.sets.get(action, self._manager.false)

    @cached_property
    def sets(self) -> dict[int, Bdd]:
        sets: dict[int, Bdd] = defaultdict(lambda: self._manager.false)
        for action, states in self._each() if self.union.satisfiable() else ():
            sets[action] |= states
        return sets


class SymbolicHand:
    """All its answers are about the states in which the intended action is applicable, and arbitrary elsewhere."""

    def __init__(self, encoding: Encoding, hand: Hand, enabled: Mapping[int, Bdd]) -> None:
        self._manager, self._condition, self._rules = encoding.manager, cache(encoding.condition), hand.rules
        self._applicable = _Slips(self, ByAction(self._manager, self._manager.true, self._manager.true, enabled.items))
        self._is_plain = cache(_is_plain)
        self._keeps_some = cache(_keeps_some)
        self.actions = list(enabled)

    def as_intended(self, action: int) -> Bdd:
        """Where the hand may instruct what was intended."""
        rules = self._rules.get(action, ())
        if all(map(self._keeps_some, rules)):
            return self._manager.true
        always_slips = self._manager.false
        for rule in reversed(rules):
            slips = self._manager.false if self._keeps_some(rule) else self._manager.true
            for slip in rule.slips:
                slips &= self._manager.union(self._applicable.other(target, action) for target in slip.targets)
            always_slips = self._condition(rule.condition).ite(slips, always_slips)
        return ~always_slips

    def slipping_into(self, sets: ByAction) -> Callable[[int], Bdd]:
        """For an intended action: where a slip may instruct an action whose set holds the state.

        The answer may include the intended action's own set, where that may be instructed anyway.
        """
        slips = _Slips(self, sets)

        @cache
        def through(rules: tuple[Rule, ...], intended: int | None) -> Bdd:
            found = self._manager.false
            for rule in reversed(rules):
                reached = self._manager.union(self._first_found(slip.targets, intended, slips) for slip in rule.slips)
                found = self._condition(rule.condition).ite(reached, found)
            self._manager.charge(20 + found.node_count())
            return found

        def slipping(action: int) -> Bdd:
            rules = self._rules.get(action, ())
            return through(rules, None if self._is_plain(rules) else action)

        return slipping

    def _first_found(self, targets: tuple[Target, ...], intended: int | None, slips: "_Slips") -> Bdd:
        found = slips.other(targets[-1], intended)
        for target in reversed(targets[:-1]):
            found = self._applicable.other(target, intended).ite(slips.other(target, intended), found)
        return found


class _Slips:
    """The union over a target's actions but one takes no pass of its own: it follows from where one or two hold."""

    def __init__(self, hand: SymbolicHand, sets: ByAction) -> None:
        self._manager, self._condition, self._sets = hand._manager, hand._condition, sets
        self._counted = cache(self._count)

    def other(self, target: Target, intended: int | None) -> Bdd:
        if target is Special.SKIP:
            return self._sets.skip
        if target is Special.ANY and intended is None:
            return self._sets.union
        once, twice = self._counted(target)
        return once if intended is None else twice | (once & ~self._fitting(target, intended))

    def _fitting(self, target: Target, action: int) -> Bdd:
        if isinstance(target, Special):
            return self._sets[action]
        is_candidate = action in target.conditions
        return self._sets[action] & self._condition(target.conditions[action]) if is_candidate else self._manager.false

    def _count(self, target: Target) -> tuple[Bdd, Bdd]:
        actions, nowhere = self._sets.sets if isinstance(target, Special) else target.conditions, self._manager.false
        counts = [(nowhere, nowhere), *((self._fitting(target, action), nowhere) for action in actions)]
        return self._manager.folded(lambda a, b: (a[0] | b[0], a[1] | b[1] | (a[0] & b[0])), counts)


def _keeps_some(rule: Rule) -> bool:
    return sum(slip.probability for slip in rule.slips) < 1


def _is_plain(rules: tuple[Rule, ...]) -> bool:
    """Whether it makes no difference that a slip never finds the intended action."""
    return all(_keeps_some(rule) and all(len(slip.targets) == 1 for slip in rule.slips) for rule in rules)
