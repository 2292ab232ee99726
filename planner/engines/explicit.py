"""The explicit engine: explores the whole product, breadth first."""

import math

import numpy as np

from planner.base.limits import Limit, current_budget
from planner.base.progress import Progress
from planner.engines.reserves import limit_ahead
from planner.game.arrays import AGENT, OPEN, ROOT, WON, Game
from planner.game.buffers import where
from planner.game.explorer import Explorer
from planner.solvers.graph import predecessors
from planner.solvers.ranks import WORSE, Ranking

LONGEST_STRIDE = 1 << 18  # edges between looks at the limits
NODES_WHILE_BUILDING = 256


def explore_breadth_first(
    explorer: Explorer, progress: Progress, most_edges: float = math.inf, seconds_to_leave: float = -math.inf
) -> Limit | None:
    """Explore all, or just over `most_edges`. Return the limit for whose sake it stopped early, if any."""
    nodes = 1
    with progress.phase("explore"):
        while not explorer.complete and explorer.edges <= most_edges:
            before, built = explorer.edges, len(explorer.dfa.nodes)
            explorer.advance(nodes)
            report_sizes(explorer, progress)
            stride = min(LONGEST_STRIDE, max(most_edges - explorer.edges, 1))
            nodes = max(1, min(4 * nodes, int(nodes * stride / (explorer.edges - before + 1))))
            if len(explorer.dfa.nodes) > built:  # building the DFA is far slower than exploring
                nodes = min(nodes, NODES_WHILE_BUILDING)
            if not explorer.complete and (limit := limit_ahead(explorer)):
                return limit
            if not explorer.complete and current_budget().seconds_left() < seconds_to_leave:
                return Limit.TIME
    return None


def holds_shortest_plan(game: Game) -> bool:
    """For a game without choices other than the agent's: the goal is no further off than the nearest OPEN node."""
    if not (game.kind == WON).any():
        return False
    back, grades = predecessors(game), np.zeros(len(game.target), np.uint8)
    distances = []
    for ends in (game.kind == WON, (game.kind == WON) | (game.kind == OPEN)):
        ranking = Ranking(game, back, grades)
        ranking.extend(WORSE, where(ends))
        node, steps = ROOT, 0
        while game.degree[node]:
            node, steps = game.target[game.first[node] + ranking.choice[node]], steps + int(game.kind[node] == AGENT)
        distances.append(steps)
    return distances[0] == distances[1]


def report_sizes(explorer: Explorer, progress: Progress) -> None:
    progress.sizes.update(
        dfa_states=len(explorer.dfa.states), states=explorer.states, nodes=explorer.nodes, transitions=explorer.edges
    )
