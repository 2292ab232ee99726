"""Checks a policy that plans for itself, where it reaches too many states to walk: by making its proof again."""

from contextlib import suppress

from planner.analysis.agents import PolicyAgent
from planner.analysis.execution import Execution
from planner.analysis.unfolding import TooLargeError, Unfolding
from planner.engines.proofs.in_reach import goal_literals, planning_task
from planner.pddl.conditions import conjunction, holds
from planner.policy.runtime import table_of
from planner.semantics.instance import Environment

MOST_WALKED, MOST_OPERATORS = 5000, 100  # each edge of a walk may cost a search among the operators


def is_sure_by_proof(execution: Execution, environment: Environment) -> bool:
    """The goal stays in reach here, the policy carries the very operators and goal, and its first plan works."""
    instance, agent = execution.instance, execution.agent
    if not (isinstance(agent, PolicyAgent) and (carried := (table := table_of(agent.policy)).replanner)):
        return False
    if not (execution.aim.is_plain and table.aim.is_plain and table.digests["goal"] == instance.goal.digest):
        return False
    if len(carried.operators) <= MOST_OPERATORS:
        with suppress(TooLargeError):
            Unfolding(execution, environment, most_edges=MOST_WALKED)
            return False
    task, proved = instance.task, planning_task(instance, environment)
    if proved is None or [*table.atoms] != [*map(str, task.atoms[: task.fluent_count])]:
        return False
    ours = [(execution.names[action], *rest) for action, *rest in proved.replanner.operators]
    if ours != [(table.actions[action], *rest) for action, *rest in carried.operators]:
        return False
    if table.dfa.has_ended(0):
        return False
    if not {*proved.replanner.goal} == {*carried.goal} == {*(goal_literals(table.dfa) or ())}:
        return False
    state = {fact for fact in task.initial if isinstance(fact, int)}
    for _, needs, adds, deletes in map(carried.operators.__getitem__, carried.first_plan):
        if not holds(conjunction(needs), state):
            return False
        state = state.difference(deletes).union(adds)
    return holds(conjunction(carried.goal), state)
