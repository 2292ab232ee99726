"""tremble verify: what a saved policy or a plan guarantees."""

import json
import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import TYPE_CHECKING

from planner.base.errors import Exit
from planner.cli import options
from planner.cli.report import AGAINST, interval
from planner.cli.subject import Subject, add_subject, load_subject, printable
from planner.cli.watchdog import limited

if TYPE_CHECKING:
    from planner.analysis.verify import Report

EXITS = {"verified": Exit.SOLVED, "failed": Exit.UNSOLVABLE, "undecided": Exit.UNDECIDED}
FINDINGS = {
    "inapplicable": "the action on offer is not applicable",
    "overstated": "the policy claims more than it achieves",
    "uncovered": "nothing is on offer, though success is still possible",
    "unclassified": "nothing is on offer; the search for a way to succeed was given up",
    "dead": "nothing is on offer, and nothing could succeed",
    "exhausted": "the plan is over, and the goal is not met",
}


def add_arguments(parser: ArgumentParser) -> None:
    add_subject(parser, required=True)
    parser.add_argument(
        "--threshold", metavar="BETA", type=_chance, help="the chance to require (default: the policy's own claim)"
    )
    options.add_json(parser)
    options.add_limits(parser)


def run(args: Namespace) -> int:
    with limited(args):
        from planner.analysis.verify import verify

        subject = load_subject(args)
        report = verify(subject.execution(), subject.environment, args.threshold)
    print(_as_json(subject, report) if args.json else _as_text(subject, report))
    return EXITS[report.outcome]


def _as_json(subject: Subject, report: "Report") -> str:
    policy = subject.policy
    findings = {
        kind: {"states": finding.states, "examples": [example._asdict() for example in finding.examples]}
        for kind, finding in report.findings.items()
    }
    return json.dumps(
        {
            "status": report.outcome,
            "lower": report.lower,
            "upper": report.upper,
            "environment": subject.environment,
            "required": report.required,
            "claim": policy and {"lower": policy.lower, "environment": policy.environment},
            "changed": report.changed,
            "states": report.states,
            "findings": findings,
            "warnings": subject.warnings(),
        }
    )


def _as_text(subject: Subject, report: "Report") -> str:
    policy = subject.policy
    rows = [
        ("Status:", f"{report.outcome}: {_reason(report, 'policy' if policy else 'plan')}"),
        ("Achieves:", f"{interval(report.lower, report.upper)} {AGAINST[subject.environment]}, proved"),
        ("Claims:", f"{policy.lower} {AGAINST[policy.environment]}" if policy else ""),
        ("Goal:", subject.instance.goal.text),
        ("Reaches:", _states(report.states)),
    ]
    for kind, finding in report.findings.items():
        if finding.states:
            rows.append((f"{kind.capitalize()}:", f"{_states(finding.states)}: {FINDINGS[kind]}"))
        for atoms, memory, action in finding.examples if kind != "dead" else ():
            place = f"memory {memory}" if policy else f"step {memory + 1}"
            rows.append(("", printable(f"  {place}{f', {action}' if action else ''} in {{{' '.join(atoms)}}}")))
    warnings = [f"Warning: {warning}" for warning in subject.warnings()]
    return "\n".join(warnings + [f"{label:<14}{text}" for label, text in rows if text])


def _reason(report: "Report", noun: str) -> str:
    if report.faulty:
        return "the policy is not what it claims to be"
    if report.required is None:
        remark = "; its claim is for another setting" if noun == "policy" else ""
        return f"the {noun} has {'some' if report.outcome == 'verified' else 'no'} chance of success{remark}"
    verbs = {"verified": "meets", "failed": "falls short of", "undecided": "cannot be told apart from"}
    return f"the {noun}'s chance of success {verbs[report.outcome]} {report.required}"


def _states(count: int) -> str:
    return f"{count:,} state{'' if count == 1 else 's'}"


def _chance(text: str) -> float:
    try:
        chance = float(text)
    except ValueError:
        chance = math.nan
    if not 0 <= chance <= 1:
        raise ArgumentTypeError(f"expected a number from 0 to 1, found '{text}'")
    return chance
