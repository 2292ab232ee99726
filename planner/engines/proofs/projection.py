"""A task over few atoms in which the agent does at least as well: it chooses what the others would have decided.

The hand becomes part of the task. A slip is a throw of dice, after which the agent picks among the actions that the
slip may instruct. A hostile adversary always passes, and any other one's actions are the agent's.
"""

from collections.abc import Iterator, Set
from dataclasses import replace
from fractions import Fraction
from functools import partial

from planner.base.limits import checkpoint
from planner.game.instance import Environment, Instance
from planner.hand.rules import Candidates, Rule, Slip, Special
from planner.pddl.conditions import FALSE, TRUE, And, Condition, conjunction, disjunction, negation
from planner.pddl.effects import NOTHING, branched, merged, rewritten
from planner.pddl.task import Action, Atom, Effect, Task

MOST_CANDIDATES = 8  # a slip with more may instruct anything

Move = tuple[Condition, Effect]


class Projection:
    """Atoms keep their numbers. The first new one holds during any slip, and each of the others during one sort."""

    def __init__(self, instance: Instance, environment: Environment, pattern: Set[int]) -> None:
        self._task, self._hand, self._pattern = instance.task, instance.hand, pattern
        self._idle = self._hand.adversary if environment is Environment.ADVERSARIAL else ()
        self.slipping = self._task.fluent_count
        self._sorts: dict[tuple[Move, ...] | None, int] = {}  # by the moves that may follow; None for all
        self.effects = [self._effect(action.effect) for action in self._task.actions]
        self.opening = self._effect(self._task.opening)

    def relaxed(self, condition: Condition) -> Condition:
        if isinstance(condition, int):
            return condition if max(condition, ~condition) in self._pattern else TRUE
        return (conjunction if isinstance(condition, And) else disjunction)(map(self.relaxed, condition.parts))

    def task(self) -> Task:
        """The conditions of `effects` and `opening` must read the pattern alone."""
        task, slipping = self._task, self.slipping
        actions = [action for action in range(len(task.actions)) if action not in self._idle]
        moves = [(conjunction((~slipping, needs)), effect) for a in actions for needs, effect in self._intentions(a)]
        for sort, atom in self._sorts.items():
            done, following = Effect(deletes=(slipping, atom)), sort or ((TRUE, NOTHING), *map(self._move, actions))
            moves += [(conjunction((atom, needs)), merged([done, effect])) for needs, effect in following]
        new = [Atom("slips as", (str(atom),)) for atom in self._sorts.values()]
        atoms = *task.atoms[:slipping], Atom("is slipping", ()), *new
        return replace(
            task,
            atoms=atoms,
            fluent_count=len(atoms),
            initial=task.initial & self._pattern,
            opening=self.opening,
            actions=tuple(Action("move", (), *move) for move in dict.fromkeys(moves) if move[0] is not FALSE),
            axioms=(),
            numbers=(),
            comparisons={},
        )

    def _effect(self, effect: Effect) -> Effect:
        checkpoint()
        kept = partial(filter, self._pattern.__contains__)
        return rewritten(effect, lambda node: Effect(tuple(kept(node.adds)), tuple(kept(node.deletes))))

    def _move(self, action: int, condition: Condition = TRUE) -> Move:
        return self.relaxed(And((self._task.actions[action].precondition, condition))), self.effects[action]

    def _intentions(self, action: int) -> Iterator[Move]:
        checkpoint()
        no_rule: Condition = TRUE
        for rule in self._hand.rules.get(action, ()):
            yield self._move(action, And((no_rule, rule.condition)))[0], self._throw(action, rule)
            no_rule = conjunction((no_rule, negation(rule.condition)))
        yield self._move(action, no_rule)

    def _throw(self, action: int, rule: Rule) -> Effect:
        """Of a range, any one corner is at least as good as the worst."""
        corners, outcomes = self._hand.corners, []
        for slip in rule.slips:
            atom = self._sorts.setdefault(self._moves_after(action, slip), self.slipping + 1 + len(self._sorts))
            chance = slip.chances[corners.start] if corners else slip.probability
            outcomes.append((chance, Effect((self.slipping, atom))))
        outcomes.append((Fraction(1) - sum(chance for chance, _ in outcomes), self.effects[action]))
        chances, effects = zip(*((chance, effect) for chance, effect in outcomes if chance), strict=True)
        return branched(effects, chances)

    def _moves_after(self, intended: int, slip: Slip) -> tuple[Move, ...] | None:
        moves: list[Move] = []
        none_yet: Condition = TRUE
        for target in slip.targets:
            if target is Special.SKIP:
                return *moves, (self.relaxed(none_yet), NOTHING)
            if not isinstance(target, Candidates) or len(target.conditions) > MOST_CANDIDATES:
                return None
            others = [(action, condition) for action, condition in target.conditions.items() if action != intended]
            moves += [self._move(action, And((none_yet, condition))) for action, condition in others]
            fits = (And((self._task.actions[action].precondition, condition)) for action, condition in others)
            none_yet = conjunction((none_yet, *map(negation, fits)))
        return *moves, self._move(intended, none_yet)
