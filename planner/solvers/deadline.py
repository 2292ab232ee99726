"""The best chance of winning within so many steps: one Bellman backup for each, in a single vector.

A step is taken on leaving an AGENT node, and every cycle has one. All terms are positive and each sum is rounded down,
so the vector is a lower bound, and a factor that grows with the steps makes it an upper one. Values of 0 and 1 are
exact. A node changes its choice only for a gain, so with time to spare it still takes the shortest way.
"""

import math
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from planner.base.limits import current_budget
from planner.game.arrays import AGENT, NO_ROW, OPEN, ROOT, SKIP, WON, WORST, Game, edges_of
from planner.kernels.buffers import Bytes, Floats, Ints, Longs, reserve, where
from planner.kernels.compiler import inline, kernel
from planner.solvers.graph import components
from planner.solvers.iteration.backup import EPSILON, TINY, least, workspace
from planner.solvers.qualitative import NO_CHOICE

UNREACHED = 2**31 - 1
DUST = 1e-250  # a value that underflows is held at TINY, which makes smaller ones than this unreliable
GRAIN = 0.01  # a schedule notes a value again once it has risen by this share of itself
BYTES_PER_NODE = 50


class Curve(NamedTuple):
    """ROOT's value for each deadline from 0 on. It ends early where no value rises any more, or time is up."""

    values: Floats
    loss: float  # of a step, relative
    is_final: bool  # whether the last value stands for all longer deadlines
    used: Bytes  # by edge: whether the agent ever picks it

    def bounds(self, steps: int) -> tuple[float, float]:
        value = float(self.values[min(steps, len(self.values) - 1)])
        if steps >= len(self.values) and not self.is_final:
            return _cleaned(value), 1.0
        return _cleaned(value), min(value * math.exp(min(steps * self.loss + self.loss, 700)), 1.0)


class Schedule(NamedTuple):
    """Sorted by node, then by falling `left`. With so many steps left or more, a place earns the value."""

    node: Ints
    left: Longs
    place: Ints
    value: Floats


class Deadline:
    """With `estimates`, an OPEN node wins in so many steps. Without, it is lost."""

    def __init__(self, game: Game, horizon: int, estimates: Floats | None = None) -> None:
        reserve(BYTES_PER_NODE * len(game.kind))
        self.game, self.horizon, self.depth = game, horizon, depths(game)
        self._agents = where((game.kind == AGENT) & (self.depth < horizon) & (self.depth != UNREACHED))
        others = components(game._replace(degree=np.where(game.kind == AGENT, np.int32(0), game.degree))).nodes
        self._others = others[self.depth[others] != UNREACHED]
        self._open = where((game.kind == OPEN) & (estimates is not None))
        self._due = np.zeros(0) if estimates is None else estimates[self._open]
        self._loss = (int(np.diff(game.row_start).max()) + int(game.degree.max()) + game.roundings + 4) * EPSILON
        layers = _longest_chain(game, self._others, np.zeros(len(game.kind), np.int32)) + 1
        self.loss = 4 * self._loss * layers  # to rounding in one step, relative

    def curve(self, until: float = math.inf, enough: float = math.inf) -> Curve:
        values, used, is_final = [], np.zeros(len(self.game.target), np.uint8), True
        for vector, _ in self.backups(used):
            values.append(vector[ROOT])
            if values[-1] >= enough or time.monotonic() > until or current_budget().reached:
                is_final = len(values) > self.horizon
                break
        return Curve(np.array(values), self.loss, is_final, used)

    def schedule(self, backups: int) -> tuple[Schedule, float]:
        """For the first so many backups: each change of choice and each marked rise of value, and ROOT's value."""
        parts: list[Schedule] = []
        agents, unused = self._agents, np.zeros(len(self.game.target), np.uint8)
        noted, places, news = np.zeros(len(agents)), np.full(len(agents), NO_CHOICE, np.int32), agents.copy()
        for left, (vector, choice) in zip(range(backups), self.backups(unused), strict=False):
            deepest = 0 if left == backups - 1 else min(self.horizon - left, UNREACHED)
            nodes = news[: _note(agents, self.depth, deepest, vector, choice, noted, places, news)].copy()
            if len(nodes) or not parts:
                parts.append(Schedule(nodes, np.full(len(nodes), left), choice[nodes], vector[nodes]))
        node, lefts, place, value = map(np.concatenate, zip(*parts[::-1], strict=True))
        order, value = np.argsort(node, kind="stable"), np.where(value == 1, 1, (value >= DUST) * value * (1 - EPSILON))
        return Schedule(node[order], lefts[order], place[order], value[order]), _cleaned(float(vector[ROOT]))

    def backups(self, used: Bytes) -> Iterator[tuple[Floats, Ints]]:
        """The values and the choices with 0, 1, 2, ... steps left. A node too deep to have so many is left as it is."""
        game, values = self.game, (self.game.kind == WON).astype(np.float64)
        choice, fresh = np.full(len(values), NO_CHOICE, np.int32), np.empty(len(self._agents))
        space, last_due = workspace(game), self._due[self._due <= self.horizon].max(initial=0)
        for left in range(self.horizon + 1):
            deepest, agents = min(self.horizon - left, UNREACHED), self._agents[: None if left else 0]
            rises = _back_up(game, agents, self.depth, deepest, self._loss, space, values, fresh, choice, used)
            if left <= last_due + 1:
                values[self._open[self._due <= left]] = 1
            _back_up(game, self._others, self.depth, deepest, self._loss, space, values, fresh[:0], choice, used)
            if left > last_due + 1 and not rises:
                return
            yield values, choice


