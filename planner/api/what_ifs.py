"""The value if one line of the spec never happened, or if the goal lacked one requirement."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import combinations, islice
from typing import NamedTuple

from planner.analysis.causes import is_vacuous
from planner.analysis.evaluate import Evaluation
from planner.api.options import Options
from planner.api.result import Result
from planner.api.solve import solve_instance
from planner.api.subject import Subject
from planner.api.variations import Bounded, solve_variation, solve_variations
from planner.base.limits import Limit, LimitReached, current_budget
from planner.base.progress import Progress
from planner.goals.goal import Requirement
from planner.hand.rules import Variation
from planner.hand.survey import Statement
from planner.policy.runtime import Policy
from planner.semantics.instance import Environment, Instance

MOST_SUBSETS = 100  # that are tried in the search for a smallest conflict

Bounds = tuple[float, float]


class Conflict(NamedTuple):
    requirements: tuple[str, ...]
    is_smallest: bool  # if not, there were too many sets to try, and it is just one that needs all its members


class WhatIfs:
    """A given policy or plan is evaluated again in each case. Otherwise the problem is solved again."""

    def __init__(self, subject: Subject, progress: Progress, lines: Sequence[Statement]) -> None:
        self._subject, self._progress, self._lines = subject, progress, lines
        self._options = replace(subject.options, threshold=None, exact=False, then="none")
        self._is_given = bool(subject.policy or subject.plan)
        self._sharing = [line for line in lines if line.has_chance]
        self._solved: Iterator[Bounded] = iter(())  # one for each line that shares the game
        self._value_without = cache(self._solved_without)
        self._base: Bounds = subject.options.aim.unknown
        self._conflict: Collection[str] | None = None

    def solve(self) -> tuple[Bounds, Policy | None]:
        """The problem as it is. Its explored game serves the lines that only change chances too, if that can be had."""
        subject, variations = self._subject, [_without([line]) for line in self._sharing]
        setting = subject.inputs, self._options, self._progress
        # The shared game knows no later ranks, and on a large problem the attempt at it would use up a time limit.
        if subject.options.ranks(subject.instance) or current_budget().deadline < math.inf:
            result = self._result(subject.instance, replace(self._options, then=subject.options.then))
            self._base, policy = (result.lower, result.upper), result.policy
            self._solved = solve_variations(*setting, variations) if variations else iter(())
        else:
            self._solved = solve_variations(*setting, [Variation({}), *variations])
            first = next(self._solved)
            self._base, policy = (first.lower, first.upper), first.policy()
        return self._base, policy

    def without_each_line(self, active: Collection[str]) -> Iterator[tuple[Statement, Bounds]]:
        """`active` names the adversary's actions that were seen to matter. Call `solve` first, if no agent is given."""
        if self._is_given:
            for line in self._lines:
                yield line, self._evaluated(self._subject.inputs.changed(variations=[_without([line])]).load())
            return
        for found, line in zip(self._solved, self._sharing, strict=True):
            yield line, (found.lower, found.upper)
        people = [line for line in self._lines if not line.has_chance]
        bystanders = [line for line in people if self._is_perfect or (line.action and line.action not in active)]
        if bounds := self._if_harmless(bystanders):
            yield from ((line, bounds) for line in bystanders)
        for line in people:
            if not (bounds and line in bystanders):
                yield line, self._solved_with(_without([line]))

    def without_requirement(self, requirement: Requirement) -> Bounds:
        if self._is_given:
            return self._evaluated(self._instance_without([requirement.name]))
        stays_zero = self._conflict and requirement.name not in self._conflict
        if stays_zero or self._is_perfect or is_vacuous(requirement):
            return self._base
        return self._value_without(frozenset([requirement.name]))

    def smallest_conflict(self) -> Conflict:
        """Where the value is 0: the fewest requirements for which it is 0 already."""
        requirements = self._subject.instance.goal.requirements
        hard = [each.name for each in requirements if each.price is None and not is_vacuous(each)]

        def is_conflict(names: Collection[str]) -> bool:
            others = frozenset(hard).difference(names)
            return not others or (bool(names) and self._value_without(others)[1] == 0)

        self._conflict, is_smallest = _smallest(hard, is_conflict)
        return Conflict(tuple(name for name in hard if name in self._conflict), is_smallest)

    @property
    def _is_perfect(self) -> bool:
        return self._base == (self._options.aim.success,) * 2

    def _if_harmless(self, people: Sequence[Statement]) -> Bounds | None:
        """The value without any one of them, if it is no higher even without all. One solve then does for several."""
        if self._subject.environment != Environment.ADVERSARIAL:
            return None
        if self._is_perfect or len(people) < 2:
            return self._base if self._is_perfect else None
        without_all = self._solved_with(_without(people))
        lower, upper = min(*self._base, *without_all), max(*self._base, *without_all)
        return (lower, upper) if upper - lower <= self._options.precision * max(1, lower) < math.inf else None

    def _solved_with(self, variation: Variation) -> Bounds:
        found = solve_variation(self._subject.inputs, self._options, self._progress, variation)
        return found.lower, found.upper

    def _instance_without(self, names: Collection[str]) -> Instance:
        instance = self._subject.instance
        return replace(instance, goal=instance.goal.without(names))

    def _solved_without(self, names: frozenset[str]) -> Bounds:
        result = self._result(self._instance_without(names), self._options)
        return result.lower, result.upper

    def _result(self, instance: Instance, options: Options) -> Result:
        result = solve_instance(instance, options, self._progress)
        if result.status in tuple(Limit):
            raise LimitReached(Limit(result.status))
        return result

    def _evaluated(self, instance: Instance) -> Bounds:
        evaluation = Evaluation(replace(self._subject, instance=instance).execution(), self._subject.environment)
        return evaluation.lower, evaluation.upper


def _smallest(names: Sequence[str], is_conflict: Callable[[Collection[str]], bool]) -> tuple[Collection[str], bool]:
    """A conflict, and whether it is a smallest. Single names are tried first, as their games are the smallest."""
    if single := next(filter(is_conflict, combinations(names, 1)), None):
        return single, True
    needed = [name for name in names if not is_conflict(set(names) - {name})]  # every conflict holds these
    spare = [name for name in names if name not in needed]
    candidates = ({*needed, *more} for size in range(len(spare) + 1) for more in combinations(spare, size))
    if found := next(filter(is_conflict, islice(candidates, MOST_SUBSETS)), None):
        return found, True
    kept = set(names)
    for name in spare:
        if is_conflict(kept - {name}):
            kept.remove(name)
    return kept, False


def _without(lines: Sequence[Statement]) -> Variation:
    return Variation({}, [line.offset for line in lines])
