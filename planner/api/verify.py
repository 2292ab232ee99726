"""What a policy or a plan guarantees."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from planner.analysis.verify import Finding, verify
from planner.api.record import Record
from planner.api.subject import Subject
from planner.base.errors import Exit

_EXITS = {"verified": Exit.SOLVED, "failed": Exit.UNSOLVABLE, "undecided": Exit.UNDECIDED}


class Claim(NamedTuple):
    lower: float
    environment: str


@dataclass(frozen=True, repr=False)
class Verification(Record):
    """The answer of `Problem.verify`."""

    _HEADLINE = ("status", "bounds", "environment")

    status: str
    """`verified`, `failed` or `undecided`."""
    lower: float
    """With `upper`, proved bounds on what this policy or plan achieves."""
    upper: float
    environment: str
    goal: str
    required: float | None
    """What it was held to. None: any chance above 0 will do."""
    claim: Claim | None
    """The policy's own `lower` and `environment`."""
    faulty: bool
    """In its own setting, the policy offers what is not applicable, or claims too much somewhere."""
    changed: tuple[str, ...]
    """Which of `domain`, `problem`, `errors` and `goal` are not those that the policy was made for."""
    states: int
    """That it can reach."""
    findings: Mapping[str, Finding]
    """For each kind of state, their number as `states`, and a few `examples`."""
    warnings: tuple[str, ...]

    @property
    def exit_code(self) -> int:
        """That of `tremble verify`."""
        return int(_EXITS[self.status])


def verify_subject(subject: Subject) -> Verification:
    report, policy = verify(subject.execution(), subject.environment, subject.options.threshold), subject.policy
    return Verification(
        status=report.outcome.value,
        lower=report.lower,
        upper=report.upper,
        environment=subject.environment.value,
        goal=subject.instance.goal.text,
        required=report.required,
        claim=Claim(policy.lower, policy.environment) if policy else None,
        faulty=report.faulty,
        changed=tuple(report.changed),
        states=report.states,
        findings=report.findings,
        warnings=subject.warnings,
    )
