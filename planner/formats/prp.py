"""Writes a memoryless policy in PRP's readable format, which the validators of FOND planners load."""

from collections import defaultdict
from typing import BinaryIO

from planner.analysis.agents import PolicyAgent
from planner.analysis.execution import Ending, Execution, Situation
from planner.base.aim import PROBABILITY
from planner.base.errors import UnsupportedError
from planner.base.limits import checkpoint
from planner.pddl.task import State, function_of
from planner.policy.runtime import table_of


def write_prp(execution: Execution, file: BinaryIO) -> int:
    """Returns the number of rules. Each names every atom that is true anywhere in reach, so it fits one state there."""
    task = execution.instance.task
    if functions := [*map(str, task.numbers), *(str(atom) for atom in task.atoms if function_of(atom.predicate))]:
        raise UnsupportedError(f"PRP's format has no functions, but the states of this task hold {functions[0]}")
    if (aim := execution.aim).horizon is not None:
        raise UnsupportedError("PRP's format has no memory, but a policy for a --horizon counts the steps")
    if execution.instance.goal.dfa.preferences:
        raise UnsupportedError("PRP's format has no way to stop, but with preferences the policy ends the run itself")
    if isinstance(execution.agent, PolicyAgent) and table_of(execution.agent.policy).counted_steps:
        raise UnsupportedError("PRP's format has no memory, but this policy counts the steps, for its ranks (--then)")
    intended, distances, seen = _survey(execution)
    rules: dict[State, Situation] = {}
    for situation in sorted(intended, key=lambda each: distances[each]):
        other = rules.setdefault(situation.state, situation)
        if intended[other] != intended[situation]:
            raise UnsupportedError(
                "PRP's format has no memory, but this policy needs one: depending on the trace so far it intends "
                f"{task.actions[intended[other]]} or {task.actions[intended[situation]]} in the state "
                f"{{{' '.join(execution.atoms(situation.state))}}}"
            )
    spellings = {atom: f"{task.atoms[atom].predicate}({', '.join(task.atoms[atom].args)})" for atom in sorted(seen)}
    file.write(b"Policy:\n")
    for state, situation in rules.items():
        checkpoint()
        action = task.actions[intended[situation]]
        condition = "/".join(text if atom in state else f"not({text})" for atom, text in spellings.items())
        is_sure = execution.claim(situation) == 1 if aim.objective == PROBABILITY else aim.give_up is None
        certainty = "SC" if is_sure else "NSC"
        execute = f"{' '.join((action.name, *action.args))} / {certainty} / d={distances[situation]}"
        file.write(f"\nIf holds: {condition}\nExecute: {execute}\n".encode())
    return len(rules)


def _survey(execution: Execution) -> tuple[dict[Situation, int], dict[Situation, int], set[int]]:
    """Each reachable situation's action and its fewest steps to success, and the atoms that are ever true."""
    intended: dict[Situation, int] = {}
    parents: dict[Situation, list[Situation]] = defaultdict(list, {start: [] for start in execution.starts})
    waiting, layer = list(execution.starts), []
    for situation in waiting:
        turn = execution.turn(situation)
        if turn.ending == Ending.MET:
            layer.append(situation)
        elif turn.ending is None:
            intended[situation] = turn.intended
        for following in dict.fromkeys(
            each for branch in turn.branches for _, each in execution.replies(situation, branch)
        ):
            if following not in parents:
                waiting.append(following)
            parents[following].append(situation)
    distances = dict.fromkeys(layer, 0)
    for situation in layer:
        for parent in parents[situation]:
            if parent not in distances:
                distances[parent] = distances[situation] + 1
                layer.append(parent)
    hopeless = dict.fromkeys(intended, len(waiting))  # further than any that can succeed
    return intended, hopeless | distances, {fact for each in waiting for fact in each.state if isinstance(fact, int)}
