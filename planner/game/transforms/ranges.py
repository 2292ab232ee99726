"""Ranges as a transformation: an intention leads to a WORST node that picks a corner, and that to the hand's lottery.

The nodes that were there keep their numbers, and the agent's edges their places, so a strategy means the same in both.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from planner.base.limits import checkpoint
from planner.game.arrays import AGENT, CERTAIN, CHANCE, SINK, SKIP, SLIP, WORST, Game, edges_of, spans
from planner.game.transforms.recipes import Recipes
from planner.kernels.buffers import MAX_LENGTH, Floats, Ints, Longs, ints, reserve, where

OTHERS = 2**31 - 1  # as an offset: any other action, by equal chances
BYTES_PER_EDGE = 80  # at the peak of the work


class _Nodes(NamedTuple):
    kind: int
    degree: Ints | Longs
    leads_to: Longs  # for each edge a node, or `~edge` for whatever that edge of the agent's stood for
    row: Ints | Longs  # of each node's first edge


class _Table:
    """Rows to add to a game's, each over all the edges of its node."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self._numbers: dict[tuple[float, ...], int] = {}

    def row(self, *weights: float) -> int:
        return self._numbers.setdefault(weights, len(self._game.spread) + len(self._numbers))

    def game(self) -> Game:
        game, lengths = self._game, ints(list(map(len, self._numbers)))
        return game._replace(
            row_start=np.append(game.row_start, game.row_start[-1] + lengths.cumsum(dtype=np.int32)),
            offset=np.append(game.offset, ints(spans(0 * lengths, lengths)[1])),
            weight=np.append(game.weight, [weight for row in self._numbers for weight in row]),
            spread=np.append(game.spread, np.zeros(len(lengths))),
        )


def with_worst_corner(recipes: Recipes, corners: range, costs: Floats | None) -> tuple[Game, Floats | None]:
    """The corner is picked before the hand slips, and holds for the whole step, so also for the die of the rates.

    Each distinct die therefore has a *layer*: its own copy of the nodes up to the dice. Here `~edge` stands for an
    edge of the agent's in one layer, where the edges of each layer are numbered on from those of the last.
    """
    game, edges = recipes.game, len(recipes.game.target)
    dice = recipes.rates[corners] if len(recipes.dice) else np.zeros((len(corners), 1))
    _, examples, layer_of = np.unique(dice, axis=0, return_index=True, return_inverse=True)
    is_intention = game.row >= recipes.first_row
    if len(examples) > 1:  # even an action that never slips faces the choice of a corner
        is_intention[edges_of(game, where(game.kind == AGENT))] = True
        is_intention &= game.row >= 0
    intentions = where(is_intention)
    recipe = np.maximum(game.row[intentions] - recipes.first_row, CERTAIN)
    game, costs, targets = _with_layers(recipes, [corners[place] for place in examples], costs)
    table = _Table(game)
    variants, layers, lengths, offsets, rows = _lotteries(recipes, corners, layer_of.ravel().tolist(), table)
    _reserve(int(np.add.reduceat(lengths + 1, variants.cumsum() - variants)[recipe].sum()))
    intention, lottery = spans((variants.cumsum() - variants)[recipe], variants[recipe])
    owner, entry = spans((lengths.cumsum() - lengths)[lottery], lengths[lottery])
    edge, offset, layer = intentions[intention[owner]].astype(np.int64), offsets[entry], layers[lottery[owner]]
    first_lottery, leads_to = len(game.kind) + len(intentions), ~(layer * edges + edge + offset)
    added = [
        _Nodes(WORST, variants[recipe], first_lottery + np.arange(len(lottery)), 0 * recipe + CERTAIN),
        _Nodes(CHANCE, lengths[lottery], leads_to, rows[lottery]),
    ]
    for number in range(len(examples)):
        spread, first_node = (
            (offset == OTHERS) & (layer == number),
            len(game.kind) + sum(len(each.row) for each in added),
        )
        leads_to[spread], spreads = _spreads(game, edge[spread], first_node, table)
        added += [each._replace(leads_to=each.leads_to - number * edges * (each.leads_to < 0)) for each in spreads]
    whole, origins = _extended(table.game(), added, targets)
    whole.target[intentions], whole.row[intentions] = len(game.kind) + np.arange(len(intentions)), CERTAIN
    whole.target[whole.row == SKIP] = SINK
    if costs is not None:
        costs = np.append(costs, np.where(origins < 0, costs[np.maximum(~origins, 0) % max(edges, 1)], 0.0))
        costs[intentions] = 0
    return whole, costs


