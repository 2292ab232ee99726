"""The explored region of the game that a certificate is read from.

A search proves more than its game does, since its heuristics prune dead ends and estimate the frontier. The checker
knows no heuristic, so the pruned states are opened again, and the game is grown until it proves the bound by itself.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import dijkstra

from planner.analysis.certify.draft import Draft, Walk
from planner.game.arrays import AGENT, LOST, OPEN, WON, Game
from planner.game.explorer.explorer import Explorer
from planner.game.explorer.states import state_in
from planner.game.transforms.arena import arena_of
from planner.kernels.buffers import Ints, Mask, ints, where
from planner.pddl.task import State
from planner.solvers.deadline import depths

GROWTH = 0.5  # of the game, between two solves


class Region:
    def __init__(self, draft: Draft, explorer: Explorer) -> None:
        self._draft, self.explorer = draft, explorer
        self._pruned = where(explorer.game.kind == LOST)
        explorer.expand(self._pruned, even_if_lost=True)
        self._look()

    @property
    def hopeful(self) -> Game:
        """The game in which the frontier counts as a success."""
        return self.game._replace(kind=np.where(self.game.kind == OPEN, np.uint8(WON), self.game.kind))

    def places(self, kept: Mask | None = None) -> dict[int, tuple[int, int]]:
        """The certificate's numbers for each state that can be reached along these edges."""
        return self._draft.places(Walk(self.game, kept), self.game.kind == AGENT, self._described)

    def grow(self, kept: Mask | None = None) -> bool:
        """Explore on from the frontier that these edges lead to. False: there is none."""
        explorer, walk, horizon = self.explorer, Walk(self.game, kept), self._draft.aim.horizon
        frontier = walk.order[self.game.kind[walk.order] == OPEN]
        if horizon is not None:
            frontier = frontier[depths(self.game)[frontier] <= horizon]
        if not len(frontier):
            return False
        if len(pruned := np.intersect1d(self._pruned, walk.order)):  # the search needed no other part of the frontier
            is_behind = dijkstra(walk.graph, indices=pruned, unweighted=True, min_only=True)[frontier] < np.inf
            frontier = frontier[is_behind] if is_behind.any() else frontier
        enough = explorer.edges * (1 + GROWTH)
        while len(frontier) and explorer.edges <= enough:
            known = explorer.nodes
            explorer.expand(ints(frontier))
            frontier = known + where(explorer.game.kind[known:] == OPEN)
        self._look()
        return True

    def _look(self) -> None:
        self.game, self.costs = arena_of(self.explorer, self._draft.aim, self._draft.instance.hand.corners)

    def _described(self, nodes: Ints) -> Iterator[tuple[State, int]]:
        decisions = self.explorer.decisions(nodes, np.zeros_like(nodes), np.zeros(len(nodes)))
        for index, progress in enumerate(decisions.memory.tolist()):
            yield state_in(self._draft.instance.task, decisions, index), progress
