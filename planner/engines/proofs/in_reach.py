"""Where the goal always stays in reach, one plan proves the value 1, and the policy plans again after a slip."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import chain
from typing import NamedTuple, cast

from planner.base.collector import collector_paused
from planner.engines.job import Job
from planner.engines.proofs.milestones import Aims, aims_on, cannot_be_spoilt, plain_aim
from planner.engines.proofs.needless import without_needless
from planner.engines.proofs.stages import is_reached_in_stages
from planner.engines.proofs.undoing import all_can_be_undone
from planner.engines.proofs.ways import Ways
from planner.engines.search.one_plan import seek_weak_plan, steps_of
from planner.game.arrays import NO_DECISIONS
from planner.goals.dfa import Verdict
from planner.goals.product import Product
from planner.heuristics.mutexes import NO_MODE, likely_modes, masks_by_mode, mutex_masks
from planner.objectives.evidence import Evidence
from planner.pddl.conditions import atoms_in, conjunction, holds
from planner.pddl.determinise import Operator, determinise
from planner.pddl.effects import NOTHING, nodes
from planner.pddl.task import OneOf, State, Task
from planner.policy.build import build_policy
from planner.policy.replanning import Atoms, Plan, Replanner
from planner.policy.runtime import Policy
from planner.semantics.instance import Environment, Instance

PROOFS = frozenset(("undoing", "stages"))


class Proved(NamedTuple):
    replanner: Replanner
    argument: str  # of PROOFS


@dataclass(frozen=True)
class ReplanningWitness:
    instance: Instance
    environment: Environment
    replanner: Replanner

    @property
    def sizes(self) -> dict[str, int]:
        return {"plan_steps": len(self.replanner.first_plan)}

    def policy(self, lower: float, upper: float) -> Policy:
        return build_policy(self.instance, NO_DECISIONS, self.environment, lower, upper, replanner=self.replanner)

    def first_steps(self, count: int) -> list[tuple[int, float]]:
        return [(self.replanner.operators[operator].action, 1.0) for operator in self.replanner.first_plan[:count]]


def prove_in_reach(job: Job, engine: str) -> Evidence | None:
    def seek_plan(operators: Sequence[Operator]) -> Plan | None:
        way = seek_weak_plan(job, explorer := job.unreduced.fresh())
        return None if way is None else _as_plan(operators, job.instance.task.initial, steps_of(explorer, way))

    with job.progress.phase("prove"), collector_paused():
        proved = proved_replanner(job.instance, job.environment, seek_plan, job.reductions)
    if proved is None:
        return None
    witness = ReplanningWitness(job.instance, job.environment, proved.replanner)
    return Evidence(1.0, 1.0, above_zero=True, witness=witness, engine=engine, reductions=(proved.argument,))


def proved_replanner(
    instance: Instance,
    environment: Environment,
    seek_plan: Callable[[Sequence[Operator]], Plan | None],
    allowed: Container[str] = PROOFS,
) -> Proved | None:
    """If having one plan is enough. `seek_plan` is given the agent's operators, and its answer is checked."""
    if environment is Environment.PASSIVE:
        instance = replace(instance, hand=instance.hand.passive)
    task, hand, dfa = instance.task, instance.hand, instance.goal.dfa
    if task.numbers or task.opening != NOTHING or not _may_go_as_planned(instance, environment):
        return None
    if not cannot_be_spoilt(dfa) or max(atoms_in(dfa.propositions), default=-1) >= task.fluent_count:
        return None
    operators, is_exact = determinise(task, hand.adversary)
    own = [each for each in operators if each.action not in hand.adversary]
    # A plain goal needs no plan to tell its aim, and the proof is cheaper than the search.
    aims = plain_aim(dfa)
    proof = aims and is_exact and _proof(task, operators, [aims.last], hand.adversary, allowed)
    if not is_exact or (aims and not proof) or (plan := seek_plan(own)) is None:
        return None
    trace = _trace(own, task.initial, plan)
    if not trace or dfa.verdict(reduce(dfa.step, trace, 0)) is not Verdict.ACCEPTING:
        return None
    if aims is None and plan and (aims := aims_on(trace, dfa)):
        proof = _proof(task, operators, _conjunctions(aims, dfa, own[plan[0]], trace[-1]), hand.adversary, allowed)
    return Proved(Replanner(own, aims.last, plan, aims.milestones), proof) if aims and proof else None


