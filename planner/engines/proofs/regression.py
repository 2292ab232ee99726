"""Seeks a way to one literal backwards, so that it rests on little of the state that it starts from.

The search is greedy, by the additive costs of the literals that are still lacking (Bonet and Geffner's HSPr).
"""

from collections import defaultdict
from heapq import heappop, heappush

import numpy as np

from planner.base.limits import checkpoint
from planner.engines.proofs.partial_states import Literals, Partial, literals_of, regressed
from planner.engines.proofs.ways import Way, Ways
from planner.game.arrays import flattened
from planner.kernels.buffers import Mask

LONGEST_SEARCH = 3000  # sets of literals
MOST_LITERALS, MOST_MAKERS = 3, 64  # that are tried for one set: the dearest literals, with their cheapest makers


class Regression:
    """Arrays by literal have the negative ones at their end."""

    def __init__(self, ways: Ways) -> None:
        self._ways, own = ways, [ways.operators[index] for index in ways.own]
        self._needs, self._needed_by = flattened([operator.needs for operator in own])
        self._made, self._made_by = flattened([operator.made for operator in own])
        self._makers: dict[int, list[int]] = defaultdict(list)  # by their places in `own`
        for literal, place in zip(self._made.tolist(), self._made_by.tolist(), strict=True):
            self._makers[literal].append(place)
        self._setting: tuple[Literals, Literals] | None = None

    def way_to(self, literal: int, start: Literals, kept: Literals) -> Way | None:
        ways, target, state = self._ways, literals_of([literal]), Partial(*start)
        if start.includes(target):
            return []
        makers = sorted(map(ways.own.__getitem__, self._makers[literal]), key=lambda i: len(ways.operators[i].deletes))
        if way := next(([operator] for operator in makers if ways.end_of([operator], state, kept)), None):
            return way
        return self._search(target, start) if self._is_priced(literal, start, kept) else None

    def _search(self, target: Literals, start: Literals) -> Way | None:
        ways, costs, seen = self._ways, self._costs.tolist(), {target}
        queue: list[tuple[float, int, Literals, Way]] = [(0, 0, target, [])]
        for _ in range(LONGEST_SEARCH):
            if not queue:
                break
            checkpoint()
            _, _, needs, way = heappop(queue)
            if not (lacking := needs.without(start).listed()):
                return way
            for literal in sorted(lacking, key=costs.__getitem__)[-MOST_LITERALS:]:
                for operator in self._cheapest_makers(literal):
                    masks = ways.masks(operator)
                    earlier, stays = regressed(needs, masks), needs.without(Literals(masks.adds, masks.deletes))
                    clashes = stays.true & (masks.cleared | masks.implied) or stays.false & (masks.adds | masks.true)
                    if not (clashes or earlier in seen):
                        seen.add(earlier)
                        estimate = 2 * sum(map(costs.__getitem__, earlier.without(start).listed())) + len(way)
                        heappush(queue, (estimate, masks.deletes.bit_count(), earlier, [operator, *way]))
        return None

    def _cheapest_makers(self, literal: int) -> list[int]:
        places = np.array(self._makers[literal], np.int64)
        places = places[np.argsort(self._prices[places], kind="stable")[:MOST_MAKERS]]
        return [self._ways.own[place] for place in places[self._prices[places] < np.inf].tolist()]

    def _is_priced(self, literal: int, start: Literals, kept: Literals) -> bool:
        """The relaxation goes only as far as the literal, and on from there for the next one."""
        if self._setting != (start, kept):
            self._setting, self._costs = (start, kept), np.where(self._as_array(start), 0.0, np.inf)
            breaks = self._as_array(Literals(kept.false, kept.true))[self._made]
            self._base = np.where(np.bincount(self._made_by, breaks, len(self._ways.own)) > 0, np.inf, 1.0)
            self._has_more = True
        while self._has_more and self._costs[literal] == np.inf:
            self._relax()
        if self._has_more and self._costs[literal] < np.inf:
            self._relax()
        return bool(self._costs[literal] < np.inf)

    def _relax(self) -> None:
        checkpoint()
        before = self._costs.copy()
        self._prices = self._base + np.bincount(self._needed_by, before[self._needs], len(self._base))
        np.minimum.at(self._costs, self._made, self._prices[self._made_by])
        self._has_more = bool((self._costs < before).any())

    def _as_array(self, literals: Literals) -> Mask:
        array = np.zeros(2 * self._ways.task.fluent_count, np.bool_)
        array[literals.listed()] = True
        return array
