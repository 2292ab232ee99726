"""An agent let loose in an instance. The goal is tracked by the instance's own DFA, never by the agent's word."""

from enum import StrEnum
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from planner.analysis.agents import Agent
from planner.base.aim import PLAIN, PROBABILITY, Aim
from planner.base.limits import checkpoint
from planner.game.reductions.reduction import UNREDUCED, Reduction
from planner.goals.dfa import Verdict
from planner.pddl.conditions import atoms_in
from planner.pddl.interpret import initial_states
from planner.pddl.task import FREE, State
from planner.policy.build import action_names
from planner.policy.runtime import Choice
from planner.policy.table import ActionName
from planner.semantics.instance import Environment, Instance
from planner.semantics.interpreter import Branch, Interpreter, Reply
from planner.semantics.parts import REMEMBERED


class Situation(NamedTuple):
    state: State
    goal_state: int  # of the DFA, once it has read the state
    memory: int  # the agent's, once it has seen the state
    steps: int = 0  # taken so far; counted only if there is a horizon


Memories = tuple[int, int, int]
"""A situation without its state."""


class Ending(StrEnum):
    MET = "the goal is met"
    BROKEN = "the goal can no longer be met"
    STUCK = "no action is applicable"
    SILENT = "no action is on offer"
    INAPPLICABLE = "the action on offer is not applicable"
    LATE = "the deadline has passed"
    GIVEN_UP = "the agent gives up"
    # Only a simulation ends a run in these ways.
    BLOCKED = "the goal will never be met"
    UNFINISHED = "the limit on steps is reached"


class Turn(NamedTuple):
    """Either the run ends here, or an action is intended."""

    ending: Ending | None
    intended: int = -1
    branches: tuple[Branch, ...] = ()  # with ranges, by the mean of the corners


class Execution:
    def __init__(self, instance: Instance, agent: Agent, aim: Aim = PLAIN, reduction: Reduction = UNREDUCED) -> None:
        """With a reduction, which the agent must respect, each state gives way to its representative."""
        self.instance, self.agent, self.aim, self.reduction = instance, agent, aim, reduction
        self.interpreter = Interpreter(instance, aim)
        self.names = action_names(instance.task)
        bodies = (body for stratum in instance.task.axioms for _, body in stratum)
        self.unread = agent.unread - self.interpreter.goal_reads - atoms_in(bodies)
        # Many states agree on what they say of the peers, so the atoms that symmetry flips are worked out once.
        self._peer_atoms = frozenset(atom for peers in reduction.symmetry for atoms in peers.atoms for atom in atoms)
        self._moves_goal = reduction.marked_automata(instance.task.fluent_count) > 0
        symmetry = Reduction(symmetry=reduction.symmetry)
        self._swaps = lru_cache(REMEMBERED)(lambda part: part ^ symmetry.representative(part)[0])
        before = Situation(frozenset(), 0, agent.initial_memory, -1)
        self.starts: dict[Situation, Fraction] = {}
        for state, chance in initial_states(instance.task).items():
            start = self.after(before, state)
            self.starts[start] = self.starts.get(start, 0) + chance

    def after(self, situation: Situation, state: State) -> Situation:
        return self.reduced(Situation(state, *self.memories(situation[1:], state)))

    def memories(self, before: Memories, state: State) -> Memories:
        """Once this state is seen. It may lack the atoms in `unread`."""
        goal_state, memory, steps = before
        steps = 0 if self.aim.horizon is None else steps + 1
        return self.goal_state(goal_state, state), self.agent.update(memory, state), steps

    def goal_state(self, before: int, state: State) -> int:
        return self.interpreter.progress(before, state)

    def reduced(self, situation: Situation) -> Situation:
        if self.reduction is UNREDUCED:
            return situation
        state, progress, memory, steps = situation
        if self._moves_goal:  # the agent's memory is then the same progress, plus a count of steps
            goal, fluents = self.instance.goal, self.instance.task.fluent_count
            state, moved, _ = self.reduction.representative_with(goal.dfa, fluents, state, progress)
            return Situation(state, moved, memory - progress + moved, steps)
        if forgetting := self.reduction.forgetting:
            state = forgetting(state)
        state = state ^ self._swaps(state & self._peer_atoms) if self._peer_atoms else state
        return Situation(state, progress, memory, steps)

    def turn(self, situation: Situation, corner: int | None = None) -> Turn:
        checkpoint()
        if ending := self.verdict(situation):
            return Turn(ending)
        true_atoms = self.interpreter.true_atoms(situation.state)
        applicable = self.interpreter.applicable(true_atoms)
        intended = self.intention(situation, applicable)
        if isinstance(intended, Ending):
            return Turn(intended)
        branches = self.interpreter.branches(situation.state, true_atoms, applicable, intended, corner)
        return Turn(None, intended, tuple(branches))

    def ending(self, situation: Situation) -> Ending | None:
        """The turn's ending, without the cost of its branches."""
        if ending := self.verdict(situation):
            return ending
        intended = self.intention(situation, self.interpreter.applicable(self.interpreter.true_atoms(situation.state)))
        return intended if isinstance(intended, Ending) else None

    def replies(
        self, situation: Situation, branch: Branch, environment: Environment = Environment.UNIFORM
    ) -> list[tuple[Reply, Situation]]:
        """Every way that the step may end in this mode, with its chance if the environment picks uniformly."""
        replies = self.interpreter.replies(branch.outcomes, environment)
        return [(reply, self.after(situation, reply.state)) for reply in replies]

    def choice(self, situation: Situation) -> Choice:
        return self.agent.chooser(situation.memory)(situation.state)

    def claim(self, situation: Situation) -> float:
        """The agent's own word for its value."""
        return self.choice(situation)[1]

    def atoms(self, state: State) -> list[str]:
        return sorted(map(self.instance.task.name, state))

    def verdict(self, situation: Situation) -> Ending | None:
        """The ending that no action could avert. With preferences, meeting the goal ends a run only at a deadline."""
        verdict, is_late = self.interpreter.verdict(situation.goal_state), situation.steps == self.aim.horizon
        if verdict == Verdict.ACCEPTING and (is_late or not self.instance.goal.dfa.preferences):
            return Ending.MET
        return Ending.BROKEN if verdict == Verdict.HOPELESS else Ending.LATE if is_late else None

    def may_stop(self, situation: Situation) -> bool:
        """Whether the trace so far meets the goal, so that the agent may end the run with success."""
        return self.interpreter.verdict(situation.goal_state) == Verdict.ACCEPTING

    def price(self, situation: Situation, ending: Ending) -> Fraction | None:
        """What the end of a run adds to a cost. None: it is a failure that has no price."""
        dfa = self.instance.goal.dfa
        if ending == Ending.MET:
            return dfa.penalty(situation.goal_state) if dfa.preferences and self.aim.objective != PROBABILITY else FREE
        return None if self.aim.price is None else self.aim.price + dfa.total_price

    def intention(self, situation: Situation, applicable: list[int]) -> int | Ending:
        return self.taken(self.choice(situation)[0], situation, applicable)

    def taken(self, offered: ActionName | None, situation: Situation, applicable: list[int]) -> int | Ending:
        """What an offer comes to. To offer nothing is to stop."""
        if offered is None and self.may_stop(situation):
            return Ending.MET
        if offered is None:
            return Ending.STUCK if not applicable else Ending.SILENT if self.aim.give_up is None else Ending.GIVEN_UP
        alike = [action for action in applicable if self.names[action].text == offered.text]
        if not alike:
            return Ending.INAPPLICABLE
        return next((action for action in alike if self.names[action] == offered), alike[0])
