"""An aim as model checkers ask it: a reward for each choice, a way to give up, and the query."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from planner.base.aim import PLAIN, PROBABILITY, Aim
from planner.game.arrays import AGENT, BEST, CERTAIN, CHANCE, LOST, ROOT, WON, WORST, Game, edges_of
from planner.game.transforms.arena import Arena, step_costs
from planner.kernels.buffers import Floats, Ints, ints, where
from planner.solvers.costs import tolls_of


class Query(NamedTuple):
    aim: Aim = PLAIN
    rewards: Floats | None = None  # of each edge's row. Only AGENT and CHANCE nodes have any
    start: int = ROOT
    end_label: str = "goal"  # of the WON nodes
    marks: Mapping[str, Sequence[int]] = {}  # other labels, each with its states
    path: str | None = None  # an LTL formula, if more is asked than to reach a WON node

    def text(self, kind: str) -> str:
        """The PRISM language counts the steps in the model, and DRN as a reward."""
        bound = f'{{"steps"}}<={self.aim.horizon}' if kind == "drn" and self.aim.horizon is not None else ""
        path = self.path or f'F{bound} "{self.end_label}"'
        return f"{'<<agent>> ' * (kind == 'smg')}{'Pmax' if self.asks_chance else 'Rmin'}=? [{path}]"

    @property
    def asks_chance(self) -> bool:
        return self.aim.objective == PROBABILITY

    @property
    def reward_name(self) -> str:
        return "steps" if self.asks_chance else self.aim.objective


PLAIN_QUERY = Query()


def posed(arena: Arena, aim: Aim) -> tuple[Game, Query]:
    game, costs, start = *arena, ROOT
    if costs is None:
        return game, PLAIN_QUERY if aim.horizon is None else Query(aim, tolls_of(game, step_costs(game)))
    if aim.give_up is not None:  # a choice comes before each state
        won, states = len(game.kind), where((game.kind == AGENT) | (game.kind == LOST))
        gate = np.arange(won, dtype=np.int32)
        gate[states] = won + 1 + np.arange(len(states))
        game = _with_nodes(game._replace(target=gate[game.target]), WON, np.zeros((1, 0), np.int32))
        game, start = _with_nodes(game, BEST, ints(np.column_stack((states, 0 * states + won)))), int(gate[ROOT])
        costs = np.append(costs, np.tile([0, aim.give_up], len(states)))
    # The environment's choices share a label, so what one costs is paid in a node of its own.
    edges = edges_of(game, where((game.kind == BEST) | (game.kind == WORST)))
    edges, first = edges[costs[edges] > 0], len(game.kind)
    game, costs = _with_nodes(game, CHANCE, game.target[edges, None]), np.append(costs, costs[edges])
    game.target[edges], costs[edges] = first + np.arange(len(edges)), 0
    return game, Query(aim, tolls_of(game, costs), start)


def _with_nodes(game: Game, kind: int, targets: Ints) -> Game:
    count, degree = targets.shape
    return game._replace(
        kind=np.append(game.kind, np.full(count, kind, np.uint8)),
        first=np.append(game.first, ints(len(game.target) + degree * np.arange(count))),
        degree=np.append(game.degree, np.full(count, degree, np.int32)),
        target=np.append(game.target, targets),
        row=np.append(game.row, np.full(targets.size, CERTAIN, np.int32)),
    )
