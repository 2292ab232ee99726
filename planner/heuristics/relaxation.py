"""The delete relaxation of the task and the hard goal's automata, in which nothing that was once true is ever lost.

It overestimates what can happen, so a goal that it cannot reach is proved unreachable:
- every outcome of an action happens, and so do the adversary's actions;
- "atom is false" is a fact of its own, which deletes achieve; for a derived atom it is taken for granted;
- a comparison and its negation are facts, which any update achieves that may move the numbers the right way;
- a node of an automaton is reached if the literal on the way to it can hold at any time, and an unbuilt one may accept;
- each automaton may accept at a time of its own.
"""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from planner.base.limits import checkpoint
from planner.game.arrays import flattened
from planner.goals.dfa import UNBUILT, Dfa, Verdict
from planner.heuristics.deferred import closure, in_large_families
from planner.heuristics.trends import Trend, Trends
from planner.kernels.buffers import Floats, Ints, Longs, Mask, ints
from planner.pddl.conditions import And, Condition, Or, negation
from planner.pddl.effects import sure_literals, updates_of
from planner.pddl.task import Effect, When
from planner.semantics.instance import Instance

ADVERSARY_PRICE = 5
UNBUILT_PRICE = 100


class Relaxation(NamedTuple):
    """Operators achieve facts from facts. The task's atoms are the first facts, and its actions the first operators."""

    preconditions_start: Ints
    preconditions: Ints
    add_effects_start: Ints
    add_effects: Ints
    undoes_start: Ints
    undoes: Ints  # for each operator, the facts that the goal reads and that it is sure to make false
    users_start: (
        Ints  # for each fact: where the operators that need it start, then where the deferred ones among them do
    )
    users: Ints
    fresh: Ints  # for each operator: (the facts it needs, its price); the search raises the price of risky actions
    negations: Ints  # (atom, the fact that it is false)
    entries_start: Ints  # for each automaton of the hard goal
    entries: Ints  # for each of its states, the fact that the next letter is read; last, the fact that it is met
    repeats: Ints  # (an operator that steps towards a comparison, the comparison's row, whether its sides must cross)
    strides: Floats  # for each of those, how far a step goes
    first_of_goal: int  # the operators from here on need a node of an automaton, and then the literals on its way
    always: int
    goal: int


