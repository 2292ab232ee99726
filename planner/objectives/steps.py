"""The first steps of a run in a reduced game, told in the real objects."""

from functools import partial

from planner.game.arrays import Decisions
from planner.game.explorer.states import state_in
from planner.game.reductions.reduction import Reduction
from planner.pddl.interpret import atoms_true_in, initial_states, outcomes
from planner.policy.build import action_names
from planner.semantics.instance import Instance


def real_steps(instance: Instance, reduction: Reduction, run: Decisions) -> list[tuple[int, float]]:
    """Each action with the value before it. The real run is replayed beside the one over representatives."""
    if not reduction.symmetry:
        return list(zip(run.action.tolist(), run.value.tolist(), strict=True))
    task, dfa, progress = instance.task, instance.goal.dfa, 0
    names, steps, candidates = action_names(task), [], list(initial_states(task))
    representative = partial(reduction.representative_with, dfa, task.fluent_count)
    for step, (action, value) in enumerate(zip(run.action.tolist(), run.value.tolist(), strict=True)):
        listed = state_in(task, run, step), int(run.memory[step])
        arrivals = ((each, dfa.step(progress, atoms_true_in(task, each))) for each in candidates)
        state, progress = next((each for each in arrivals if representative(*each)[:2] == listed), listed)
        steps.append((real := names.index(names[action].renamed(representative(state, progress)[2])), value))
        rolls = outcomes(task.actions[real].effect, state, atoms_true_in(task, state))
        candidates = [following for _, picks in rolls for following in picks]
    return steps
