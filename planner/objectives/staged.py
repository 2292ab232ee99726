"""A policy that may count its steps and turn from one choice to the next, and what it earns in each rank."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.game.arrays import AGENT, ROOT, Timetable, edges_of
from planner.game.transforms.ranks import picked_edges, with_rows
from planner.kernels.buffers import Floats, Ints, Mask
from planner.objectives.explored import Explored
from planner.objectives.rank import Rank
from planner.objectives.witness import StrategyWitness
from planner.policy.build import build_policy
from planner.policy.runtime import Policy, table_of
from planner.policy.table import RankBounds
from planner.solvers.costs import solve_costs, tolls_of
from planner.solvers.deadline import only_used
from planner.solvers.qualitative import NO_CHOICE
from planner.solvers.solve import AUTO, solve_game
from planner.solvers.stages import preceded_by
from planner.solvers.strategy import restrict


class Staged:
    """It follows each of its `stages` but the last for `patience` steps, and the last for ever."""

    def __init__(self, ranks: Sequence[Rank], stages: Sequence[Ints], patience: int = 0) -> None:
        self.ranks, self.stages, self.patience = ranks, stages, patience
        self.known: dict[int, tuple[float, list[Floats]]] = {}  # by rank: what `_evaluated` returns

    def earns(self, place: int) -> float:
        """A proved lower bound on its worth in that rank."""
        if place not in self.known:
            self.known[place] = self._evaluated(self.ranks[place])
        return self.known[place][0]

    def _evaluated(self, rank: Rank) -> tuple[float, list[Floats]]:
        """Its worth at the start, and for each stage each node's at any step of that stage."""
        picks = [picked_edges(rank.game, stage) for stage in self.stages]
        part, nodes = only_used(rank.game, np.logical_or.reduce(picks).view(np.uint8))
        edges, question = edges_of(rank.game, nodes), rank.explored.question
        *games, last = (with_rows(part, picked[edges]) for picked in picks)
        costs, means = None if rank.costs is None else rank.costs[edges], (question.precision / 16, AUTO)
        if costs is None:
            values = solve_game(last, *means, rank.explored.deadline).lower
        else:
            values = solve_costs(last, costs, None, *means, rank.explored.deadline).worth.lower
        by_stage, is_step = [values], rank.explored.takes_step(nodes)
        for game in reversed(games):
            tolls = np.zeros(0) if costs is None else tolls_of(game, costs)
            values, least = preceded_by(game, is_step, tolls, self.patience, values)
            by_stage.insert(0, least)
        whole = np.zeros((len(by_stage), len(rank.game.kind)))
        whole[:, nodes] = by_stage
        return float(values[ROOT]), list(whole)


class RankedWitness:
    def __init__(self, explored: Explored, policy: Staged, then: tuple[RankBounds, ...]) -> None:
        game, values, turns = explored.unranged, policy.known[0][1], len(policy.stages) - 1
        self._opening = StrategyWitness(explored, restrict(game, policy.stages[0], values[0]))
        self._instance, self._question = explored.instance, explored.question
        self._reduction = explored.explorer.reduction
        self._then, self._turns, self._patience, self.sizes = then, turns, policy.patience, self._opening.sizes
        if turns:
            picked: Mask = np.logical_or.reduce([picked_edges(game, stage) for stage in policy.stages])
            nodes = only_used(game, picked.view(np.uint8))[1]
            places = np.array([_acting(explored, stage)[nodes] for stage in policy.stages]).T
            is_listed = explored.takes_step(nodes) & (places != NO_CHOICE).any(axis=1)
            nodes, self._places = nodes[is_listed], places[is_listed]
            self._states, self._values = explored.explorer.states_of(nodes), np.array(values).T[nodes]
            self.sizes = self.sizes | {"policy_states": len(nodes)}

    def first_steps(self, count: int) -> list[tuple[int, float]]:
        return self._opening.first_steps(count)

    def policy(self, lower: float, upper: float) -> Policy:
        plain = self._with_timetable(lower, upper) if self._turns else self._opening.policy(lower, upper)
        return Policy(replace(table_of(plain), then=self._then, turns=self._turns, patience=self._patience))

    def _with_timetable(self, lower: float, upper: float) -> Policy:
        """A state has a line for each stage in which it has an action, with the turns that are then still to come."""
        state, stage = (each.astype(np.int32) for each in np.nonzero(self._places != NO_CHOICE))
        places, values = self._places[state, stage], self._values[state, stage]
        firsts = np.flatnonzero(np.diff(state, prepend=-1))
        decisions = self._states.decisions(state[firsts], places[firsts], values[firsts])._replace(
            action=self._states.decisions(state, places, values).action,
            value=values,
            timetable=Timetable(np.append(firsts, len(state)), self._turns - stage.astype(np.int64)),
        )
        return build_policy(self._instance, decisions, self._question.environment, lower, upper, self._reduction)


def _acting(explored: Explored, choice: Ints) -> Ints:
    """A policy stops by naming no action, so a state has no choice where the node before it stops."""
    game, choice = explored.unranged, choice.copy()
    stopping = explored.stops[choice[explored.stops] != 0]
    choice[game.target[game.first[stopping]]] = NO_CHOICE
    return np.where(game.kind == AGENT, choice, NO_CHOICE)
