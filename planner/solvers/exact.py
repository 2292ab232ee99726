"""The value of a small game as a fraction, by strategy iteration in exact arithmetic.

It starts from the strategy that floating point found, which is nearly always the best already. It ends with values
that a strategy earns, and that satisfy the Bellman equations: so no strategy earns more.
"""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from heapq import heapify, heappop, heappush

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from planner.base.limits import checkpoint
from planner.game.arrays import ROOT, WON, WORST, Game
from planner.game.builder import Move
from planner.kernels.buffers import Floats
from planner.solvers.costs import solve_costs
from planner.solvers.qualitative import BETWEEN, ONE
from planner.solvers.solve import solve_game

PRECISION = 1e-11
NOTHING = Fraction(0)


class TooHardError(ArithmeticError):
    """The work that was allowed is spent."""


def exact_value(game: Game, moves: Mapping[int, list[Move]], costs: Floats | None, effort: float) -> Fraction | None:
    """ROOT's chance of winning, or with `costs` its expected cost; None if that is infinite. `moves` are by node.

    `effort` counts the products of fractions, by their length in words.
    """
    solution = solve_game(game, PRECISION) if costs is None else solve_costs(game, costs, None, PRECISION).worth
    checkpoint()
    inner = np.flatnonzero(solution.level == BETWEEN).tolist()
    if costs is None:
        values = {node: Fraction(int(level == ONE)) for node, level in enumerate(solution.level.tolist())}
    else:
        values = dict.fromkeys(
            [*np.flatnonzero((solution.level == ONE) | (game.kind == WON)).tolist(), *inner], NOTHING
        )
    if ROOT not in values:
        return None
    options = {node: [move for move in moves[node] if move.chances.keys() <= values.keys()] for node in inner}
    hostile = {node for node in inner if game.kind[node] == WORST}
    strategy = {node: moves[node][solution.choice[node]] for node in inner if node not in hostile}
    strategy |= {node: min(moves[node], key=lambda move: _rough(move, solution.lower)) for node in hostile}
    solver = _Solver(values, effort)
    while True:  # a switch for a strict gain never closes a cycle, so each strategy ends surely, as the first does
        solver.evaluate(strategy)
        changes = {node: move for node in hostile if (move := solver.better(node, options[node], -1))}
        changes = changes or {
            node: move for node in inner if node not in hostile and (move := solver.better(node, options[node], 1))
        }
        if not changes:
            break
        strategy |= changes
    if any(solver.worth(move) != values[node] for node, move in strategy.items()):
        raise AssertionError("the exact values fail the Bellman equations")
    return abs(values[ROOT])


def _rough(move: Move, values: Floats) -> float:
    return float(move.gain) + float(sum(float(chance) * values[node] for node, chance in move.chances.items()))


class _Solver:
    def __init__(self, values: dict[int, Fraction], effort: float) -> None:
        self._values, self._effort = values, effort

    def worth(self, move: Move) -> Fraction:
        total = sum((chance * self._values[node] for node, chance in move.chances.items()), move.gain)
        self._spend(len(move.chances), total)
        return total

    def better(self, node: int, moves: list[Move], sign: int) -> Move | None:
        if len(moves) < 2:
            return None
        gains = [sign * (self.worth(move) - self._values[node]) for move in moves]
        return moves[gains.index(max(gains))] if max(gains) > 0 else None

    def evaluate(self, strategy: Mapping[int, Move]) -> None:
        """One strongly connected component at a time, each after those that it leads to."""
        pairs = np.array([(node, to) for node, move in strategy.items() for to in move.chances], np.int64).reshape(
            -1, 2
        )
        size = max(self._values) + 1
        labels = connected_components(csr_array((np.ones(len(pairs)), pairs.T), (size, size)), connection="strong")[1]
        members, waits, parents = defaultdict(list), defaultdict(int), defaultdict(list)  # type: ignore[var-annotated]
        for node in strategy:
            members[int(labels[node])].append(node)
        for source, target in labels[pairs].tolist():
            if source != target and target in members:
                waits[source] += 1
                parents[target].append(source)
        ready = [label for label in members if not waits[label]]
        for label in ready:
            self._eliminate({node: strategy[node] for node in members[label]})
            for parent in parents[label]:
                waits[parent] -= 1
                ready += [] if waits[parent] else [parent]

    def _eliminate(self, component: Mapping[int, Move]) -> None:
        """Gaussian elimination, taking first the node that causes the least fill."""
        rows, rest, users = {}, {}, defaultdict(set)
        for node, (gain, chances) in component.items():
            rows[node] = {to: chance for to, chance in chances.items() if to in component}
            rest[node] = self.worth(Move(gain, {to: chance for to, chance in chances.items() if to not in component}))
            for to in rows[node]:
                users[to].add(node)
        heapify(queue := [(len(rows[node]) * len(users[node]), node) for node in component])
        order = []
        while queue:
            fill, node = heappop(queue)
            if (now := len(rows[node]) * len(users[node])) > fill:
                heappush(queue, (now, node))
                continue
            order.append(node)
            if loop := rows[node].pop(node, 0):
                rows[node] = {to: chance / (1 - loop) for to, chance in rows[node].items()}
                rest[node] /= 1 - loop
            for to in rows[node]:
                users[to].discard(node)
            for user in users[node] - {node}:
                through = rows[user].pop(node)
                self._spend(len(rows[node]) + 1, through)
                rest[user] += through * rest[node]
                for to, chance in rows[node].items():
                    rows[user][to] = rows[user].get(to, NOTHING) + through * chance
                    users[to].add(user)
        for node in reversed(order):
            self._values[node] = self.worth(Move(rest[node], rows[node]))

    def _spend(self, products: int, sample: Fraction) -> None:
        checkpoint()
        self._effort -= products * (1 + sample.denominator.bit_length() // 256) ** 2
        if self._effort < 0:
            raise TooHardError
