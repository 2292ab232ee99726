"""Checks a policy that plans for itself, where it reaches too many states to walk: by making its proof again."""

from contextlib import suppress

from planner.analysis.agents import PolicyAgent
from planner.analysis.execution import Execution
from planner.analysis.unfolding import TooLargeError, Unfolding
from planner.engines.proofs.in_reach import proved_replanner
from planner.game.arrays import NO_DECISIONS
from planner.policy.build import build_policy
from planner.policy.runtime import table_of
from planner.policy.table import Table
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
    if (proved := proved_replanner(instance, environment, lambda _: carried.first_plan)) is None:
        return False
    fresh = build_policy(instance, NO_DECISIONS, environment, 1.0, 1.0, replanner=proved.replanner)
    return _essence(table_of(fresh)) == _essence(table)


def _essence(table: Table) -> object:
    """All that decides what a policy that plans for itself does."""
    assert table.replanner
    operators = [(table.actions[action], *rest) for action, *rest in table.replanner.operators]
    automata = [(dfa.propositions, dfa.states, dfa.nodes) for dfa in table.dfa.parts]
    aims = set(table.replanner.goal), list(table.replanner.milestones)
    return list(table.atoms), operators, automata, table.dfa.start, table.preferences, aims
