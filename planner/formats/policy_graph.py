"""The likely part of a policy's graph, as plain data for drawing. Atoms and actions are indices into its own lists."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from planner.analysis.execution import Ending, Situation, Turn
from planner.analysis.interpreter import SURE
from planner.analysis.valuation import Outlook
from planner.pddl.task import State

NUMBERS_A_STATE = 500  # the room for each state that is opened, on average; it keeps a page to a few megabytes
COURSE_EFFORT = 20_000  # the states that the search for one successful run may visit


@dataclass
class Spot:
    """A situation. One that has neither an ending nor branches was not opened."""

    flipped: list[int]  # the atoms in which it differs from the initial state
    memory: int
    value: float
    ending: str | None = None
    intended: int | None = None
    branches: list[tuple[float, int | None, list[tuple[float, int]]]] = field(default_factory=list)
    """Each is (the chance, the instructed action, the outcomes as (the uniform share, a midway's index))."""


@dataclass
class Midway:
    """The state after the agent's action."""

    flipped: list[int]
    replies: list[tuple[float, int | None, int]]  # (the uniform share, the adversary's action, a spot's index)


class Sketch:
    """It opens one successful run, then the likeliest other situations, until `max_states` are open."""

    def __init__(self, outlook: Outlook, max_states: int) -> None:
        self.outlook, self._play = outlook, outlook.play
        self.spots: list[Spot] = []
        self.midways: list[Midway] = []
        self.atoms: dict[int, int] = {}  # from the task's numbers to its own
        self.actions: dict[int, int] = {}
        self._situations: list[Situation] = []
        self._spot_of: dict[Situation, int] = {}
        self._midway_of: dict[Situation, int] = {}
        self._room = max_states * NUMBERS_A_STATE
        self.opened = 0
        self.initial = self._flipped(frozenset())
        self._spot(self._play.start)
        for situation in _successful_run(outlook):
            if self.opened < max_states and self._room > 0:
                self._open(self._spot(situation))
        for number in self._likeliest_first():
            if self.opened < max_states and self._room > 0:
                self._open(number)

    @property
    def complete(self) -> bool:
        return all(spot.ending or spot.branches for spot in self.spots)

    def _likeliest_first(self) -> Iterator[int]:
        """Surprise is counted against the likeliest branch and a pass, so that a run's sheer length costs nothing."""
        queue, done = [(0.0, 0)], set()
        while queue:
            cost, number = heapq.heappop(queue)
            if number in done:
                continue
            done.add(number)
            yield number
            branches = self.spots[number].branches
            least = min((_surprise(chance) for chance, _, _ in branches), default=0.0)
            for chance, _, outcomes in branches:
                for share, midway in outcomes:
                    so_far = cost + _surprise(chance) - least + _surprise(share)
                    for part, move, spot in self.midways[midway].replies:
                        heapq.heappush(queue, (so_far + (0 if move is None else _surprise(part)), spot))

    def _open(self, number: int) -> None:
        spot, situation = self.spots[number], self._situations[number]
        if spot.ending or spot.branches:
            return
        turn = self._play.turn(situation)
        self.opened += 1
        spot.intended = self._action(turn.intended)
        for chance, action, outcomes in turn.branches:
            midways = [(float(share), self._midway(situation, state)) for state, share in outcomes.items()]
            spot.branches.append((float(chance), self._action(action), midways))
            self._room -= 6 + 4 * len(midways)

    def _midway(self, situation: Situation, state: State) -> int:
        key = situation._replace(state=state)
        if key not in self._midway_of:
            replies = [
                (float(reply.share), self._action(reply.move), self._spot(self._play.after(situation, reply.state)))
                for reply in self._play.world.replies({state: SURE})
            ]
            self._midway_of[key] = len(self.midways)
            self.midways.append(Midway(self._flipped(state), replies))
            self._room -= 6 * len(replies)
        return self._midway_of[key]

    def _spot(self, situation: Situation) -> int:
        if situation not in self._spot_of:
            self._spot_of[situation] = len(self.spots)
            self._situations.append(situation)
            value, ending = self.outlook.value(situation), self._play.ending(situation)
            self.spots.append(Spot(self._flipped(situation.state), situation.memory, value, ending))
            self._room -= 20
        return self._spot_of[situation]

    def _flipped(self, state: State) -> list[int]:
        flipped = sorted(state ^ self._play.start.state)
        self._room -= len(flipped)
        return [self.atoms.setdefault(atom, len(self.atoms)) for atom in flipped]

    def _action(self, action: int | None) -> int | None:
        return None if action is None else self.actions.setdefault(action, len(self.actions))

    def atom_names(self) -> list[str]:
        return [str(self._play.instance.task.atoms[atom]) for atom in self.atoms]

    def action_names(self) -> list[str]:
        return [self._play.names[action].text for action in self.actions]


def _surprise(chance: float) -> float:
    return -math.log(max(chance, math.ulp(0)))


def _successful_run(outlook: Outlook) -> list[Situation]:
    """Depth first, the likeliest step first. Empty if it finds none."""
    play = outlook.play
    path: list[Situation] = []
    seen: set[Situation] = set()
    untried = [iter([play.start])]
    while untried and len(seen) < COURSE_EFFORT:
        situation = next((each for each in untried[-1] if each not in seen), None)
        if situation is None:
            del untried[-1], path[-1:]
            continue
        seen.add(situation)
        turn = play.turn(situation)
        if turn.ending == Ending.MET:
            return path
        path.append(situation)
        untried.append(_successors(outlook, situation, turn))
    return []


def _successors(outlook: Outlook, situation: Situation, turn: Turn) -> Iterator[Situation]:
    for branch in sorted(turn.branches, key=lambda branch: -branch.chance):
        options = outlook.play.replies(situation, branch)
        options.sort(key=lambda option: (option[0].move is not None, -outlook.value(option[1])))
        yield from (following for _, following in options)
