"""Writes a game without a hostile player in Storm's explicit DRN format."""

from collections import defaultdict
from typing import BinaryIO

import numpy as np

from planner.formats import mdp
from planner.formats.rewards import PLAIN_QUERY, Query
from planner.game.arrays import WON, Game


def write_drn(game: Game, file: BinaryIO, labels: mdp.Labels | None = None, query: Query = PLAIN_QUERY) -> None:
    """Without labels, choices go by their numbers."""
    mdp.require_mdp(game)
    game = mdp.with_goal(game)
    file.write(
        f"// Written by Tremble. The value is {query.text('drn')}.\n@type: MDP\n@parameters\n\n"
        f"@reward_models\n{'' if query.rewards is None else query.reward_name}\n"
        f"@nr_states\n{len(game.kind)}\n@nr_choices\n{mdp.choice_count(game)}\n@model\n".encode()
    )
    targets = mdp.texts([f"\t\t{node} : " for node in range(len(game.kind))])
    named = mdp.texts([f"\taction {word}" for word in mdp.identifiers(labels)])
    marks, reward = _labels_by_state(game, query), "" if query.rewards is None else " [0]"
    for block in mdp.blocks(game):
        opening = np.flatnonzero(np.diff(block.state, prepend=-1))
        states = np.full(len(block.state), b"", dtype=object)
        states[opening] = mdp.texts(
            [f"state {node}{reward}{marks.get(node, '')}\n" for node in block.state[opening].tolist()]
        )
        actions, choices = mdp.actions_of(game, block, labels), mdp.spelt(block.place, "\taction {}")
        choices[actions >= 0] = named[actions[actions >= 0]]
        ends = np.full(len(block.state), b"\n", dtype=object)
        if query.rewards is not None:
            ends = mdp.spelt(mdp.rewards_of(game, block, query.rewards), " [{!r}]\n")
        file.write(
            mdp.joined(block, [states, choices, ends], [targets[block.target], mdp.spelt(block.chance, "{!r}\n")])
        )


def _labels_by_state(game: Game, query: Query) -> dict[int, str]:
    labels: dict[int, str] = defaultdict(str, {query.start: " init"})
    for label, states in {query.end_label: np.flatnonzero(game.kind == WON).tolist(), **query.marks}.items():
        for state in states:
            labels[state] += f" {label}"
    return labels
