"""A strategy that depends on the steps that are left, as the witness of a chance by a deadline."""

import numpy as np

from planner.game.arrays import AGENT, ROOT, SINK, WON, Decisions, Game, Timetable
from planner.game.explorer.store import NO_KEY
from planner.kernels.buffers import Ints, Longs, ints
from planner.objectives.explored import Explored
from planner.objectives.steps import real_steps
from planner.objectives.witness import sizes_of
from planner.policy.build import build_policy
from planner.policy.runtime import Policy
from planner.solvers.deadline import Deadline
from planner.solvers.qualitative import NO_CHOICE


class TimetableWitness:
    """`game` has the rows that are ever best, and `nodes` its nodes' numbers in the whole game."""

    def __init__(self, explored: Explored, game: Game, nodes: Ints, backups: int) -> None:
        explorer = explored.explorer
        assert explored.question.aim.horizon is not None
        self._instance, self._question, self._reduction = explored.instance, explored.question, explorer.reduction
        self._game, self._horizon = game, explored.question.aim.horizon
        self._is_added = nodes >= explorer.nodes  # a range's choice, or the hand's lottery
        self._has_key = explorer.store.key_of[np.where(self._is_added, SINK, nodes)] != NO_KEY
        self._schedule, self.lower = Deadline(game, self._horizon).schedule(backups)
        self._listed = np.unique(self._schedule.node)
        self._states = explorer.states_of(nodes[self._listed])
        self.sizes = sizes_of(explorer) | {"policy_states": len(self._listed)}

    def policy(self, lower: float, upper: float) -> Policy:
        schedule, environment, aim = self._schedule, self._question.environment, self._question.aim
        firsts = np.flatnonzero(np.diff(schedule.node, prepend=-1))
        is_change = np.diff(schedule.node, prepend=-1) | np.diff(schedule.place, prepend=-1) != 0
        decisions = self._decisions(firsts)._replace(
            action=self._decisions(np.flatnonzero(is_change)).action[is_change.cumsum() - 1],
            value=schedule.value,
            timetable=Timetable(np.append(firsts, len(schedule.node)), schedule.left),
        )
        return build_policy(self._instance, decisions, environment, lower, upper, self._reduction, aim=aim)

    def first_steps(self, count: int) -> list[tuple[int, float]]:
        node, lines = ROOT, []
        for left in range(self._horizon, max(self._horizon - count, 0), -1):
            node = self._onward(node, left)[1]
            if (line := self._line(node, left)) == NO_CHOICE:
                break
            lines.append(line)
            node = int(self._game.target[self._game.first[node] + self._schedule.place[line]])
        steps = self._decisions(np.array(lines, np.int64))
        return real_steps(self._instance, self._reduction, steps)

    def _onward(self, node: int, left: int) -> tuple[float, int]:
        """The best state that follows if nothing slips and the adversary passes, after its value."""
        game = self._game
        if game.kind[node] == AGENT or not game.degree[node]:
            line = self._line(node, left)
            return float(game.kind[node] == WON if line == NO_CHOICE else self._schedule.value[line]), node
        targets = game.target[game.first[node] :][: game.degree[node]].tolist()
        if self._is_added[node]:
            targets = targets[:1]
        elif self._has_key[node]:
            targets = targets[-1:]
        return max(self._onward(target, left) for target in targets)

    def _line(self, node: int, left: int) -> int:
        start, end = np.searchsorted(self._schedule.node, (node, node + 1)).tolist()
        return next((line for line in range(start, end) if self._schedule.left[line] <= left), NO_CHOICE)

    def _decisions(self, lines: Longs) -> Decisions:
        node, _, place, value = self._schedule
        return self._states.decisions(ints(np.searchsorted(self._listed, node[lines])), place[lines], value[lines])
