"""Upper bounds for unexplored nodes: the values of their states in a projection."""

import numpy as np

from planner.base.collector import collector_paused
from planner.base.limits import checkpoint, current_budget
from planner.engines.engine import Job
from planner.engines.proofs.in_reach import goal_literals
from planner.engines.proofs.patterns import Projected, largest_projection
from planner.game.arrays import OPEN, ROOT, Floats, Ints
from planner.game.buffers import where
from planner.game.explorer import Explorer
from planner.game.store import NO_KEY
from planner.pddl.conditions import conjunction
from planner.pddl.effects import NOTHING
from planner.solvers.solve import AUTO, solve_game

BITS_AT_ONCE = 1 << 22


class Ceilings:
    def __init__(self, projected: Projected, values: Floats) -> None:
        """`values` are of the projection's nodes."""
        pattern, projection, explorer = projected
        self._columns = np.array([*sorted(pattern), projection.slipping])  # no real state has the last
        self._known = np.ones(ROOT + 1)  # the root may still have its dice to roll
        nodes = where(explorer.store.key_of[: explorer.nodes] != NO_KEY)
        nodes = nodes if projection.opening == NOTHING else nodes[nodes != ROOT]
        self._values = dict(zip(self._signatures(explorer, nodes), values[nodes].tolist(), strict=True))

    def of_nodes(self, explorer: Explorer) -> Floats:
        """It is 1 for a node that was expanded when it was first asked about, or that the projection never met."""
        new = len(self._known) + where(explorer.game.kind[len(self._known) :] == OPEN)
        self._known = np.pad(self._known, (0, explorer.nodes - len(self._known)), constant_values=1)
        self._known[new] = [self._values.get(each, 1.0) for each in self._signatures(explorer, new)]
        return self._known

    def _signatures(self, explorer: Explorer, nodes: Ints) -> list[bytes]:
        signatures: list[bytes] = []
        width = len(self._columns)
        column = np.full(len(explorer.scratch.atoms) + 1, width)
        column[self._columns] = np.arange(width)
        for part in np.array_split(nodes, 1 + len(nodes) * width // BITS_AT_ONCE):
            checkpoint()
            starts, atoms, *_ = explorer.decisions(part, np.zeros_like(part), np.zeros(len(part)))
            bits = np.zeros((len(part), width + 1), np.bool_)
            bits[np.repeat(np.arange(len(part)), np.diff(starts)), column[atoms]] = True
            signatures += map(bytes, np.packbits(bits[:, :width], axis=1))
        return signatures


def find_ceilings(job: Job) -> Ceilings | None:
    """If the goal is to reach a condition, and a small projection shows that this may fail."""
    instance, precision = job.instance, job.question.precision
    if (goal := goal_literals(instance.goal.dfa)) is None:
        return None
    with job.progress.phase("prove"), collector_paused():
        if (projected := largest_projection(instance, job.environment, conjunction(goal))) is None:
            return None
        values = solve_game(projected.explorer.game, precision / 64, AUTO, current_budget().deadline).upper
        is_telling = values[ROOT] < max(1 - precision, job.question.threshold or 0)
        return Ceilings(projected, values) if is_telling else None
