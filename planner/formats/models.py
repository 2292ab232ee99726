"""Picks the model that an export holds, and writes it."""

from dataclasses import replace
from typing import BinaryIO

import numpy as np

from planner.base.aim import Aim
from planner.base.progress import Progress
from planner.formats.drn import write_drn
from planner.formats.labelled import labelled_model
from planner.formats.mdp import Labels
from planner.formats.prism import write_mdp, write_smg
from planner.formats.rewards import Query, posed
from planner.game.arrays import BEST, Game
from planner.game.explorer.explorer import explored
from planner.game.transforms.arena import Arena, explorer_for
from planner.objectives.explored import Explored, Question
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
    explorer = explored(explorer_for(instance, environment, aim))
    whole = Explored(instance, Question(environment, aim), explorer, Progress())
    if aim.price is not None:  # a run that gives up pays for every preference too
        aim = replace(aim, give_up=float(aim.price + instance.goal.dfa.total_price))
    kind = whole.game.kind.copy()
    kind[whole.stops] = BEST  # the writers take every choice of an AGENT node for an action
    game, query = posed(Arena(whole.game._replace(kind=kind), whole.costs), aim)
    labels = Labels(
        names=[str(action) for action in instance.task.actions],
        actions=lambda nodes, places: explorer.decisions(nodes, places, np.zeros(len(nodes))).action,
    )
    return game, labels, query
