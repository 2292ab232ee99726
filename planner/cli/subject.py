"""What verify, simulate, view and export share: the inputs, and the policy or plan that is examined in them."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from planner.base.errors import InputError
from planner.base.limits import Limit, LimitReached
from planner.cli import options

if TYPE_CHECKING:
    from planner.analysis.execution import Execution
    from planner.game.instance import Environment, Instance
    from planner.policy.runtime import Policy

_INPUTS = {"domain": "domain", "problem": "problem", "errors": "error spec", "goal": "goal"}


class Subject(NamedTuple):
    instance: "Instance"
    environment: "Environment"
    policy: "Policy | None"
    plan: str | None

    def execution(self) -> "Execution":
        """With neither a policy nor a plan, it solves the problem first."""
        from planner.analysis.agents import PolicyAgent, read_plan
        from planner.analysis.execution import Execution

        if self.plan is not None:
            return Execution(self.instance, read_plan(self.plan, self.instance.task))
        return Execution(self.instance, PolicyAgent(self.policy or self._solved(), self.instance.task))

    def warnings(self) -> list[str]:
        """The instance's own, and one for each input that is not as it was when the policy was made."""
        from planner.analysis.verify import changed_inputs
        from planner.hand.rules import STEADY
        from planner.policy.runtime import table_of

        warnings, hand = list(self.instance.warnings), self.instance.hand
        if self.policy is None:
            return warnings
        table = table_of(self.policy)
        params = [f"{name} was {was}" for name, was in table.params.items() if was != str(hand.params.get(name, was))]
        details = {
            "errors": "no --errors is given now" if hand.digest == STEADY.digest else ", ".join(params),
            "goal": f"it was {table.goal}",
        }
        for name in changed_inputs(self.policy, self.instance):
            detail = f" ({details[name]})" if details.get(name) else ""
            warnings.append(printable(f"the {_INPUTS[name]} is not the one that the policy was made for{detail}"))
        return warnings

    def warn(self) -> None:
        for warning in self.warnings():
            print(f"Warning: {warning}")

    def _solved(self) -> "Policy":
        from planner.api.options import Options
        from planner.api.solve import solve_instance

        result = solve_instance(self.instance, Options(environment=self.environment))
        if result.status in tuple(Limit) or result.policy is None:
            raise LimitReached(Limit(result.status))
        return result.policy


def add_subject(parser: ArgumentParser, *, required: bool = False) -> None:
    options.add_inputs(parser)
    group = parser.add_argument_group("what is examined").add_mutually_exclusive_group(required=required)
    otherwise = "" if required else " (default: solve first)"
    group.add_argument("--policy", metavar="FILE", help=f"saved policy, whose goal is then the default{otherwise}")
    group.add_argument("--plan", metavar="FILE", help="classical plan, followed step by step whatever happens")
    options.add_environment(parser, default=None)


def load_subject(args: Namespace) -> Subject:
    from planner.game.instance import Environment
    from planner.policy.runtime import Policy, table_of

    inputs, policy = options.inputs_from(args), None if args.policy is None else Policy.load(args.policy)
    environment = Environment(args.environment or (policy.environment if policy else Environment.ADVERSARIAL))
    if policy is None or inputs.goal is not None or inputs.goal_file is not None:
        return Subject(inputs.load(), environment, policy, args.plan)
    try:
        instance = replace(inputs, goal=table_of(policy).goal, logic=inputs.logic or table_of(policy).logic).load()
    except InputError as error:
        if error.position and error.position.file == "goal":  # the user wrote no goal, so say where it is from
            raise InputError(error.message, replace(error.position, file=f"{args.policy} (its goal)")) from None
        raise
    return Subject(instance, environment, policy, None)


def subject_files(args: Namespace) -> list[str | None]:
    return [*options.input_files(args), args.policy, args.plan]


def whole_number(least: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not (text.isdecimal() and len(text) < 20 and int(text) >= least):
            raise ArgumentTypeError(f"expected a whole number from {least} up, found '{text}'")
        return int(text)

    return convert


def printable(text: str) -> str:
    """Text from a policy file must not steer the terminal."""
    return "".join(c if c.isprintable() else "?" for c in text)
