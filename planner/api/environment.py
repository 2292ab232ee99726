"""A problem as a Gymnasium environment. It needs the `gym` extra."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.envs.registration import EnvSpec, WrapperSpec
from gymnasium.utils import RecordConstructorArgs
from numpy.typing import NDArray

from planner.analysis.execution import Ending, Situation
from planner.analysis.world import World
from planner.api.goal_space import ConjunctSpace, JointSpace, fits_one_number
from planner.api.subject import Subject
from planner.base.aim import PROBABILITY, Aim
from planner.base.choices import check_choice
from planner.base.errors import UnsupportedError, UsageError
from planner.pddl.interpret import values_in
from planner.semantics.instance import Environment, Instance

GIVE_UP, STOP = "give up", "stop"
LARGEST = float(np.finfo(np.float32).max)

Observation = dict[str, Any]
Info = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Setting:
    """What the copies of an environment share. It is also their spec's entry point."""

    instance: Instance
    environment: Environment
    aim: Aim
    per_conjunct: bool

    @cached_property
    def world(self) -> World:
        return World(self.instance, self.environment, self.aim)

    def __call__(self, **options: Any) -> "ProblemEnv":
        """`gymnasium.make` adds the limit on steps, which its caller may change."""
        return ProblemEnv(self, None, **options)

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process makes its own world."""
        return Setting, (self.instance, self.environment, self.aim, self.per_conjunct)

    def __deepcopy__(self, _: object) -> Self:
        """Gymnasium copies specs freely, and a world may hold a solved game."""
        return self


class ProblemEnv(gymnasium.Env[Observation, Any]):
    """The best expected return is the problem's value: its chance of success, or minus its cost."""

    metadata = {"render_modes": ["ansi"], "render_fps": 1}  # noqa: RUF012

    def __init__(self, setting: Setting, max_steps: int | None, render_mode: str | None = None) -> None:
        instance, aim, task = setting.instance, setting.aim, setting.instance.task
        if render_mode is not None:
            check_choice("render_mode", render_mode, self.metadata["render_modes"])
        self._setting, self._max_steps, self.render_mode = setting, max_steps, render_mode
        self._actions = [action for action in range(len(task.actions)) if action not in instance.hand.adversary]
        self._places = {action: place for place, action in enumerate(self._actions)}
        self._goal = (ConjunctSpace if setting.per_conjunct else JointSpace)(instance.goal)
        self.actions = [str(task.actions[action]) for action in self._actions]
        self.actions += [STOP if instance.goal.dfa.preferences else GIVE_UP] * (aim.give_up is not None)
        self.atoms = [str(atom) for atom in task.atoms[: task.fluent_count]]
        self.numbers = [str(fluent) for fluent in task.numbers]
        self.conjuncts = self._goal.names
        if not self.actions:
            raise UnsupportedError("the agent has no action in this problem, and Gymnasium needs at least one")
        parts = {"goal": self._goal.space}
        if self.atoms:
            parts["atoms"] = spaces.MultiBinary(len(self.atoms))
        if self.numbers:
            parts["numbers"] = spaces.Box(-LARGEST, LARGEST, (len(self.numbers),), np.float64)
        if any(len(values_in(start.state)) < len(self.numbers) for start in self._world.execution.starts):
            parts["defined"] = spaces.MultiBinary(len(self.numbers))
        if aim.horizon is not None:
            parts["steps"] = spaces.Discrete(aim.horizon + 1)
        self._parts = frozenset(parts)
        self.observation_space = spaces.Dict(parts)
        self.action_space = spaces.Discrete(len(self.actions))
        self.spec = EnvSpec(
            "Tremble-v0",
            setting,
            max_episode_steps=max_steps,
            kwargs={"render_mode": render_mode},
            additional_wrappers=(WrapperSpec("TellTruncation", f"{__name__}:TellTruncation", {}),),
        )
        self._situation: Situation | None = None
        self._ending: Ending | None = None
        self._last: dict[str, str | None] = {}  # the actions of the last step
        self._calls = 0

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Observation, Info]:
        super().reset(seed=seed)
        self._situation = self._world.start(self.np_random.random)
        self._ending, self._last, self._calls = None, {}, 0
        return self._observation(), self._info()

    def step(self, action: int) -> tuple[Observation, float, bool, bool, Info]:
        """An action outside the mask changes nothing, and is no step of the trace."""
        if not self.action_space.contains(action):
            raise UsageError(f"expected the number of an action, from 0 to {len(self.actions) - 1}, not {action!r}")
        reward = 0.0 if self._ending else self._advance(int(action))
        is_cut = self._ending == Ending.UNFINISHED
        return self._observation(), reward, self._ending is not None and not is_cut, is_cut, self._info()

    def _advance(self, action: int) -> float:
        world, aim, reward = self._world, self._setting.aim, 0.0
        self._last, self._calls = {}, self._calls + 1
        ending = world.ending(self._now) or (Ending.GIVEN_UP if action == len(self._actions) else None)
        if not ending and self._actions[action] in world.applicable(self._now.state):
            step = world.step(self._now, self._actions[action], self.np_random.random)
            done = {"intended": step.intended, "instructed": step.branch.action, "adversary": step.reply.move}
            self._last = {key: None if each is None else world.execution.names[each].text for key, each in done.items()}
            self._situation, ending, reward = step.after, world.ending(step.after), reward - float(step.reply.cost)
        if ending and world.execution.may_stop(self._now):
            ending = Ending.MET
        self._ending = ending or (Ending.UNFINISHED if self._calls == self._max_steps else None)
        if ending is None:  # also if the run is truncated: a learner then adds its own estimate of the rest
            return reward
        if aim.objective == PROBABILITY:
            return float(ending == Ending.MET)
        return reward - float(world.execution.price(self._now, ending) or 0)

    def action_masks(self) -> NDArray[np.int8]:
        """1 for each action that is applicable."""
        mask = np.zeros(len(self.actions), np.int8)
        mask[[self._places[action] for action in self._world.applicable(self._now.state)]] = 1
        mask[len(self._actions) :] = 1
        return mask

    def render(self) -> str | None:
        if self.render_mode is None:
            return None
        rows = {name: text or ("nothing" if name == "instructed" else None) for name, text in self._last.items()}
        rows |= {
            "state": " ".join(self._world.execution.atoms(self._now.state)),
            "goal": f"in state {self._goal.observed(self._now.goal_state)}",
        }
        return "\n".join(f"{name:<11}{text}" for name, text in (rows | {"ending": self._ending}).items() if text)

    @property
    def _world(self) -> World:
        return self._setting.world

    @property
    def _now(self) -> Situation:
        if self._situation is None:
            raise gymnasium.error.ResetNeeded("call reset() first")
        return self._situation

    def _observation(self) -> Observation:
        state, fluents = self._now.state, self._world.execution.instance.task.numbers
        atoms, values = np.zeros(len(self.atoms), np.int8), values_in(state)
        atoms[[fact for fact in state if isinstance(fact, int)]] = 1
        goal = self._goal.observed(self._now.goal_state)
        parts: Observation = {"atoms": atoms, "goal": goal, "steps": self._now.steps}
        if fluents:
            parts["numbers"] = np.array([float(min(max(values.get(each, 0), -LARGEST), LARGEST)) for each in fluents])
            parts["defined"] = np.array([each in values for each in fluents], np.int8)
        return {name: part for name, part in parts.items() if name in self._parts}

    def _info(self) -> Info:
        info = {"action_mask": self.action_masks(), "state": tuple(self._world.execution.atoms(self._now.state))}
        return {**info, **self._last, **(_told(self._ending) if self._ending else {})}


