"""The steps of a run, in the task's own words."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from planner.analysis.execution import Execution, Situation
from planner.analysis.simulate import Transition
from planner.api.record import Record
from planner.base.files import atomic_file
from planner.base.source import PathLike
from planner.formats.log import LogWriter
from planner.pddl.task import State
from planner.semantics.interpreter import Branch, Reply


@dataclass(frozen=True, repr=False)
class Step(Record):
    """One step of a run. Step 0 is the start: it has no actions, and adds the initial state."""

    _HEADLINE = ("number", "intended", "instructed", "reply", "value")
    _OPTIONAL = ("afterstate", "basis", "standings")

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
    value: float | None
    """After the step. None where a controller has no proof."""
    cost: float = 0.0
    """Of the step, if the objective is `steps` or `cost`."""
    rolled: str = ""
    """What the action changed, if dice had a say in that."""
    afterstate: tuple[str, ...] | None = None
    """The atoms that were true before the adversary's turn. Only if the spec has an `adversary ... with`."""
    basis: str | None = None
    """What a controller went on when it chose the action: `proved`, `planned` or `guess`."""
    standings: Mapping[str, str] | None = None
    """If the goal has several requirements: those that this step turned to `holds`, `pending` or `broken`."""


class Valued(Protocol):
    """An execution in which situations have values."""

    execution: Execution

    def value(self, situation: Situation) -> float | None: ...


class Narrator:
    """Puts a transition into the task's words."""

    def __init__(self, valuation: Valued) -> None:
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