def depths(game: Game) -> Ints:
    """The fewest steps from ROOT to each node."""
    depth = np.full(len(game.kind), UNREACHED, np.int32)
    _measure_depths(game, depth, np.empty(len(depth), np.int32), np.empty(len(depth), np.int32))
    return depth


def only_used(game: Game, used: Bytes) -> tuple[Game, Ints]:
    """What the agent can reach by the rows that it uses, as a game of its own, and each node's number in the whole."""
    reached, taken = np.zeros(len(game.kind), np.uint8), np.zeros(len(game.target), np.uint8)
    _reach(game, used, reached, taken, np.empty(len(game.kind), np.int32))
    nodes = where(reached > 0)
    edges, degree = edges_of(game, nodes), game.degree[nodes]
    is_dropped = np.repeat(game.kind[nodes] == AGENT, degree) & (used[edges] == 0)
    return game._replace(
        kind=game.kind[nodes],
        first=np.cumsum(degree, dtype=np.int32) - degree,
        degree=degree,
        target=(np.cumsum(reached, dtype=np.int32) - np.int32(1))[game.target[edges] * taken[edges]],
        row=np.where(is_dropped, np.minimum(game.row[edges], NO_ROW), game.row[edges]),
    ), nodes


def _cleaned(value: float) -> float:
    return value if value == 1 else 0.0 if value < DUST else value * (1 - EPSILON)


@kernel
def _back_up(
    game: Game,
    nodes: Ints,
    depth: Ints,
    deepest: int,
    loss: float,
    space: Floats,
    values: Floats,
    fresh: Floats,
    choice: Ints,
    used: Bytes,
) -> bool:
    """Return whether a value rose. With room in `fresh` all nodes are updated together, and otherwise in turn."""
    rises = False
    for index in range(len(nodes)):
        node = nodes[index]
        value = values[node]
        if value < 1 and depth[node] <= deepest:
            if game.kind[node] == WORST:
                value = least(game, node, values)
            else:
                value = _best_row(game, node, loss, space, values, choice, used)
        rises |= value > values[node]
        if len(fresh):
            fresh[index] = value
        else:
            values[node] = value
    for index in range(len(nodes) if len(fresh) else 0):
        values[nodes[index]] = fresh[index]
    return rises


