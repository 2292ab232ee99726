"""Finds what each action may read, through its conditions and the spec, and what the goal may still read."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache

from planner.base.limits import checkpoint
from planner.game.reductions.reduction import Forgetting, Use, first_marks
from planner.goals.dfa import Dfa, Verdict
from planner.hand.rules import Candidates, Hand
from planner.pddl.conditions import TRUE, Condition, atoms_of, conjuncts
from planner.pddl.effects import nodes
from planner.pddl.task import Task, When
from planner.semantics.instance import Instance


def find_forgetting(instance: Instance) -> Forgetting:
    task, count = instance.task, instance.task.fluent_count
    fluents_in, in_spec = _Reader(task), _spec_conditions(instance.hand)
    kept: set[int] = set()
    goal_uses = []
    for dfa, first in zip(instance.goal.dfa.parts, first_marks(instance.goal.dfa, count), strict=True):
        reads_from = {} if first is None else {first + state: fluents_in(each) for state, each in _still_read(dfa)}
        always = set.intersection(*reads_from.values()) if reads_from else fluents_in(dfa.propositions)
        kept |= always
        goal_uses += [
            Use((mark,), (), tuple(sorted(each - always))) for mark, each in reads_from.items() if each - always
        ]
    uses: dict[frozenset[int], tuple[set[int], set[int]]] = defaultdict(lambda: (set(), set()))
    for index, (_, _, precondition, effect) in enumerate(task.actions):
        checkpoint()
        parts = conjuncts(precondition)
        needs = frozenset([part for part in parts if isinstance(part, int) and 0 <= part < count])
        conditions = [part for part in parts if part not in needs] if len(needs) < len(parts) else []
        adds, reads = uses[needs]
        for node in nodes(effect):
            adds.update(node.adds)
            conditions += [part.condition for part in node.parts if isinstance(part, When)]
        if conditions or index in in_spec:
            reads |= fluents_in((*conditions, *in_spec.get(index, ())))
    found = [
        Use(tuple(sorted(needs)), tuple(sorted(adds - needs)), tuple(sorted(reads - needs - kept)))
        for needs, (adds, reads) in uses.items()
    ]
    return Forgetting((*found, *goal_uses), frozenset(kept))


def _still_read(dfa: Dfa) -> Iterator[tuple[int, set[Condition]]]:
    """Each state that is not hopeless, with the propositions that the automaton may yet test from there."""
    for state in (state for state in range(len(dfa.states)) if dfa.verdict(state) is not Verdict.HOPELESS):
        seen, waiting = {~state}, [~state]
        for reference in waiting:
            new = set(dfa.nodes[reference][1:] if reference >= 0 else dfa.states[~reference][:1]) - seen
            seen |= new
            waiting += new
        yield state, {dfa.propositions[dfa.nodes[reference][0]] for reference in seen if reference >= 0}


def _spec_conditions(hand: Hand) -> dict[int, set[Condition]]:
    """For each action, the conditions that are read only while it is applicable."""
    pairs = [
        pair for moves in (hand.adversary, hand.free, *(rate.moves for rate in hand.rates)) for pair in moves.items()
    ]
    targets: set[Candidates] = set()
    for action, rules in hand.rules.items():
        pairs += [(action, rule.condition) for rule in rules]
    for rule in {rule for rules in hand.rules.values() for rule in rules}:
        targets.update(target for slip in rule.slips for target in slip.targets if isinstance(target, Candidates))
    for target in targets:
        checkpoint()
        pairs += target.conditions.items()
    conditions = defaultdict(set)
    for action, condition in pairs:
        if condition is not TRUE:
            conditions[action].add(condition)
    return conditions


class _Reader:
    """The fluent atoms that conditions rest on. Numbers are never forgotten, so comparisons rest on none."""

    def __init__(self, task: Task) -> None:
        self._count, self._beneath = task.fluent_count, cache(self._fluents_beneath)
        self._bodies: dict[int, set[int]] = defaultdict(set)
        for stratum in task.axioms:
            for head, body in stratum:
                self._bodies[head].update(atoms_of(body))

    def __call__(self, conditions: Iterable[Condition]) -> set[int]:
        atoms = {atom for condition in conditions for atom in atoms_of(condition)}
        derived = [atom for atom in atoms if atom >= self._count]
        return atoms.difference(derived).union(*map(self._beneath, derived))

    def _fluents_beneath(self, derived: int) -> frozenset[int]:
        checkpoint()
        seen, waiting = {derived}, [derived]
        for atom in waiting:
            new = self._bodies.get(atom, set()) - seen
            seen |= new
            waiting += new
        return frozenset(atom for atom in seen if atom < self._count)
