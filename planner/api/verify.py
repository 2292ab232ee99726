"""What a policy or a plan guarantees."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from planner.analysis.verify import Finding, verify
from planner.api.exact import TOO_LARGE
from planner.api.record import Measured
from planner.api.subject import Subject
from planner.base.errors import Exit
from planner.formats.numbers import fraction

BY_PROOF = "the policy reaches too many states to walk, so the proof that the goal stays in reach was made again"
_EXITS = {"verified": Exit.SOLVED, "failed": Exit.UNSOLVABLE, "undecided": Exit.UNDECIDED}


class Claim(NamedTuple):
    lower: float
    environment: str
    upper: float
    objective: str


@dataclass(frozen=True, repr=False)
class Verification(Measured):
    """The answer of `Problem.verify`."""

    _HEADLINE = ("status", "bounds", "environment")
    _OPTIONAL = ("exact",)

    status: str
    """`verified`, `failed` or `undecided`."""
    lower: float
    """With `upper`, proved bounds on what this policy or plan achieves."""
    upper: float
    environment: str
    goal: str
    required: float | None
    """What it was held to. None: any chance above 0, or any finite cost, will do."""
    claim: Claim | None
    """The policy's own `lower`, `upper`, `environment` and `objective`."""
    faulty: bool
    """In its own setting, the policy offers what is not applicable, or claims too much somewhere."""
    changed: tuple[str, ...]
    """Which of `domain`, `problem`, `errors` and `goal` are not those that the policy was made for."""
    states: int
    """That it can reach."""
    findings: Mapping[str, Finding]
    """For each kind of state, their number as `states`, and a few `examples`."""
    warnings: tuple[str, ...]
    exact: str | None
    """If asked for, and it reaches few enough states: what it achieves, as a fraction."""

    @property
    def exit_code(self) -> int:
        """That of `tremble verify`."""
        return int(_EXITS[self.status])


def verify_subject(subject: Subject, threshold: float | None) -> Verification:
    options = subject.options if threshold is None else replace(subject.options, threshold=threshold)
    report, policy = (
        verify(subject.execution(), subject.environment, options.threshold, exactly=options.exact),
        subject.policy,
    )
    return Verification(
        status=report.outcome.value,
        lower=report.lower,
        upper=report.upper,
        environment=subject.environment.value,
        goal=subject.instance.goal.text,
        required=report.required,
        claim=Claim(policy.lower, policy.environment, policy.upper, policy.objective) if policy else None,
        faulty=report.faulty,
        changed=tuple(report.changed),
        states=report.states,
        findings=report.findings,
        warnings=subject.warnings
        + (TOO_LARGE,) * (options.exact and report.exact is None)
        + (BY_PROOF,) * (not report.states),
        exact=fraction(report.exact) if options.exact and isinstance(report.exact, Fraction) else None,
        **vars(options.aim),
    )
