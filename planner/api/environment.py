"""A problem as a Gymnasium environment. It needs the `gym` extra."""

from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from gymnasium.envs.registration import EnvSpec
from numpy.typing import NDArray

from planner.analysis.execution import Ending, Situation
from planner.analysis.world import World
from planner.api.subject import Subject
from planner.base.choices import check_choice
from planner.base.errors import UnsupportedError, UsageError
from planner.pddl.interpret import values_in

GIVE_UP = "give up"
MOST_GOAL_STATES = 2**31 - 1  # of an automaton that is built only as far as runs go
LARGEST = float(np.finfo(np.float32).max)

Observation = dict[str, Any]
Info = dict[str, Any]


class ProblemEnv(gymnasium.Env[Observation, Any]):
    """The best expected return is the problem's value: its chance of success, or minus its cost."""

    metadata = {"render_modes": ["ansi"], "render_fps": 1}  # noqa: RUF012

    def __init__(self, world: World, max_steps: int, render_mode: str | None = None) -> None:
        instance, aim = world.execution.instance, world.execution.aim
        task, dfa = instance.task, instance.goal.dfa
        if render_mode is not None:
            check_choice("render_mode", render_mode, self.metadata["render_modes"])
        self._world, self._aim, self._max_steps, self.render_mode = world, aim, max_steps, render_mode
        self._actions = [action for action in range(len(task.actions)) if action not in instance.hand.adversary]
        self._places = {action: place for place, action in enumerate(self._actions)}
        self.actions = [str(task.actions[action]) for action in self._actions] + [GIVE_UP] * aim.is_cost
        self.atoms = [str(atom) for atom in task.atoms[: task.fluent_count]]
        self.numbers = [str(fluent) for fluent in task.numbers]
        if not self.actions:
            raise UnsupportedError("the agent has no action in this problem, and Gymnasium needs at least one")
        self._dfa, sizes = dfa, [len(part.states) if part.complete else MOST_GOAL_STATES for part in dfa.parts]
        parts: dict[str, spaces.Space[Any]] = {
            "goal": spaces.MultiDiscrete(sizes) if len(sizes) > 1 else spaces.Discrete(sizes[0])
        }
        if self.atoms:
            parts["atoms"] = spaces.MultiBinary(len(self.atoms))
        if self.numbers:
            parts["numbers"] = spaces.Box(-LARGEST, LARGEST, (len(self.numbers),), np.float64)
        if any(len(values_in(start.state)) < len(self.numbers) for start in world.execution.starts):
            parts["defined"] = spaces.MultiBinary(len(self.numbers))
        if aim.horizon is not None:
            parts["steps"] = spaces.Discrete(aim.horizon + 1)
        self._parts = frozenset(parts)
        self.observation_space = spaces.Dict(parts)
        self.action_space = spaces.Discrete(len(self.actions))
        self.spec = EnvSpec("Tremble-v0", _maker(world, max_steps), kwargs={"render_mode": render_mode})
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
        world, aim, reward = self._world, self._aim, 0.0
        self._last, self._calls = {}, self._calls + 1
        ending = world.ending(self._now) or (Ending.GIVEN_UP if action == len(self._actions) else None)
        if not ending and self._actions[action] in world.applicable(self._now.state):
            step = world.step(self._now, self._actions[action], self.np_random.random)
            done = {"intended": step.intended, "instructed": step.branch.action, "adversary": step.reply.move}
            self._last = {key: None if each is None else world.execution.names[each].text for key, each in done.items()}
            self._situation, ending, reward = step.after, world.ending(step.after), reward - float(step.reply.cost)
        self._ending = ending or (Ending.UNFINISHED if self._calls >= self._max_steps else None)
        if self._ending is None:
            return reward
        worth = aim.success if self._ending == Ending.MET else aim.failure
        return reward - worth if aim.is_cost else worth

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
            "goal": f"in state {self._now.goal_state}",
        }
        return "\n".join(f"{name:<11}{text}" for name, text in (rows | {"ending": self._ending}).items() if text)

    @property
    def _now(self) -> Situation:
        if self._situation is None:
            raise gymnasium.error.ResetNeeded("call reset() first")
        return self._situation

    def _observation(self) -> Observation:
        state, fluents = self._now.state, self._world.execution.instance.task.numbers
        atoms, values = np.zeros(len(self.atoms), np.int8), values_in(state)
        atoms[[fact for fact in state if isinstance(fact, int)]] = 1
        goal = self._dfa.states_of(self._now.goal_state)
        parts: Observation = {
            "atoms": atoms,
            "goal": np.array(goal) if len(goal) > 1 else goal[0],
            "steps": self._now.steps,
        }
        if fluents:
            parts["numbers"] = np.array([float(min(max(values.get(each, 0), -LARGEST), LARGEST)) for each in fluents])
            parts["defined"] = np.array([each in values for each in fluents], np.int8)
        return {name: part for name, part in parts.items() if name in self._parts}

    def _info(self) -> Info:
        info = {"action_mask": self.action_masks(), "state": tuple(self._world.execution.atoms(self._now.state))}
        ending = {"ending": self._ending.name.lower(), "is_success": self._ending == Ending.MET} if self._ending else {}
        return {**info, **self._last, **ending}


def environment_of(subject: Subject, max_steps: int, render_mode: str | None) -> ProblemEnv:
    if (aim := subject.options.aim).is_cost and aim.give_up is None:
        raise UnsupportedError(f"an environment for the objective {aim.objective} needs give_up, the price of failing")
    return ProblemEnv(World(subject.instance, subject.environment, aim), max_steps, render_mode)


def _maker(world: World, max_steps: int) -> Callable[..., ProblemEnv]:
    """`gymnasium.make(env.spec)` gives more environments, which share the solved game."""
    return lambda render_mode=None: ProblemEnv(world, max_steps, render_mode)
