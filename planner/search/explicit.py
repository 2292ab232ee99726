"""The explicit engine: explores the whole product, breadth first."""

import math

from planner.base.limits import Limit, current_budget
from planner.base.progress import Progress
from planner.game.arrays import WON
from planner.game.explorer import Explorer
from planner.search.assess import BYTES_PER_EDGE, BYTES_PER_NODE, SECONDS_PER_EDGE

FIRST_STRIDE, LONGEST_STRIDE = 1 << 8, 1 << 16


def explore_breadth_first(explorer: Explorer, progress: Progress, most_edges: float = math.inf) -> Limit | None:
    """Explore all, or about `most_edges`. Return the limit for whose sake it stopped early, if any."""
    budget, stride = current_budget(), FIRST_STRIDE
    with progress.phase("explore"):
        while not explorer.complete and explorer.edges < most_edges:
            edges = explorer.edges
            explorer.advance(stride)
            report_sizes(explorer, progress)
            if explorer.edges - edges < 4 * LONGEST_STRIDE:
                stride = min(2 * stride, LONGEST_STRIDE)
            if explorer.complete or explorer.edges < LONGEST_STRIDE:
                continue
            if budget.seconds_left() < explorer.edges * SECONDS_PER_EDGE and (explorer.game.kind == WON).any():
                return Limit.TIME
            if lacks_memory_to_solve(explorer):
                return Limit.MEMORY
    return None


def lacks_memory_to_solve(explorer: Explorer, copies: int = 1) -> bool:
    needed = copies * (explorer.edges * BYTES_PER_EDGE + explorer.nodes * BYTES_PER_NODE)
    return needed - explorer.store.slots.nbytes > current_budget().bytes_left()


def report_sizes(explorer: Explorer, progress: Progress) -> None:
    progress.sizes.update(
        dfa_states=len(explorer.dfa.states), states=explorer.states, nodes=explorer.nodes, transitions=explorer.edges
    )
