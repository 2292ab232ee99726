"""The game that is solved: what was explored, with the worst of the hand's ranges and with the aim's costs."""

from typing import NamedTuple

import numpy as np

from planner.base.aim import Aim
from planner.game.arrays import AGENT, Game, edges_of
from planner.game.explorer.explorer import Explorer
from planner.game.explorer.layers import LayeredExplorer
from planner.game.transforms.modes import in_mode
from planner.game.transforms.ranges import with_worst_corner
from planner.game.transforms.recipes import Recipes, trace
from planner.kernels.buffers import Floats, where
from planner.semantics.instance import Environment, Instance


class Arena(NamedTuple):
    game: Game  # its first nodes are the explorer's
    costs: Floats | None  # of each edge, if the aim is a cost


def explorer_for(instance: Instance, environment: Environment, aim: Aim, *, all_modes: bool = False) -> Explorer:
    parts = instance.task, instance.hand, instance.goal.dfa, environment
    if aim.horizon is not None:
        return LayeredExplorer(*parts, aim.horizon, all_modes=all_modes)
    return Explorer(*parts, priced=instance.is_priced(aim), all_modes=all_modes)


def arena_of(
    explorer: Explorer, aim: Aim, corners: range, recipes: Recipes | None = None, mode: Environment | None = None
) -> Arena:
    """A `mode` other than the explorer's own needs an explorer that keeps all modes."""
    costs = explorer.costs
    if len(corners) > 1:
        game, costs = with_worst_corner(recipes or trace(explorer, mode), corners, costs)
    elif corners:
        game = (recipes or trace(explorer, mode)).in_corner(corners[0])
    else:
        game = in_mode(explorer, mode)
    return Arena(game, step_costs(game) if aim.sign < 0 and costs is None else costs)


def step_costs(game: Game) -> Floats:
    costs = np.zeros(len(game.target))
    costs[edges_of(game, where(game.kind == AGENT))] = 1
    return costs
