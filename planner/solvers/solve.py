"""Proved bounds on the value of every node of a game."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from planner.base.choices import METHODS
from planner.base.errors import UnsupportedError
from planner.base.limits import current_budget
from planner.game.arrays import AGENT, ROOT, WORST, Game
from planner.kernels.buffers import Bytes, Floats, Ints, where
from planner.solvers.graph import Graph, Predecessors, analyse
from planner.solvers.iteration.backup import Bounds
from planner.solvers.iteration.optimistic import FINISHED, TOO_SLOW, Effort, Sweeper
from planner.solvers.qualitative import BETWEEN, NO_CHOICE, ONE, ZERO, classify

AUTO, VALUE_ITERATION, STRATEGY_ITERATION, LP = METHODS

BLOCK_NODES = 2000  # small components go to scipy together
SWEEPS_FOR_EQUATIONS = 500  # take about as long

# The effort after which value iteration leaves a component.
AT_ONCE = Effort(0, 0)
BEFORE_EQUATIONS = Effort(500, 5_000_000, foresight=True)
BEFORE_KRYLOV = Effort(3000, 5_000_000)  # equations that are too wide to factorise cost far more
BEFORE_GIVING_UP = Effort(50_000, 200_000_000)


class Stage(NamedTuple):
    """How the components before `end` are treated."""

    end: int
    effort: Effort  # on sweeps
    then_equations: bool
    must_factorise: bool = False


class Solution(NamedTuple):
    """Bounds in which OPEN nodes count as lost. `choice` earns `lower` in the BETWEEN nodes."""

    lower: Floats
    upper: Floats
    choice: Ints
    level: Bytes
    back: Predecessors
    method: str  # the costliest that was used
    work: int = 0  # edges swept

    @property
    def positive(self) -> bool:
        return bool(self.level[ROOT] != ZERO)


def solve_game(
    game: Game,
    precision: float = 1e-6,
    method: str = AUTO,
    deadline: float = math.inf,
    graph: Graph | None = None,
    earlier: Solution | None = None,
) -> Solution:
    """The bounds are within `precision` unless the method fails, a limit is reached or `deadline` passes.

    The lower bound starts from an `earlier` one, of the same game with fewer of its nodes explored.
    """
    check_method(game, method)
    parts, back = graph or analyse(game)
    level, choice = classify(game, back, parts)
    parts = parts.only((level == BETWEEN).view(np.uint8))
    bounds = Bounds((level == ONE).astype(np.float64), (level != ZERO).astype(np.float64), choice)
    if earlier:
        known = where((earlier.lower > 0) & (level[: len(earlier.lower)] == BETWEEN))
        bounds.lower[known], choice[known] = earlier.lower[known], earlier.choice[known]
    sweeper = Sweeper(game, parts, bounds, precision)
    used = narrow(sweeper, method, deadline)
    rests_on_equations = earlier and earlier.method in (STRATEGY_ITERATION, LP) and used == VALUE_ITERATION
    return Solution(*bounds, level, back, earlier.method if earlier and rests_on_equations else used, sweeper.work)


def check_method(game: Game, method: str) -> None:
    if method == LP and (game.kind == WORST).any():
        raise UnsupportedError(
            "the lp method solves MDPs only, and here a hostile environment, or a range, chooses, which no linear "
            "program expresses; use another method, or the uniform or cooperative environment"
        )


def narrow(sweeper: Sweeper, method: str, deadline: float, persistent: Callable[[], Ints] | None = None) -> str:
    """Work through the sweeper's components. Return the costliest method that was used.

    Where the agent may give up, `persistent` gives choices that do so only where the goal is lost.
    """

    def hurried() -> bool:
        return current_budget().reached is not None or time.monotonic() > deadline

    game, parts, bounds, count = sweeper.game, sweeper.parts, sweeper.bounds, len(sweeper.parts.start) - 1
    if not len(parts.nodes):
        return "graph-analysis"
    used = VALUE_ITERATION if method == AUTO else method
    stage = usual = {
        AUTO: Stage(count, BEFORE_EQUATIONS, then_equations=True, must_factorise=True),
        VALUE_ITERATION: Stage(count, BEFORE_GIVING_UP, then_equations=False),
    }.get(method, Stage(count, AT_ONCE, then_equations=True))
    while True:
        stage, hurry = stage if sweeper.component < stage.end else usual, hurried()
        status = sweeper.run(sweeper.in_a_hurry if hurry else stage.effort, stage.end)
        if status == FINISHED:
            return used
        if status != TOO_SLOW:
            continue
        first, is_early = sweeper.component, sweeper.sweeps < stage.effort.sweeps
        sweeper.skip_to(first + 1)
        if hurry or not stage.then_equations:
            continue

        from planner.solvers.equations.tighten import TooWideError, tighten

        end = max(first + 1, int(np.searchsorted(parts.start, parts.start[first] + BLOCK_NODES)) - 1)
        nodes = parts.nodes[parts.start[first] : parts.start[end]]
        allowance = max(sweeper.precision * len(nodes) / len(parts.nodes) / 2, sweeper.allowance)
        try:
            tight = tighten(
                game,
                nodes,
                bounds,
                allowance,
                hurried,
                sweeper.prices,
                _start(game, nodes, bounds.choice, persistent),
                use_lp=method == LP,
                must_factorise=stage.must_factorise,
                must_be_cheap=is_early,
            )
        except TooWideError:
            effort = stage.effort._replace(foresight=False) if is_early else BEFORE_KRYLOV
            stage = Stage(first + 1, effort, then_equations=True, must_factorise=is_early)
            sweeper.skip_to(first)
            continue
        except MemoryError:
            if method != AUTO:
                raise
            tight = False
        sweeper.charge(SWEEPS_FOR_EQUATIONS * int(game.degree[nodes].sum()))
        used = STRATEGY_ITERATION if method == AUTO else method
        if not tight and method == AUTO and (bounds.upper[nodes] == sweeper.ceiling).all():
            stage, end = Stage(end, BEFORE_GIVING_UP, then_equations=False), first
        sweeper.skip_to(end)


def _start(game: Game, nodes: Ints, recorded: Ints, persistent: Callable[[], Ints] | None) -> Ints:
    """Values are flat among states that give up, so strategy iteration would win back only a layer of them a round."""
    if persistent and 2 * np.count_nonzero(recorded[nodes] == NO_CHOICE) > np.count_nonzero(game.kind[nodes] == AGENT):
        return persistent()[nodes]
    return recorded[nodes]
