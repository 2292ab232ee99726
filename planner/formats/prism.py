"""Writes a game in the PRISM language: as an `mdp`, or as an `smg` for PRISM-games."""

from typing import BinaryIO

import numpy as np

from planner.formats import mdp
from planner.game.arrays import ROOT, WON, WORST, Game

# The commands that stand for no action of the task. Every command is labelled, so that it can be given to a player.
STEP, REPLY = "step", "reply"


def write_mdp(game: Game, file: BinaryIO, labels: mdp.Labels | None = None) -> None:
    """The game's value is `Pmax=? [F "goal"]`."""
    mdp.require_mdp(game)
    file.write(b'// Written by Tremble. The value is Pmax=? [F "goal"].\nmdp\n')
    _write_module(game, file, labels)


def write_smg(game: Game, file: BinaryIO, labels: mdp.Labels | None = None) -> None:
    """The game's value is `<<agent>> Pmax=? [F "goal"]`. A cooperative environment's choices are the agent's."""
    file.write(b'// Written by Tremble. The value is <<agent>> Pmax=? [F "goal"].\nsmg\n')
    used = _write_module(game, file, labels)
    agent = ",\n  ".join(f"[{word}]" for word in used if word != REPLY)
    file.write(f"\nplayer agent\n  {agent}\nendplayer\n".encode())
    if REPLY in used:
        file.write(f"\nplayer environment\n  [{REPLY}]\nendplayer\n".encode())


def _write_module(game: Game, file: BinaryIO, labels: mdp.Labels | None) -> list[str]:
    """Returns the labels that it used. All WON nodes become one state, which keeps the goal's formula short."""
    game = mdp.with_goal(game)
    won = game.kind == WON
    goal = ROOT if won[ROOT] else int(np.argmax(won))
    game = game._replace(target=np.where(won[game.target], np.int32(goal), game.target))
    file.write(f'\nlabel "goal" = s={goal};\n\nmodule product\n  s : [0..{len(won) - 1}] init {ROOT};\n'.encode())
    words = [*mdp.identifiers(labels), REPLY, STEP]
    heads, used = mdp.texts([f"  [{word}] " for word in words]), np.zeros(len(words), bool)
    targets = mdp.texts([f":(s'={node})" for node in range(len(won))])
    for block in mdp.blocks(game):
        word = np.where(game.kind[block.state] == WORST, -2, mdp.actions_of(game, block, labels))
        used[word] = True
        ends = np.full(len(block.target), b" + ", dtype=object)
        ends[block.start - 1] = b";\n"  # the first choice's -1 is the last entry
        entries = [mdp.spelt(block.chance, "{!r}"), targets[block.target], ends]
        file.write(mdp.joined(block, [heads[word], mdp.spelt(block.state, "s={} -> ")], entries))
    file.write(b"endmodule\n")
    return [word for word, is_used in zip(words, used, strict=True) if is_used]
