"""Writes a game in the PRISM language: as an `mdp`, or as an `smg` for PRISM-games."""

from collections.abc import Sequence
from typing import BinaryIO

import numpy as np

from planner.formats import mdp
from planner.formats.rewards import PLAIN_QUERY, Query
from planner.game.arrays import WON, WORST, Game

# The commands that stand for no action of the task. Every command is labelled, so that it can be given to a player.
STEP, REPLY = "step", "reply"


def write_mdp(game: Game, file: BinaryIO, labels: mdp.Labels | None = None, query: Query = PLAIN_QUERY) -> None:
    mdp.require_mdp(game)
    file.write(f"// Written by Tremble. The value is {query.text('mdp')}.\nmdp\n".encode())
    _write_module(game, file, labels, query)


def write_smg(game: Game, file: BinaryIO, labels: mdp.Labels | None = None, query: Query = PLAIN_QUERY) -> None:
    """A cooperative environment's choices are the agent's."""
    file.write(f"// Written by Tremble. The value is {query.text('smg')}.\nsmg\n".encode())
    used = _write_module(game, file, labels, query)
    agent = ",\n  ".join(f"[{word}]" for word in used if word != REPLY)
    file.write(f"\nplayer agent\n  {agent}\nendplayer\n".encode())
    if REPLY in used:
        file.write(f"\nplayer environment\n  [{REPLY}]\nendplayer\n".encode())


def _write_module(game: Game, file: BinaryIO, labels: mdp.Labels | None, query: Query) -> list[str]:
    """Returns the labels that it used. All WON nodes become one state, which keeps the goal's formula short."""
    game = mdp.with_goal(game)
    won = game.kind == WON
    goal = query.start if won[query.start] else int(np.argmax(won))
    game = game._replace(target=np.where(won[game.target], np.int32(goal), game.target))
    in_time = "" if query.aim.horizon is None else f" & t<={query.aim.horizon}"
    file.write(f'\nlabel "{query.end_label}" = s={goal}{in_time};\n'.encode())
    file.writelines(f'label "{label}" = {_is_among(states)};\n'.encode() for label, states in query.marks.items())
    file.write(f"\nmodule product\n  s : [0..{len(won) - 1}] init {query.start};\n".encode())
    words = [*mdp.identifiers(labels), REPLY, STEP]
    heads, used = mdp.texts([f"  [{word}] " for word in words]), np.zeros(len(words), bool)
    targets = mdp.texts([f":(s'={node})" for node in range(len(won))])
    rewards: list[bytes] = []
    for block in mdp.blocks(game):
        word = np.where(game.kind[block.state] == WORST, -2, mdp.actions_of(game, block, labels))
        used[word] = True
        ends = np.full(len(block.target), b" + ", dtype=object)
        ends[block.start - 1] = b";\n"  # the first choice's -1 is the last entry
        entries = [mdp.spelt(block.chance, "{!r}"), targets[block.target], ends]
        file.write(mdp.joined(block, [heads[word], mdp.spelt(block.state, "s={} -> ")], entries))
        if not query.asks_chance and query.rewards is not None:
            paid = (amounts := mdp.rewards_of(game, block, query.rewards)) > 0
            pieces = heads[word[paid]], mdp.spelt(block.state[paid], "s={} : "), mdp.spelt(amounts[paid], "{!r};\n")
            rewards.append(b"".join(np.column_stack(pieces).ravel().tolist()))
    file.write(b"endmodule\n")
    if not query.asks_chance:
        file.writelines([f'\nrewards "{query.reward_name}"\n  true : 0;\n'.encode(), *rewards, b"endrewards\n"])
    words = [word for word, is_used in zip(words, used, strict=True) if is_used]
    if query.aim.horizon is not None:
        file.write(_clock([word for word in words if word not in (STEP, REPLY)], query.aim.horizon + 1).encode())
    return words


def _is_among(states: Sequence[int]) -> str:
    """Nested by halves, since model checkers read a long chain of `|` by a recursion as deep."""
    half = len(states) // 2
    return f"({_is_among(states[:half])}|{_is_among(states[half:])})" if half else f"s={states[0]}"


def _clock(actions: list[str], late: int) -> str:
    ticks = "".join(f"  [{word}] true -> (t'=min(t+1,{late}));\n" for word in actions)
    return f"\nmodule clock\n  t : [0..{late}] init 0;\n{ticks}endmodule\n"
