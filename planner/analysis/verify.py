"""Checks what a policy or a plan guarantees against what is asked of it, and finds its faults."""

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
from planner.base.collector import collector_paused
from planner.game.arrays import ROOT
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


def changed_inputs(policy: Policy, instance: Instance) -> list[str]:
    recorded = table_of(policy).digests
    return [name for name, digest in instance.digests.items() if recorded.get(name) != digest]


@collector_paused()
def verify(
    execution: Execution, environment: Environment, threshold: float | None = None, *, exactly: bool = False
) -> Report:
    """A policy is held to its own claims, unless another hand, goal, aim or mode makes the question a what-if."""
    policy = execution.agent.policy if isinstance(execution.agent, PolicyAgent) else None
    changed = changed_inputs(policy, execution.instance) if policy else []
    if is_sure_by_proof(execution, environment):
        assert policy
        contradicted = not changed and environment == policy.environment and policy.upper < 1
        outcome, least = Outcome.FAILED if contradicted else Outcome.VERIFIED, 1.0 if threshold is None else threshold
        return Report(outcome, 1.0, 1.0, least, Fraction(1), False, contradicted, changed, 0, {}, ("proofs",))
    evaluation = Evaluation(execution, environment)
    aim, what_if = execution.aim, "errors" in changed or "goal" in changed
    what_if |= not policy or (environment, aim) != (policy.environment, table_of(policy).aim)
    faults = {
        "inapplicable": _ending_in(evaluation, Ending.INAPPLICABLE),
        "overstated": [] if what_if else _overstated(evaluation),
    }
    required = threshold
    if policy and not what_if and threshold is None:
        required = aim.earned(policy.lower, policy.upper)
    faulty = not what_if and any(faults.values())
    contradicted = bool(policy and not what_if and not changed and _beats(evaluation, policy.lower, policy.upper))
    outcome = _outcome(evaluation, required, ROUNDING if threshold is None else 0.0)
    outcome = Outcome.FAILED if faulty or contradicted else outcome
    exact = None
    if exactly or (outcome is Outcome.UNDECIDED and threshold is not None):
        exact = earned_exactly(execution, environment, MANY_EDGES if exactly else FEW_EDGES)
    if outcome is Outcome.UNDECIDED and exact is not None and required is not None:
        outcome = Outcome.VERIFIED if aim.meets(exact, required) else Outcome.FAILED
    kinds = faults | (_silences(evaluation) if policy else {"exhausted": _ending_in(evaluation, Ending.SILENT)})
    findings = {kind: _finding(execution, situations) for kind, situations in kinds.items()}
    trusted = ("solver", *["reductions"] * bool(evaluation.execution.reduction.names))
    bounds, states = (evaluation.lower, evaluation.upper), len(evaluation.nodes)
    return Report(outcome, *bounds, required, exact, faulty, contradicted, changed, states, findings, trusted)


def _beats(evaluation: Evaluation, lower: float, upper: float) -> bool:
    """Whether the agent is proved to do better than these bounds allow."""
    sign = evaluation.execution.aim.sign
    return bool(evaluation.solution.lower[ROOT] > max(sign * lower, sign * upper))


def _outcome(evaluation: Evaluation, required: float | None, allowance: float) -> Outcome:
    if required is None:
        return Outcome.VERIFIED if evaluation.solution.positive else Outcome.FAILED
    least = evaluation.execution.aim.sign * required - allowance * max(1, required)
    if evaluation.solution.lower[ROOT] >= least:
        return Outcome.VERIFIED
    return Outcome.FAILED if evaluation.solution.upper[ROOT] < least else Outcome.UNDECIDED


def _ending_in(evaluation: Evaluation, ending: Ending) -> list[Situation]:
    return [situation for situation, its_ending in evaluation.endings.items() if its_ending == ending]


def _overstated(evaluation: Evaluation) -> list[Situation]:
    claims, sign = evaluation.claims, evaluation.execution.aim.sign
    with np.errstate(invalid="ignore"):  # an infinite claim
        is_over = sign * claims - ROUNDING * np.maximum(1, claims) > evaluation.all_bounds()[1]
    return list(compress(evaluation.nodes, is_over.tolist()))


def _silences(evaluation: Evaluation) -> dict[str, list[Situation]]:
    """The situations with nothing on offer, by whether success was still possible."""
    aim = evaluation.execution.aim
    failure = aim.sign * aim.failure
    silent = _ending_in(evaluation, Ending.SILENT)
    alive = map(place_of, compress(evaluation.nodes, (evaluation.all_bounds()[0] > failure).tolist() if silent else ()))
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
