"""Finds objects that are interchangeable in the ground task, the spec and the goal.

The initial state plays no part. An object may have automata of its own, such as its instance of a quantified conjunct.
Those are swapped along with it.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator
from functools import cache, cached_property

from planner.base.limits import checkpoint
from planner.game.reductions.reduction import Peers, first_marks
from planner.hand.rules import Candidates, Rule, Special
from planner.pddl.conditions import TRUE, And, Condition, atoms_in, atoms_of
from planner.pddl.effects import nodes
from planner.pddl.task import Atom, Dice, Effect, OneOf, When
from planner.semantics.instance import Instance

MOST_RIVALS = 4  # groups of its kind that an object is compared with
MOST_COMPARED = 50_000  # actions

Feature = tuple[str, tuple[str, ...]]  # an atom with one object blanked out


def find_symmetry(instance: Instance) -> tuple[Peers, ...]:
    """The largest groups first, as long as no fluent atom mentions two peers: then sorting gives a canonical form."""
    task, checker = instance.task, _Checker(instance)
    own = _features(task.atoms[: task.fluent_count])
    fixed = _features(list(task.static_atoms))
    numeric = {name for fluent in task.numbers for name in fluent.args}
    kinds = defaultdict(list)
    for name in sorted(own.keys() - numeric):
        kinds[frozenset(own[name]), frozenset(fixed.get(name, ()))].append(name)
    groups = [group for names in kinds.values() for group in checker.interchangeable(names) if len(group) > 1]
    found: list[Peers] = []
    taken: set[int] = set()
    for group in sorted(groups, key=len, reverse=True):
        if (marks := checker.own_marks(group)) is None:
            continue
        atoms = tuple((*(atom for _, atom in sorted(own[name].items())), *marks[name]) for name in group)
        every = {atom for row in atoms for atom in row}
        if len(every) == sum(map(len, atoms)) and taken.isdisjoint(every):
            found.append(Peers(tuple(group), atoms))
            taken |= every
    return tuple(found)


def _features(atoms: Iterable[Atom]) -> dict[str, dict[Feature, int]]:
    features: dict[str, dict[Feature, int]] = defaultdict(dict)
    for index, (predicate, args) in enumerate(atoms):
        for name in args:
            features[name][predicate, tuple(["" if arg == name else arg for arg in args])] = index
    return features


class _Checker:
    def __init__(self, instance: Instance) -> None:
        self.task, self.hand, self.goal = instance.task, instance.hand, instance.goal.dfa
        self._first_marks = first_marks(self.goal, self.task.fluent_count)
        self.statements = self.hand.adversary, self.hand.free, *(rate.moves for rate in self.hand.rates)
        self._left = MOST_COMPARED
        self._identity = cache(lambda: _Swap(self, {}))

    def interchangeable(self, names: list[str]) -> list[list[str]]:
        """Swaps with a group's first object generate all its permutations."""
        groups: list[list[str]] = []
        for name in names:
            home = next((group for group in groups[-MOST_RIVALS:] if self._can_swap(group[0], name)), None)
            if home is None:
                groups.append(home := [])
            home.append(name)
        return groups

    def own_marks(self, group: list[str]) -> dict[str, list[int]] | None:
        """Those of each object's own automata, in matching order. None if some automaton is shared by several."""
        first, marks = group[0], {}
        for name in group[1:]:
            pairs = self._exchanged(first, name, _Swap(self, {first: name, name: first})) or []
            ours, marks[name] = ([mark for pair in pairs for mark in self._marks(pair[side])] for side in (0, 1))
            if marks.setdefault(first, ours) != ours:
                return None
        return marks

    def _marks(self, automaton: int) -> range:
        first = self._first_marks[automaton] or 0
        return range(first, first + len(self.goal.parts[automaton].states))

    def _exchanged(self, one: str, other: str, swap: "_Swap") -> list[tuple[int, int]] | None:
        """The automata that trade places: one object's, each with the other's. None if the swap changes the goal."""
        before, after = self._identity().automata, swap.automata
        if Counter(before) != Counter(after):
            return None
        moved, places = [number for number, image in enumerate(after) if image != before[number]], defaultdict(list)
        for number in reversed(moved):
            places[before[number]].append(number)
        images = {number: places[after[number]].pop() for number in moved}
        owners = {number: self._objects_read[number] & {one, other} for number in moved}
        if any(len(owners[number]) != 1 or self._first_marks[number] is None for number in moved):
            return None
        return [(number, image) for number, image in images.items() if one in owners[number]]

    @cached_property
    def _objects_read(self) -> list[set[str]]:
        """By each automaton."""
        atoms = self.task.atoms
        return [{name for atom in atoms_in(dfa.propositions) for name in atoms[atom].args} for dfa in self.goal.parts]

    @cached_property
    def shapes(self) -> list[int]:
        """For each automaton, a number that it shares with those that differ only in their propositions."""
        numbers: dict[object, int] = {}
        tables = ((tuple(dfa.states), tuple(dfa.nodes)) if dfa.complete else dfa for dfa in self.goal.parts)
        return [numbers.setdefault(each, len(numbers)) for each in tables]

    def _can_swap(self, one: str, other: str) -> bool:
        if self._left < 0:
            return False
        same, swap = self._identity(), _Swap(self, {one: other, other: one})
        try:
            if self._exchanged(one, other, swap) is None:
                return False
            # A swap is its own inverse, so this settles their images too.
            for action in sorted(self._touching[other], key=self._touching[other].__getitem__):
                checkpoint()
                self._left -= 1
                if swap.action(action) != same.action(swap.index(action)):
                    return False
            return (
                set(map(swap.index, self._touching[other])) == set(self._touching[one]) and swap.axioms == same.axioms
            )
        except KeyError:  # an atom or an action has no image
            return False

    @cached_property
    def atom_index(self) -> dict[Atom, int]:
        return {atom: index for index, atom in enumerate(self.task.atoms)}

    @cached_property
    def atoms_with(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for index, atom in enumerate(self.task.atoms):
            for name in atom.args if index not in self.task.comparisons else ():
                found[name].append(index)
        return found

    @cached_property
    def namesakes(self) -> dict[tuple[str, tuple[str, ...]], list[int]]:
        found: dict[tuple[str, tuple[str, ...]], list[int]] = {}
        for index, action in enumerate(self.task.actions):
            found.setdefault(action[:2], []).append(index)
        return found

    @cached_property
    def _touching(self) -> dict[str, dict[int, bool]]:
        """For each object, the actions that a swap of it may change: False for the likeliest, whose effects name it."""
        actions, atoms = self.task.actions, self.task.atoms
        touching: dict[str, dict[int, bool]] = defaultdict(dict)

        def named(conditions: Iterable[Condition]) -> set[str]:
            return {name for condition in conditions for atom in atoms_of(condition) for name in atoms[atom].args}

        @cache
        def in_target(target: Candidates) -> set[str]:
            return named(target.conditions.values()).union(*(actions[action].args for action in target.conditions))

        @cache
        def in_rule(rule: Rule) -> set[str]:
            targets = [target for slip in rule.slips for target in slip.targets if isinstance(target, Candidates)]
            return named([rule.condition]).union(*map(in_target, targets))

        for index, (_, args, precondition, effect) in enumerate(actions):
            checkpoint()
            in_effect, in_conditions = (
                named(_mentioned(effect)),
                named([precondition, *(moves.get(index, TRUE) for moves in self.statements)]),
            )
            for name in in_effect.union(args, in_conditions, *map(in_rule, self.hand.rules.get(index, ()))):
                touching[name][index] = name not in in_effect
        return touching


def _mentioned(effect: Effect) -> Iterator[Condition]:
    for node in nodes(effect):
        yield And(node.adds + node.deletes)
        yield from (part.condition for part in node.parts if isinstance(part, When))


class _Swap:
    """Gives the image of each part of the instance, in a form in which order does not count."""

    def __init__(self, checker: _Checker, renaming: dict[str, str]) -> None:
        self._checker, self._task, self._renaming = checker, checker.task, renaming
        self.action, self._rule, self._target = cache(self._action), cache(self._rule_of), cache(self._target_of)

    @cached_property
    def _literals(self) -> dict[int, int]:
        """Only those that move."""
        checker, atoms = self._checker, self._task.atoms
        moved = [atom for name in self._renaming for atom in checker.atoms_with[name]]
        images = {atom: checker.atom_index[atoms[atom]._replace(args=self._args(atoms[atom].args))] for atom in moved}
        return images | {~atom: ~image for atom, image in images.items()}

    def index(self, action: int) -> int:
        name, args = self._task.actions[action][:2]
        ours, theirs = self._checker.namesakes[name, args], self._checker.namesakes[name, self._args(args)]
        return dict(zip(ours, theirs, strict=False))[action]

    def condition(self, condition: Condition) -> Hashable:
        if isinstance(condition, int):
            return self._literals.get(condition, condition)
        parts = [self._literals.get(p, p) if isinstance(p, int) else self.condition(p) for p in condition.parts]
        return isinstance(condition, And), frozenset(parts)

    @cached_property
    def automata(self) -> list[Hashable]:
        """An automaton of a preference includes its price and the others of that preference."""
        goal = self._checker.goal
        images: list[Hashable] = [
            (shape, *map(self.condition, dfa.propositions))
            for shape, dfa in zip(self._checker.shapes, goal.parts, strict=True)
        ]
        for price, parts in goal.preferences:
            whole = price, _bag(images[parts.start : parts.stop])
            images[parts.start : parts.stop] = [(images[number], whole) for number in parts]
        return images

    @cached_property
    def axioms(self) -> Hashable:
        return frozenset(tuple(map(self.condition, axiom)) for stratum in self._task.axioms for axiom in stratum)

    def _args(self, args: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(self._renaming.get, args, args))

    def _action(self, index: int) -> Hashable:
        hand, action = self._checker.hand, self._task.actions[index]
        side = tuple(self.condition(moves[index]) if index in moves else None for moves in self._checker.statements)
        rules = tuple(map(self._rule, hand.rules.get(index, ())))
        return self.condition(action.precondition), self._effect(action.effect), side, rules, index in hand.fair

    def _effect(self, effect: Effect) -> Hashable:
        adds, deletes, parts, updates, cost = effect
        images = [frozenset(map(self._literals.get, atoms, atoms)) for atoms in (adds, deletes)]
        return *images, parts and _bag(map(self._part, parts)), updates and _bag(updates), cost.as_integer_ratio()

    def _part(self, part: When | OneOf | Dice) -> Hashable:
        if isinstance(part, When):
            return self.condition(part.condition), self._effect(part.effect)
        branches = map(self._effect, part.branches)
        return _bag(zip(part.probabilities, branches, strict=True) if isinstance(part, Dice) else branches)

    def _rule_of(self, rule: Rule) -> Hashable:
        slips = [(slip.probability, slip.chances, *map(self._target, slip.targets)) for slip in rule.slips]
        return self.condition(rule.condition), _bag(slips)

    def _target_of(self, target: Candidates | Special) -> Hashable:
        if isinstance(target, Special):
            return target
        return frozenset((self.index(action), self.condition(where)) for action, where in target.conditions.items())


def _bag(items: Iterable[Hashable]) -> Hashable:
    listed = list(items)
    return distinct if len(distinct := frozenset(listed)) == len(listed) else (frozenset(Counter(listed).items()),)
