"""Runs the kernel that follows a policy and seeks weak plans, and keeps its arrays as large as the game."""

import numpy as np

from planner.base.limits import Limit, checkpoint
from planner.engines.reserves import limit_ahead
from planner.engines.search.follow import PAUSED, WORK_PER_EDGE, Pass, follow
from planner.engines.search.weak_plans import MARK, NO_SEARCH, new_plan_search
from planner.game.arrays import ROOT, WON
from planner.game.explorer.expand import DONE
from planner.game.explorer.explorer import Explorer
from planner.heuristics.ff import new_heuristic
from planner.heuristics.relaxation import relax
from planner.kernels.buffers import Floats, Ints, Mask, record, reserve, with_room
from planner.semantics.instance import Instance
from planner.solvers.qualitative import NO_CHOICE

FIRST_LONGEST_SEARCH = 10_000_000  # units of work; it doubles whenever a search is cut
ENDLESS = 1 << 60
SOLVES_PER_ROUND = 2


class Passes:
    def __init__(self, instance: Instance, explorer: Explorer, settled: float) -> None:
        self._instance, self._explorer = instance, explorer
        self._relax()
        self._search = new_plan_search()
        state = record(
            priority=0,  # of the search's start
            settled=float(settled),  # a gap that needs no work
            search_began=0,
            longest_search=FIRST_LONGEST_SEARCH,
            most_outcomes=0,  # that one node puts on the agenda: an edge may come up once for each slip
        )
        self._pass = Pass(np.zeros(2, np.int64), np.zeros(0), state)

    @property
    def work(self) -> int:
        return int(self._heuristic.tally.work)

    @property
    def met_dead_ends(self) -> bool:
        return bool(self._search.state.dead_ends)

    def estimates(self, nodes: Ints) -> Ints:
        """0 for a node that no search has met."""
        self._make_room()
        return np.asarray(self._search.marks["estimate"][nodes])

    def begin(self, choice: Ints, connected: Mask, lower: Floats, upper: Floats, risk_penalty: int) -> None:
        """Nodes that are newer than these arrays keep what the last pass found for them."""
        if self._automata_nodes() > 2 * self._relaxed_nodes:  # only a growing automaton does that
            work = self.work
            self._relax()
            self._heuristic.tally.work = work
        self._make_room()
        self._search, self._pass = self._search._replace(upper=upper), self._pass._replace(lower=lower)
        marks, state = self._search.marks, self._search.state
        marks["choice"][: len(choice)], marks["connected"][: len(choice)] = choice, connected
        marks["followed"][: self._explorer.nodes] = False
        state.start, state.risk_penalty, state.dead_ends = NO_SEARCH, risk_penalty, 0
        self._pass.agenda[:2] = 1, ROOT

    def go_on(self, work: int) -> Limit | None:
        explorer, end = self._explorer, self.work + work
        self._make_room()
        while True:
            parts = explorer.model, explorer.store, explorer.rows, explorer.scratch
            status = follow(*parts, self._heuristic, self._search, self._pass, end)
            checkpoint()
            if (limit := limit_ahead(explorer, SOLVES_PER_ROUND)) or status == DONE:
                return limit
            if status != PAUSED:
                explorer.provide(status)
            self._make_room()

    def seek_once(self) -> Limit | None:
        """Search from the root, and from nowhere else, until a way is found or there is none."""
        nothing = np.zeros(0)
        self._pass.state.longest_search = ENDLESS
        self.begin(nothing.astype(np.int32), nothing.astype(np.bool_), nothing, nothing, 0)
        return self.go_on(WORK_PER_EDGE)

    def way_to_goal(self) -> list[tuple[int, int]] | None:
        """From the root: each node with the place that is taken."""
        game, marks, node, way = self._explorer.game, self._search.marks, ROOT, []
        while game.kind[node] != WON and marks[node]["connected"]:
            way.append((node, int(marks[node]["choice"])))
            node = int(game.target[game.first[node] + way[-1][1]])
        return way if game.kind[node] == WON else None

    def _relax(self) -> None:
        self._heuristic = new_heuristic(relax(self._instance))
        self._relaxed_nodes = self._automata_nodes()

    def _automata_nodes(self) -> int:
        return sum(len(dfa.nodes) for dfa in self._explorer.dfa.hard)

    def _make_room(self) -> None:
        search, agenda, room = self._search, self._pass.agenda, len(self._explorer.store.kind)
        successors = len(self._explorer.scratch.pending.keys)
        marks = search.marks
        if len(marks) < room:
            reserve(room * MARK.itemsize)
            marks = np.zeros(room, MARK)
            marks[: len(search.marks)] = search.marks
            marks["choice"][len(search.marks) :] = NO_CHOICE
        every, helpful, novel = (
            with_room(queue, queue[0] + 1, entries * room + 1)
            for queue, entries in zip(search.queues, (2, 1, 1), strict=True)
        )
        stack = with_room(search.stack, 0, 2 * successors)
        self._search = search._replace(marks=marks, queues=(every, helpful, novel), stack=stack)
        self._pass.state.most_outcomes = outcomes = (self._explorer.model.most_slips + 2) * successors
        self._pass = self._pass._replace(agenda=with_room(agenda, agenda[0] + 1, agenda[0] + 2 * outcomes))
