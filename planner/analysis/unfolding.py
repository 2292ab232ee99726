"""The game that is left once an agent's choices are fixed, or the whole game, built by the plain semantics."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from planner.analysis.agents import Agent
from planner.analysis.execution import Ending, Execution, Memories, Situation
from planner.base.aim import PROBABILITY
from planner.base.collector import collector_paused
from planner.base.limits import checkpoint
from planner.game.arrays import AGENT, BEST, CHANCE, ROOT, SINK, WON, WORST
from planner.game.builder import GameBuilder
from planner.kernels.buffers import Floats
from planner.pddl.task import State
from planner.policy.table import ActionName
from planner.semantics.instance import Environment
from planner.semantics.parts import Atoms, Odds
from planner.semantics.step import Step

STATES_AT_ONCE = 16  # between looks at the limits
_situation = partial(tuple.__new__, Situation)  # twice as fast as the constructor


class TooLargeError(Exception):
    pass


class Unfolding:
    """A run ends in the one WON node, at the price of its ending, or in SINK if it fails and that has no price."""

    def __init__(
        self,
        execution: Execution,
        environment: Environment,
        *,
        is_whole: bool = False,
        is_exact: bool = False,
        most_edges: float = math.inf,
        others: Sequence[Agent] = (),
        is_lost: Callable[[Situation], bool] = lambda _: False,
    ) -> None:
        """With `others`, who remember as the agent does, a situation has one edge for each of the agents.

        A run is cut off where it `is_lost`.
        """
        self.execution, self.environment, self.agents = execution, environment, (execution.agent, *others)
        self._is_whole, self._is_lost = is_whole, is_lost
        self.endings: dict[Situation, Ending] = {}
        self.intended: dict[int, int] = {}  # by node, the agent's action
        self.claims: list[float] = []  # each agent's own word for its value, in the order of `nodes`
        self.builder = builder = GameBuilder(exact=is_exact)
        self.nodes = dict.fromkeys(execution.starts, ROOT)
        if len(execution.starts) > 1:
            self.nodes = {start: builder.node() for start in execution.starts}
            builder.lottery(list(self.nodes.values()), Odds(tuple(execution.starts.values())), ROOT)
        self._won = builder.node(WON)
        self._actions: dict[ActionName | None, int] = {name: action for action, name in enumerate(execution.names)}
        self._stages: dict[Memories, _Stage] = {}
        self._waiting = deque((start, node, self.stage_of(start[1:])) for start, node in self.nodes.items())
        with collector_paused():
            while self._waiting:
                checkpoint()
                if builder.edges > most_edges:
                    raise TooLargeError
                for _ in range(min(len(self._waiting), STATES_AT_ONCE)):
                    self._expand(*self._waiting.popleft())
        for stage in self._stages.values():
            vars(stage).clear()  # stages refer to each other, and would wait for the collector
        del self._stages

    def costs(self) -> Floats | None:
        """Of each edge, unless the aim is a chance."""
        return None if self.execution.aim.objective == PROBABILITY else self.builder.costs()

    def stage_of(self, memories: Memories) -> "_Stage":
        if memories not in self._stages:
            self._stages[memories] = _Stage(self, memories)
        return self._stages[memories]

    def node_of(self, state: State, stage: "_Stage") -> int:
        situation = self.execution.reduced(_situation((state, *stage.memories)))
        if (node := self.nodes.get(situation)) is None:
            node = self.nodes[situation] = self.builder.node()
            self._waiting.append((situation, node, self.stage_of(situation[1:])))
        return node

    def _expand(self, situation: Situation, node: int, stage: "_Stage") -> None:
        offers = [choose(situation.state) for choose in stage.choosers]
        self.claims += [claim for _, claim in offers]
        if ending := stage.ending or (Ending.BLOCKED if self._is_lost(situation) else None):
            self.builder.define(node, CHANCE, [self._ended(situation, ending)])
            return
        true_atoms = self.execution.interpreter.true_atoms(situation.state)
        if self._is_whole:
            self.builder.define(node, AGENT, self._all_options(situation, true_atoms, stage))
            return
        names = [name for name, _ in offers]
        following = {name: self._following(name, situation, node, true_atoms, stage) for name in dict.fromkeys(names)}
        self.builder.define(node, AGENT if names[1:] else CHANCE, [following[name] for name in names])

    def _following(
        self, offered: ActionName | None, situation: Situation, node: int, true_atoms: Atoms, stage: "_Stage"
    ) -> int:
        parts, intended = self.execution.interpreter, self._actions.get(offered)
        if intended is None or not (slips := parts.slips(intended, true_atoms)):
            found = self.execution.taken(offered, situation, parts.applicable(true_atoms))
            if isinstance(found, Ending):
                return self._ended(situation, found)
            intended, slips = found, parts.slips(found, true_atoms)
        self.intended[node] = intended
        return stage.intended(situation.state, true_atoms, [slips])[0]

    def _all_options(self, situation: Situation, true_atoms: Atoms, stage: "_Stage") -> list[int]:
        """Each applicable action, and ending the run."""
        parts = self.execution.interpreter
        intentions = [parts.slips(action, true_atoms) for action in parts.applicable(true_atoms)]
        ending = Ending.MET if self.execution.may_stop(situation) else Ending.GIVEN_UP
        return [*stage.intended(situation.state, true_atoms, intentions), self._end_node(situation, ending)]

    def _ended(self, situation: Situation, ending: Ending) -> int:
        if self.endings.get(situation) != Ending.INAPPLICABLE:  # of several agents' endings, the fault is kept
            self.endings[situation] = ending
        return self._end_node(situation, ending)

    def _end_node(self, situation: Situation, ending: Ending) -> int:
        price = self.execution.price(situation, ending)
        return SINK if price is None else self.builder.toll(self._won, price)


class _Stage(Step[int]):
    """Folds into nodes the steps from all situations that have the same memories."""

    def __init__(self, unfolding: Unfolding, memories: Memories) -> None:
        self._unfolding, self._builder, self._execution = unfolding, unfolding.builder, unfolding.execution
        super().__init__(self._execution.interpreter, unfolding.environment)
        self.memories, self.choosers = memories, [agent.chooser(memories[1]) for agent in unfolding.agents]
        self.ending = self._execution.verdict(Situation(frozenset(), *memories))
        self._following: dict[State, _Stage] = {}  # by what the memories read of the next state

    def arrival(self, state: State) -> int:
        read = state - self._execution.unread
        if (stage := self._following.get(read)) is None:
            stage = self._following[read] = self._unfolding.stage_of(self._execution.memories(self.memories, read))
        return self._unfolding.node_of(state, stage)

    def lottery(self, options: Sequence[int], odds: Odds) -> int:
        return self._builder.lottery(options, odds)

    def worst(self, options: Sequence[int]) -> int:
        return self._builder.choice(WORST, options)

    def best(self, options: Sequence[int]) -> int:
        return self._builder.choice(BEST, options)

    def paid(self, cost: Fraction, rest: int) -> int:
        return self._builder.toll(rest, cost)
