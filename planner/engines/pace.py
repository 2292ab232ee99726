"""Explores for a given effort. Prices are worked out and not timed, so that every run takes the same turns."""

from planner.base.limits import Limit
from planner.engines.engine import Job
from planner.engines.explicit import explore_breadth_first
from planner.game.explorer.explorer import Explorer

# So many words of a key, uses of atoms that may be forgotten, or actions of the task cost as much as a plain edge.
WORDS_PER_EDGE, USES_PER_EDGE, ACTIONS_PER_EDGE = 4, 300, 20_000
DFA_NODE_PRICE = 32
LAZY_EDGES = 10_000  # between looks at how much of the DFA they have built


class Pace:
    """Effort is measured in plain edges."""

    def __init__(self, explorer: Explorer, job: Job) -> None:
        model, words = explorer.model, explorer.store.keys.shape[1]
        uses, actions = len(model.reducer.users), len(model.finder.rest)
        self._price = max(1, words / WORDS_PER_EDGE + uses / USES_PER_EDGE + actions / ACTIONS_PER_EDGE)
        self._explorer, self._job, self._is_lazy, self._built = explorer, job, not explorer.dfa.complete, 0

    def explore(self, effort: int, seconds_to_leave: float) -> Limit | None:
        """Until just over this total is spent. Return the limit for whose sake it stopped early, if any."""
        explorer = self._explorer
        while not explorer.complete and explorer.edges <= (edges := self._edges_for(effort)):
            known, step = len(explorer.dfa.nodes), min(edges, explorer.edges + LAZY_EDGES) if self._is_lazy else edges
            if limit := explore_breadth_first(explorer, self._job, step, seconds_to_leave):
                return limit
            self._built += len(explorer.dfa.nodes) - known
        return None

    def _edges_for(self, effort: int) -> float:
        return (effort - DFA_NODE_PRICE * self._built) / self._price
