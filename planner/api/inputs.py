"""Reads, grounds and checks the inputs of a run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from planner.base.errors import UnsupportedError, UsageError
from planner.base.progress import Progress
from planner.base.source import PathLike, Source
from planner.pddl.unified import is_unified

if TYPE_CHECKING:
    from tarski.fstrips import Problem

    from planner.hand.rules import Variation
    from planner.hand.survey import Statement
    from planner.pddl.lifted.problem import Lifted
    from planner.pddl.task import Task
    from planner.semantics.instance import Instance

# What is read from the inputs, and from which of them. The domain and the problem never change.
_SOURCES = {
    "texts": (),
    "lifted": (),
    "task": (),
    "state": (),
    "spec": ("errors",),
    "hand": ("errors", "params", "variations"),
    "formula": ("goal", "goal_file"),
    "goal": ("goal", "goal_file", "logic", "dfa", "next"),
}


@dataclass(frozen=True)
class Inputs:
    domain: "PathLike | Source | Problem"
    problem: PathLike | Source | None = None
    errors: PathLike | Source | None = None
    params: Mapping[str, object] | None = None
    goal: str | None = None
    goal_file: PathLike | None = None
    logic: str | None = None
    dfa: str = "auto"
    next: str | None = None
    variations: "Sequence[Variation]" = ()  # of the spec, each on top of `params`
    _read: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        if self.goal is not None and self.goal_file is not None:
            raise UsageError("give a goal or a goal file, not both")

    @property
    def files(self) -> list[PathLike]:
        given = self.domain, self.problem, self.errors, self.goal_file
        return [each for each in given if isinstance(each, str) or hasattr(each, "__fspath__")]  # type: ignore[misc]

    def statements(self) -> "list[Statement]":
        """Of the spec, as it was when it was read."""
        from planner.hand.survey import statements

        self.load()
        spec, lifted = self._read["spec"][1], self._read["lifted"][1]
        return statements(spec, lifted.vocabulary.functions) if spec else []

    def changed(self, **changes: Any) -> "Inputs":
        """What these changes leave as it is will not be read again."""
        if changes.keys() & {"goal", "goal_file"}:
            changes = {"goal": None, "goal_file": None} | changes
        kept = {name: part for name, part in self._read.items() if changes.keys().isdisjoint(_SOURCES[name])}
        return replace(self, **changes, _read=kept)

    def with_lifted(self, lifted: "Lifted") -> "Inputs":
        """The same spec and goal, as they were read, for a changed task."""
        texts = {name: self._read[name] for name in ("spec", "formula")}
        return replace(self, _read={**texts, "texts": (None, None), "lifted": (None, lifted)})

    def load(self, progress: Progress | None = None) -> "Instance":
        progress, read = progress or Progress(), self._read
        with progress.phase("start"):
            from planner.goals.compile import compile_goal
            from planner.hand.read import read_hand
            from planner.pddl.grounding.ground import ground
            from planner.pddl.observed import compared_names, with_comparisons, without_unread_numbers
            from planner.semantics.instance import Instance

        def part(phase: str, name: str, make: Callable[[], Any], basis: object = None) -> Any:
            """It is made once, and again if what it rests on has changed."""
            if name not in read or read[name][0] != basis:
                with progress.phase(phase):
                    read[name] = basis, make()
            return read[name][1]

        lifted = part("read", "lifted", self._lifted)
        spec = part("read", "spec", lambda: _source(self.errors))
        text = self.goal_file if self.goal is None else Source.of("goal", self.goal)
        formula = part("read", "formula", lambda: _source(text))
        if formula is None and lifted.goal_fault:
            raise lifted.goal_fault  # now, since grounding may take long
        watched = {name for source in (spec, formula) if source for name in compared_names(source)}
        watched &= lifted.vocabulary.functions.keys()
        plain = part("ground", "task", lambda: ground(lifted, watched), watched)
        hand = part(
            "ground", "hand", lambda: read_hand(spec, self.params or {}, lifted, plain, self.variations), watched
        )
        task, basis = with_comparisons(plain, hand.comparisons), (watched, hand.comparisons)
        goal = part("dfa", "goal", lambda: compile_goal(formula, task, self.logic, self.dfa, lifted, self.next), basis)
        task, basis = with_comparisons(task, goal.comparisons), (watched, hand.comparisons + goal.comparisons)
        instance = Instance(part("ground", "state", lambda: without_unread_numbers(task), basis), hand, goal)
        progress.sizes.update(atoms=len(instance.task.atoms), actions=len(instance.task.actions))
        progress.facts.update(goal=goal.text, logic=goal.logic, dfa=goal.translator, warnings=instance.warnings)
        return instance

    def grounding(self) -> "tuple[Source | None, Lifted, Task]":
        """The spec and what it is ground against, once the inputs are loaded."""
        return self._read["spec"][1], self._read["lifted"][1], self._read["task"][1]

    def _lifted(self) -> "Lifted":
        from planner.pddl.reading.adopt import adopt
        from planner.pddl.reading.read import read_sources

        texts = self._texts()
        return read_sources(*texts) if texts else adopt(self.domain)

    def _texts(self) -> tuple[Source, Source | None] | None:
        """Of the domain and the problem, as they were first read."""
        from planner.pddl.reading.read import texts_of

        if "texts" not in self._read:
            self._read["texts"] = None, texts_of(self.domain, self.problem)
        return self._read["texts"][1]  # type: ignore[no-any-return]

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the texts that were read, so it needs no file. All else is made again when it is needed."""
        if self._texts() is None:
            raise UnsupportedError("a problem made from tarski's objects cannot be pickled; give it as PDDL instead")
        texts = {name: self._read[name] for name in ("texts", "spec", "formula") if name in self._read}
        return {**vars(self), "domain": None if is_unified(self.domain) else self.domain, "_read": texts}


def _source(given: PathLike | Source | None) -> Source | None:
    return given if given is None or isinstance(given, Source) else Source.read(given)
