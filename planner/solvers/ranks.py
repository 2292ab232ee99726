"""Picks rows that make progress among those that are good enough: one that only follows values may wait for ever."""

import numpy as np

from planner.game.arrays import AGENT, BEST, CHANCE, SKIP, SLIP, WORST, Game
from planner.kernels.buffers import Bytes, Floats, Ints
from planner.kernels.compiler import inline, kernel
from planner.solvers.graph import Predecessors
from planner.solvers.iteration.backup import Bounds, gather, weigh, workspace
from planner.solvers.qualitative import BETWEEN, NO_CHOICE
from planner.solvers.solve import VALUE_ITERATION, Solution

NEVER = np.zeros(1, np.uint8)  # the stop flag of the last policy, which is wanted even past a limit
NOISE = 1e-12
LONG_SHOT = 0.1  # beside the likeliest outcome

# How good a row is.
WORSE = 0
TIED = 1  # as good as the best, as far as the bounds tell
PROVED = 2  # it earns the node's lower bound


def grade_rows(game: Game, solution: Solution, tolerance: float, stop: Bytes = NEVER) -> Bytes:
    grades = np.zeros(len(game.target), np.uint8)
    # Equations prove a bound finer than the floats in `lower`, and so of no other row than the one recorded.
    swept = solution.method == VALUE_ITERATION
    bounds = Bounds(solution.lower, solution.upper, solution.choice)
    _grade(game, bounds, solution.level, swept, float(tolerance), workspace(game), grades, stop)
    return grades


class Ranking:
    """Works backwards from a set of nodes, fewest steps first, and gives each node that it reaches a choice."""

    def __init__(self, game: Game, back: Predecessors, grades: Bytes, stop: Bytes = NEVER) -> None:
        self._game, self._back, self._grades, self._stop = game, back, grades, stop
        self.choice = np.full(len(game.kind), NO_CHOICE, np.int32)
        self.missing = np.where(game.kind == WORST, game.degree, np.int32(1))  # edges to ranked nodes; 0 once ranked

    def extend(self, least: int, seeds: Ints, *, one_by_one: bool = False, game: Game | None = None) -> None:
        """Use the rows graded `least` or better. With `one_by_one`, a seed serves only what earlier ones left.

        Another `game` must have the same nodes, and no edge that the first one lacks.
        """
        size, together, game = len(self.choice), 0 if one_by_one else len(seeds), game or self._game
        queues = np.empty(size + 1, np.int32), np.empty(size + 1, np.int32), np.zeros(size, np.uint8)
        _rank(game, self._back, self._grades, least, seeds, together, self.choice, self.missing, *queues, self._stop)


@kernel
def _grade(
    game: Game, bounds: Bounds, level: Bytes, swept: bool, tolerance: float, space: Floats, grades: Bytes, stop: Bytes
) -> None:
    lower, upper, choice = bounds
    for node in range(len(lower)):
        if stop[0]:
            return
        first, value = game.first[node], lower[node]
        if game.kind[node] == WORST or game.kind[node] == CHANCE:
            for edge in range(first, first + game.degree[node]):
                grades[edge] = PROVED
            continue
        top = gather(game, node, lower, space)
        doubt = max(upper[node] - value, NOISE) if level[node] == BETWEEN else 0.0
        slack = min(doubt, tolerance) * min(1.0, 10 * value)  # small values are compared more finely
        for place in range(game.degree[node]):
            if game.row[first + place] >= 0:
                drift, error, _ = weigh(game, node, place, value, space, top)
                is_recorded = level[node] == BETWEEN and place == choice[node]
                if is_recorded or (drift >= error and (swept or level[node] != BETWEEN)):
                    grades[first + place] = PROVED
                elif slack > 0 and drift + error + slack >= 0:
                    grades[first + place] = TIED


