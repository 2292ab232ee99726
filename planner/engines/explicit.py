"""The explicit engine: explores the whole product breadth first, and then solves it once."""

import time
from functools import cached_property

from planner.base.limits import current_budget
from planner.engines.exploring import ExploringWorker, explore_within_limits
from planner.engines.reserves import seconds_to_solve
from planner.game.explorer.explorer import Explorer
from planner.objectives.evidence import Evidence

WIDE_FRONTIER = 0.6  # of all nodes; while more are unexplored, the end is far off
NODES_BEHIND_FRONTIER = 4  # a guess at the nodes that are still to come for each one on the frontier
# So many words of a key, uses of atoms that may be forgotten, or actions of the task add one unit to an edge's work.
WORDS_PER_UNIT, USES_PER_UNIT, ACTIONS_PER_UNIT = 4, 300, 20_000


class BreadthFirst(ExploringWorker):
    name = "explicit"
    _seconds = 0.0

    @cached_property
    def explorer(self) -> Explorer:
        return self.job.begun_explorer()

    def step(self, work: float) -> Evidence | None:
        explorer, start = self.explorer, time.monotonic()
        self.work += work
        self.limit = explore_within_limits(explorer, self.job, self.work / self._work_per_edge)
        self._seconds += time.monotonic() - start
        if not explorer.complete:
            self.is_gaining = self._is_end_in_sight()
            return None
        explorer.release()
        evidence = self.assessed()
        self.has_ended = True
        return evidence

    @cached_property
    def _work_per_edge(self) -> float:
        model, words = self.explorer.model, self.explorer.store.keys.shape[1]
        uses, actions = len(model.reducer.users), len(model.finder.rest)
        return float(max(1, words / WORDS_PER_UNIT + uses / USES_PER_UNIT + actions / ACTIONS_PER_UNIT))

    def _is_end_in_sight(self) -> bool:
        explorer = self.explorer
        frontier = explorer.nodes - explorer.cursor
        growth = NODES_BEHIND_FRONTIER * frontier / explorer.cursor
        seconds = growth * self._seconds + (1 + growth) * seconds_to_solve(explorer)
        return frontier < WIDE_FRONTIER * explorer.nodes and seconds < current_budget().seconds_left()
