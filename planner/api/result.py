"""What a run found."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from planner.api.options import Options
from planner.api.record import Measured, aim_of
from planner.base.errors import Exit
from planner.base.limits import Limit
from planner.base.progress import Progress
from planner.base.system import peak_megabytes

if TYPE_CHECKING:
    from planner.policy.runtime import Policy

_EXITS = {
    "solved": (Exit.SOLVED, Exit.SOLVED),
    "unsolvable": (Exit.UNSOLVABLE, Exit.UNSOLVABLE),
    "undecided": (Exit.UNDECIDED, Exit.UNDECIDED),
    Limit.TIME: (Exit.TIME, Exit.TIME_WITH_POLICY),
    Limit.MEMORY: (Exit.MEMORY, Exit.MEMORY_WITH_POLICY),
    Limit.INTERRUPT: (Exit.INTERRUPTED, Exit.INTERRUPTED),
}


class Chance(NamedTuple):
    steps: int
    lower: float
    upper: float


@dataclass(frozen=True, repr=False)
class Result(Measured):
    """The answer of `Problem.solve`. `lower <= value <= upper` is proved whatever the status."""

    _HEADLINE = ("status", "bounds", "environment")
    _OPTIONAL = ("plan", "exact", "by_deadline")

    status: str
    """`solved`, `unsolvable`, `undecided`, `out-of-time`, `out-of-memory` or `interrupted`."""
    lower: float
    """The policy earns this chance. Of a cost: no policy pays less."""
    upper: float
    """No policy earns more. Of a cost: the policy pays at most this."""
    warnings: tuple[str, ...] = ()
    sizes: Mapping[str, int] = field(default_factory=dict)
    """Of the task and the game, as far as the run got."""
    seconds: Mapping[str, float] = field(default_factory=dict)
    """By phase, and `total`."""
    engine: str | None = None
    method: str | None = None
    threshold: float | None = None
    environment: str | None = None
    goal: str | None = None
    """As it was understood."""
    logic: str | None = None
    dfa: str | None = None
    """The translator that was used."""
    notes: tuple[str, ...] = ()
    """Which files were found and written."""
    peak_memory_mb: int = 0
    """Of the whole process."""
    first_steps: tuple[tuple[str, float], ...] = ()
    """The policy's first actions if nothing goes wrong, each with the value before it."""
    plan: tuple[str, ...] | None = None
    """From `Problem.plan`, in a deterministic domain: the actions of a classical plan."""
    exact: str | None = None
    """If asked for, and the game is small enough: the value as a fraction, such as `81/100`."""
    by_deadline: tuple[Chance, ...] | None = None
    """With a horizon: `lower` and `upper` for each number of `steps`. It skips to the horizon where nothing changes."""
    reductions: tuple[str, ...] = ()
    """Those that were used, by the names that the option `reductions` takes."""
    _build_policy: "Callable[[], Policy] | None" = field(default=None, compare=False)

    @cached_property
    def policy(self) -> "Policy | None":
        """None only if a limit was reached before any was found, or no policy was found whose cost is finite."""
        return self._build_policy() if self._build_policy else None

    @property
    def exit_code(self) -> int:
        """That of `tremble solve`."""
        return int(_EXITS[self.status][is_useful(self)])


def is_useful(result: Result) -> bool:
    """Whether it has a policy with some chance of success, or with a finite cost."""
    return result._build_policy is not None and (aim_of(result).is_cost or result.lower > 0)


def result_of(status: str, options: Options, progress: Progress, **more: Any) -> Result:
    """All that is known of a run at this moment. With nothing more, it is one that ends without a policy."""
    seconds = {**progress.seconds_so_far(), "total": time.monotonic() - progress.start}
    lower, upper = progress.bounds or options.aim.unknown
    return Result(
        str(status),
        lower,
        upper,
        **vars(options.aim),
        sizes=dict(progress.sizes),
        seconds={phase: round(spent, 4) for phase, spent in seconds.items()},
        threshold=options.threshold,
        environment=options.mode,
        notes=tuple(progress.notes),
        peak_memory_mb=peak_megabytes(),
        **progress.facts | more,
    )