class _Builder:
    def __init__(self, instance: Instance) -> None:
        self._task, self._adversary = instance.task, instance.hand.adversary
        self._fact_count = len(self._task.atoms)
        self._always, self._goal = self._new_facts(2)
        self._negations: dict[int, int] = {}
        self._disjunctions: dict[Or, int] = {}
        self._preconditions: list[Sequence[int]] = [()] * len(self._task.actions)
        self._add_effects: list[list[int]] = [[] for _ in self._task.actions]  # `~atom` for a delete
        self._prices = [
            ADVERSARY_PRICE if action in self._adversary else 1 for action in range(len(self._preconditions))
        ]
        effects = [action.effect for action in self._task.actions] if self._task.numbers else []
        self._trends = Trends(update for effect in effects for update in updates_of(effect))
        trends = dict.fromkeys(self._trends.of.values())
        self._trend_facts: dict[Trend, int] = dict(zip(trends, self._new_facts(len(trends)), strict=True))
        self._repeats: dict[tuple[int, int, bool], float] = {}
        for index, action in enumerate(self._task.actions):
            checkpoint()
            preconditions = self._facts(action.precondition)
            if index in self._adversary:
                preconditions += self._facts(self._adversary[index])
            self._preconditions[index] = preconditions or (self._always,)
            self._relax_effect(action.effect, self._add_effects[index])
        for head, body in chain.from_iterable(self._task.axioms):
            self._add_operator(self._facts(body), head)
        dfa = instance.goal.dfa
        read = dict.fromkeys(proposition for part in dfa.hard for proposition in part.propositions)
        self._literals = {each: (self._facts(negation(each)), self._facts(each)) for each in read}
        self._first_of_goal = len(self._preconditions)
        self._entries = list(map(self._add_dfa, dfa.hard))
        self._add_operator([entries[-1] for entries in self._entries], self._goal)
        self._add_comparisons()

    def relaxation(self) -> Relaxation:
        preconditions, needed_by = flattened(self._preconditions)
        made, made_by = flattened(self._add_effects)
        negations = ints(list(self._negations.items()), 2)
        fact_of_literal = np.concatenate((np.arange(self._fact_count), np.full(len(self._task.atoms), -1)))
        fact_of_literal[~negations[:, 0]] = negations[:, 1]
        is_fact = fact_of_literal[made] >= 0
        add_effects, given_by = fact_of_literal[made[is_fact]], made_by[is_fact]
        is_deferred = self._deferred((preconditions, needed_by), (add_effects, given_by))
        is_read = np.isin(fact_of_literal, preconditions[needed_by >= self._first_of_goal])
        undoers = made_by[is_read[~made] & ~is_deferred[made_by] & (made_by < len(self._task.actions))]
        undone, undone_by = flattened(self._undone(set(undoers.tolist()), is_read))
        lists = 2 * preconditions + is_deferred[needed_by]
        preconditions_start = _starts(needed_by, len(self._preconditions))
        entries, conjunct_of = flattened(self._entries)
        return Relaxation(
            preconditions_start=preconditions_start,
            preconditions=ints(preconditions),
            add_effects_start=_starts(given_by, len(self._preconditions)),
            add_effects=ints(add_effects),
            undoes_start=_starts(undone_by, len(self._preconditions)),
            undoes=ints(fact_of_literal[undone]),
            users_start=_starts(lists, 2 * self._fact_count),
            users=ints(needed_by[np.argsort(lists, kind="stable")]),
            fresh=ints(np.column_stack((np.diff(preconditions_start), self._prices))),
            negations=negations,
            entries_start=_starts(conjunct_of, len(self._entries)),
            entries=ints(entries),
            repeats=ints(list(self._repeats), 3),
            strides=np.array(list(self._repeats.values()), np.float64),
            first_of_goal=self._first_of_goal,
            always=self._always,
            goal=self._goal,
        )

    def _deferred(self, preconditions: tuple[Longs, Longs], add_effects: tuple[Longs, Longs]) -> Mask:
        """The operators that the heuristic turns to only where nothing else helps."""
        task, is_deferred = self._task, np.zeros(len(self._preconditions), np.bool_)
        is_deferred[list(self._adversary)] = True
        if large := in_large_families(task):
            is_core, given = ~is_deferred, np.zeros(self._fact_count, np.bool_)
            is_core[large] = False
            given[[fact for fact in task.initial if isinstance(fact, int)]] = True
            given[[fact for atom, fact in self._negations.items() if atom not in task.initial]] = True
            given[[self._always, *task.comparisons, *(entries[0] for entries in self._entries)]] = True
            is_deferred[large] |= closure(given, is_core, preconditions, add_effects)[self._goal]
        return is_deferred

    def _undone(self, actions: set[int], is_read: Mask) -> list[Sequence[int]]:
        """For each operator that is one of these actions, the literals that are read and that it surely makes false."""
        undone: list[Sequence[int]] = [()] * len(self._preconditions)
        for action in actions:
            undone[action] = sorted(
                ~made for made in sure_literals(self._task.actions[action].effect) if is_read[~made]
            )
        return undone

    def _new_facts(self, count: int) -> range:
        self._fact_count += count
        return range(self._fact_count - count, self._fact_count)

    def _add_operator(self, preconditions: list[int], *add_effects: int, price: int = 0) -> list[int]:
        self._preconditions.append(preconditions or (self._always,))
        self._add_effects.append(list(add_effects))
        self._prices.append(price)
        return self._add_effects[-1]

    def _facts(self, condition: Condition) -> list[int]:
        """Facts that can all be reached if the condition can ever hold."""
        facts = []
        for part in condition.parts if isinstance(condition, And) else (condition,):
            if isinstance(part, And):
                facts += self._facts(part)
            elif isinstance(part, Or):
                if part not in self._disjunctions:
                    [self._disjunctions[part]] = self._new_facts(1)
                    for option in part.parts:
                        self._add_operator(self._facts(option), self._disjunctions[part])
                facts.append(self._disjunctions[part])
            elif part >= 0:
                facts.append(part)
            elif ~part < self._task.fluent_count or ~part in self._task.comparisons:
                if ~part not in self._negations:
                    [self._negations[~part]] = self._new_facts(1)
                facts.append(self._negations[~part])
        return facts

    def _relax_effect(self, effect: Effect, add_effects: list[int]) -> None:
        add_effects += effect.adds
        add_effects += [~atom for atom in effect.deletes]
        add_effects += [self._trend_facts[self._trends.of[update]] for update in effect.updates]
        for part in effect.parts:
            if isinstance(part, When):
                [happens] = self._new_facts(1)
                add_effects.append(happens)
                self._relax_effect(part.effect, self._add_operator([happens, *self._facts(part.condition)]))
            else:
                for branch in part.branches:
                    self._relax_effect(branch, add_effects)

    def _add_comparisons(self) -> None:
        for row, (atom, comparison) in enumerate(self._task.comparisons.items()):
            checkpoint()
            for wanted in (True, False) if atom in self._negations else (True,):
                for trend, stride in self._trends.helping(comparison, wanted):
                    if 1e-100 < stride < 1e100:
                        self._repeats[len(self._preconditions), row, ("=" in comparison.relation) != wanted] = float(
                            stride
                        )
                    self._add_operator([self._trend_facts[trend]], atom if wanted else ~atom)

    def _add_dfa(self, dfa: Dfa) -> list[int]:
        state_rows, node_rows = dfa.snapshot()
        nodes, states = self._new_facts(len(node_rows)), self._new_facts(len(state_rows))
        [met] = self._new_facts(1)

        def fact(reference: int) -> int:
            return nodes[reference] if reference >= 0 else states[~reference]

        for node, (proposition, *children) in zip(nodes, node_rows, strict=True):
            if proposition == UNBUILT:
                self._add_operator([node], met, price=UNBUILT_PRICE)
                continue
            for literal, child in zip(self._literals[dfa.propositions[proposition]], children, strict=True):
                self._add_operator([node, *literal] if children[0] != children[1] else [node], fact(child))
        for state, (entry, verdict) in zip(states, state_rows, strict=True):
            if verdict == Verdict.ACCEPTING:
                self._add_operator([state], met)
            elif verdict == Verdict.PENDING:
                self._add_operator([state], fact(entry), price=1)
        return [*(fact(entry) for entry, _ in state_rows), met]


def relax(instance: Instance) -> Relaxation:
    return _Builder(instance).relaxation()


def _starts(owners: Longs, count: int) -> Ints:
    return ints(np.concatenate(([0], np.bincount(owners, minlength=count).cumsum())))
