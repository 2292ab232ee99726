"""What a run found."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

from planner.api.options import Options
from planner.api.record import Measured, aim_of
from planner.base.errors import Exit
from planner.base.limits import Limit
from planner.base.progress import Progress
from planner.base.system import peak_megabytes

if TYPE_CHECKING:
    from planner.policy.runtime import Policy
    from planner.policy.table import RankBounds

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
    _OPTIONAL = ("plan", "optimal", "exact", "by_deadline", "then")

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
    """Which files were found and written, and what to try next."""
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
    then: "tuple[RankBounds, ...] | None" = None
    """With later ranks: the `rank`, `lower` and `upper` of each. The one policy earns them all."""
    optimal: bool | None = None
    """With a `plan`: whether it is proved that none is shorter, or cheaper if a cost is asked for."""
    _build_policy: "Callable[[], Policy] | None" = field(default=None, compare=False)

    @cached_property
    def policy(self) -> "Policy | None":
        """None only if a limit was reached before any was found, or no policy was found whose cost is finite."""
        return self._build_policy() if self._build_policy else None

    @property
    def exit_code(self) -> int:
        """That of `tremble solve`."""
        return int(_EXITS[self.status][is_useful(self)])

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the policy, and not the game that it is built from."""
        return vars(self) | {"_build_policy": self.policy and partial(_itself, self.policy)}


def is_useful(result: Result) -> bool:
    """Whether it has a policy with some chance of success, or with a finite cost."""
    aim = aim_of(result)
    return result._build_policy is not None and aim.earned(result.lower, result.upper) != aim.earned(*aim.unknown)


def result_of(status: str, options: Options, progress: Progress, **found: Any) -> Result:
    """With nothing `found`, nothing is proved."""
    seconds = {**progress.seconds_so_far(), "total": time.monotonic() - progress.start}
    lower, upper = options.aim.unknown
    known: dict[str, Any] = {"lower": lower, "upper": upper, "sizes": dict(progress.sizes), **progress.facts, **found}
    return Result(
        str(status),
        **vars(options.aim),
        seconds={phase: round(spent, 4) for phase, spent in seconds.items()},
        threshold=options.threshold,
        environment=options.mode,
        notes=tuple(progress.notes),
        peak_memory_mb=peak_megabytes(),
        **known,
    )


def result_cut_short(status: str, options: Options, progress: Progress) -> Result:
    return progress.run.cut_short(status) if progress.run else result_of(status, options, progress)


def timed(result: Result, progress: Progress) -> Result:
    """With the time and the memory that have been used by now."""
    now = result_of(result.status, Options(), progress)
    return replace(result, seconds=now.seconds, peak_memory_mb=now.peak_memory_mb)


def _itself(policy: "Policy") -> "Policy":
    return policy
