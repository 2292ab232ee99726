"""Seeded runs of a policy, a plan or a controller."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median
from typing import NamedTuple

from planner.analysis.audit import Audit, Outcomes
from planner.analysis.execution import Situation
from planner.analysis.simulate import Simulator, Tally, Transition
from planner.analysis.trials import Actor, Trials
from planner.analysis.valuation import Option
from planner.analysis.world import World, must_choose
from planner.api.record import Measured
from planner.api.steps import Narrator, Step, logging_to
from planner.api.subject import Subject
from planner.base.aim import PROBABILITY
from planner.base.errors import UnsupportedError, UsageError
from planner.game.explorer.explorer import Explorer
from planner.semantics.instance import Environment
from planner.semantics.interpreter import Branch

__all__ = ["Narrator", "Simulation", "Step", "logging_to", "simulate_subject"]

LARGEST_PLAYED_GAME = 1_000_000  # edges; an environment that plays perfectly solves all of it, in plain Python

Watch = Callable[[Step], object]
Opponent = Callable[[Sequence[Step]], int]


class Acting(NamedTuple):
    median_seconds: float
    longest_seconds: float
    bases: Mapping[str, int]


@dataclass(frozen=True, repr=False)
class Simulation(Measured):
    """The answer of `Problem.simulate`. All but `lower` and `upper` are estimates."""

    _HEADLINE = ("runs", "rate", "bounds", "environment")
    _OPTIONAL = ("steps", "mean_cost", "mean_penalty", "requirements", "acting")

    environment: str
    seed: int
    lower: float | None
    """With `upper`, proved bounds on what this policy or plan achieves. None for a controller."""
    upper: float | None
    runs: int
    successes: int
    unfinished: int
    """Runs that were still going after `max_steps`."""
    rate: float
    """Of success."""
    interval: tuple[float, float]
    """Clopper and Pearson's, for 95% confidence."""
    endings: Mapping[str, int]
    """How many runs ended in each way."""
    mean_steps: float | None
    """Of the successful runs."""
    mean_cost: float | None
    """Of all runs, if the objective is `steps` or `cost`. One that fails pays for giving up; an unfinished one not."""
    steps: tuple[Step, ...] | None
    """Of the run, if there is only one."""
    warnings: tuple[str, ...]
    mean_penalty: float | None = None
    """Of all runs, if the goal has preferences."""
    requirements: Mapping[str, Outcomes] | None = None
    """If the goal has several, for each: in how many runs it `holds`, is `pending` or is `broken` at the end, the mean
    step that it is `broken_at`, for how many failures it is `blamed`, and the `price` of a preference."""
    acting: Acting | None = None
    """Of a controller: the `median_seconds` and `longest_seconds` of an `act`, and how many steps had each of the
    `bases`."""


def simulate_subject(
    subject: Subject,
    runs: int,
    seed: int,
    max_steps: int,
    watch: Watch | None = None,
    opponent: Opponent | None = None,
    new_controller: Callable[[], Actor] | None = None,
    is_mode_given: bool = True,
) -> Simulation:
    aim, goal, warnings = subject.options.aim, subject.instance.goal, subject.warnings
    simulator: Simulator | Trials
    bounds: tuple[float | None, float | None]
    if new_controller is None:
        simulator = Simulator(subject.execution(), subject.environment, seed, opponent is not None)
        environment, bounds = subject.environment, (simulator.valuation.lower, simulator.valuation.upper)
    else:
        environment, warning = _playable(subject, opponent is not None, is_mode_given)
        simulator = Trials(World(subject.instance, environment, aim), new_controller, seed, opponent is not None)
        bounds, warnings = (None, None), warnings + warning
    audit = Audit(subject.instance, environment) if len(goal.requirements) > 1 or goal.dfa.preferences else None
    recorder, tally = _Recorder(simulator, audit, watch, opponent, keeps_steps=runs == 1), Tally()
    for _ in range(runs):
        tally.add(run := simulator.run(max_steps, recorder if runs == 1 or watch or opponent else None))
        if audit:
            audit.add(run)
    failures, penalty = runs - tally.successes - tally.unfinished, float(audit.penalty) if audit else 0.0
    cost = tally.spent + penalty + (failures and failures * aim.failure)
    return Simulation(
        **vars(aim),
        environment=environment.value,
        seed=seed,
        lower=bounds[0],
        upper=bounds[1],
        runs=runs,
        successes=tally.successes,
        unfinished=tally.unfinished,
        rate=tally.successes / runs,
        interval=tally.interval(),
        endings={ending.name.lower(): count for ending, count in tally.endings.most_common()},
        mean_steps=tally.successful_steps / tally.successes if tally.successes else None,
        mean_cost=None if aim.objective == PROBABILITY else cost / runs,
        mean_penalty=penalty / runs if goal.dfa.preferences else None,
        requirements=audit.outcomes() if audit else None,
        acting=_acting(simulator) if isinstance(simulator, Trials) else None,
        steps=tuple(recorder.steps[1:]) if runs == 1 else None,
        warnings=warnings,
    )