def _with_layers(recipes: Recipes, corners: list[int], costs: Floats | None) -> tuple[Game, Floats | None, Ints]:
    """The game with a layer for each corner's die, of which the first is the original; and each layer's targets."""
    game, nodes, targets = recipes.game, recipes.before_dice, [recipes.game.target]
    if not len(nodes):
        return game, costs, game.target
    edges, degree, dice = edges_of(game, nodes), game.degree[nodes], [recipes.dice]
    _reserve(len(corners) * (len(edges) + len(game.target) // 8))
    for _ in corners[1:]:
        twin = np.arange(len(recipes.game.kind), dtype=np.int32)
        twin[nodes] = len(game.kind) + np.arange(len(nodes))
        targets.append(twin[recipes.game.target])
        dice.append(twin[recipes.dice])
        costs = None if costs is None else np.append(costs, costs[edges])
        game = game._replace(
            kind=np.append(game.kind, game.kind[nodes]),
            first=np.append(game.first, ints(len(game.target) + degree.cumsum() - degree)),
            degree=np.append(game.degree, degree),
            target=np.append(game.target, targets[-1][edges]),
            row=np.append(game.row, game.row[edges]),
        )
    game = game._replace(row=game.row.copy())
    for corner, own in zip(corners, dice, strict=True):
        game = recipes.with_rates(game, own, corner)
    return game, costs, np.concatenate(targets)


def _lotteries(recipes: Recipes, corners: range, layers: list[int], table: _Table) -> tuple[Longs, ...]:
    """How many distinct lotteries each recipe has; and their layers, their lengths, their offsets and their rows."""
    masses = np.array([recipes.weights(corner) for corner in corners])
    masses[:, recipes.is_spread] = recipes.chances[corners][:, recipes.term[recipes.is_spread]]
    places, variants, found_layers, found = np.where(recipes.is_spread, OTHERS, recipes.offset).tolist(), [], [], []
    for start, end in zip(recipes.start[:-1].tolist(), recipes.start[1:].tolist(), strict=True):
        checkpoint()
        distinct = dict.fromkeys(zip(layers, map(tuple, masses[:, start:end].tolist()), strict=True))
        variants.append(len(distinct))
        for layer, weights in distinct:
            lottery: dict[int, float] = defaultdict(float)
            for offset, weight in zip(places[start:end], weights, strict=True):
                lottery[offset] += weight
            found_layers.append(layer)
            found.append({offset: weight for offset, weight in lottery.items() if weight})
    offsets, rows = [offset for each in found for offset in each], [table.row(*each.values()) for each in found]
    return tuple(map(np.array, (variants, found_layers, list(map(len, found)), offsets, rows)))


def _spreads(game: Game, edges: Longs, first_node: int, table: _Table) -> tuple[Longs, list[_Nodes]]:
    """For each of these edges, a node that leads to its siblings by equal chances.

    It tosses between a chain through those before and one through those after, so n actions cost n nodes and not n².
    """
    agents = where(game.kind == AGENT)
    agents = agents[np.argsort(game.first[agents])]
    agents = agents[np.unique(np.searchsorted(game.first[agents], edges, "right") - 1)]
    first = game.first[agents]
    count = game.degree[agents] - (game.row[first + game.degree[agents] - 1] == SKIP)
    _reserve(6 * int(count.sum()))
    agent, edge = spans(first, count)
    before, size = edge - first[agent], len(edge)
    after, index = count[agent] - 1 - before, np.arange(size)
    # Sweeps take later nodes first, so each chain is numbered from its far end.
    earlier = np.where(before > 1, first_node + 2 * size - index, ~(edge - 1))
    later = np.where(after > 1, first_node + 2 * size + index + 1, ~(edge + 1))
    one = np.ones(size, np.int64)
    return first_node + np.searchsorted(edge, edges), [
        _tosses(np.column_stack((earlier, later)), np.column_stack((before, after)), table),
        _tosses(np.column_stack((~edge, earlier))[::-1], np.column_stack((one, before))[::-1], table),
        _tosses(np.column_stack((~edge, later)), np.column_stack((one, after)), table),
    ]


def _tosses(sides: Longs, odds: Longs, table: _Table) -> _Nodes:
    distinct, which = np.unique(odds[:, 0] << 32 | odds[:, 1], return_inverse=True)
    pairs = [divmod(code, 1 << 32) for code in distinct.tolist()]
    rows = ints([table.row(*(share / sum(pair) for share in pair if share)) for pair in pairs])
    return _Nodes(CHANCE, (odds > 0).sum(axis=1), sides[odds > 0], rows[which])


def _extended(game: Game, added: list[_Nodes], targets: Ints) -> tuple[Game, Longs]:
    kind = np.concatenate([np.full(len(nodes.degree), nodes.kind, np.uint8) for nodes in added])
    degree, leads_to, rows = (np.concatenate(parts) for parts in list(zip(*added, strict=True))[1:])
    first, row = degree.cumsum() - degree, np.repeat(np.where(kind == WORST, CERTAIN, SLIP), degree)
    row[first] = rows
    if len(game.target) + len(row) > MAX_LENGTH:
        raise MemoryError
    return game._replace(
        kind=np.append(game.kind, kind),
        first=np.append(game.first, ints(first + len(game.target))),
        degree=np.append(game.degree, ints(degree)),
        target=np.append(game.target, ints(np.where(leads_to < 0, targets[np.maximum(~leads_to, 0)], leads_to))),
        row=np.append(game.row, ints(row)),
    ), leads_to


def _reserve(edges: int) -> None:
    checkpoint()
    reserve(BYTES_PER_EDGE * edges)
