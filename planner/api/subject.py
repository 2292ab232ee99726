"""What verify, simulate, view and export share: the policy or plan that is examined, in its setting."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace

from planner.analysis.agents import PolicyAgent, read_plan
from planner.analysis.execution import Execution
from planner.analysis.verify import changed_inputs
from planner.api.inputs import Inputs
from planner.api.options import Options
from planner.api.solve import solve_instance
from planner.base.errors import InputError, UnsolvableError, UsageError
from planner.base.limits import Limit, LimitReached
from planner.base.progress import Progress
from planner.base.source import PathLike, Source, printable
from planner.check.certificate import Certificate
from planner.hand.rules import STEADY
from planner.policy.runtime import Policy, table_of
from planner.policy.table import Table
from planner.semantics.instance import Environment, Instance

INPUT_NAMES = {"domain": "domain", "problem": "problem", "errors": "error spec", "goal": "goal"}


@dataclass(frozen=True)
class Subject:
    inputs: Inputs
    instance: Instance
    options: Options
    policy: Policy | None
    plan: Source | None

    @property
    def environment(self) -> Environment:
        return Environment(self.options.mode)

    def execution(self) -> Execution:
        """With neither a policy nor a plan, it solves the problem first."""
        if self.plan is not None:
            return Execution(self.instance, read_plan(self.plan, self.instance.task), self.options.aim)
        agent = PolicyAgent(self.policy or self._solved(), self.instance.task)
        return Execution(self.instance, agent, self.options.aim)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The instance's own, and one for each input that is not as it was when the policy was made."""
        warnings, hand = list(self.instance.warnings_for(self.options.aim)), self.instance.hand
        if self.policy is None:
            return tuple(warnings)
        table = table_of(self.policy)
        params = [f"{name} was {was}" for name, was in table.params.items() if was != str(hand.params.get(name, was))]
        details = {
            "errors": "no --errors is given now" if hand.digest == STEADY.digest else ", ".join(params),
            "goal": f"it was {table.goal}",
        }
        for name in changed_inputs(self.policy, self.instance):
            detail = f" ({details[name]})" if details.get(name) else ""
            warnings.append(printable(f"the {INPUT_NAMES[name]} is not the one that the policy was made for{detail}"))
        if table.aim != self.options.aim:
            warnings.append(f"the policy was made for the {table.aim}")
        return tuple(warnings)

    def _solved(self) -> Policy:
        result = solve_instance(self.instance, replace(self.options, exact=False))
        if result.status in tuple(Limit):
            raise LimitReached(Limit(result.status))
        if result.policy is None:
            raise UnsolvableError("no policy is sure to succeed, so the expected cost is infinite; see --give-up")
        return result.policy


def subject_of(
    inputs: Inputs,
    options: Options,
    progress: Progress,
    policy: Policy | PathLike | None,
    plan: PathLike | Sequence[str] | None = None,
) -> Subject:
    if policy is not None and plan is not None:
        raise UsageError("give a policy or a plan, not both")
    if isinstance(plan, str | os.PathLike):
        return Subject(inputs, inputs.load(progress), options, None, Source.read(plan))
    if policy is None:
        text = None if plan is None else Source.of("plan", "\n".join(plan))
        return Subject(inputs, inputs.load(progress), options, None, text)
    if not isinstance(policy, Policy | str | os.PathLike):
        raise UsageError(f"expected a Policy or the path of one, found {type(policy).__name__}")
    name, policy = ("the policy", policy) if isinstance(policy, Policy) else (os.fspath(policy), Policy.load(policy))
    table = table_of(policy)
    return Subject(*as_made(inputs, options, progress, table, name), policy, None)


def as_made(
    inputs: Inputs, options: Options, progress: Progress, made: Table | Certificate, name: str
) -> tuple[Inputs, Instance, Options]:
    """What the problem leaves open, the goal, the aim and the environment, is as the policy or certificate was made."""
    options = replace(options, environment=options.environment or str(made.environment))
    options = options if options.names_aim else replace(options, **vars(made.aim))
    instance = inputs.load(progress)
    if inputs.goal is None and inputs.goal_file is None and made.digests.get("goal") != instance.goal.digest:
        try:
            inputs = inputs.changed(goal=made.goal, logic=inputs.logic or made.logic, next="strong")
            instance = inputs.load(progress)
        except InputError as error:  # the user wrote no goal, so say where it is from
            raise InputError(
                error.message, error.position and replace(error.position, file=f"{name} (its goal)")
            ) from None
    return inputs, instance, options