class TellTruncation(gymnasium.Wrapper[Observation, Any, Observation, Any], RecordConstructorArgs):
    """Gives a run that Gymnasium's own limit has cut short the `info` that every other ending has."""

    def __init__(self, env: gymnasium.Env[Observation, Any]) -> None:
        RecordConstructorArgs.__init__(self)
        gymnasium.Wrapper.__init__(self, env)

    def step(self, action: int) -> tuple[Observation, Any, bool, bool, Info]:
        observation, reward, terminated, truncated, info = self.env.step(action)
        return observation, reward, terminated, truncated, (_told(Ending.UNFINISHED) if truncated else {}) | info


def _told(ending: Ending) -> Info:
    return {"ending": ending.name.lower(), "is_success": ending == Ending.MET}


def environment_of(subject: Subject, max_steps: int, render_mode: str | None, per_conjunct: bool) -> ProblemEnv:
    instance, aim = subject.instance, subject.options.aim
    if instance.goal.dfa.preferences and aim.objective == PROBABILITY:
        raise UnsupportedError("an environment for preferences needs an objective such as penalty, and give_up")
    if subject.options.ranks(instance):
        raise UnsupportedError("an environment together with 'then' is not supported, as it has one reward")
    if aim.objective != PROBABILITY and aim.give_up is None:
        raise UnsupportedError(f"an environment for the objective {aim.objective} needs give_up, the price of failing")
    if per_conjunct := per_conjunct or not fits_one_number(instance.goal.dfa):
        instance = replace(instance, goal=instance.goal.itemised())
    return ProblemEnv(Setting(instance, subject.environment, aim, per_conjunct), max_steps, render_mode)
