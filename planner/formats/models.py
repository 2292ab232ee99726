"""Picks the model that an export holds, and writes it."""

from typing import BinaryIO

import numpy as np

from planner.base.aim import Aim
from planner.base.errors import UnsupportedError
from planner.formats.drn import write_drn
from planner.formats.labelled import labelled_model
from planner.formats.mdp import Labels
from planner.formats.prism import write_mdp, write_smg
from planner.formats.rewards import Query, posed
from planner.game.arrays import Game
from planner.game.explorer.explorer import explored
from planner.game.transforms.arena import arena_of, explorer_for
from planner.semantics.instance import Environment, Instance

_WRITERS = {"drn": write_drn, "mdp": write_mdp, "smg": write_smg}


def write_model(
    instance: Instance, environment: Environment, aim: Aim, kind: str, file: BinaryIO, *, goal_as_property: bool
) -> str:
    """Returns the query whose answer is the value."""
    game, labels, query = (labelled_model if goal_as_property else _product)(instance, environment, aim)
    _WRITERS[kind](game, file, labels, query)
    return query.text(kind)


def _product(instance: Instance, environment: Environment, aim: Aim) -> tuple[Game, Labels, Query]:
    if instance.goal.dfa.preferences:
        raise UnsupportedError("an exported model together with preferences is not supported: it has one query")
    explorer = explored(explorer_for(instance, environment, aim))
    game, query = posed(arena_of(explorer, aim, instance.hand.corners), aim)
    labels = Labels(
        names=[str(action) for action in instance.task.actions],
        actions=lambda nodes, places: explorer.decisions(nodes, places, np.zeros(len(nodes))).action,
    )
    return game, labels, query
