"""How to solve, as opposed to what."""

from dataclasses import dataclass

from planner.base.choices import ENGINES, ENVIRONMENTS, METHODS, check_choice
from planner.base.errors import UsageError


@dataclass(frozen=True)
class Options:
    environment: str = "adversarial"
    precision: float = 1e-6
    threshold: float | None = None
    method: str = "auto"
    engine: str = "auto"
    shortest: bool = False  # for a deterministic domain and a steady hand: stop at a plan that is proved shortest

    def __post_init__(self) -> None:
        check_choice("environment", self.environment, ENVIRONMENTS)
        check_choice("method", self.method, METHODS)
        check_choice("engine", self.engine, ENGINES)
        if not 0 < self.precision <= 1:
            raise UsageError(f"the precision must be above 0 and at most 1, not {self.precision}")
        if self.threshold is not None and not 0 <= self.threshold <= 1:
            raise UsageError(f"the threshold must be a probability from 0 to 1, not {self.threshold}")
