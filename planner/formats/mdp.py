"""A game as other tools see it: states with choices, each a distribution with no target twice. State n is node n."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.base.errors import UnsupportedError
from planner.base.limits import checkpoint
from planner.game.arrays import AGENT, SKIP, WON, WORST, Game, spans
from planner.kernels.buffers import Floats, Ints, Longs

ENTRIES_AT_ONCE = 1 << 18
_PLAIN = bytes(c if c < 128 and chr(c).isalnum() else ord("_") for c in range(256))

Texts = NDArray[np.object_]  # of bytes


class Labels(NamedTuple):
    """Names for the choices of AGENT nodes."""

    names: Sequence[str]  # of the task's actions
    actions: Callable[[Ints, Ints], Ints]  # of some AGENT nodes, each at a place among its edges


class Block(NamedTuple):
    """The choices of some consecutive states. A node with no edges has one choice, which stays there."""

    state: Longs  # by choice, rising
    place: Longs  # by choice: its edge's place among the node's
    start: Longs  # by choice: its first entry
    target: Longs  # by entry
    chance: Floats  # by entry


def require_mdp(game: Game) -> None:
    if (game.kind == WORST).any():
        raise UnsupportedError(
            "a hostile environment, or a range, has choices here, so the model is a game and not an MDP; "
            "export it with --format smg, or give --environment uniform or cooperative and no range"
        )


def with_goal(game: Game) -> Game:
    """Model checkers refuse a label that no state has, so a game that cannot be won gets a WON node out of reach."""
    if (game.kind == WON).any():
        return game
    zero = np.zeros(1, np.int32)
    kind = np.append(game.kind, np.uint8(WON))
    return game._replace(kind=kind, first=np.append(game.first, zero), degree=np.append(game.degree, zero))


def choice_count(game: Game) -> int:
    return sum(len(_choices(game, nodes)[0]) for nodes in _batches(game))


def blocks(game: Game) -> Iterator[Block]:
    for nodes in _batches(game):
        state, edge = _choices(game, nodes)
        choice, target, chance = _entries(game, state, edge)
        key = choice * len(game.kind) + target
        order = np.argsort(key, kind="stable")
        firsts = np.flatnonzero(np.diff(key[order], prepend=-1))
        merged = np.minimum(np.add.reduceat(chance[order], firsts), 1.0)
        start = np.flatnonzero(np.diff(choice[order[firsts]], prepend=-1))
        yield Block(state, np.where(edge < 0, 0, edge - game.first[state]), start, target[order[firsts]], merged)


def actions_of(game: Game, block: Block, labels: Labels | None) -> Longs:
    """The task's action for each choice, or -1."""
    actions = np.full(len(block.state), -1, np.int64)
    if labels:
        agents = (game.kind[block.state] == AGENT) & (game.degree[block.state] > 0)
        actions[agents] = labels.actions(block.state[agents].astype(np.int32), block.place[agents].astype(np.int32))
    return actions


def rewards_of(game: Game, block: Block, rewards: Floats) -> Floats:
    """For each choice."""
    found, moves = np.zeros(len(block.state)), game.degree[block.state] > 0
    found[moves] = rewards[game.first[block.state[moves]] + block.place[moves]]
    return found


def identifiers(labels: Labels | None) -> list[str]:
    """One for each action."""
    return [identifier(f"a{number}", name) for number, name in enumerate(labels.names if labels else ())]


def identifier(number: str, name: str) -> str:
    """A word that any tool takes. The number keeps apart the names that would read alike."""
    return f"{number}_{name.strip('()').encode().translate(_PLAIN).decode()}"


def spelt(values: NDArray[Any], pattern: str) -> Texts:
    """Each value put into the pattern. Each distinct one is formatted once."""
    distinct, inverse = np.unique(values, return_inverse=True)
    return texts([pattern.format(value) for value in distinct.tolist()])[inverse]


def texts(strings: Sequence[str]) -> Texts:
    return np.array([string.encode() for string in strings], dtype=object)


def joined(block: Block, heads: Sequence[Texts], entries: Sequence[Texts]) -> bytes:
    """For each choice its heads, then the pieces of each of its entries."""
    body = np.column_stack(entries).ravel()
    pieces = np.insert(body, np.repeat(block.start * len(entries), len(heads)), np.column_stack(heads).ravel())
    return b"".join(pieces.tolist())


def _batches(game: Game) -> Iterator[Longs]:
    """Runs of nodes with few enough entries to hold at once. A spread has an entry for each pair of edges."""
    degree = np.maximum(game.degree, 1).astype(np.int64)
    per_edge = np.where(game.kind == AGENT, degree if game.spread.any() else 4, 1)
    batch = np.cumsum(degree * per_edge) // ENTRIES_AT_ONCE
    for nodes in np.split(np.arange(len(batch)), np.flatnonzero(np.diff(batch)) + 1):
        checkpoint()
        yield nodes


def _choices(game: Game, nodes: Longs) -> tuple[Longs, Longs]:
    """The state and the edge of each choice; the edge is -1 for staying."""
    owner, edge = spans(game.first[nodes], np.maximum(game.degree[nodes], 1))
    kept = game.degree[nodes[owner]] == 0
    edge[kept] = -1
    kept[edge >= 0] = game.row[edge[edge >= 0]] >= 0
    return nodes[owner[kept]], edge[kept]


def _entries(game: Game, state: Longs, edge: Longs) -> tuple[Longs, Longs, Floats]:
    """The choice, the target and the chance of each entry, in no order and with repeats."""
    staying, moving = np.flatnonzero(edge < 0), np.flatnonzero(edge >= 0)
    row = game.row[edge[moving]]
    owner, entry = spans(game.row_start[row], game.row_start[row + 1] - game.row_start[row])
    spreads = game.spread[row] > 0
    spreading, spread = moving[spreads], game.spread[row[spreads]]
    spreader, other = spans(game.first[state[spreading]], game.degree[state[spreading]])
    takes_part = (other != edge[spreading[spreader]]) & (game.row[other] != SKIP)
    spreader, other = spreader[takes_part], other[takes_part]
    return (
        np.concatenate([staying, moving[owner], spreading[spreader]]),
        np.concatenate([state[staying], game.target[edge[moving[owner]] + game.offset[entry]], game.target[other]]),
        np.concatenate([np.ones(len(staying)), game.weight[entry], spread[spreader]]),
    )