@kernel
def _rank(
    game: Game,
    back: Predecessors,
    grades: Bytes,
    least: int,
    seeds: Ints,
    together: int,
    choice: Ints,
    missing: Ints,
    ranked: Ints,
    by_slip: Ints,
    is_queued: Bytes,
    stop: Bytes,
) -> None:
    """`ranked` is a deque: only the agent's nodes count as a step. `by_slip` queues the nodes that a slip might help.

    One of those is taken only when no intended outcome makes progress anywhere.
    """
    room = len(ranked)
    head = tail = slip_head = slip_tail = seed = 0
    while not stop[0]:
        if seed < together or (head == tail and slip_head == slip_tail and seed < len(seeds)):
            ranked[tail], missing[seeds[seed]] = seeds[seed], 0
            tail, seed = (tail + 1) % room, seed + 1
        elif head != tail:
            node = ranked[head]
            head = (head + 1) % room
            for source in back.nodes[back.start[node] : back.start[node + 1]]:
                if missing[source] == 0:
                    continue
                place = _intending(game, source, node, grades, least)
                if place == NO_CHOICE:
                    if game.kind[source] != BEST and not is_queued[source]:
                        by_slip[slip_tail], is_queued[source] = source, 1
                        slip_tail = (slip_tail + 1) % room
                    continue
                missing[source] -= 1
                choice[source] = place
                if missing[source] == 0 and game.kind[source] == AGENT:
                    ranked[tail] = source
                    tail = (tail + 1) % room
                elif missing[source] == 0:
                    head = (head + room - 1) % room
                    ranked[head] = source
        elif slip_head != slip_tail:
            node = by_slip[slip_head]
            slip_head, is_queued[node] = (slip_head + 1) % room, 0
            place = _likeliest_slip(game, node, grades, least, missing) if missing[node] else NO_CHOICE
            if place != NO_CHOICE:
                ranked[tail], missing[node], choice[node] = node, 0, place
                tail = (tail + 1) % room
        else:
            return


@inline
def _intending(game: Game, node: int, reached: int, grades: Bytes, least: int) -> int:
    """A place that is good enough and, if all goes as meant, leads to `reached`."""
    if game.kind[node] == WORST:
        return 0
    for place in range(game.degree[node]):
        edge = game.first[node] + place
        if game.target[edge] == reached and game.kind[node] == CHANCE:
            if _is_likely(game, node, place):
                return place
        elif game.target[edge] == reached and game.row[edge] >= 0 and grades[edge] >= least:
            for entry in range(game.row_start[game.row[edge]], game.row_start[game.row[edge] + 1]):
                if game.offset[entry] == 0:
                    return place
    return NO_CHOICE


@inline
def _is_likely(game: Game, node: int, place: int) -> bool:
    """A long shot of the dice is no more meant than a slip is."""
    row, own, most = game.row[game.first[node]], 0.0, 0.0
    for entry in range(game.row_start[row], game.row_start[row + 1]):
        if game.row[game.first[node] + game.offset[entry]] != SLIP:
            own += game.weight[entry] * (game.offset[entry] == place)
            most = max(most, game.weight[entry])
    return own >= LONG_SHOT * most


@inline
def _likeliest_slip(game: Game, node: int, grades: Bytes, least: int, missing: Ints) -> int:
    first, covered = game.first[node], 0
    for edge in range(first, first + game.degree[node]):
        covered += missing[game.target[edge]] == 0 and game.row[edge] != SKIP
    best, best_chance = NO_CHOICE, 0.0
    for edge in range(first, first + game.degree[node]):
        row = game.row[edge]
        if row >= 0 and grades[edge] >= least:
            chance = game.spread[row] * (covered - (missing[game.target[edge]] == 0))
            for entry in range(game.row_start[row], game.row_start[row + 1]):
                chance += game.weight[entry] * (missing[game.target[edge + game.offset[entry]]] == 0)
            if chance > best_chance:
                best, best_chance = edge - first, chance
    return best
