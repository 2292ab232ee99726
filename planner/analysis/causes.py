"""Why a run ends without success, in terms of the goal's requirements.

Most runs are lost before any requirement is broken: each could still be met, but not all together. The cause is then
a minimal unsatisfiable subset of the requirements, found by solving the game from there for some of their subsets.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from enum import StrEnum
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from planner.analysis.dead_ends import DeadEndCheck, place_of
from planner.analysis.execution import Ending, Execution, Situation
from planner.base.aim import PLAIN
from planner.base.errors import UnsupportedError
from planner.game.arrays import OPEN, WON, Game
from planner.game.explorer.explorer import Explorer
from planner.game.transforms.arena import arena_of
from planner.goals.dfa import Verdict
from planner.goals.goal import Requirement, Standing
from planner.kernels.buffers import Mask
from planner.pddl.effects import NOTHING
from planner.semantics.instance import Environment
from planner.solvers.graph import Graph, analyse
from planner.solvers.qualitative import ZERO, classify

EFFORT = 8_000_000  # the edges that all games together may have
LEAST_CHARGE = 40_000  # for one game, since even a small one takes a while to set up
SMALL = 2  # every set of so many requirements is tried
DEADLINE_EFFORT = 20_000  # transitions, in plain Python


class Fate(StrEnum):
    BROKEN = "broken"  # these requirements are violated for good
    CONFLICT = "conflict"  # no policy can meet them together from here, and no smaller set is known of which that holds
    # In the other cases the requirements are just those that are still pending.
    LOST = "lost"  # no policy has a chance from here
    UNCOVERED = "uncovered"  # some policy would have a chance
    UNKNOWN = "unknown"


class Cause(NamedTuple):
    fate: Fate
    names: tuple[str, ...]


class Diagnosis:
    """The execution's goal must be itemised. Preferences never cause a failure."""

    def __init__(self, execution: Execution, environment: Environment, effort: int = EFFORT) -> None:
        self._execution, self._environment, self._goal = execution, environment, execution.instance.goal
        self._hard = [each.name for each in self._goal.requirements if each.price is None and not is_vacuous(each)]
        self._effort = effort
        self.standings = cache(self._standings)

    def causes(self, endings: Mapping[Situation, Ending]) -> dict[Situation, Cause]:
        """For situations in which a run fails."""
        found, open_cases = {}, []
        for situation, ending in endings.items():
            if ending == Ending.BROKEN:
                found[situation] = Cause(Fate.BROKEN, self._with(Standing.BROKEN, situation))
            elif ending in (Ending.STUCK, Ending.LATE):
                found[situation] = Cause(Fate.LOST, self._with(Standing.PENDING, situation))
            else:
                open_cases.append(situation)
        chances = dict(zip(open_cases, self._have_chance(open_cases, self._hard), strict=True))
        conflicts = dict(self._conflicts([situation for situation in open_cases if chances[situation] is False]))
        by_deadline = DeadEndCheck(self._execution, (), DEADLINE_EFFORT)
        for situation, has_chance in chances.items():
            if self._execution.aim.horizon is not None and has_chance:  # but perhaps not in the steps that are left
                has_chance = False if by_deadline.can_succeed(place_of(situation)) is False else None
            fate = {True: Fate.UNCOVERED, False: Fate.LOST, None: Fate.UNKNOWN}[has_chance]
            found[situation] = conflicts.get(situation) or Cause(fate, self._with(Standing.PENDING, situation))
        return found

    def _standings(self, progress: int) -> dict[str, Standing]:
        names = (each.name for each in self._goal.requirements)
        return dict(zip(names, self._goal.standings(progress), strict=True))

    def _with(self, standing: Standing, situation: Situation) -> tuple[str, ...]:
        standings = self.standings(situation.goal_state)
        return tuple(name for name in self._hard if standings[name] == standing)

    def _conflicts(self, lost: list[Situation]) -> Iterator[tuple[Situation, Cause]]:
        """Every small set is tried. A set with no pending requirement is met already."""
        pending = {situation: set(self._with(Standing.PENDING, situation)) for situation in lost}
        sizes = range(1, min(SMALL + 1, len(self._hard)))
        for names in (names for size in sizes for names in combinations(self._hard, size)):
            if self._effort <= 0:
                return
            tried = [situation for situation, own in pending.items() if not own.isdisjoint(names)]
            for situation in self._without_chance(tried, names):
                del pending[situation]
                yield situation, Cause(Fate.CONFLICT, names)
        yield from self._larger_conflicts(list(pending))

    def _larger_conflicts(self, lost: list[Situation]) -> Iterator[tuple[Situation, Cause]]:
        """Each requirement in turn is left out, for those situations that stay lost without it."""
        groups = {tuple(self._hard): lost}
        for name in self._hard if len(self._hard) > SMALL + 1 else ():
            for names, situations in list(groups.items()):
                fewer = tuple(each for each in names if each != name)
                groups[fewer] = self._without_chance(situations, fewer) if len(fewer) > SMALL else []
                groups[names] = [*set(situations).difference(groups[fewer])]
            groups = {names: situations for names, situations in groups.items() if situations}
        for names, situations in groups.items():
            yield from ((situation, Cause(Fate.CONFLICT, names)) for situation in situations)

    def _without_chance(self, situations: Sequence[Situation], names: Collection[str]) -> list[Situation]:
        chances = self._have_chance(situations, names)
        return [situation for situation, has_chance in zip(situations, chances, strict=True) if has_chance is False]

    def _have_chance(self, situations: Sequence[Situation], names: Collection[str]) -> list[bool | None]:
        """Whether the best policy has any chance to meet these requirements from each. None: the effort was spent."""
        if not situations or self._effort <= 0:
            return [None] * len(situations)
        instance, full = self._execution.instance, self._goal
        dfa = full.without({each.name for each in full.requirements}.difference(names)).dfa
        # The explorer has a root of its own. It is put among the others, so that little else is explored.
        dfa = dfa.resumed(dfa.carried(full.dfa, situations[0].goal_state))
        task = replace(instance.task, initial=situations[0].state, opening=NOTHING)
        explorer = Explorer(task, instance.hand, dfa, self._environment)
        nodes = explorer.nodes_of([(s.state, dfa.carried(full.dfa, s.goal_state)) for s in situations], is_read=True)
        try:
            is_whole = explorer.explore_up_to(self._effort // 2)
        except UnsupportedError:  # such as a number that grows without bound, which the agent itself never met
            self._effort = 0
            return [None] * len(situations)
        self._effort -= max(explorer.edges, LEAST_CHARGE)
        game = arena_of(explorer, PLAIN, instance.hand.corners).game
        graph = analyse(game)
        surely = perhaps = _positive(game, graph)[nodes]
        if not is_whole:
            perhaps = _positive(game._replace(kind=np.where(game.kind == OPEN, np.uint8(WON), game.kind)), graph)[nodes]
        return [sure if sure == may else None for sure, may in zip(surely.tolist(), perhaps.tolist(), strict=True)]


def is_vacuous(requirement: Requirement) -> bool:
    """Whether it plainly holds of every trace, as one about an atom that is never true may."""
    return all(
        not dfa.propositions
        and dfa.verdict(first := dfa.step(0, ())) == Verdict.ACCEPTING
        and dfa.step(first, ()) == first
        for dfa in requirement.automata
    )


def _positive(game: Game, graph: Graph) -> Mask:
    parts, back = graph
    return np.asarray(classify(game, back, parts)[0] != ZERO)
