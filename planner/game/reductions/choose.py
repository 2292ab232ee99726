"""Decides, from a trial on the first states, which reductions are worth their cost in every state."""

from collections.abc import Collection
from contextlib import suppress

import numpy as np

from planner.game.arrays import CHANCE, LOST
from planner.game.explorer.explorer import Explorer
from planner.game.explorer.store import NO_KEY
from planner.game.reductions.forgetting import find_forgetting
from planner.game.reductions.reduction import Reduction
from planner.game.reductions.symmetry import find_symmetry
from planner.kernels.buffers import where
from planner.pddl.growth import GrowthError
from planner.semantics.instance import Instance

SMALL_GAME = 50_000  # edges; its policy stays a plain table of the real states
TRIAL_EDGES = 20_000
MOST_ACTIONS = 100_000  # among more, looking for reductions takes longer than a first plan
LEAST_MERGED = 0.02  # for each state of the trial


def trial_of(unexplored: Explorer) -> Explorer:
    """A small game is whole in it."""
    return _tried(unexplored.fresh(), SMALL_GAME)


def with_reductions(instance: Instance, trial: Explorer, allowed: Collection[str]) -> Explorer:
    """The trial itself, if there are none."""
    if trial.complete or len(instance.task.actions) > MOST_ACTIONS:
        return trial
    forgetting = find_forgetting(instance) if "forgetting" in allowed else None
    if forgetting and _merged(_tried(trial.reduced(Reduction(forgetting)), TRIAL_EDGES)) < LEAST_MERGED:
        forgetting = None
    reduction = Reduction(forgetting, find_symmetry(instance) if "symmetry" in allowed else ())
    return trial.reduced(reduction) if reduction.names else trial


def _tried(explorer: Explorer, edges: int) -> Explorer:
    with suppress(GrowthError):  # whoever goes on will meet it again
        explorer.explore_up_to(edges)
    return explorer


def _merged(explorer: Explorer) -> float:
    """For each state that was expanded: the states whose representative had been found already, and is no dead end."""
    game, store = explorer.game, explorer.store
    nodes = where((game.kind == CHANCE) & (game.degree == 1) & (store.key_of[: explorer.nodes] != NO_KEY))
    edges = game.first[nodes]
    _, progress = explorer.progresses(np.concatenate((nodes, game.target[edges])))
    is_alike = np.equal(*progress.reshape(2, -1)) & (explorer.phases(nodes) == explorer.phases(game.target[edges]))
    _, first_edges = np.unique(game.target, return_index=True)
    is_merged = is_alike & ~np.isin(edges, first_edges) & (game.kind[game.target[edges]] != LOST)
    return int(np.count_nonzero(is_merged)) / max(explorer.states, 1)
