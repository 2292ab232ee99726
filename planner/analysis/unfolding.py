"""The game that is left once an agent's choices are fixed, or the whole game, built in plain Python."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from planner.analysis.execution import Ending, Execution, Memories, Situation
from planner.analysis.steps import Atoms, Slips, Steps
from planner.base.collector import collector_paused
from planner.base.limits import checkpoint
from planner.game.arrays import AGENT, BEST, CHANCE, LOST, ROOT, SINK, WON, WORST
from planner.game.builder import GameBuilder, Odds
from planner.game.reductions.reduction import UNREDUCED
from planner.pddl.task import State
from planner.policy.runtime import Choice
from planner.policy.table import ActionName
from planner.semantics.instance import Environment

STATES_AT_ONCE = 16  # between looks at the limits
_CHOOSERS = {Environment.ADVERSARIAL: WORST, Environment.UNIFORM: CHANCE, Environment.COOPERATIVE: BEST}
_situation = partial(tuple.__new__, Situation)  # twice as fast as the constructor


class TooLargeError(Exception):
    pass


@dataclass(slots=True)
class _Stage:
    """All that is known of the situations with the same memories, and of the steps that start from them."""

    memories: Memories
    ending: Ending | None
    choose: Callable[[State], Choice]
    following: "dict[State, _Stage]"  # by what the memories read of the next state
    replies: dict[State, int]  # the node of each state before the adversary's move
    arrivals: dict[State, int]  # and after it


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
        self.claims: list[float] = []  # the agent's own word for its value, in the order of `nodes`
        self.builder = builder = GameBuilder(exact=is_exact)
        self.nodes = dict.fromkeys(execution.starts, ROOT)
        if len(execution.starts) > 1:
            self.nodes = {start: builder.node() for start in execution.starts}
            builder.lottery(ROOT, list(self.nodes.values()), Odds(tuple(execution.starts.values())))
        self._failure = SINK if execution.aim.price is None else builder.toll(builder.node(WON), execution.aim.price)
        self._interpreter, self._steps = execution.interpreter, Steps(execution.interpreter)
        self._actions: dict[ActionName | None, int] = {name: action for action, name in enumerate(execution.names)}
        self._chooser, self._has_adversary = _CHOOSERS[environment], bool(execution.instance.hand.adversary)
        self._is_whole, self._is_reduced = is_whole, execution.reduction is not UNREDUCED
        self._stages: dict[Memories, _Stage] = {}
        self._waiting = deque((start, node, self._stage_of(start[1:])) for start, node in self.nodes.items())
        with collector_paused():
            while self._waiting:
                checkpoint()
                if builder.edges > most_edges:
                    raise TooLargeError
                for _ in range(min(len(self._waiting), STATES_AT_ONCE)):
                    self._expand(*self._waiting.popleft())
        for stage in self._stages.values():
            stage.following.clear()
        del self._stages, self._stage

    def _stage_of(self, memories: Memories) -> _Stage:
        if memories not in self._stages:
            ending = self.execution.verdict(Situation(frozenset(), *memories))
            self._stages[memories] = _Stage(memories, ending, self.execution.agent.chooser(memories[1]), {}, {}, {})
        return self._stages[memories]

    def _expand(self, situation: Situation, node: int, stage: _Stage) -> None:
        self._stage, state = stage, situation[0]
        offered, claim = stage.choose(state)
        self.claims.append(claim)
        if stage.ending:
            self._end(situation, node, stage.ending)
            return
        true_atoms, intended = self._interpreter.true_atoms(state), self._actions.get(offered)
        if intended is not None and not self._is_whole and (slips := self._steps.slips(intended, true_atoms)):
            self._intend(node, state, true_atoms, slips)
            return
        applicable = self._interpreter.applicable(true_atoms)
        found = None if self._is_whole else self.execution.intention(situation, applicable)
        if isinstance(found, Ending):
            self._end(situation, node, found)
            return
        choices = (self._steps.slips(each, true_atoms) for each in (applicable if found is None else [found]))
        options = [self._intend(self.builder.node(), state, true_atoms, slips) for slips in choices if slips]
        self.builder.define(node, AGENT if self._is_whole else CHANCE, options + [self._failure] * self._is_whole)

    def _end(self, situation: Situation, node: int, ending: Ending) -> None:
        self.endings[situation] = ending
        kind = WON if ending == Ending.MET else LOST if self._failure == SINK else CHANCE
        self.builder.define(node, kind, [self._failure] * (kind == CHANCE))

    def _intend(self, node: int, state: State, true_atoms: Atoms, slips: Slips) -> int:
        builder, (actions, corners) = self.builder, slips
        targets = [self._act(state, true_atoms, action, self._has_adversary) for action in actions]
        if len(corners) == 1:
            return builder.lottery(node, targets, corners[0])
        return builder.define(node, WORST, [builder.lottery(builder.node(), targets, odds) for odds in corners])

    def _act(self, state: State, true_atoms: Atoms, action: int | None, is_answered: bool) -> int:
        """The node for an action's dice, its outcomes and all that follows in this step."""
        known, follow = (self._stage.replies, self._reply) if is_answered else (self._stage.arrivals, self._arrive)
        (choices, odds), falls = self._steps.falls(action, true_atoms), []
        for outcomes, shares in choices:
            targets = []
            for flips, updates, cost in outcomes:
                following = flips ^ (updates.of(state) if updates else state)
                target = known.get(following) or follow(following)
                targets.append(target if cost is None else self.builder.toll(target, cost))
            falls.append(targets[0] if len(targets) == 1 else self._choose(targets, shares))
        return falls[0] if len(falls) == 1 else self.builder.lottery(self.builder.node(), falls, odds)

    def _reply(self, state: State) -> int:
        true_atoms = self._interpreter.true_atoms(state)
        targets = [self._stage.arrivals.get(state) or self._arrive(state)]
        targets += [self._act(state, true_atoms, move, False) for move in self._interpreter.moves(true_atoms)]
        node = self._stage.replies[state] = (
            self._choose(targets, self._steps.even(len(targets))) if targets[1:] else targets[0]
        )
        return node

    def _choose(self, targets: Sequence[int], shares: Odds) -> int:
        if self._chooser == CHANCE:
            return self.builder.lottery(self.builder.node(), targets, shares)
        return self.builder.choice(self._chooser, targets)

    def _arrive(self, state: State) -> int:
        stage, read = self._stage, state - self.execution.unread
        if (following := stage.following.get(read)) is None:
            following = stage.following[read] = self._stage_of(self.execution.memories(stage.memories, read))
        situation = _situation((state, *following.memories))
        if self._is_reduced:
            situation = self.execution.reduced(situation)
        if (node := self.nodes.get(situation)) is None:
            node = self.nodes[situation] = self.builder.node()
            self._waiting.append((situation, node, following))
        stage.arrivals[state] = node
        return node
