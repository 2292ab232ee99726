"""The cost solver on random games, against every pair of memoryless strategies in exact arithmetic."""

import math
import random
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np
import pytest

from planner.game.arrays import AGENT, LOST, ROOT, WON, WORST
from planner.solvers.costs import cheapest_ranking, solve_costs
from planner.solvers.equations.strategy_iteration import Prover
from planner.solvers.qualitative import NO_CHOICE
from tests.solved_cases import problem_of
from tests.solvers.reference import as_game, random_nodes

PRECISION = 1e-6
SEEDS = 25


@cache
def priced_game(seed, price, hostile, leak):
    """Many edges are free. Without a price nothing leads to SINK, or few games would have a finite value."""
    chooser, nodes = random.Random(seed), random_nodes(seed, hostile, (leak,))
    won = len(nodes) - 1
    for number, node in enumerate(nodes):
        targets = [
            won if not target and price is None and chooser.random() < 0.9 else target for target in node.targets
        ]
        if price is not None and node.kind != AGENT:  # each cycle must pass one of the agent's nodes
            targets = [target if target > number or nodes[target].kind in (AGENT, LOST) else won for target in targets]
        nodes[number] = node._replace(targets=tuple(targets))
    costs = [[chooser.choice([0, 0, 0, 1, 2.5, 1000]) for _ in node.targets] for node in nodes]
    return nodes, costs, least_costs(nodes, costs, price)


def least_costs(nodes, costs, price, fixed=None):
    """A move is its cost and its chances. `fixed` gives the agent's nodes their row, or None to give up."""
    end = (math.inf if price is None else price, {})
    moves = []
    for number, (node, own) in enumerate(zip(nodes, costs, strict=True)):
        rows = [
            (sum(Fraction(own[place]) * p for place, p in row.items()), move)
            for row, move in zip(node.rows, node.moves(), strict=True)
        ]
        if node.kind == AGENT and fixed:
            rows = [end if fixed[number] == NO_CHOICE else rows[fixed[number]]]
        elif node.kind == AGENT and price is not None:
            rows.append(end)
        moves.append(rows or [(0, {}) if node.kind == WON else end])

    def strategies(hostile):
        sides = zip(moves, nodes, strict=True)
        return product(*(each if (node.kind == WORST) == hostile else [None] for each, node in sides))

    def against(own):
        chains = ([mine or its for mine, its in zip(own, other, strict=True)] for other in strategies(True))
        return list(map(max, zip(*map(chain_costs, chains), strict=True)))

    return list(map(min, zip(*map(against, strategies(False)), strict=True)))


def chain_costs(chain):
    """State elimination. A node that is left with a sure loop never ends."""
    totals, rows = [cost for cost, _ in chain], [{} for _ in chain]
    for row, (_, move) in zip(rows, chain, strict=True):
        for target, chance in move:
            row[target] = row.get(target, 0) + chance
    for node, own in enumerate(rows):
        loop = own.pop(node, 0)
        totals[node] = math.inf if loop == 1 else totals[node] / (1 - Fraction(loop))
        for target in own:
            own[target] /= 1 - loop
        for other, row in enumerate(rows):
            if through := row.pop(node, 0):
                totals[other] += through * totals[node]
                for target in own:
                    row[target] = row.get(target, 0) + through * own[target]
    return totals


@pytest.mark.parametrize("price", [None, Fraction(1001, 10)])
@pytest.mark.parametrize(
    ("method", "hostile", "leak"),
    [("auto", True, 10**7), ("strategy-iteration", True, 10**7), ("value-iteration", True, 100), ("lp", False, 1000)],
)
def test_bounds_are_true_and_close_and_the_strategy_earns_the_upper_one(method, hostile, leak, price):
    paying = 0
    for seed in range(SEEDS):
        nodes, costs, values = priced_game(seed, price, hostile, Fraction(1, leak))
        game = as_game(nodes)
        solution = solve_costs(game, np.array([cost for own in costs for cost in own], float), price, PRECISION, method)
        earned = least_costs(nodes, costs, price, cheapest_ranking(game, solution).choice.tolist())
        for node, value in enumerate(values):
            lower, upper = solution.bounds(node)
            assert lower <= value <= earned[node] <= upper, (seed, node)  # exactly: no allowance for rounding
            assert upper <= lower + PRECISION * max(1, lower), (seed, node)
        paying += values[ROOT] not in (0, price, math.inf)
    assert paying > SEEDS / 4


def test_a_high_price_for_giving_up_takes_few_strategies_on_a_long_chain(monkeypatch):
    evaluated, evaluate = [], Prover._evaluate
    monkeypatch.setattr(Prover, "_evaluate", lambda *args: (evaluated.append(1), evaluate(*args))[1])
    result = problem_of("faults/give-up-chain").solve()
    assert result.lower <= 501_999 <= result.upper <= result.lower + 1
    assert 0 < len(evaluated) < 20
