"""How much a logic program will derive at least, told by random probes long before clingo has counted that far.

A probe binds a rule's variables one subgoal at a time, and multiplies the numbers of choices that it had. The mean of
those products is the number of the rule's matches (Knuth, "Estimating the efficiency of backtrack programs", 1975).
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from math import prod, sqrt
from random import Random

from planner.base.limits import checkpoint
from planner.pddl.grounding.datalog import Body, Subgoal
from planner.pddl.lifted.problem import Row

PROBES, MOST_PROBES = 400, 8000  # for one rule, and for all
FEWEST_PROBES = 50
STANDARD_ERRORS = 6  # taken off the mean, so that a few lucky probes count for nothing
SMALL_RULE = 10_000  # matches

Binding = dict[str, str]


class Forecast:
    def __init__(self, rows_of: Callable[[str, int], Sequence[Row]]) -> None:
        """`rows_of` gives what is derived so far of a relation with some arity."""
        self._rows_of, self._index = cache(rows_of), cache(self._indexed)
        self._random = Random(0)

    def least_rows(self, rules: Sequence[tuple[Subgoal, Body]]) -> dict[str, float]:
        """By relation, for those that may be large."""
        large = [(head, body) for head, body in rules if self._most_matches(body) > SMALL_RULE]
        probes = min(PROBES, max(FEWEST_PROBES, MOST_PROBES // (len(large) + 1)))
        least: dict[str, float] = defaultdict(float)
        for head, body in large[: MOST_PROBES // probes]:
            least[head.relation] = max(least[head.relation], self._least_heads(head, body, probes))
        return least

    def _most_matches(self, body: Body) -> int:
        return prod(len(self._rows_of(goal.relation, len(goal.terms))) for goal in body if goal.binds)

    def _least_heads(self, head: Subgoal, body: Body, probes: int) -> float:
        """With the other variables fixed as in one match, every match gives a head of its own."""
        match = next((binding for weight, binding in self._probes(body, {}, probes) if weight), None)
        if match is None:
            return 0.0
        fixed = {variable: name for variable, name in match.items() if variable not in head.terms}
        weights = [float(min(weight, 10**100)) for weight, _ in self._probes(body, fixed, probes)]
        mean = sum(weights) / probes
        return mean - STANDARD_ERRORS * sqrt(sum((weight - mean) ** 2 for weight in weights) / probes / (probes - 1))

    def _probes(self, body: Body, fixed: Binding, count: int) -> Iterator[tuple[int, Binding]]:
        steps = list(self._steps(body, set(fixed)))
        for _ in range(count):
            checkpoint()
            binding, weight = dict(fixed), 1
            for goal, known in steps:
                key = tuple(binding.get(goal.terms[place], goal.terms[place]) for place in known)
                rows = self._matches(goal, known, key)
                weight *= len(rows)
                row = self._random.choice(rows) if rows else ()
                if not rows or any(
                    binding.setdefault(t, name) != name for t, name in zip(goal.terms, row, strict=True)
                ):
                    weight = 0
                    break
            yield weight, binding

    def _steps(self, body: Body, bound: set[str]) -> Iterator[tuple[Subgoal, tuple[int, ...]]]:
        """The subgoals, each with the places that are known by then: tests as soon as may be, then the best joined."""

        def rank(goal: Subgoal) -> tuple[bool, bool, int, int]:
            joined = len(bound.intersection(goal.variables))
            return bound.issuperset(goal.variables), goal.binds, joined, len(goal.terms)

        waiting = list(body)
        while waiting:
            waiting.remove(goal := max(waiting, key=rank))
            yield goal, tuple(place for place, term in enumerate(goal.terms) if term[0] != "?" or term in bound)
            bound.update(goal.variables)

    def _matches(self, goal: Subgoal, known: tuple[int, ...], key: Row) -> Sequence[Row]:
        if goal.binds:
            return self._index(goal.relation, len(goal.terms), known).get(key, ())
        if len(key) < len(goal.terms):
            return ()
        if goal.relation in ("=", "!="):
            return [key] * ((key[0] == key[1]) == (goal.relation == "="))
        return [key] * (key not in self._index(goal.relation.removeprefix("not "), len(key), known))

    def _indexed(self, relation: str, arity: int, known: tuple[int, ...]) -> dict[Row, list[Row]]:
        index = defaultdict(list)
        for row in self._rows_of(relation, arity):
            index[tuple(map(row.__getitem__, known))].append(row)
        return index
