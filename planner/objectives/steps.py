"""The first steps of a run in a reduced game, told in the real objects."""

from planner.game.arrays import Decisions
from planner.game.explorer.states import state_in
from planner.game.reductions.reduction import Reduction
from planner.pddl.interpret import atoms_true_in, initial_states, outcomes
from planner.pddl.task import Task
from planner.policy.build import action_names


def real_steps(task: Task, reduction: Reduction, run: Decisions) -> list[tuple[int, float]]:
    """Each action with the value before it. The real run is replayed beside the one over representatives."""
    if not reduction.symmetry:
        return list(zip(run.action.tolist(), run.value.tolist(), strict=True))
    names, steps, candidates = action_names(task), [], list(initial_states(task))
    for step, (action, value) in enumerate(zip(run.action.tolist(), run.value.tolist(), strict=True)):
        listed = state_in(task, run, step)
        state = next((each for each in candidates if reduction.representative(each)[0] == listed), listed)
        meant = reduction.representative(state)[1]
        steps.append((real := names.index(names[action].renamed(meant)), value))
        rolls = outcomes(task.actions[real].effect, state, atoms_true_in(task, state))
        candidates = [following for _, picks in rolls for following in picks]
    return steps
