"""A hostile environment may always pass, and always take the same branch of a `oneof`. What that blocks has value 0."""

from collections.abc import Iterator
from dataclasses import replace

from planner.base.limits import checkpoint
from planner.pddl.conditions import FALSE, Condition, disjunction
from planner.pddl.effects import merged, nodes
from planner.pddl.task import Dice, Effect, OneOf, When
from planner.semantics.instance import Instance


def with_blocking_environment(instance: Instance) -> Instance:
    """For finding dead ends only. A `oneof` that is not fair keeps the branch that does least for the goal."""
    task, hand = instance.task, instance.hand
    if not instance.gives_choices:
        return instance
    wanted = {literal for proposition in instance.goal.dfa.propositions for literal in _literals(proposition)}

    def helpfulness(branch: Effect) -> tuple[int, int, int]:
        changes = [literal for node in nodes(branch) for literal in (*node.adds, *(~atom for atom in node.deletes))]
        return len(wanted.intersection(changes)), sum(literal >= 0 for literal in changes), len(changes)

    def fixed(effect: Effect) -> Effect:
        if not effect.parts:
            return effect
        checkpoint()
        return merged([effect._replace(parts=()), *map(fixed_part, effect.parts)])

    def fixed_part(part: When | OneOf | Dice) -> Effect:
        if isinstance(part, When):
            return Effect(parts=(When(part.condition, fixed(part.effect)),))
        branches = tuple(map(fixed, part.branches))
        if isinstance(part, OneOf):
            return min(branches, key=helpfulness)
        return Effect(parts=(Dice(part.probabilities, branches),))

    actions = [
        each if i in hand.fair else each._replace(effect=fixed(each.effect)) for i, each in enumerate(task.actions)
    ]
    # It cannot pass where the die has picked a rate, so those moves stay possible.
    forced = {move: disjunction(rate.moves.get(move, FALSE) for rate in hand.rates) for move in hand.adversary}
    passing = replace(hand, adversary=forced, free={})
    return replace(instance, task=replace(task, actions=tuple(actions)), hand=passing)


def _literals(condition: Condition) -> Iterator[int]:
    if isinstance(condition, int):
        yield condition
    else:
        for part in condition.parts:
            yield from _literals(part)
