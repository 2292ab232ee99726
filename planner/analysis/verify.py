"""Checks what a policy or a plan guarantees against what is asked of it, and finds its faults."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from itertools import compress
from typing import NamedTuple

import numpy as np

from planner.analysis.agents import PolicyAgent
from planner.analysis.dead_ends import DeadEndCheck, place_of
from planner.analysis.evaluate import ROUNDING, Evaluation
from planner.analysis.exact import FEW_EDGES, MANY_EDGES, Exact, earned_exactly
from planner.analysis.execution import Ending, Execution, Situation
from planner.analysis.in_reach import is_sure_by_proof
from planner.analysis.ranked import StagedEvaluation, later_ranks
from planner.base.collector import collector_paused
from planner.kernels.buffers import Mask
from planner.policy.runtime import Policy, table_of
from planner.semantics.instance import Environment, Instance

EXAMPLES = 3
SEARCH_EFFORT = 300_000  # transitions that may be followed to tell uncovered states from dead ones


class Outcome(StrEnum):
    VERIFIED = "verified"
    FAILED = "failed"
    UNDECIDED = "undecided"


class Example(NamedTuple):
    atoms: list[str]
    memory: int
    action: str | None


class Finding(NamedTuple):
    """The states of one kind: how many, and the first few on the way from the start."""

    states: int
    examples: list[Example]


class Achieved(NamedTuple):
    """Bounds on what is achieved in a later rank, and whether that is what was `required`, if anything was."""

    rank: str
    lower: float
    upper: float
    required: float | None
    status: str


@dataclass(frozen=True)
class Report:
    outcome: Outcome
    lower: float
    upper: float
    required: float | None  # None: any chance above 0, or any finite cost, will do
    exact: Exact
    faulty: bool  # in its own setting, it offers what is not applicable or claims too much somewhere
    contradicted: bool  # in its own setting, it achieves more than it says that any policy can
    changed: list[str]
    states: int  # 0 if they are too many, and a proof stood in for the walk
    findings: dict[str, Finding]
    trusted: tuple[str, ...]  # besides what every answer relies on
    then: tuple[Achieved, ...]


def changed_inputs(policy: Policy, instance: Instance) -> list[str]:
    recorded = table_of(policy).digests
    return [name for name, digest in instance.digests.items() if recorded.get(name) != digest]


@collector_paused()
def verify(
    execution: Execution,
    environment: Environment,
    threshold: float | None = None,
    ranks: Sequence[str] = (),
    *,
    exactly: bool = False,
) -> Report:
    """A policy is held to its own claims, unless another hand, goal, aim or mode makes the question a what-if."""
    policy, aim = execution.agent.policy if isinstance(execution.agent, PolicyAgent) else None, execution.aim
    changed = changed_inputs(policy, execution.instance) if policy else []
    is_at_home = policy and (environment, aim) == (policy.environment, table_of(policy).aim)
    claimant = policy if is_at_home and not {"errors", "goal"}.intersection(changed) else None
    required = aim.earned(claimant.lower, claimant.upper) if claimant and threshold is None else threshold
    # In a changed problem it may well do better than the best did in its own.
    unbeatable = aim.sign * aim.earned(claimant.upper, claimant.lower) if claimant and not changed else math.inf
    if not ranks and is_sure_by_proof(execution, environment):
        outcome = Outcome.FAILED if unbeatable < 1 else Outcome.VERIFIED
        return Report(outcome, 1.0, 1.0, required, Fraction(1), False, unbeatable < 1, changed, 0, {}, ("proofs",), ())

    evaluation = StagedEvaluation.of(execution, environment)
    faults = {
        "inapplicable": _ending_in(evaluation, Ending.INAPPLICABLE),
        "overstated": _overstated(evaluation) if claimant else [],
    }
    faulty, contradicted = bool(claimant) and any(faults.values()), evaluation.worths[0] > unbeatable
    outcome = _outcome(evaluation, required, ROUNDING if threshold is None else 0.0)
    exact = None
    if exactly or (outcome is Outcome.UNDECIDED and threshold is not None):
        exact = earned_exactly(execution, environment, MANY_EDGES if exactly else FEW_EDGES)
    if outcome is Outcome.UNDECIDED and exact is not None and required is not None:
        outcome = Outcome.VERIFIED if aim.meets(exact, required) else Outcome.FAILED
    then = _later_ranks(evaluation, execution, ranks, claimant)
    outcomes = {outcome, *(rank.status for rank in then), *[Outcome.FAILED] * (faulty or contradicted)}
    kinds = faults | (_silences(evaluation) if policy else {"exhausted": _ending_in(evaluation, Ending.SILENT)})
    return Report(
        outcome=next(each for each in (Outcome.FAILED, Outcome.UNDECIDED, Outcome.VERIFIED) if each in outcomes),
        lower=evaluation.lower,
        upper=evaluation.upper,
        required=required,
        exact=exact,
        faulty=faulty,
        contradicted=contradicted,
        changed=changed,
        states=len(evaluation.nodes),
        findings={kind: _finding(evaluation.execution, situations) for kind, situations in kinds.items()},
        trusted=("solver", *["reductions"] * bool(evaluation.execution.reduction.names)),
        then=then,
    )


def _later_ranks(
    first: StagedEvaluation, execution: Execution, ranks: Sequence[str], claimant: Policy | None
) -> tuple[Achieved, ...]:
    """A policy is held to its claims only for its own list of ranks, since a cost depends on the mode before it."""
    claims = claimant.then if claimant and [claim.rank for claim in claimant.then] == list(ranks) else None
    achieved = []
    for place, evaluation in enumerate(later_ranks(first, execution, ranks)):
        required = evaluation.execution.aim.earned(claims[place].lower, claims[place].upper) if claims else None
        status = Outcome.VERIFIED if required is None else _outcome(evaluation, required, ROUNDING)
        achieved.append(Achieved(ranks[place], evaluation.lower, evaluation.upper, required, status.value))
    return tuple(achieved)


def _outcome(evaluation: Evaluation, required: float | None, allowance: float) -> Outcome:
    if required is None:
        return Outcome.VERIFIED if evaluation.is_positive else Outcome.FAILED
    least = evaluation.execution.aim.sign * required - (allowance and allowance * max(1, required))
    lower, upper = evaluation.worths
    return Outcome.VERIFIED if lower >= least else Outcome.FAILED if upper < least else Outcome.UNDECIDED


def _where(evaluation: Evaluation, is_so: Mask) -> list[Situation]:
    """The situations of which it is so in some stage of the policy."""
    return list(compress(evaluation.nodes, is_so.reshape(len(evaluation.nodes), -1).max(axis=1).tolist()))


def _ending_in(evaluation: Evaluation, ending: Ending) -> list[Situation]:
    return [situation for situation, its_ending in evaluation.endings.items() if its_ending == ending]


def _overstated(evaluation: Evaluation) -> list[Situation]:
    claims, sign = evaluation.claims, evaluation.execution.aim.sign
    with np.errstate(invalid="ignore"):  # an infinite claim
        is_over = sign * claims - ROUNDING * np.maximum(1, claims) > evaluation.all_bounds()[1]
    return _where(evaluation, is_over)


def _silences(evaluation: Evaluation) -> dict[str, list[Situation]]:
    """The situations with nothing on offer, by whether success was still possible."""
    aim = evaluation.execution.aim
    failure = aim.sign * aim.failure
    silent = _ending_in(evaluation, Ending.SILENT)
    alive = map(place_of, _where(evaluation, evaluation.all_bounds()[0] > failure) if silent else ())
    dead_ends = DeadEndCheck(evaluation.execution, alive, SEARCH_EFFORT)
    kinds: dict[str, list[Situation]] = {
        "uncovered": [],
        "dead": _ending_in(evaluation, Ending.STUCK),
        "unclassified": [],
    }
    for situation in silent:
        kind = {True: "uncovered", False: "dead", None: "unclassified"}[dead_ends.can_succeed(place_of(situation))]
        kinds[kind].append(situation)
    return kinds


def _finding(execution: Execution, situations: Sequence[Situation]) -> Finding:
    examples = []
    for state, _, memory, _ in situations[:EXAMPLES]:
        offered, _ = execution.agent.chooser(memory)(state)
        examples.append(Example(execution.atoms(state), memory, offered.text if offered else None))
    return Finding(len(situations), examples)
