"""The environment's nodes: its choice of a `oneof`'s branch or of a move, and the die of its rates."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from planner.game.arrays import BEST, CERTAIN, CHANCE, NO_ROW, WORST
from planner.game.explorer.logic import NO, LogicCompiler, holds
from planner.game.explorer.rows import Rows, draft, finish_row
from planner.game.explorer.store import Store, new_edges
from planner.hand.rules import Hand
from planner.kernels.buffers import Bytes, Floats, Ints
from planner.kernels.compiler import inline
from planner.semantics.instance import Environment

CHOOSERS = {
    Environment.ADVERSARIAL: WORST,
    Environment.UNIFORM: CHANCE,
    Environment.COOPERATIVE: BEST,
    Environment.PASSIVE: CHANCE,
}


class Adversary(NamedTuple):
    chooser: int  # the kind of node in which the environment chooses
    passes: bool  # always, though its moves have their edges for the sake of the other modes
    programs: Ints  # for each rate, and last for the statements without one: under what condition each action is a move
    die: Floats  # the chance of each rate, and then what they leave of 1, if that can happen; empty without rates


def compile_adversary(
    hand: Hand, action_count: int, environment: Environment, logic: LogicCompiler, *, all_modes: bool
) -> Adversary:
    programs = np.full((len(hand.rates) + 1, action_count), NO, np.int32)
    for row, moves in zip(programs, (*(rate.moves for rate in hand.rates), hand.free), strict=True):
        row[list(moves)] = list(map(logic.program, moves.values()))
    chances = [rate.probability for rate in hand.rates]
    rest = 1 - sum(chances, Fraction(0))
    die = [*chances, rest] if chances and (rest or all_modes) else chances
    return Adversary(CHOOSERS[environment], environment is Environment.PASSIVE, programs, np.array(die, np.float64))


@inline
def list_moves(programs: Ints, statement: int, tests: Ints, truth: Bytes, applicable: Ints, found: Ints) -> int:
    """List the applicable actions that one row of `programs` lets the environment take, and return their number."""
    count = 0
    for action in applicable:
        if holds(tests, programs[statement, action], truth):
            found[count] = action
            count += 1
    return count


@inline
def new_choice(adversary: Adversary, store: Store, rows: Rows, node: int, options: int, shares: Floats) -> int:
    """Give a node of the environment's its edges, and return its kind. With no `shares` they are equally likely."""
    kind = adversary.chooser if options > 1 else CHANCE
    first = new_edges(store, node, options, NO_ROW if kind == CHANCE and options > 1 else CERTAIN)
    if options > 1 and (kind == CHANCE or len(store.odds)):
        for place in range(options):
            draft(rows, place, shares[place] if len(shares) else 1 / options)
        row = finish_row(rows, 0.0)
        if kind == CHANCE:
            store.row[first] = row
        if len(store.odds):
            store.odds[node] = row
    return kind


@inline
def new_die(adversary: Adversary, store: Store, rows: Rows, node: int) -> None:
    first = new_edges(store, node, len(adversary.die), NO_ROW)
    for place in range(len(adversary.die)):
        if adversary.die[place] > 0:
            draft(rows, place, adversary.die[place])
    store.row[first] = finish_row(rows, 0.0)
    if len(store.odds):
        store.odds[node] = store.row[first]


@inline
def always_pass(store: Store, rows: Rows, node: int) -> None:
    draft(rows, store.degree[node] - 1, 1.0)
    store.row[store.first[node]] = finish_row(rows, 0.0)
