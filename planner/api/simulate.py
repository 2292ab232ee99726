"""Runs of a policy or a plan, in the task's own words."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from planner.analysis.execution import Situation, Turn
from planner.analysis.simulate import Simulator, Transition
from planner.analysis.valuation import Option, Valuation
from planner.api.record import Measured, Record
from planner.api.subject import Subject
from planner.base.errors import UsageError
from planner.base.files import atomic_file
from planner.base.source import PathLike
from planner.formats.log import LogWriter
from planner.pddl.task import State
from planner.semantics.interpreter import Branch, Reply


@dataclass(frozen=True, repr=False)
class Step(Record):
    """One step of a run. Step 0 is the start: it has no actions, and adds the initial state."""

    _HEADLINE = ("number", "intended", "instructed", "reply", "value")
    _OPTIONAL = ("afterstate",)

    number: int
    intended: str | None
    instructed: str | None
    """None is a skip."""
    chance: float
    """Of this instruction and this fall of the dice."""
    adversary: str | None
    """None is a pass."""
    reply: str
    """What the environment did, in words. Empty if it had no say."""
    added: tuple[str, ...]
    deleted: tuple[str, ...]
    value: float
    """After the step."""
    cost: float = 0.0
    """Of the step, if the objective is `steps` or `cost`."""
    rolled: str = ""
    """What the action changed, if dice had a say in that."""
    afterstate: tuple[str, ...] | None = None
    """The atoms that were true before the adversary's turn. Only if the spec has an `adversary ... with`."""


@dataclass(frozen=True, repr=False)
class Simulation(Measured):
    """The answer of `Problem.simulate`."""

    _HEADLINE = ("runs", "rate", "bounds", "environment")
    _OPTIONAL = ("steps", "mean_cost")

    environment: str
    seed: int
    lower: float
    """With `upper`, proved bounds on what this policy or plan achieves."""
    upper: float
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


def simulate_subject(
    subject: Subject,
    runs: int,
    seed: int,
    max_steps: int,
    watch: Callable[[Step], object] | None,
    opponent: Callable[[Sequence[Step]], int] | None,
) -> Simulation:
    simulator = Simulator(subject.execution(), subject.environment, seed, opponent is not None)
    recorder = _Recorder(simulator, watch, opponent, keeps_steps=runs == 1)
    is_told = runs == 1 or watch or opponent
    tally = simulator.tally(runs, max_steps, recorder if is_told else None)
    aim, failures = subject.options.aim, runs - tally.successes - tally.unfinished
    return Simulation(
        **vars(aim),
        mean_cost=(tally.spent + (failures and failures * aim.failure)) / runs if aim.is_cost else None,
        environment=subject.environment.value,
        seed=seed,
        lower=simulator.valuation.lower,
        upper=simulator.valuation.upper,
        runs=runs,
        successes=tally.successes,
        unfinished=tally.unfinished,
        rate=tally.successes / runs,
        interval=tally.interval(),
        endings={ending.name.lower(): count for ending, count in tally.endings.most_common()},
        mean_steps=tally.successful_steps / tally.successes if tally.successes else None,
        steps=tuple(recorder.steps[1:]) if runs == 1 else None,
        warnings=subject.warnings,
    )


@contextmanager
def logging_to(
    path: PathLike | None, watch: Callable[[Step], object] | None
) -> Iterator[Callable[[Step], object] | None]:
    """A watcher that writes each step to the file, and passes it on."""
    if path is None:
        yield watch
        return
    run, state = 0, set[str]()

    def log(step: Step) -> None:
        nonlocal run, state
        if step.intended is None:
            run, state = run + 1, set()
        else:
            move = step.adversary, step.afterstate
            writer.write(run, step.number, sorted(state), step.intended, step.instructed, *move)
        state = state.difference(step.deleted).union(step.added)
        if watch:
            watch(step)

    with atomic_file(path) as file:
        writer = LogWriter(file, as_csv=Path(path).suffix.lower() == ".csv")
        yield log


class _Recorder:
    """Tells the simulator's transitions to the caller's functions, and keeps them for the result."""

    def __init__(
        self,
        simulator: Simulator,
        watch: Callable[[Step], object] | None,
        opponent: Callable[[Sequence[Step]], int] | None,
        *,
        keeps_steps: bool,
    ) -> None:
        self._valuation, self._execution = simulator.valuation, simulator.valuation.execution
        self._watch, self._opponent, self._keeps_steps = watch, opponent, keeps_steps
        self._narrator, self._number = Narrator(simulator.valuation), 0
        self.steps: list[Step] = []

    def start(self, situation: Situation) -> None:
        atoms, self._number = tuple(self._execution.atoms(situation.state)), 0
        self._tell(Step(0, None, None, 1.0, None, "", atoms, (), self._valuation.value(situation)))

    def see(self, transition: Transition) -> None:
        self._tell(self._narrator.step(self._number, transition))

    def choose(self, situation: Situation, turn: Turn, branch: Branch, options: Sequence[Option]) -> int:
        assert self._opponent is not None
        transitions = (Transition(situation, turn.intended, branch, *each) for each in options)
        place = self._opponent([self._narrator.step(self._number, each) for each in transitions])
        if place not in range(len(options)):
            raise UsageError(f"the opponent must return a number from 0 to {len(options) - 1}, not {place!r}")
        return place

    def _tell(self, step: Step) -> None:
        self._number += 1
        if self._keeps_steps:
            self.steps.append(step)
        if self._watch:
            self._watch(step)


class Narrator:
    """Puts a transition into the task's words."""

    def __init__(self, valuation: Valuation) -> None:
        self._valuation, self._execution = valuation, valuation.execution

    def step(self, number: int, transition: Transition) -> Step:
        before, intended, branch, reply, after = transition
        added, deleted = self._change(before.state, after.state)
        return Step(
            number=number,
            intended=self._name(intended),
            instructed=self._name(branch.action),
            chance=float(branch.chance),
            adversary=self._name(reply.move),
            reply=self._reply(before.state, branch, reply),
            added=added,
            deleted=deleted,
            value=self._valuation.value(after),
            cost=float(reply.cost),
            rolled=self._rolled(before.state, branch, reply),
            afterstate=tuple(self._execution.atoms(reply.outcome)) if self._execution.instance.hand.rates else None,
        )

    def _reply(self, before: State, branch: Branch, reply: Reply) -> str:
        parts = []
        if len(branch.outcomes) > 1:
            parts.append(f"picks {self._outcome(before, reply)}")
        if self._execution.instance.hand.adversary:
            parts.append(self._name(reply.move) or "passes")
        return ", then ".join(parts)

    def _rolled(self, before: State, branch: Branch, reply: Reply) -> str:
        interpreter = self._execution.interpreter
        falls = interpreter.rolls(before, interpreter.true_atoms(before), branch.action)
        return self._outcome(before, reply) if len(falls) > 1 else ""

    def _outcome(self, before: State, reply: Reply) -> str:
        return " ".join(_signed(*self._change(before, reply.outcome))) or "no change"

    def _change(self, before: State, after: State) -> tuple[tuple[str, ...], tuple[str, ...]]:
        return tuple(self._execution.atoms(after - before)), tuple(self._execution.atoms(before - after))

    def _name(self, action: int | None) -> str | None:
        return None if action is None else self._execution.names[action].text


def _signed(added: Sequence[str], deleted: Sequence[str]) -> list[str]:
    return [f"+{atom}" for atom in added] + [f"-{atom}" for atom in deleted]
