"""An agent let loose in an instance. The goal is tracked by the instance's own DFA, never by the agent's word."""

from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from planner.analysis.agents import Agent
from planner.analysis.interpreter import Branch, Interpreter, Reply
from planner.base.aim import PLAIN, Aim
from planner.base.limits import checkpoint
from planner.game.instance import Instance
from planner.game.reductions.reduction import UNREDUCED, Reduction
from planner.goals.dfa import Verdict
from planner.pddl.interpret import initial_states
from planner.pddl.task import State
from planner.policy.build import action_names


class Situation(NamedTuple):
    state: State
    goal_state: int  # of the DFA, once it has read the state
    memory: int  # the agent's, once it has seen the state
    steps: int = 0  # taken so far; counted only if there is a horizon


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


_ENDINGS = {Verdict.ACCEPTING: Ending.MET, Verdict.HOPELESS: Ending.BROKEN}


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
        before = Situation(frozenset(), 0, agent.initial_memory, -1)
        self.starts: dict[Situation, Fraction] = {}
        for state, chance in initial_states(instance.task).items():
            start = self.after(before, state)
            self.starts[start] = self.starts.get(start, 0) + chance

    def after(self, situation: Situation, state: State) -> Situation:
        goal_state = self.instance.goal.dfa.step(situation.goal_state, self.interpreter.true_atoms(state))
        steps = 0 if self.aim.horizon is None else situation.steps + 1
        return self.reduced(Situation(state, goal_state, self.agent.update(situation.memory, state), steps))

    def reduced(self, situation: Situation) -> Situation:
        if self.reduction is UNREDUCED:
            return situation
        return situation._replace(state=self.reduction.representative(situation.state)[0])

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

    def replies(self, situation: Situation, branch: Branch) -> list[tuple[Reply, Situation]]:
        return [(reply, self.after(situation, reply.state)) for reply in self.interpreter.replies(branch.outcomes)]

    def claim(self, situation: Situation) -> float:
        """The agent's own word for its value."""
        return self.agent.choice(situation.memory, situation.state)[1]

    def atoms(self, state: State) -> list[str]:
        return sorted(map(self.instance.task.name, state))

    def verdict(self, situation: Situation) -> Ending | None:
        """The ending that no action could avert."""
        late = Ending.LATE if situation.steps == self.aim.horizon else None
        return _ENDINGS.get(self.instance.goal.dfa.verdict(situation.goal_state), late)

    def intention(self, situation: Situation, applicable: list[int]) -> int | Ending:
        offered, _ = self.agent.choice(situation.memory, situation.state)
        if offered is None:
            return Ending.STUCK if not applicable else Ending.SILENT if self.aim.give_up is None else Ending.GIVEN_UP
        alike = [action for action in applicable if self.names[action].text == offered.text]
        if not alike:
            return Ending.INAPPLICABLE
        return next((action for action in alike if self.names[action] == offered), alike[0])
