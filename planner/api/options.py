"""How to solve, as opposed to what."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from planner.base.aim import PENALTY, PROBABILITY, Aim
from planner.base.choices import (
    ENGINES,
    ENVIRONMENTS,
    METHODS,
    OBJECTIVES,
    check_choice,
    chosen_ranks,
    chosen_reductions,
)
from planner.base.errors import UnsupportedError, UsageError
from planner.base.limits import Budget, parse_bytes, parse_seconds

if TYPE_CHECKING:
    from planner.semantics.instance import Instance


@dataclass(frozen=True)
class Options:
    environment: str | None = None  # None: that of the policy under examination, or else adversarial
    precision: float = 1e-6
    threshold: float | None = None
    method: str = "auto"
    engine: str = "auto"
    time_limit: float | str | None = None
    memory_limit: float | str | None = None
    objective: str | None = None  # with the next two, all None: as the policy under examination, or else the chance
    horizon: int | None = None
    give_up: float | None = None
    exact: bool = False
    reductions: str = "all"
    threads: int | None = None
    then: str | Sequence[str] | None = None  # None: only the penalty, if the goal has preferences

    def __post_init__(self) -> None:
        check_choice("environment", self.mode, ENVIRONMENTS)
        check_choice("method", self.method, METHODS)
        check_choice("engine", self.engine, ENGINES)
        chosen_reductions(self.reductions)
        if not 0 < self.precision <= 1:
            raise UsageError(f"the precision must be above 0 and at most 1, not {self.precision}")
        self.aim.check_threshold(self.threshold or 0.0)
        if self.horizon is not None and self.method not in ("auto", "value-iteration"):
            raise UnsupportedError(f"--horizon together with --method {self.method} is not supported")
        if chosen_ranks(self.then or ()) and (self.horizon is not None or self.aim.objective != PROBABILITY):
            feature = f"--objective {self.objective}" if self.horizon is None else "--horizon"
            raise UnsupportedError(f"--then together with {feature} is not supported")
        if self.threads is not None and (type(self.threads) is not int or self.threads < 1):
            raise UsageError(f"the number of threads must be a whole number from 1 up, not {self.threads!r}")
        self.budget()

    @property
    def mode(self) -> str:
        return "adversarial" if self.environment is None else str(self.environment)

    @property
    def aim(self) -> Aim:
        return Aim(PROBABILITY if self.objective is None else self.objective, self.horizon, self.give_up)

    @property
    def names_aim(self) -> bool:
        return (self.objective, self.horizon, self.give_up) != (None, None, None)

    def ranks(self, instance: "Instance") -> tuple[str, ...]:
        """The later ones. Where there are preferences and no cost is asked for, their penalty comes last."""
        ranks, has_preferences = chosen_ranks(self.then or ()), bool(instance.goal.dfa.preferences)
        if has_preferences and self.horizon is not None:
            raise UnsupportedError("--horizon together with preferences is not supported")
        is_implied = has_preferences and self.aim.is_plain and self.then != "none" and not set(ranks) & set(OBJECTIVES)
        return ranks + (PENALTY,) * is_implied

    def budget(self) -> Budget | None:
        """One that starts now, if there are limits."""
        seconds = None if self.time_limit is None else parse_seconds(str(self.time_limit))
        memory = None if self.memory_limit is None else parse_bytes(str(self.memory_limit))
        return None if seconds is None and memory is None else Budget(seconds, memory)
