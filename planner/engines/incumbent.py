"""The best evidence so far. It is the only source of a result, whether a run ends by itself or is cut short."""

from planner.base.limits import current_budget
from planner.engines.reserves import seconds_to_save
from planner.objectives.evidence import Evidence
from planner.objectives.objective import Objective
from planner.pddl.task import Task


class Incumbent:
    """Any thread may read `best`."""

    def __init__(self, objective: Objective, task: Task) -> None:
        self._objective, self._task = objective, task
        self.best = Evidence(*objective.question.aim.unknown)

    @property
    def has_policy(self) -> bool:
        return self._objective.earns_something(self.best)

    @property
    def is_decided(self) -> bool:
        return self._objective.is_decided(self.best)

    def take(self, new: Evidence) -> None:
        """A better policy does not replace one that can be saved in time, unless it can be too."""
        objective, old, budget = self._objective, self.best, current_budget()
        seconds = seconds_to_save(new.witness.sizes.get("policy_states", 0) if new.witness else 0, self._task)
        is_too_late = self.has_policy and seconds > max(budget.seconds_for_saving(), budget.reserved)
        # Later ranks may cost the first one the precision, but not its verdict.
        spare = objective.question.precision if new.then and not self.is_decided else 0.0
        is_better = objective.worth(new) + spare >= objective.worth(old) or objective.is_decided(new)
        if is_better and not is_too_late:
            self.best = objective.tightened(new, old)
            budget.reserved = seconds
        else:
            self.best = objective.tightened(old, new)
