"""Reads, grounds and checks the inputs of a run."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from planner.base.errors import UsageError
from planner.base.progress import Progress
from planner.base.source import PathLike, Source

if TYPE_CHECKING:
    from tarski.fstrips import Problem

    from planner.game.instance import Instance

# What is read from the inputs, and from which of them. The domain and the problem never change.
_SOURCES = {
    "lifted": (),
    "task": (),
    "spec": ("errors",),
    "hand": ("errors", "params"),
    "formula": ("goal", "goal_file"),
    "goal": ("goal", "goal_file", "logic", "dfa"),
}


@dataclass(frozen=True)
class Inputs:
    domain: "PathLike | Source | Problem"
    problem: PathLike | Source | None = None
    errors: PathLike | Source | None = None
    params: Mapping[str, str | float | Fraction] | None = None
    goal: str | None = None
    goal_file: PathLike | None = None
    logic: str | None = None
    dfa: str = "auto"
    _read: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.goal is not None and self.goal_file is not None:
            raise UsageError("give a goal or a goal file, not both")

    @property
    def files(self) -> list[PathLike]:
        given = self.domain, self.problem, self.errors, self.goal_file
        return [each for each in given if isinstance(each, str) or hasattr(each, "__fspath__")]  # type: ignore[misc]

    def changed(self, **changes: Any) -> "Inputs":
        """What these changes leave as it is will not be read again."""
        if changes.keys() & {"goal", "goal_file"}:
            changes = {"goal": None, "goal_file": None} | changes
        kept = {name: part for name, part in self._read.items() if changes.keys().isdisjoint(_SOURCES[name])}
        return replace(self, **changes, _read=kept)

    def load(self, progress: Progress | None = None) -> "Instance":
        progress, read = progress or Progress(), self._read
        with progress.phase("start"):
            from planner.game.instance import Instance
            from planner.goals.compile import compile_goal
            from planner.hand.read import read_hand
            from planner.pddl.grounding.ground import ground

        for phase, name, make in (
            ("read", "lifted", self._lifted),
            ("read", "spec", lambda: _source(self.errors)),
            ("read", "formula", lambda: _source(self.goal_file if self.goal is None else Source.of("goal", self.goal))),
            ("ground", "task", lambda: ground(read["lifted"])),
            ("ground", "hand", lambda: read_hand(read["spec"], self.params or {}, read["lifted"], read["task"])),
            ("dfa", "goal", lambda: compile_goal(read["formula"], read["task"], self.logic, self.dfa)),
        ):
            if name not in read:
                with progress.phase(phase):
                    read[name] = make()
        instance = Instance(read["task"], read["hand"], read["goal"])
        goal = instance.goal
        progress.sizes.update(atoms=len(instance.task.atoms), actions=len(instance.task.actions))
        progress.facts.update(goal=goal.text, logic=goal.logic, dfa=goal.translator, warnings=instance.warnings)
        return instance

    def _lifted(self) -> Any:
        from planner.pddl.reading.read import read_problem, read_sources

        if isinstance(self.domain, Source):
            return read_sources(self.domain, _source(self.problem))
        assert not isinstance(self.problem, Source)
        return read_problem(self.domain, self.problem)


def _source(given: PathLike | Source | None) -> Source | None:
    return given if given is None or isinstance(given, Source) else Source.read(given)
