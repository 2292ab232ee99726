"""The explicit engine: explores the whole product, breadth first."""

import math
from collections.abc import Iterator
from functools import cached_property

from planner.base.limits import Limit, current_budget
from planner.engines.aims import assess_in_time, assessor_for
from planner.engines.answer import Answer
from planner.engines.engine import Job, sizes_of
from planner.engines.reserves import limit_ahead
from planner.game.explorer.explorer import Explorer

STRIDE, LONGEST_STRIDE = 1 << 18, 1 << 20  # edges between looks at the limits; a 32nd of the game, within these
NODES_WHILE_BUILDING = 256


class ExplicitEngine:
    name = "explicit"

    def __init__(self, job: Job) -> None:
        self._job = job
        self.limit: Limit | None = None

    @cached_property
    def explorer(self) -> Explorer:
        return self._job.begun_explorer()

    def answers(self) -> Iterator[Answer]:
        self.limit = explore_breadth_first(self.explorer, self._job)
        self.explorer.release()
        yield assessor_for(self._job, self.explorer, self.name).best_answer()

    def last_answer(self) -> Answer | None:
        return assess_in_time(self._job, self.explorer, self.name)


def explore_breadth_first(
    explorer: Explorer, job: Job, most_edges: float = math.inf, seconds_to_leave: float = -math.inf
) -> Limit | None:
    """Explore all, or just over `most_edges`. Return the limit for whose sake it stopped early, if any."""
    nodes = 1
    job.progress.sizes.update(sizes_of(explorer))
    with job.progress.phase("explore"):
        while not explorer.complete and explorer.edges <= most_edges:
            before, built = explorer.edges, len(explorer.dfa.nodes)
            explorer.advance(nodes)
            job.progress.sizes.update(sizes_of(explorer))
            stride = min(max(STRIDE, explorer.edges // 32), LONGEST_STRIDE, max(most_edges - explorer.edges, 1))
            nodes = max(1, min(4 * nodes, int(nodes * stride / (explorer.edges - before + 1))))
            if len(explorer.dfa.nodes) > built:  # building the DFA is far slower than exploring
                nodes = min(nodes, NODES_WHILE_BUILDING)
            if not explorer.complete and (limit := limit_ahead(explorer)):
                return limit
            if not explorer.complete and current_budget().seconds_left() < seconds_to_leave:
                return Limit.TIME
    return None
