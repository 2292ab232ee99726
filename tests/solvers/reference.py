"""Random games, and their exact values by trying every pair of memoryless strategies."""

import random
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from planner.game.arrays import AGENT, BEST, CHANCE, LOST, ROOT, SINK, WON, WORST
from planner.game.builder import GameBuilder


class Node(NamedTuple):
    kind: int
    targets: tuple = ()
    rows: tuple = ()  # each maps places among the targets to chances

    def moves(self):
        return [[(self.targets[place], chance) for place, chance in row.items()] for row in self.rows]


def random_nodes(seed, hostile=True, leaks=(Fraction(1, 10**3), Fraction(1, 10**7))):
    """Few distinct chances make ties, sure rows make end components, and leaks make loops of chance near 1."""
    chooser = random.Random(seed)
    count = chooser.randint(3, 7)
    won = count + 1
    nodes = {SINK: Node(LOST), won: Node(WON)}
    for node in range(ROOT, won):
        kind = chooser.choice([AGENT, AGENT, AGENT, CHANCE, BEST, *[WORST] * 2 * hostile])
        inner = [chooser.randint(ROOT, count) for _ in range(chooser.randint(1, 2))]
        if kind in (BEST, WORST):
            targets = (*inner, chooser.randint(ROOT, won if kind == WORST else count))
            nodes[node] = Node(kind, targets, tuple({place: Fraction(1)} for place in range(len(targets))))
            continue
        targets = (*inner, won, SINK)
        rows = [_random_row(chooser, len(inner), leaks) for _ in range(1 if kind == CHANCE else chooser.randint(1, 3))]
        nodes[node] = Node(kind, targets, tuple(rows))
    return [nodes[node] for node in range(len(nodes))]


def _random_row(chooser, inner, leaks):
    place, style = chooser.randrange(inner), chooser.random()
    if style < 0.3:
        return {place: Fraction(1)}
    if style < 0.55 and leaks:
        leak, share = chooser.choice(leaks), Fraction(chooser.randint(1, 3), 4)
        return {place: 1 - leak, inner: leak * share, inner + 1: leak * (1 - share)}
    weights = {place: chooser.randint(1, 2) for place in chooser.sample(range(inner + 2), chooser.randint(2, 3))}
    return {place: Fraction(weight, sum(weights.values())) for place, weight in weights.items()}


def as_game(nodes):
    builder = GameBuilder()
    for _ in nodes[ROOT + 1 :]:
        builder.node()
    for number, node in enumerate(nodes):
        builder.define(number, node.kind, node.targets, node.rows if node.kind in (AGENT, CHANCE) else None)
    return builder.game()


def exact_values(nodes, fixed=None):
    """`fixed` gives some of the agent's nodes their row, or None to give up there."""
    moves = [node.moves() or [[]] for node in nodes]
    for node, row in (fixed or {}).items():
        moves[node] = [[] if row is None else moves[node][row]]
    hostile = [node.kind == WORST for node in nodes]
    won = {number for number, node in enumerate(nodes) if node.kind == WON}

    def strategies(side):
        return product(
            *(options if is_hostile == side else [None] for options, is_hostile in zip(moves, hostile, strict=True))
        )

    def against(own):
        chains = (
            [mine if mine is not None else its for mine, its in zip(own, other, strict=True)]
            for other in strategies(True)
        )
        return [min(column) for column in zip(*(_chain_values(chain, won) for chain in chains), strict=True)]

    return [max(column) for column in zip(*map(against, strategies(False)), strict=True)]


def _chain_values(chain, won):
    """State elimination. What is left of a row leads only to nodes that win, or that stay among themselves."""
    rows = [{} for _ in chain]
    for row, move in zip(rows, chain, strict=True):
        for target, chance in move:
            row[target] = row.get(target, 0) + chance
    for node, own in enumerate(rows):
        if node in won:
            continue
        loop = own.pop(node, 0)
        for target in own:
            own[target] /= 1 - loop
        for row in rows:
            through = row.pop(node, 0)
            for target in own if through else ():
                row[target] = row.get(target, 0) + through * own[target]
    return [Fraction(1) if node in won else sum(row.values(), Fraction(0)) for node, row in enumerate(rows)]
