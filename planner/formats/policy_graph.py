"""The likely part of a policy's graph, as plain data for drawing. Atoms and actions are indices into its own lists."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from planner.analysis.causes import Diagnosis, Fate
from planner.analysis.execution import Ending, Memories, Situation, Turn
from planner.analysis.failures import has_no_chance, surprise_at
from planner.analysis.valuation import Valuation
from planner.formats.causes import reason
from planner.pddl.task import Fact, State
from planner.semantics.interpreter import Branch, Outcome
from planner.semantics.parts import SURE

NUMBERS_A_STATE = 500  # the room for each state that is opened, on average; it keeps a page to a few megabytes
OPENING = -1  # the dice of the initial state, drawn as an action
DIAGNOSIS_EFFORT = 3_000_000  # the edges that may be explored to tell lost situations from uncovered ones
COURSE_EFFORT = 20_000  # the states that the search for one successful run may visit


@dataclass
class Node:
    """A situation. One that has neither an ending nor branches was not opened."""

    flipped: list[int]  # the atoms in which it differs from the initial state
    memory: int
    value: float
    ending: Ending | None = None
    intended: int | None = None
    branches: list[tuple[float, int | None, list[tuple[float, int]]]] = field(default_factory=list)
    """Each is (the chance, the instructed action, the outcomes as (the uniform share, an afterstate's index))."""
    played: list[list[float]] = field(default_factory=list)
    """Only where rates or `fair` mix chance with the environment's choice: for each branch, each reply's chance."""
    standings: str = ""  # the first letter of each requirement's
    fate: Fate | None = None  # if the agent has no chance from here
    reason: str | None = None  # the same in words


@dataclass
class Afterstate:
    """The state after the agent's action."""

    flipped: list[int]
    replies: list[tuple[float, int | None, int]]  # (the uniform share, the adversary's action, a node's index)
    cost: float = 0.0  # of the step


class PolicyGraph:
    """It opens one successful run, then the likeliest other situations, until `max_states` are open.

    The goal must be itemised.
    """

    def __init__(self, valuation: Valuation, max_states: int) -> None:
        self.valuation, self._execution = valuation, valuation.execution
        self.nodes: list[Node] = []
        self.afterstates: list[Afterstate] = []
        self.atoms: dict[Fact, int] = {}  # from the task's facts to its own numbers
        self.actions: dict[int, int] = {}
        self._situations: list[Situation] = []
        self._node_of: dict[Situation, int] = {}
        self._afterstate_of: dict[tuple[Outcome, Memories], int] = {}
        self._room = max_states * NUMBERS_A_STATE
        self.opened = 0
        starts, task = self._execution.starts, self._execution.instance.task
        self._first = task.initial if len(starts) > 1 else next(iter(starts)).state
        self.initial = self._flipped(frozenset())
        if len(starts) > 1:
            self._open_dice()
        else:
            self._node(*starts)
        for situation in _successful_run(valuation):
            if self.opened < max_states and self._room > 0:
                self._open(self._node(situation))
        for number in self._likeliest_first():
            if self.opened < max_states and self._room > 0:
                self._open(number)
        self._diagnose()

    @property
    def complete(self) -> bool:
        return all(node.ending or node.branches for node in self.nodes)

    def _diagnose(self) -> None:
        diagnosis = Diagnosis(self._execution, self.valuation.environment, DIAGNOSIS_EFFORT)
        endings = {}
        for situation, number in self._node_of.items():
            node = self.nodes[number]
            node.standings = "".join(standing[0] for standing in diagnosis.standings(situation.goal_state).values())
            if node.ending != Ending.MET and (node.ending or has_no_chance(self.valuation, situation)):
                endings[situation] = node.ending or Ending.BLOCKED
        for situation, cause in diagnosis.causes(endings).items():
            node = self.nodes[self._node_of[situation]]
            node.fate, node.reason = cause.fate, reason(endings[situation], cause, self.valuation)

    def _likeliest_first(self) -> Iterator[int]:
        """Chances are taken against the likeliest branch and a pass, so that a run's sheer length costs nothing."""
        queue, done = [(0.0, 0)], set()
        while queue:
            cost, number = heapq.heappop(queue)
            if number in done:
                continue
            done.add(number)
            yield number
            branches = self.nodes[number].branches
            least = min((surprise_at(chance) for chance, _, _ in branches), default=0.0)
            for chance, _, outcomes in branches:
                for share, afterstate in outcomes:
                    so_far = cost + surprise_at(chance) - least + surprise_at(share)
                    for part, move, node in self.afterstates[afterstate].replies:
                        heapq.heappush(queue, (so_far + (0 if move is None else surprise_at(part)), node))

    def _open(self, number: int) -> None:
        node, situation = self.nodes[number], self._situations[number]
        if node.ending or node.branches:
            return
        turn = self.valuation.turn(situation)
        self.opened += 1
        node.intended = self._action(turn.intended)
        hand = self._execution.instance.hand
        for branch in turn.branches:
            afterstates = [(float(share), self._afterstate(situation, each)) for each, share in branch.outcomes.items()]
            node.branches.append((float(branch.chance), self._action(branch.action), afterstates))
            self._room -= 6 + 4 * len(afterstates)
            if hand.rates or hand.fair:
                node.played.append(self._played(situation, branch))

    def _played(self, situation: Situation, branch: Branch) -> list[float]:
        chances: dict[tuple[object, ...], float] = defaultdict(float)
        for (reply, after), chance in self.valuation.played(situation, branch):
            chances[reply.outcome, reply.cost, self._action(reply.move), self._node(after)] += chance
        played = [
            chances[outcome.state, outcome.cost, move, node]
            for outcome in branch.outcomes
            for _, move, node in self.afterstates[self._afterstate(situation, outcome)].replies
        ]
        self._room -= 4 * len(played)
        return played

    def _open_dice(self) -> None:
        """Node 0 stands before the first state, and leads to each that there may be."""
        action, before = self._action(OPENING), Situation(self._first, 0, self._execution.agent.initial_memory)
        self._situations.append(before)
        self.nodes.append(Node([], before.memory, self.valuation.earned, intended=action))
        for start, chance in self._execution.starts.items():
            self.nodes[0].branches.append((float(chance), action, [(1.0, len(self.afterstates))]))
            self.afterstates.append(Afterstate(self._flipped(start.state), [(1.0, None, self._node(start))]))

    def _afterstate(self, situation: Situation, outcome: Outcome) -> int:
        key = outcome, situation[1:]
        if key not in self._afterstate_of:
            shares: dict[tuple[int | None, int], float] = defaultdict(float)  # several statements may offer one move
            for reply in self._execution.interpreter.replies({outcome: SURE}, self.valuation.environment):
                following = self._node(self._execution.after(situation, reply.state))
                shares[self._action(reply.move), following] += reply.share
            replies = [(share, move, following) for (move, following), share in shares.items()]
            self._afterstate_of[key] = len(self.afterstates)
            self.afterstates.append(Afterstate(self._flipped(outcome.state), replies, float(outcome.cost)))
            self._room -= 6 * len(replies)
        return self._afterstate_of[key]

    def _node(self, situation: Situation) -> int:
        if situation not in self._node_of:
            self._node_of[situation] = len(self.nodes)
            self._situations.append(situation)
            value, ending = self.valuation.value(situation), self._execution.ending(situation)
            self.nodes.append(Node(self._flipped(situation.state), situation.memory, value, ending))
            self._room -= 20
        return self._node_of[situation]

    def _flipped(self, state: State) -> list[int]:
        flipped = sorted(state ^ self._first, key=lambda fact: (not isinstance(fact, int), fact))
        self._room -= len(flipped)
        return [self.atoms.setdefault(atom, len(self.atoms)) for atom in flipped]

    def _action(self, action: int | None) -> int | None:
        return None if action is None else self.actions.setdefault(action, len(self.actions))

    def atom_names(self) -> list[str]:
        return list(map(self._execution.instance.task.name, self.atoms))

    def action_names(self) -> list[str]:
        return ["(:init)" if action == OPENING else self._execution.names[action].text for action in self.actions]


def _successful_run(valuation: Valuation) -> list[Situation]:
    """Depth first, the likeliest step first. Empty if it finds none."""
    path: list[Situation] = []
    seen: set[Situation] = set()
    untried = [iter(valuation.execution.starts)]
    while untried and len(seen) < COURSE_EFFORT:
        situation = next((each for each in untried[-1] if each not in seen), None)
        if situation is None:
            del untried[-1], path[-1:]
            continue
        seen.add(situation)
        turn = valuation.turn(situation)
        if turn.ending == Ending.MET:
            return path
        path.append(situation)
        untried.append(_successors(valuation, situation, turn))
    return []


def _successors(valuation: Valuation, situation: Situation, turn: Turn) -> Iterator[Situation]:
    for branch in sorted(turn.branches, key=lambda branch: -branch.chance):
        options = valuation.execution.replies(situation, branch, valuation.environment)
        options.sort(key=lambda option: (option[0].move is not None, -valuation.worth(option)))
        yield from (following for _, following in options)
