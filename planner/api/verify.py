"""What a policy or a plan guarantees, and what a certificate proves."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from planner.analysis.verify import Achieved, Finding, verify
from planner.api.exact import TOO_LARGE
from planner.api.inputs import Inputs
from planner.api.options import Options
from planner.api.record import Measured
from planner.api.subject import INPUT_NAMES, Subject, as_made, subject_of
from planner.base.collector import collector_paused
from planner.base.errors import Exit, UnsupportedError
from planner.base.progress import Progress
from planner.base.source import PathLike
from planner.check.certificate import Certificate, read_certificate
from planner.check.table import RejectedError
from planner.check.verdict import check
from planner.formats.numbers import counted, fraction
from planner.policy.runtime import Policy
from planner.semantics.instance import Environment, Instance

BY_PROOF = "the policy reaches too many states to walk, so the proof that the goal stays in reach was made again"
ALWAYS_TRUSTED = ("reader", "grounder", "goal translator", "plain semantics")
_EXITS = {"verified": Exit.SOLVED, "failed": Exit.UNSOLVABLE, "undecided": Exit.UNDECIDED}


class Claim(NamedTuple):
    lower: float
    environment: str
    upper: float
    objective: str


class Certified(NamedTuple):
    """What a certificate claims, and why it does not prove that, if so."""

    lower: float
    upper: float
    entries: int
    fault: str | None
    atoms: list[str] | None  # of the offending state


@dataclass(frozen=True, repr=False)
class Verification(Measured):
    """The answer of `Problem.verify`."""

    _HEADLINE = ("status", "bounds", "environment")
    _OPTIONAL = ("exact", "certificate", "then")

    status: str
    """`verified`, `failed` or `undecided`."""
    lower: float
    """With `upper`, proved bounds on what this policy or plan achieves. For a certificate alone, on the value."""
    upper: float
    environment: str
    goal: str
    required: float | None
    """What it was held to. None: any chance above 0, or any finite cost, will do."""
    claim: Claim | None
    """The policy's own `lower`, `upper`, `environment` and `objective`."""
    faulty: bool
    """In its own setting, the policy offers what is not applicable, or claims too much somewhere."""
    contradicted: bool
    """In its own setting, the policy achieves more than it says that any policy can."""
    checked: tuple[str, ...]
    """Which of the bounds `lower` and `upper` on the value were checked. Only a certificate covers both."""
    trusted: tuple[str, ...]
    """The parts of Tremble that this answer relies on."""
    changed: tuple[str, ...]
    """Which of `domain`, `problem`, `errors` and `goal` are not those that the policy was made for."""
    states: int
    """That it can reach."""
    findings: Mapping[str, Finding]
    """For each kind of state, their number as `states`, and a few `examples`."""
    warnings: tuple[str, ...]
    exact: str | None
    """If asked for, and it reaches few enough states: what it achieves, as a fraction."""
    certificate: Certified | None = None
    """If one was given: the `lower` and `upper` that it claims, its `entries`, and any `fault` with its `atoms`."""
    then: tuple[Achieved, ...] | None = None
    """For each later `rank`: `lower` and `upper` on what is achieved there, what is `required`, and its `status`."""

    @property
    def exit_code(self) -> int:
        """That of `tremble verify`."""
        return int(_EXITS[self.status])


def verify_subject(subject: Subject, threshold: float | None) -> Verification:
    options = subject.options if threshold is None else replace(subject.options, threshold=threshold)
    policy, ranks = subject.policy, options.ranks(subject.instance)
    if policy and policy.then and options.then is None and options.aim.is_plain:
        ranks = tuple(claim.rank for claim in policy.then)
    report = verify(subject.execution(), subject.environment, options.threshold, ranks, exactly=options.exact)
    return Verification(
        status=report.outcome.value,
        lower=report.lower,
        upper=report.upper,
        environment=subject.environment.value,
        goal=subject.instance.goal.text,
        required=report.required,
        claim=Claim(policy.lower, policy.environment, policy.upper, policy.objective) if policy else None,
        faulty=report.faulty,
        contradicted=report.contradicted,
        checked=(options.aim.earned("lower", "upper"),),
        trusted=(*ALWAYS_TRUSTED, *report.trusted),
        changed=tuple(report.changed),
        states=report.states,
        findings=report.findings,
        warnings=subject.warnings
        + (TOO_LARGE,) * (options.exact and report.exact is None)
        + (BY_PROOF,) * (not report.states),
        then=report.then or None,
        exact=fraction(report.exact) if options.exact and isinstance(report.exact, Fraction) else None,
        **vars(options.aim),
    )


def verify_certificate(
    inputs: Inputs,
    options: Options,
    progress: Progress,
    path: PathLike,
    threshold: float | None = None,
    policy: Policy | PathLike | None = None,
) -> Verification:
    """A policy that comes with it is verified as usual, in the same setting, and both must pass."""
    with collector_paused():
        certificate = read_certificate(path)
    options = options if threshold is None else replace(options, threshold=threshold)
    inputs, instance, options = as_made(inputs, options, progress, certificate, os.fspath(path))
    if policy is None and options.then is not None:
        raise UnsupportedError("--certificate together with --then is not supported")
    certified, aim = _checked(certificate, instance, options), options.aim
    checked = () if certified.fault else ("lower", "upper")
    if policy is not None:
        found = verify_subject(subject_of(inputs, options, progress, policy), None)
        status, trusted = "failed" if certified.fault else found.status, (*found.trusted, "certificate checker")
        return replace(found, status=status, certificate=certified, checked=checked or found.checked, trusted=trusted)

    lower, upper = aim.unknown if certified.fault else (certified.lower, certified.upper)
    status = "failed" if certified.fault else "verified"
    if options.threshold is not None and not certified.fault:
        meets = aim.meets(lower, options.threshold), aim.meets(upper, options.threshold)
        status = "verified" if all(meets) else "undecided" if any(meets) else "failed"
    changed = [name for name, digest in instance.digests.items() if certificate.digests.get(name) != digest]
    warnings = [f"the {INPUT_NAMES[name]} is not the one that the certificate was made for" for name in changed]
    if (certificate.aim, certificate.environment) != (aim, options.mode):
        warnings.append(f"the certificate was made for the {certificate.aim} in the {certificate.environment} mode")
    return Verification(
        status=status,
        lower=lower,
        upper=upper,
        environment=options.mode,
        goal=instance.goal.text,
        required=options.threshold,
        claim=None,
        faulty=False,
        contradicted=False,
        checked=checked,
        trusted=(*ALWAYS_TRUSTED, "certificate checker"),
        changed=tuple(changed),
        states=len(certificate.states),
        findings={},
        warnings=(*instance.warnings_for(aim), *warnings),
        exact=None,
        certificate=certified,
        **vars(aim),
    )


def _checked(certificate: Certificate, instance: Instance, options: Options) -> Certified:
    claim = certificate.lower, certificate.upper, len(certificate.earned) + len(certificate.unbeatable)
    try:
        check(certificate, instance, Environment(options.mode), options.aim)
    except RejectedError as rejection:
        if (entry := rejection.entry) is None:
            return Certified(*claim, rejection.reason, None)
        facts = map(certificate.facts.__getitem__, certificate.states[entry.state])
        atoms = sorted(fact if isinstance(fact, str) else f"(= {fact[0]} {fraction(fact[1])})" for fact in facts)
        left = "" if entry.left == math.inf else f" with {counted(int(entry.left), 'steps')} left"
        return Certified(*claim, f"at progress {entry.progress}{left}, {rejection.reason}", atoms)
    return Certified(*claim, None, None)
