"""Writes a game without a hostile player in Storm's explicit DRN format."""

from typing import BinaryIO

import numpy as np

from planner.formats import mdp
from planner.game.arrays import ROOT, WON, Game


def write_drn(game: Game, file: BinaryIO, labels: mdp.Labels | None = None) -> None:
    """The game's value is `Pmax=? [F "goal"]`. Without labels, choices go by their numbers."""
    mdp.require_mdp(game)
    game = mdp.with_goal(game)
    file.write(
        '// Written by Tremble. The value is Pmax=? [F "goal"].\n@type: MDP\n@parameters\n\n@reward_models\n\n'
        f"@nr_states\n{len(game.kind)}\n@nr_choices\n{mdp.choice_count(game)}\n@model\n".encode()
    )
    targets = mdp.texts([f"\t\t{node} : " for node in range(len(game.kind))])
    named = mdp.texts([f"\taction {word}\n" for word in mdp.identifiers(labels)])
    for block in mdp.blocks(game):
        opening = np.flatnonzero(np.diff(block.state, prepend=-1))
        states = np.full(len(block.state), b"", dtype=object)
        states[opening] = mdp.texts([_state_line(game, node) for node in block.state[opening].tolist()])
        actions, choices = mdp.actions_of(game, block, labels), mdp.spelt(block.place, "\taction {}\n")
        choices[actions >= 0] = named[actions[actions >= 0]]
        file.write(mdp.joined(block, [states, choices], [targets[block.target], mdp.spelt(block.chance, "{!r}\n")]))


def _state_line(game: Game, node: int) -> str:
    return f"state {node}{' init' if node == ROOT else ''}{' goal' if game.kind[node] == WON else ''}\n"
