"""tremble verify: what a saved policy or a plan guarantees."""

import json
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from planner.api.record import aim_of
from planner.base.source import printable
from planner.cli import options
from planner.cli.report import AGAINST
from planner.cli.watchdog import limited
from planner.formats.numbers import counted, figure, proved

if TYPE_CHECKING:
    from planner import Verification
    from planner.api.verify import Claim

FINDINGS = {
    "inapplicable": "the action on offer is not applicable",
    "overstated": "the policy claims more than it achieves",
    "uncovered": "nothing is on offer, though success is still possible",
    "unclassified": "nothing is on offer; the search for a way to succeed was given up",
    "dead": "nothing is on offer, and nothing could succeed",
    "exhausted": "the plan is over, and the goal is not met",
}


def add_arguments(parser: ArgumentParser) -> None:
    options.add_subject(parser, required=True)
    parser.add_argument(
        "--threshold", dest="required", metavar="BETA", type=float, help="to require (default: the policy's claim)"
    )
    options.add_exact(parser)
    options.add_json(parser)
    options.add_limits(parser)


def run(args: Namespace) -> int:
    with limited(args):
        found = options.problem_from(args).verify(args.policy, plan=args.plan, threshold=args.required)
    print(json.dumps(found.as_dict()) if args.json else _as_text(found))
    return found.exit_code


def _as_text(found: "Verification") -> str:
    claim = found.claim
    claimed = f"{figure(_claimed(claim))} {AGAINST[claim.environment]}" if claim else ""
    rows = [
        ("Status:", f"{found.status}: {_reason(found, 'policy' if claim else 'plan')}"),
        ("Achieves:", proved(found.lower, found.upper, AGAINST[found.environment])),
        ("Exact:", found.exact or ""),
        ("Claims:", claimed),
        ("Goal:", found.goal),
        ("Reaches:", counted(found.states, "states") if found.states else ""),
    ]
    for kind, finding in found.findings.items():
        if finding.states:
            rows.append((f"{kind.capitalize()}:", f"{counted(finding.states, 'states')}: {FINDINGS[kind]}"))
        for atoms, memory, action in finding.examples if kind != "dead" else ():
            place = f"memory {memory}" if claim else f"step {memory + 1}"
            rows.append(("", printable(f"  {place}{f', {action}' if action else ''} in {{{' '.join(atoms)}}}")))
    warnings = [f"Warning: {warning}" for warning in found.warnings]
    return "\n".join(warnings + [f"{label:<14}{text}" for label, text in rows if text])


def _reason(found: "Verification", noun: str) -> str:
    aim = aim_of(found)
    if found.faulty:
        return "the policy is not what it claims to be"
    if found.required is None:
        remark = "; its claim is for another setting" if noun == "policy" else ""
        if aim.is_cost:
            return f"the {noun}'s {aim} is {'finite' if found.status == 'verified' else 'infinite'}{remark}"
        return f"the {noun} has {'some' if found.status == 'verified' else 'no'} {aim}{remark}"
    verbs = {"verified": "meets", "failed": "falls short of", "undecided": "cannot be told apart from"}
    verbs |= {"verified": "is within", "failed": "exceeds"} if aim.is_cost else {}
    required = "its claim" if found.claim and found.required == _claimed(found.claim) else found.required
    return f"the {noun}'s {aim} {verbs[found.status]} {required}"


def _claimed(claim: "Claim") -> float:
    return claim.lower if claim.objective == "probability" else claim.upper
