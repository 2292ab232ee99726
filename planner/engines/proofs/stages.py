"""Proves that the goal stays in reach one literal at a time, where outcomes cannot all be undone.

A stage shows that its literal can be reached from every state in which the settled ones hold, without giving those up.
It is then settled too. The proof is by induction on the run that led to the state, with the settled literals forced in
each state of that run. The first state needs a way to the literal. An outcome that breaks a literal which some way
starts from needs a way too: back to a state that is as good in those literals, or straight to the stage's own.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

from planner.base.limits import checkpoint
from planner.engines.proofs.partial_states import (
    Literals,
    Partial,
    after,
    at_least,
    debt,
    literals_of,
    losses,
    mask_of,
    regressed,
)
from planner.engines.proofs.regression import Regression
from planner.engines.proofs.ways import Kind, Way, Ways

CHECKS_PER_OPERATOR, LEAST_CHECKS = 30, 100_000
CHECKS_PER_SEARCH = 10  # what seeking a first way costs


class _Return(NamedTuple):
    """A way back after an outcome. It serves later stages too."""

    needs: Literals  # at its start
    lost: Literals
    passed: Literals  # that it needs or makes anywhere

    def serves(self, wanted: Literals, settled: Literals) -> bool:
        _, lost, passed = self
        loses = lost.true & wanted.true or lost.false & wanted.false
        return not (loses or passed.true & settled.false or passed.false & settled.true)


def is_reached_in_stages(ways: Ways, goal: Sequence[int]) -> bool:
    """If no more of the goal can be settled, what its ways need and keep is tried first."""
    stages = _Stages(ways)
    stages.settle(goal)
    while waiting := stages.unsettled(goal):
        if not stages.settle(list(dict.fromkeys(aid for literal in waiting for aid in stages.aids_for(literal)))):
            return False
        stages.settle(goal)
    return True


class _Stages:
    def __init__(self, ways: Ways) -> None:
        self._ways, self._regression = ways, Regression(ways)
        self._makers: dict[int, set[int]] = defaultdict(set)
        for index, operator in enumerate(ways.operators):
            for literal in operator.made:
                self._makers[literal].add(index)
        initial = mask_of(fact for fact in ways.task.initial if isinstance(fact, int))
        self._initial = Literals(initial, ~initial & (1 << ways.task.fluent_count) - 1)
        self._settled = Literals()  # with what they exclude
        self._blacklist = Literals()  # literals of the first state: a stage that started from them has failed
        self._returns: dict[int, _Return] = {}
        self._goes_on: set[Kind] = set()
        self._checks_left = LEAST_CHECKS + CHECKS_PER_OPERATOR * len(ways.operators)

    def unsettled(self, literals: Sequence[int]) -> list[int]:
        return [literal for literal in literals if not self._settled.includes(literals_of([literal]))]

    def settle(self, literals: Sequence[int]) -> bool:
        """As many as it can; return whether any is. Blacklisted literals are tried again once more is settled."""
        first, cleared_at, last = self._settled, None, None
        while self._checks_left > 0:
            if last in (None, (self._settled, self._blacklist)):
                if cleared_at == self._settled:
                    break
                self._blacklist, cleared_at = Literals(), self._settled
            last = self._settled, self._blacklist
            for literal in self.unsettled(literals):
                if self._is_always_in_reach(literal):
                    excluded = self._ways.mutexes[literal] if literal >= 0 else 0
                    self._settled |= literals_of([literal]) | Literals(0, excluded)
        self._blacklist = Literals()
        return self._settled != first

    def aids_for(self, literal: int) -> list[int]:
        """The preconditions on a way to it that still hold at its end, in the order in which they are needed."""
        lasting: dict[int, None] = {}
        for operator in map(self._ways.operators.__getitem__, self._first_way(literal) or ()):
            lasting |= dict.fromkeys(operator.needs)
            for made in operator.made:
                lasting.pop(~made, None)
        return list(lasting)

    def _first_way(self, literal: int) -> Way | None:
        self._checks_left -= CHECKS_PER_SEARCH
        true, false, _ = self._forced(Partial(*self._initial.without(self._blacklist)))
        return self._regression.way_to(literal, Literals(true, false), self._settled)

    def _is_always_in_reach(self, literal: int) -> bool:
        target, start = literals_of([literal]), self._forced(Partial(*self._initial))
        if (first := self._first_way(literal)) is None:
            return False
        if not (end := self._ways.end_of(first, start, self._settled)) or debt(end, at_least(target), target):
            return False
        meanwhile, wanted = literals_of([~literal, *self._true_until(literal)]), target | self._start_of(first)
        news = {each: each for each in wanted.listed()}  # each with the literal of the first way that it serves
        breakers: dict[int, int] = {}
        self._goes_on.clear()
        while news:  # a way back may lose what is wanted only later, so each round checks them all
            for each, served in news.items():
                breakers |= {op: served for op in self._makers[~each] - self._makers[literal] if op not in breakers}
            news = {}
            for operator, served in sorted(breakers.items()):
                if (needs := self._answer(operator, wanted, target, meanwhile)) is None:
                    self._blacklist |= literals_of([served]).without(target)
                    return False
                if not wanted.includes(needs) and any(more := needs.without(wanted | self._settled)):
                    news |= dict.fromkeys(more.listed(), served)
                    wanted |= more
        return True

    def _answer(self, operator: int, wanted: Literals, target: Literals, meanwhile: Literals) -> Literals | None:
        """What a way after this outcome starts from. The sort of way that its kind had last is tried first."""
        self._checks_left -= 1
        if (found := self._returns.get(operator)) and found.serves(wanted, self._settled):
            return found.needs
        checkpoint()
        if self._checks_left < 0:
            return None
        if (kind := self._ways.kind(operator)) in self._goes_on:
            if needs := self._way_on(operator, target, meanwhile):
                return needs
            self._goes_on.remove(kind)
            return self._way_back(operator, wanted)
        if needs := self._way_back(operator, wanted):
            return needs
        self._goes_on.add(kind)
        return self._way_on(operator, target, meanwhile)

    def _way_back(self, operator: int, wanted: Literals) -> Literals | None:
        masks, settled = self._ways.masks(operator), self._settled
        if masks.true & masks.implied:  # it never applies
            return Literals()
        before = Partial(masks.true, masks.implied)
        before, start = self._forced(before), self._forced(after(before, masks))
        if (way := self._ways.find((operator,), start, before, wanted, settled)) is None:
            return None
        end, passed = self._ways.end_of(way, start, settled), Literals()
        assert end is not None
        for step in map(self._ways.masks, way):
            passed |= Literals(step.true | step.adds, step.false | step.deletes)
        found = self._returns[operator] = _Return(self._start_of(way), losses(end, before), passed)
        return found.needs

    def _way_on(self, operator: int, target: Literals, meanwhile: Literals) -> Literals | None:
        masks = self._ways.masks(operator)
        true, false, _ = after(Partial(masks.true, masks.implied), masks)
        true, false = Literals(true, false) | meanwhile
        if true & false:  # then the target holds after it
            return Literals()
        start = self._forced(Partial(true, false))
        way = self._ways.find((operator, operator), start, at_least(target), target, self._settled)
        return None if way is None else self._start_of(way)

    def _true_until(self, literal: int) -> Iterator[int]:
        """Literals that hold whenever this one does not: each is lost only as this is gained, and the reverse."""
        makers, operators = self._makers, self._ways.operators
        for other in {~made for operator in makers[literal] for made in operators[operator].made}:
            is_exchanged = makers[~other] <= makers[literal] and makers[~literal] <= makers[other]
            if is_exchanged and any(self._initial.includes(literals_of([each])) for each in (other, literal)):
                yield other

    def _start_of(self, way: Way) -> Literals:
        return reduce(regressed, map(self._ways.masks, reversed(way)), Literals()).without(self._settled)

    def _forced(self, state: Partial) -> Partial:
        true, false = self._settled
        return Partial(state.true & ~false | true, state.false & ~true | false, state.touched & ~(true | false))
