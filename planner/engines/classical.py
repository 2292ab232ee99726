"""For a deterministic domain and a steady hand: a first plan soon, then shorter ones, and at last a shortest."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner.engines.exploring import explore_within_limits
from planner.engines.job import Job
from planner.engines.search.one_plan import seek_weak_plan
from planner.engines.worker import Worker
from planner.game.arrays import OPEN, WON, Game
from planner.game.explorer.explorer import Explorer
from planner.kernels.buffers import Ints, Mask, where
from planner.objectives.evidence import Evidence
from planner.objectives.witness import StrategyWitness
from planner.solvers.graph import Predecessors, predecessors
from planner.solvers.qualitative import NO_CHOICE
from planner.solvers.ranks import WORSE, Ranking
from planner.solvers.strategy import intended_steps, restrict

FIRST_EDGES = 100_000
GROWTH = 1.25
NEIGHBOURHOOD_EDGES, NEIGHBOURHOOD_GROWTH = 3_000_000, 3


class EverShorterPlans(Worker):
    """Each step gives a shorter plan, or the proof that there is none. Then it has ended."""

    name = "explicit"

    def __init__(self, job: Job, *, is_anytime: bool) -> None:
        self._job, self._is_anytime = job, is_anytime
        self._plans, self._best = self._ever_shorter(), np.inf

    def step(self, work: float) -> Evidence | None:
        return next(self._plans, None)

    def _ever_shorter(self) -> Iterator[Evidence]:
        if self._is_anytime:
            yield from self._breadth_first(self._job.unreduced.fresh(), FIRST_EDGES)
            yield from self._greedy(self._job.unreduced.fresh())
        self.name = "explicit"
        yield from self._breadth_first(self._job.begun_explorer(), np.inf)

    def _breadth_first(self, explorer: Explorer, most_edges: float) -> Iterator[Evidence]:
        """A plan is a shortest one once the goal is no further off than the nearest OPEN node."""
        while explorer.edges < most_edges and not self.limit:
            self.limit = explore_within_limits(explorer, self._job, GROWTH * explorer.edges)
            game = explorer.game
            if (game.kind == WON).any():
                back = predecessors(game)
                steps, choice = _shortest(game, back, game.kind == WON)
                self.has_ended = steps == _shortest(game, back, np.isin(game.kind, (WON, OPEN)))[0]
                if self.has_ended or steps < self._best:
                    yield self._evidence(explorer, steps, choice)
            elif explorer.complete:
                yield self._evidence(explorer, np.inf, np.full(explorer.nodes, NO_CHOICE, np.int32))

    def _greedy(self, explorer: Explorer) -> Iterator[Evidence]:
        """Then plan neighbourhood graph search finds short cuts (Nakhost and Müller, ICAPS 2010)."""
        self.name = "search"
        way, choice = seek_weak_plan(self._job, explorer), np.full(explorer.nodes, NO_CHOICE, np.int32)
        choice[[node for node, _ in way or ()]] = [place for _, place in way or ()]
        if (steps := intended_steps(explorer.game, choice) if way is not None else np.inf) < self._best or way is None:
            yield self._evidence(explorer, steps, choice)
        while explorer.edges < NEIGHBOURHOOD_EDGES and not (explorer.complete or self.limit):
            self.limit = explore_within_limits(explorer, self._job, NEIGHBOURHOOD_GROWTH * explorer.edges)
            game = explorer.game
            steps, choice = _shortest(game, predecessors(game), game.kind == WON)
            if steps < self._best:
                yield self._evidence(explorer, steps, choice)

    def _evidence(self, explorer: Explorer, steps: float, choice: Ints) -> Evidence:
        self._best, value = steps, float(steps < np.inf)
        self.has_ended |= not value
        strategy = restrict(explorer.game, choice, np.broadcast_to(value, explorer.nodes))
        witness, names = StrategyWitness(self._job.explored(explorer), strategy), explorer.reduction.names
        proved = Evidence(value, value, bool(value), not value, witness)
        return replace(proved, engine=self.name, method="graph-analysis", reductions=names)


def _shortest(game: Game, back: Predecessors, ends: Mask) -> tuple[float, Ints]:
    ranking = Ranking(game, back, np.zeros(len(game.target), np.uint8))
    ranking.extend(WORSE, where(ends))
    return intended_steps(game, ranking.choice), ranking.choice
