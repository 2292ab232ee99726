"""Where the goal always stays in reach, one plan proves the value 1, and the policy plans again after a slip."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

from planner.base.collector import collector_paused
from planner.engines.engine import Job
from planner.engines.proofs.stages import is_reached_in_stages
from planner.engines.proofs.undoing import all_can_be_undone
from planner.engines.proofs.ways import Ways
from planner.engines.search.one_plan import seek_weak_plan, steps_of
from planner.game.arrays import NO_DECISIONS
from planner.goals.dfa import Verdict
from planner.goals.product import Product
from planner.heuristics.mutexes import NO_MODE, likely_modes, masks_by_mode, mutex_masks
from planner.objectives.evidence import Evidence
from planner.pddl.conditions import Condition, conjunction, conjuncts, holds, negation
from planner.pddl.determinise import Operator, determinise
from planner.pddl.effects import NOTHING, nodes
from planner.pddl.task import OneOf, State, Task
from planner.policy.build import build_policy
from planner.policy.replanning import Atoms, Plan, Replanner
from planner.policy.runtime import Policy
from planner.semantics.instance import Environment, Instance

PROOFS = frozenset(("undoing", "stages"))


class Proved(NamedTuple):
    replanner: Replanner  # with no plan yet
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
    with job.progress.phase("prove"), collector_paused():
        proved = planning_task(job.instance, job.environment, job.reductions)
    if proved is None or (way := seek_weak_plan(job, explorer := job.unreduced.fresh())) is None:
        return None
    replanner = proved.replanner
    plan = _as_plan(replanner.operators, job.instance.task.initial, steps_of(explorer, way))
    witness = ReplanningWitness(job.instance, job.environment, replace(replanner, first_plan=plan))
    return Evidence(1.0, 1.0, above_zero=True, witness=witness, engine=engine, reductions=(proved.argument,))


def planning_task(instance: Instance, environment: Environment, allowed: Container[str] = PROOFS) -> Proved | None:
    """If having one plan is enough."""
    if environment is Environment.PASSIVE:
        instance = replace(instance, hand=instance.hand.passive)
    task, hand, goal = instance.task, instance.hand, goal_literals(instance.goal.dfa)
    if goal is None or not all(isinstance(part, int) and max(part, ~part) < task.fluent_count for part in goal):
        return None
    if task.numbers or task.opening != NOTHING or not _may_go_as_planned(instance, environment):
        return None
    literals = [part for part in goal if isinstance(part, int)]
    operators, is_exact = determinise(task, hand.adversary)
    if not (proof := is_exact and _proof(task, operators, literals, hand.adversary, allowed)):
        return None
    return Proved(Replanner([each for each in operators if each.action not in hand.adversary], literals, ()), proof)


def _proof(
    task: Task, operators: Sequence[Operator], goal: Sequence[int], foreign: Container[int], allowed: Container[str]
) -> str | None:
    ways = Ways(task, operators, foreign, {NO_MODE: mutex_masks(task, operators)})
    if "undoing" in allowed:
        if all_can_be_undone(ways, goal):
            return "undoing"
        modes = likely_modes(task, operators, ways.mutexes)
        if modes and all_can_be_undone(Ways(task, operators, foreign, masks_by_mode(task, operators, modes)), goal):
            return "undoing"
    return "stages" if "stages" in allowed and is_reached_in_stages(ways, goal) else None


def goal_literals(product: Product) -> tuple[Condition, ...] | None:
    """The conjuncts of C, if the automaton is that of `F C`."""
    dfa, *others = product.parts
    if others or not dfa.complete:
        return None
    start, parts = dfa.states[product.start][0], []

    def waits(reference: int) -> bool:
        return reference < 0 and dfa.verdict(~reference) == Verdict.PENDING and dfa.states[~reference][0] == start

    reference = start
    while reference >= 0:
        proposition, if_false, if_true = dfa.nodes[reference]
        if waits(if_false) == waits(if_true):
            return None
        condition = dfa.propositions[proposition]
        parts.append(condition if waits(if_false) else negation(condition))
        reference = if_true if waits(if_false) else if_false
    return conjuncts(conjunction(parts)) if dfa.verdict(~reference) == Verdict.ACCEPTING else None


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