def _conjunctions(aims: Aims, dfa: Product, first: Operator, end: Atoms) -> list[tuple[int, ...]]:
    """Those that must stay in reach. The ones that hold together at the `end` of the plan are proved as one."""
    wanted = [aims.last, *(milestone.literals for milestone in aims.milestones)]
    lasting = [each for each in wanted if holds(conjunction(each), end)]
    found = [tuple(dict.fromkeys(chain(*lasting))), *(each for each in wanted if each not in lasting)]
    # A milestone may hold already when it comes up, and be counted only after another step. So there must be one.
    starts = dfa.states_of(0)
    if any(state != starts[automaton] for automaton, state, _ in aims.milestones):
        found.append(first.needs)
    return list(dict.fromkeys(found))


def _proof(
    task: Task,
    operators: Sequence[Operator],
    goals: Sequence[Sequence[int]],
    foreign: Container[int],
    allowed: Container[str],
) -> str | None:
    """The argument by which each of these conjunctions of literals stays in reach, if it is so at the start."""
    operators = without_needless(operators, task.initial, set(chain(*goals)))
    ways = Ways(task, operators, foreign, {NO_MODE: mutex_masks(task, operators)})
    if "undoing" in allowed:
        if all_can_be_undone(ways, goals):
            return "undoing"
        modes = likely_modes(task, operators, ways.mutexes)
        if modes and all_can_be_undone(Ways(task, operators, foreign, masks_by_mode(task, operators, modes)), goals):
            return "undoing"
    return "stages" if "stages" in allowed and all(is_reached_in_stages(ways, goal) for goal in goals) else None


def _trace(operators: Sequence[Operator], initial: State, plan: Plan) -> list[Atoms] | None:
    """None if the plan cannot be carried out."""
    trace = [cast(Atoms, initial)]
    for step in plan:
        if step >= len(operators) or not holds(conjunction(operators[step].needs), trace[-1]):
            return None
        trace.append(trace[-1].difference(operators[step].deletes).union(operators[step].adds))
    return trace


def _may_go_as_planned(instance: Instance, environment: Environment) -> bool:
    """Whether every outcome of an intended action, followed by a pass, has some chance."""
    hand = instance.hand
    rules = {rule for rules in hand.rules.values() for rule in rules}
    if hand.corners or any(sum(slip.probability for slip in rule.slips) == 1 for rule in rules):
        return False
    if sum(rate.probability for rate in hand.rates) == 1:
        return False
    own = (
        each.effect for i, each in enumerate(instance.task.actions) if i not in hand.adversary and i not in hand.fair
    )
    has_oneof = (isinstance(part, OneOf) for effect in own for node in nodes(effect) for part in node.parts)
    return environment is not Environment.ADVERSARIAL or not (hand.free or any(has_oneof))


def _as_plan(operators: Sequence[Operator], state: State, steps: list[tuple[int, State]]) -> Plan:
    ways: dict[int, list[int]] = {action: [] for action, _ in steps}
    for index, operator in enumerate(operators):
        ways.get(operator.action, []).append(index)
    plan = []
    for action, following in steps:
        for index in ways[action]:
            _, needs, adds, deletes = operators[index]
            if holds(conjunction(needs), cast(Atoms, state)) and state.difference(deletes).union(adds) == following:
                plan.append(index)
                break
        state = following
    assert len(plan) == len(steps)
    return tuple(plan)