def _playable(subject: Subject, has_opponent: bool, is_mode_given: bool) -> tuple[Environment, tuple[str, ...]]:
    """The mode to play against a controller, with a warning if it is not the problem's."""
    instance, mode = subject.instance, subject.environment
    if has_opponent and not instance.hand.corners:  # who makes all the choices
        return mode if mode is Environment.PASSIVE else Environment.UNIFORM, ()
    if not must_choose(instance, mode):
        return mode, ()
    if Explorer(instance.task, instance.hand, instance.goal.dfa, mode).explore_up_to(LARGEST_PLAYED_GAME):
        return mode, ()
    if instance.hand.corners:
        raise UnsupportedError("this game is too large to find the worst of each range; --set each param to one value")
    fault = f"this game is too large to play the {mode} environment perfectly"
    if is_mode_given:
        raise UnsupportedError(f"{fault}; try the controller with --environment uniform or passive")
    return Environment.UNIFORM, (f"{fault}, so the uniform one is played",)


def _acting(trials: Trials) -> Acting:
    seconds = trials.seconds or [0.0]
    return Acting(round(median(seconds), 6), round(max(seconds), 6), dict(trials.bases.most_common()))


class _Recorder:
    """Tells the simulator's transitions to the caller's functions, and keeps them for the result."""

    def __init__(
        self,
        simulator: Simulator | Trials,
        audit: Audit | None,
        watch: Watch | None,
        opponent: Opponent | None,
        *,
        keeps_steps: bool,
    ) -> None:
        self._trials = simulator if isinstance(simulator, Trials) else None
        self._valued = simulator if isinstance(simulator, Trials) else simulator.valuation
        self._audit, self._watch, self._opponent, self._keeps_steps = audit, watch, opponent, keeps_steps
        self._narrator, self._number, self._progress = Narrator(self._valued), 0, 0
        self.steps: list[Step] = []

    def start(self, situation: Situation) -> None:
        atoms, self._number, self._progress = tuple(self._valued.execution.atoms(situation.state)), 0, 0
        self._tell(Step(0, None, None, 1.0, None, "", atoms, (), self._valued.value(situation)), situation)

    def see(self, transition: Transition) -> None:
        self._tell(self._step(transition), transition.after)

    def choose(self, situation: Situation, intended: int, branch: Branch, options: Sequence[Option]) -> int:
        assert self._opponent is not None
        place = self._opponent([self._step(Transition(situation, intended, branch, *each)) for each in options])
        if place not in range(len(options)):
            raise UsageError(f"the opponent must return a number from 0 to {len(options) - 1}, not {place!r}")
        return place

    def _step(self, transition: Transition) -> Step:
        step = self._narrator.step(self._number, transition)
        return replace(step, basis=self._trials.basis) if self._trials else step

    def _tell(self, step: Step, situation: Situation) -> None:
        if audit := self._audit:
            before = audit.standings(self._progress) if self._number else {}
            self._progress = audit.advanced(self._progress, situation.state)
            after = audit.standings(self._progress)
            step = replace(
                step, standings={name: after[name].value for name in after if after[name] != before.get(name)}
            )
        self._number += 1
        if self._keeps_steps:
            self.steps.append(step)
        if self._watch:
            self._watch(step)
