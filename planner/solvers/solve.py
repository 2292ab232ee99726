"""Proved bounds on the value of every node of a game."""

import math
import time
from typing import NamedTuple

import numpy as np

from planner.base.choices import METHODS
from planner.base.errors import UnsupportedError
from planner.base.limits import current_budget
from planner.game.arrays import ROOT, WORST, Bytes, Floats, Game, Ints
from planner.solvers.graph import Components, Graph, Predecessors, analyse
from planner.solvers.qualitative import BETWEEN, ONE, ZERO, classify
from planner.solvers.value_iteration import CRAWLING, FINISHED, Bounds, Sweeper

AUTO, VALUE_ITERATION, STRATEGY_ITERATION, LP = METHODS

# (sweeps, edges swept) after which value iteration leaves a component.
BEFORE_EQUATIONS = (500, 5_000_000)
BEFORE_KRYLOV = (3000, 5_000_000)  # equations that are too wide to factorise cost far more
BEFORE_GIVING_UP = (50_000, 200_000_000)
IN_A_HURRY = (2, 100_000)
BLOCK_NODES = 2000  # small components go to scipy together


class Solution(NamedTuple):
    """Bounds in which OPEN nodes count as lost. `choice` earns `lower` in the BETWEEN nodes."""

    lower: Floats
    upper: Floats
    choice: Ints
    level: Bytes
    back: Predecessors
    method: str  # the costliest that was used

    @property
    def positive(self) -> bool:
        return bool(self.level[ROOT] != ZERO)


def solve_game(
    game: Game, precision: float = 1e-6, method: str = AUTO, deadline: float = math.inf, graph: Graph | None = None
) -> Solution:
    """The bounds are within `precision` unless the method fails, a limit is reached or `deadline` passes."""
    if method == LP and (game.kind == WORST).any():
        raise UnsupportedError(
            "the lp method solves MDPs only, and here a hostile environment chooses, which no linear program "
            "expresses; use another method, or the uniform or cooperative environment"
        )
    parts, back = graph or analyse(game)
    level, choice = classify(game, back, parts)
    parts = parts.only((level == BETWEEN).view(np.uint8))
    bounds = Bounds((level == ONE).astype(np.float64), (level != ZERO).astype(np.float64), choice)
    used = _narrow(game, parts, bounds, precision, method, deadline) if len(parts.nodes) else "graph-analysis"
    return Solution(*bounds, level, back, used)


def _narrow(game: Game, parts: Components, bounds: Bounds, precision: float, method: str, deadline: float) -> str:
    def hurried() -> bool:
        return current_budget().reached is not None or time.monotonic() > deadline

    sweeper, count = Sweeper(game, parts, bounds, precision), len(parts.start) - 1
    used = VALUE_ITERATION if method == AUTO else method
    swept_until = count if method == VALUE_ITERATION else 0  # before this component, equations are not tried
    wide = -1  # the component last found too wide to factorise
    while True:
        only_sweeps, is_wide, hurry = sweeper.component < swept_until, sweeper.component == wide, hurried()
        if only_sweeps:
            patience, until = BEFORE_GIVING_UP, swept_until
        elif is_wide:
            patience, until = BEFORE_KRYLOV, wide + 1
        else:
            patience, until = BEFORE_EQUATIONS if method == AUTO else (0, 0), count
        status = sweeper.run(*(IN_A_HURRY if hurry else patience), until)
        if status == FINISHED:
            return used
        if status != CRAWLING:
            continue
        first = sweeper.component
        sweeper.skip_to(first + 1)
        if hurry or only_sweeps:
            continue
        from planner.solvers.equations import TooWideError, tighten

        end = max(first + 1, int(np.searchsorted(parts.start, parts.start[first] + BLOCK_NODES)) - 1)
        nodes = parts.nodes[parts.start[first] : parts.start[end]]
        allowance = max(precision * len(nodes) / len(parts.nodes) / 2, sweeper.allowance)
        can_wait = method == AUTO and not is_wide
        try:
            tight = tighten(game, nodes, bounds, allowance, hurried, use_lp=method == LP, must_factorise=can_wait)
        except TooWideError:
            sweeper.skip_to(wide := first)
            continue
        except MemoryError:
            if method != AUTO:
                raise
            tight = False
        used = STRATEGY_ITERATION if method == AUTO else method
        if not tight and method == AUTO and (bounds.upper[nodes] == 1).all():
            swept_until, end = end, first
        sweeper.skip_to(end)