@inline
def _best_row(game: Game, node: int, loss: float, space: Floats, values: Floats, choice: Ints, used: Bytes) -> float:
    first, degree, top, spreads = game.first[node], game.degree[node], 0.0, False
    for place in range(degree):
        space[place, 0] = values[game.target[first + place]]
        top = max(top, space[place, 0])
        spreads |= game.spread[max(game.row[first + place], 0)] > 0
    if top == 0:
        return 0.0
    unsure = 0
    if spreads:  # the sum over the other edges is the sum before plus the sum after
        before = after = 0.0
        covered = degree - (game.row[first + degree - 1] == SKIP)
        for place in range(covered):
            space[place, 1], before, unsure = before, before + space[place, 0], unsure + (space[place, 0] < 1)
        for place in range(covered - 1, -1, -1):
            space[place, 1], after = space[place, 1] + after, after + space[place, 0]
    best, best_place, held = 0.0, NO_CHOICE, 0.0
    for place in range(degree):
        row = game.row[first + place]
        if row < 0:
            continue
        total, lowest, highest = 0.0, 1.0, 0.0
        if game.spread[row] > 0:
            total, lowest = game.spread[row] * space[place, 1], 1.0 if unsure == (space[place, 0] < 1) else 0.0
            highest = 1.0 if space[place, 1] > 0 else 0.0
        for entry in range(game.row_start[row], game.row_start[row + 1]):
            reached = space[place + game.offset[entry], 0]
            total, lowest, highest = total + game.weight[entry] * reached, min(lowest, reached), max(highest, reached)
        worth = max(total * (1 - loss), lowest, TINY) if highest > 0 else 0.0
        if worth > best:
            best, best_place = worth, place
        if place == choice[node]:
            held = worth
    held = max(held, values[node])
    if best <= held * (1 + loss) and best < 1:
        return held
    choice[node], used[first + best_place] = best_place, 1
    return best


@kernel
def _note(
    agents: Ints, depth: Ints, deepest: int, values: Floats, choice: Ints, noted: Floats, places: Ints, news: Ints
) -> int:
    """List the nodes with news. Any rise counts for one that will rise no more: it is sure, or as deep as `deepest`."""
    count = 0
    for index in range(len(agents)):
        node = agents[index]
        grain = 0.0 if values[node] == 1 or depth[node] >= deepest else GRAIN
        if choice[node] != places[index] or values[node] > noted[index] * (1 + grain):
            noted[index], places[index], news[count] = values[node], choice[node], node
            count += 1
    return count


@kernel
def _measure_depths(game: Game, depth: Ints, layer: Ints, later: Ints) -> None:
    """Layer by layer. A node that waits in `later` may yet turn out to belong to this one."""
    later[0], depth[ROOT], waiting, steps = ROOT, 0, 1, 0
    while waiting:
        size = 0
        for node in later[:waiting]:
            if depth[node] == steps:
                layer[size] = node
                size += 1
        done = waiting = 0
        while done < size:
            node = layer[done]
            done += 1
            is_step = game.kind[node] == AGENT
            for target in game.target[game.first[node] : game.first[node] + game.degree[node]]:
                if is_step and depth[target] == UNREACHED:
                    later[waiting], depth[target] = target, steps + 1
                    waiting += 1
                elif not is_step and depth[target] > steps:
                    layer[size], depth[target] = target, steps
                    size += 1
        steps += 1


@kernel
def _longest_chain(game: Game, nodes: Ints, height: Ints) -> int:
    longest = 0
    for node in nodes:
        for target in game.target[game.first[node] : game.first[node] + game.degree[node]]:
            height[node] = max(height[node], height[target] + 1)
        longest = max(longest, int(height[node]))
    return longest


@kernel
def _reach(game: Game, used: Bytes, reached: Bytes, taken: Bytes, stack: Ints) -> None:
    stack[0], reached[0], reached[ROOT], height = ROOT, 1, 1, 1
    while height:
        height -= 1
        node = stack[height]
        first, end, spreading = game.first[node], game.first[node] + game.degree[node], 0
        for edge in range(first, end):
            if used[edge] and game.kind[node] == AGENT:
                row = game.row[edge]
                spreading += game.spread[row] > 0
                for entry in range(game.row_start[row], game.row_start[row + 1]):
                    taken[edge + game.offset[entry]] = 1
        for edge in range(first, end):
            if game.kind[node] != AGENT or (spreading and game.row[edge] != SKIP):
                taken[edge] = 1
            if taken[edge] and not reached[game.target[edge]]:
                stack[height], reached[game.target[edge]] = game.target[edge], 1
                height += 1
