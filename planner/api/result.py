"""What a run found."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from planner.base.errors import Exit
from planner.base.limits import Limit
from planner.base.progress import Progress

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


@dataclass(frozen=True)
class Result:
    """`lower <= value <= upper` is proved whatever the status, and the policy earns `lower`."""

    status: str  # solved, unsolvable, undecided, out-of-time, out-of-memory or interrupted
    lower: float
    upper: float
    warnings: tuple[str, ...] = ()
    sizes: Mapping[str, int] = field(default_factory=dict)
    seconds: Mapping[str, float] = field(default_factory=dict)
    engine: str | None = None
    method: str | None = None
    _opening: tuple[tuple[str, float], ...] = field(default=(), repr=False)
    _build_policy: "Callable[[], Policy] | None" = field(default=None, repr=False, compare=False)

    @cached_property
    def policy(self) -> "Policy | None":
        """None only if a limit was reached before any was found."""
        return self._build_policy() if self._build_policy else None

    @property
    def exit_code(self) -> int:
        return int(_EXITS[self.status][self.lower > 0 and self._build_policy is not None])


def cut_short(limit: Limit, progress: Progress) -> Result:
    """The result of a run that ends without a policy."""
    return Result(limit.value, *progress.bounds, sizes=dict(progress.sizes), seconds=dict(progress.seconds))
