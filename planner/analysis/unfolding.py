"""The game that is left once an agent's choices are fixed, or the whole game, built in plain Python."""

import math
from collections import deque
from collections.abc import Hashable
from fractions import Fraction

from planner.analysis.execution import Ending, Execution, Situation
from planner.analysis.interpreter import Branch
from planner.base.limits import checkpoint
from planner.game.arrays import AGENT, BEST, CHANCE, LOST, ROOT, SINK, WON, WORST
from planner.game.builder import GameBuilder
from planner.game.instance import Environment
from planner.pddl.task import State


class TooLargeError(Exception):
    pass


class Unfolding:
    """A run that ends without success leads to SINK, or, if giving up has a price, at that price to a WON node."""

    def __init__(
        self,
        execution: Execution,
        environment: Environment,
        *,
        is_whole: bool = False,
        is_exact: bool = False,
        most_edges: float = math.inf,
    ) -> None:
        self.execution, self.environment = execution, environment
        self.endings: dict[Situation, Ending] = {}
        self.builder = builder = GameBuilder(exact=is_exact)
        self.nodes = dict.fromkeys(execution.starts, ROOT)
        if len(execution.starts) > 1:
            self.nodes = {start: builder.node() for start in execution.starts}
            self._lottery(ROOT, [(self.nodes[start], chance) for start, chance in execution.starts.items()])
        self._failure = SINK if execution.aim.price is None else builder.toll(builder.node(WON), execution.aim.price)
        self._waiting = deque(execution.starts)
        self._arrivals: dict[Hashable, int] = {}
        self._choices: dict[Hashable, int] = {}
        while self._waiting:
            checkpoint()
            if builder.edges > most_edges:
                raise TooLargeError
            self._expand(self._waiting.popleft(), is_whole)
        del self._arrivals, self._choices

    def _expand(self, situation: Situation, is_whole: bool) -> None:
        execution, node = self.execution, self.nodes[situation]
        true_atoms = execution.interpreter.true_atoms(situation.state)
        applicable = execution.interpreter.applicable(true_atoms)
        found = execution.verdict(situation) or (None if is_whole else execution.intention(situation, applicable))
        if found is None:
            options = [
                self._intend(self.builder.node(), situation, true_atoms, applicable, each) for each in applicable
            ]
            self.builder.define(node, AGENT, [*options, self._failure])
        elif not isinstance(found, Ending):
            self._intend(node, situation, true_atoms, applicable, found)
        else:
            self.endings[situation] = found
            kind = WON if found == Ending.MET else LOST if self._failure == SINK else CHANCE
            self.builder.define(node, kind, [self._failure] * (kind == CHANCE))

    def _intend(
        self, node: int, situation: Situation, true_atoms: frozenset[int], applicable: list[int], action: int
    ) -> int:
        lotteries = []
        for corner in self.execution.instance.hand.corners or [None]:
            branches = self.execution.interpreter.branches(situation.state, true_atoms, applicable, action, corner)
            tickets = [(self._choice(situation, branch), branch.chance) for branch in branches]
            lotteries += [tickets] * (tickets not in lotteries)
        if len(lotteries) == 1:
            return self._lottery(node, lotteries[0])
        return self.builder.define(node, WORST, [self._lottery(self.builder.node(), each) for each in lotteries])

    def _choice(self, situation: Situation, branch: Branch) -> int:
        """The node at which the environment answers a branch. Branches with the same outcomes share it."""
        outcomes = branch.outcomes
        key = (situation[1:], *(outcomes.items() if len(outcomes) > 1 else outcomes))
        if key not in self._choices:
            shares = [
                (self.builder.toll(self._arrival(situation, each.state), each.cost), each.share)
                for each in self.execution.interpreter.replies(outcomes)
            ]
            targets = list(dict.fromkeys(target for target, _ in shares))
            if len(targets) == 1:
                return self._choices.setdefault(key, targets[0])
            node = self._choices[key] = self.builder.node()
            if self.environment == Environment.UNIFORM:
                self._lottery(node, shares)
            else:
                self.builder.define(node, WORST if self.environment == Environment.ADVERSARIAL else BEST, targets)
        return self._choices[key]

    def _arrival(self, situation: Situation, state: State) -> int:
        key = (situation[1:], state)
        if key not in self._arrivals:
            following = self.execution.after(situation, state)
            if following not in self.nodes:
                self.nodes[following] = self.builder.node()
                self._waiting.append(following)
            self._arrivals[key] = self.nodes[following]
        return self._arrivals[key]

    def _lottery(self, node: int, tickets: list[tuple[int, Fraction]]) -> int:
        chances: dict[int, Fraction] = {}
        for target, chance in tickets:
            chances[target] = chances[target] + chance if target in chances else chance
        return self.builder.chance(node, chances)
