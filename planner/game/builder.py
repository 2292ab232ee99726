"""Builds a game node by node from plain Python, for the policy checker and for tests."""

from array import array
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from planner.game.arrays import CERTAIN, CHANCE, LOST, NO_ROW, OPEN, SINK, Game
from planner.kernels.buffers import Floats
from planner.semantics.parts import Odds

Distribution = Mapping[int, Fraction]
"""Positive chances that sum to 1, by the edge's place among its node's edges."""

_SURE = array("i", [CERTAIN])


class Move(NamedTuple):
    """A row, exactly."""

    gain: Fraction  # minus its cost
    chances: Mapping[int, Fraction]  # by node


class GameBuilder:
    """It starts with SINK and an OPEN ROOT. A node is made first and given its edges later, so cycles can be built."""

    def __init__(self, *, exact: bool = False) -> None:
        self.moves: dict[int, list[Move]] = {}  # by node, if it is exact
        self._exact = exact
        self._tolls: dict[tuple[int, Fraction], int] = {}
        self._lotteries: dict[Odds, Sequence[int]] = {}  # the row of each edge
        self._kind = array("B", [LOST, OPEN])
        self._first = array("i", [0, 0])
        self._degree = array("i", [0, 0])
        self._target = array("i")
        self._row = array("i")
        self._rows: dict[tuple[tuple[int, float], ...], int] = {((0, 1.0),): CERTAIN}

    def node(self, kind: int = OPEN) -> int:
        self._kind.append(kind)
        self._first.append(0)
        self._degree.append(0)
        return len(self._kind) - 1

    def define(
        self, node: int, kind: int, targets: Sequence[int] = (), rows: Sequence[Distribution] | None = None
    ) -> int:
        """Give a node its kind and edges. `rows` go to its first edges; without them each edge is a sure choice."""
        self._kind[node], self._first[node], self._degree[node] = kind, len(self._target), len(targets)
        if self._exact:
            sure = [{place: Fraction(1)} for place in range(len(targets))]
            self.moves[node] = [Move(Fraction(0), _by_node(row, targets)) for row in rows or sure]
        if rows is None:
            self._target.extend(targets)
            self._row.extend([CERTAIN] * len(targets))
            return node
        weighted = {place for row in rows for place in row}
        self._target.extend(target if place in weighted else SINK for place, target in enumerate(targets))
        for own, row in enumerate(rows):
            entries = tuple((place - own, float(chance)) for place, chance in row.items())
            self._row.append(self._rows.setdefault(entries, len(self._rows)))
        self._row.extend([NO_ROW] * (len(targets) - len(rows)))
        return node

    def choice(self, kind: int, targets: Sequence[int]) -> int:
        """A new node, each of whose edges is a sure choice."""
        if self._exact:
            return self.define(self.node(), kind, targets)
        self._kind.append(kind)
        self._first.append(len(self._target))
        self._degree.append(len(targets))
        self._target.extend(targets)
        self._row.extend(_SURE * len(targets))
        return len(self._kind) - 1

    def chance(self, node: int, chances: Mapping[int, Fraction]) -> int:
        """Make `node` a lottery over the nodes in `chances`."""
        return self.define(node, CHANCE, list(chances), [dict(enumerate(chances.values()))])

    def lottery(self, targets: Sequence[int], odds: Odds, node: int | None = None) -> int:
        """Like `chance`, but a target may be named twice, and lotteries with the same `odds` are cheap to make."""
        node = self.node() if node is None else node
        if (rows := self._lotteries.get(odds)) is None:
            self.define(node, CHANCE, targets, [dict(enumerate(odds.chances))])
            if not self._exact:
                self._lotteries[odds] = self._row[-len(targets) :]
            return node
        self._kind[node], self._first[node], self._degree[node] = CHANCE, len(self._target), len(targets)
        self._target.extend(targets)
        self._row.extend(rows)
        return node

    def toll(self, target: int, cost: Fraction) -> int:
        """A node that leads to `target` at this cost."""
        if cost and (target, cost) not in self._tolls:
            node = self._tolls[target, cost] = self.define(self.node(), CHANCE, [target])
            if self._exact:
                self.moves[node] = [Move(-cost, {target: Fraction(1)})]
        return self._tolls[target, cost] if cost else target

    @property
    def edges(self) -> int:
        return len(self._target)

    def costs(self) -> Floats:
        """Of each edge."""
        costs = np.zeros(self.edges)
        costs[[self._first[node] for node in self._tolls.values()]] = [cost for _, cost in self._tolls]
        return costs

    def game(self) -> Game:
        return Game(
            kind=np.array(self._kind, np.uint8),
            first=np.array(self._first, np.int32),
            degree=np.array(self._degree, np.int32),
            target=np.array(self._target, np.int32),
            row=np.array(self._row, np.int32),
            row_start=np.cumsum([0, *map(len, self._rows)], dtype=np.int32),
            offset=np.array([offset for row in self._rows for offset, _ in row], np.int32),
            weight=np.array([weight for row in self._rows for _, weight in row], np.float64),
            spread=np.zeros(len(self._rows)),
            roundings=1,
        )


def _by_node(row: Distribution, targets: Sequence[int]) -> dict[int, Fraction]:
    chances: dict[int, Fraction] = {}
    for place, chance in row.items():
        chances[targets[place]] = chances.get(targets[place], 0) + chance
    return chances
