"""tremble verify: what a saved policy or a plan guarantees, and what a certificate proves."""

import json
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from planner.api.record import aim_of
from planner.base.source import printable
from planner.cli import options
from planner.cli.report import AGAINST
from planner.cli.watchdog import limited
from planner.formats.numbers import counted, figure, interval, proved

if TYPE_CHECKING:
    from planner import Verification
    from planner.analysis.verify import Achieved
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
    options.add_subject(parser)
    parser.add_argument("--certificate", metavar="FILE", help="check both bounds that `solve --certificate` proved")
    parser.add_argument(
        "--threshold", dest="required", metavar="BETA", type=float, help="to require (default: the policy's claim)"
    )
    options.add_exact(parser)
    options.add_json(parser)
    options.add_limits(parser)


def run(args: Namespace) -> int:
    with limited(args):
        problem = options.problem_from(args)
        found = problem.verify(args.policy, plan=args.plan, threshold=args.required, certificate=args.certificate)
    print(json.dumps(found.as_dict()) if args.json else _as_text(found))
    return found.exit_code


def _as_text(found: "Verification") -> str:
    claim, certified, against = found.claim, found.certificate, AGAINST[found.environment]
    is_alone = bool(certified and not claim)  # a certificate without a policy
    rows = [
        ("Status:", f"{found.status}: {_reason(found)}"),
        ("Achieves:", "" if is_alone else proved(found.lower, found.upper, against)),
        ("Exact:", found.exact or ""),
        ("Claims:", f"{figure(_claimed(claim))} {AGAINST[claim.environment]}" if claim else ""),
        *((f"Then {each.rank}:", _achieved(each)) for each in found.then or ()),
    ]
    if certified and certified.fault:
        rows.append(("Fault:", printable(certified.fault)))
        rows.append(("In state:", "" if certified.atoms is None else printable(f"{{{' '.join(certified.atoms)}}}")))
    elif certified:
        rows.append(("Value:", f"{interval(certified.lower, certified.upper)} {against}, proved"))
    rows += [
        ("Goal:", found.goal),
        ("Reaches:", counted(found.states, "states") if found.states and not is_alone else ""),
        ("Checked:", _checked(found)),
        ("Trusted:", f"the {', '.join(found.trusted[:-1])} and {found.trusted[-1]}"),
    ]
    for kind, finding in found.findings.items():
        if finding.states:
            rows.append((f"{kind.capitalize()}:", f"{counted(finding.states, 'states')}: {FINDINGS[kind]}"))
        for atoms, memory, action in finding.examples if kind != "dead" else ():
            place = f"memory {memory}" if claim else f"step {memory + 1}"
            rows.append(("", printable(f"  {place}{f', {action}' if action else ''} in {{{' '.join(atoms)}}}")))
    warnings = [f"Warning: {warning}" for warning in found.warnings]
    return "\n".join(warnings + [f"{label:<13} {text}" for label, text in rows if text])


def _achieved(rank: "Achieved") -> str:
    claim = "" if rank.required is None else f"; it claims {figure(rank.required)}"
    return proved(rank.lower, rank.upper) + claim


def _checked(found: "Verification") -> str:
    if found.certificate and not found.certificate.fault:
        return f"both bounds, in exact arithmetic, from {found.certificate.entries:,} entries"
    if not found.claim:
        return ""
    return f"the {found.checked[0]} bound alone; that no policy does better takes a --certificate"


def _reason(found: "Verification") -> str:
    aim, noun = aim_of(found), "policy's" if found.claim else "best" if found.certificate else "plan's"
    if found.certificate and found.certificate.fault:
        return "the certificate does not prove its bounds"
    if found.faulty:
        return "the policy is not what it claims to be"
    if found.claim and found.contradicted:
        limit = figure(aim.earned(found.claim.upper, found.claim.lower))
        return f"the policy claims that none does better than {limit}, and does so itself"
    if missed := next((each for each in found.then or () if each.status == found.status != "verified"), None):
        verb = "misses" if found.status == "failed" else "cannot be told apart from"
        return f"the policy {verb} its claim for the rank {missed.rank}"
    is_chance, is_verified = aim.sign > 0, found.status == "verified"
    if found.required is None and noun == "best":
        return f"the certificate proves both bounds on the best {aim}"
    if found.required is None:
        remark = "; its claim is for another setting" if found.claim else ""
        if is_chance:
            return f"the {'policy' if found.claim else 'plan'} has {'some' if is_verified else 'no'} {aim}{remark}"
        return f"the {noun} {aim} is {'finite' if is_verified else 'infinite'}{remark}"
    verbs = {"verified": "meets", "failed": "falls short of", "undecided": "cannot be told apart from"}
    verbs |= {} if is_chance else {"verified": "is within", "failed": "exceeds"}
    required = "its claim" if found.claim and found.required == _claimed(found.claim) else found.required
    return f"the {noun} {aim} {verbs[found.status]} {required}"


def _claimed(claim: "Claim") -> float:
    return claim.lower if claim.objective == "probability" else claim.upper
