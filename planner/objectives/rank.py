"""One rank of a lexicographic objective: the explored game as that rank sees it, and what is best in it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from planner.base.aim import PLAIN, Aim
from planner.game.arrays import AGENT, LOST, OPEN, ROOT, SINK, WON, Game
from planner.game.transforms.ranks import ending_at, with_rows
from planner.kernels.buffers import Floats, Ints, Mask, where
from planner.objectives.explored import Explored
from planner.semantics.instance import Environment
from planner.solvers.costs import cheapest_ranking, solve_costs
from planner.solvers.graph import Graph, analyse
from planner.solvers.kept import kept_rows
from planner.solvers.qualitative import ZERO
from planner.solvers.ranks import PROVED, TIED, Ranking, grade_rows
from planner.solvers.solve import Solution, solve_game
from planner.solvers.strategy import ranking_to_goal


class Optimum(NamedTuple):
    """Its values are worths: a chance, or minus a cost."""

    solution: Solution
    kept: Mask  # by edge: the rows that may be best
    direct: Ints  # by node: the shortest ways by those rows
    proved: Callable[[], Ints]  # by the rows that surely earn the lower bound

    @property
    def best(self) -> float:
        """No policy is worth more."""
        return float(self.solution.upper[ROOT])


@dataclass
class Rank:
    name: str
    explored: Explored  # in the rank's mode
    game: Game
    costs: Floats | None = None
    due_at_once: Fraction = Fraction(0)  # if all is lost at the start, no edge carries the price of that

    @cached_property
    def graph(self) -> Graph:
        return self.explored.graph if self.game is self.explored.game else analyse(self.game)

    def solve(self, allowed: Mask | None, precision: float) -> Optimum:
        game = self.game if allowed is None else with_rows(self.game, allowed)
        means, own = (precision, self.explored.question.method, self.explored.deadline), slice(self.explored.size)
        if self.costs is None:
            solution = solve_game(game, *means, self.graph)
            kept = kept_rows(game, solution)

            def proved() -> Ranking:
                return ranking_to_goal(game, solution.back, grade_rows(game, solution, 0.0), PROVED)
        else:
            priced = solve_costs(game, self.costs, None, *means, self.graph)
            solution, kept = priced.worth, kept_rows(priced.game, priced.worth, priced.prices.tolls)

            def proved() -> Ranking:
                return cheapest_ranking(game, priced)

        direct = Ranking(game, solution.back, kept.view(np.uint8))
        direct.extend(TIED, where(game.kind == WON))
        return Optimum(solution, kept, direct.choice[own], cache(lambda: proved().choice[own]))

    def then_cost(self, objective: str, chance: Optimum, surcharge: float = 0.0) -> "Rank":
        """The cost in this rank's mode, until the goal is met or its `chance` is 0. Failing costs every price."""
        explored = self.explored.asked(replace(self.explored.question, aim=Aim(objective)))
        assert explored.costs is not None
        is_lost = (chance.solution.level == ZERO) & np.isin(explored.game.kind, (AGENT, LOST, OPEN))
        is_lost[SINK] = False
        prices = explored.instance.goal.dfa.total_price
        game, costs = ending_at(explored.game, explored.costs, is_lost, float(prices) + surcharge)
        return Rank(objective, explored, game, costs, prices if is_lost[ROOT] else Fraction(0))

    def least_cost(self, give_up: Fraction, precision: float) -> float:
        """A lower bound, also for the policies that end a run early and pay `give_up` for it."""
        assert self.costs is not None
        means = precision, self.explored.question.method, self.explored.deadline, self.graph
        return solve_costs(self.game, self.costs, give_up, *means).bounds(ROOT)[0]


def chance_rank(explored: Explored, mode: str) -> Rank:
    explored = explored.asked(replace(explored.question, environment=Environment(mode), aim=PLAIN))
    return Rank(mode, explored, explored.game)
