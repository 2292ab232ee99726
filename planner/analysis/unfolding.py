"""The game that is left once an agent's choices are fixed, or the whole game, built in plain Python."""

import math
from collections import defaultdict, deque
from collections.abc import Sequence

from planner.analysis.execution import Ending, Execution, Situation
from planner.analysis.steps import Atoms, Slips, Steps
from planner.base.collector import collector_paused
from planner.base.limits import checkpoint
from planner.game.arrays import AGENT, BEST, CHANCE, LOST, ROOT, SINK, WON, WORST
from planner.game.builder import GameBuilder, Odds
from planner.game.instance import Environment
from planner.pddl.task import State

_CHOOSERS = {Environment.ADVERSARIAL: WORST, Environment.UNIFORM: CHANCE, Environment.COOPERATIVE: BEST}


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
        self.claims: list[float] = []  # the agent's own word for its value, in the order of `nodes`
        self.builder = builder = GameBuilder(exact=is_exact)
        self.nodes = dict.fromkeys(execution.starts, ROOT)
        if len(execution.starts) > 1:
            self.nodes = {start: builder.node() for start in execution.starts}
            builder.lottery(ROOT, list(self.nodes.values()), Odds(tuple(execution.starts.values())))
        self._failure = SINK if execution.aim.price is None else builder.toll(builder.node(WON), execution.aim.price)
        self._interpreter, self._steps = execution.interpreter, Steps(execution.interpreter)
        self._actions = {name: action for action, name in enumerate(execution.names)}
        self._chooser, self._has_adversary = _CHOOSERS[environment], bool(execution.instance.hand.adversary)
        self._waiting = deque(self.nodes.items())
        # By the memories that a step starts with: the node of each state after the step, and before the reply.
        known: dict[object, tuple[dict[State, int], dict[State, int]]] = defaultdict(lambda: ({}, {}))
        with collector_paused():
            while self._waiting:
                checkpoint()
                if builder.edges > most_edges:
                    raise TooLargeError
                self._from, node = self._waiting.popleft()
                self._arrivals, self._replies = known[self._from[1:]]
                self._expand(self._from, node, is_whole)
        self._arrivals, self._replies = {}, {}

    def _expand(self, situation: Situation, node: int, is_whole: bool) -> None:
        execution, state = self.execution, situation.state
        offered, claim = execution.agent.choice(situation.memory, state)
        self.claims.append(claim)
        if ending := execution.verdict(situation):
            return self._end(situation, node, ending)
        true_atoms, intended = self._interpreter.true_atoms(state), self._actions.get(offered)  # type: ignore[arg-type]
        if not is_whole and intended is not None and (slips := self._steps.slips(intended, true_atoms)):
            self._intend(node, state, true_atoms, slips)
            return None
        applicable = self._interpreter.applicable(true_atoms)
        found = None if is_whole else execution.intention(situation, applicable)
        if isinstance(found, Ending):
            return self._end(situation, node, found)
        choices = filter(
            None, (self._steps.slips(each, true_atoms) for each in (applicable if found is None else [found]))
        )
        options = [self._intend(self.builder.node(), state, true_atoms, slips) for slips in choices]
        self.builder.define(node, AGENT if is_whole else CHANCE, options + [self._failure] * is_whole)
        return None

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
        known, follow = (self._replies, self._reply) if is_answered else (self._arrivals, self._arrive)
        (choices, odds), falls = self._steps.falls(action, true_atoms), []
        for outcomes, shares in choices:
            targets = []
            for outcome in outcomes:
                following = outcome.of(state)
                target = known.get(following) or follow(following)
                targets.append(target if outcome.cost is None else self.builder.toll(target, outcome.cost))
            falls.append(targets[0] if len(targets) == 1 else self._choose(targets, shares))
        return falls[0] if len(falls) == 1 else self.builder.lottery(self.builder.node(), falls, odds)

    def _reply(self, state: State) -> int:
        true_atoms = self._interpreter.true_atoms(state)
        targets = [self._arrivals.get(state) or self._arrive(state)]
        targets += [self._act(state, true_atoms, move, False) for move in self._interpreter.moves(true_atoms)]
        node = self._replies[state] = (
            self._choose(targets, self._steps.even(len(targets))) if targets[1:] else targets[0]
        )
        return node

    def _choose(self, targets: Sequence[int], shares: Odds) -> int:
        if self._chooser == CHANCE:
            return self.builder.lottery(self.builder.node(), targets, shares)
        return self.builder.define(self.builder.node(), self._chooser, targets)

    def _arrive(self, state: State) -> int:
        situation = self.execution.after(self._from, state)
        if (node := self.nodes.get(situation)) is None:
            node = self.nodes[situation] = self.builder.node()
            self._waiting.append((situation, node))
        self._arrivals[state] = node
        return node
