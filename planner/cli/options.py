"""The options that several commands share. Nothing heavy is imported until they are used."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from planner.base.choices import ENVIRONMENTS, LOGICS, TRANSLATORS
from planner.base.errors import UsageError
from planner.base.limits import parse_bytes, parse_seconds

if TYPE_CHECKING:
    from planner.api.inputs import Inputs

T = TypeVar("T")


def add_inputs(parser: ArgumentParser, *, problem_optional: bool = True) -> None:
    """DOMAIN, PROBLEM, the spec and the goal. A command with a third positional argument needs PROBLEM given."""
    parser.add_argument("domain", metavar="DOMAIN", help="PDDL domain file; it may hold the problem too")
    parser.add_argument("problem", metavar="PROBLEM", nargs="?" if problem_optional else None, help="PDDL problem file")
    group = parser.add_argument_group("inputs")
    group.add_argument("--errors", metavar="FILE", help="error spec (default: a steady hand)")
    group.add_argument(
        "--set", metavar="NAME=VALUE", type=_assignment, action="append", default=[], help="set a param of the spec"
    )
    goal = group.add_mutually_exclusive_group()
    goal.add_argument("--goal", metavar="TEXT", help="temporal goal (default: F :goal); X is the strong next")
    goal.add_argument("--goal-file", metavar="FILE", help="file that holds the goal")
    group.add_argument("--logic", choices=LOGICS, help="the goal's logic (default: by operators)")
    group.add_argument("--dfa", choices=TRANSLATORS, default="auto", help="translator (default: Lydia if installed)")


def add_environment(parser: ArgumentParser, default: str | None = "adversarial") -> None:
    text = f"who makes the environment's choices (default: {default or 'as the policy was made'})"
    parser.add_argument("--environment", choices=ENVIRONMENTS, default=default, help=text)


def add_limits(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("limits")
    group.add_argument("--time-limit", metavar="T", type=checked(parse_seconds), help="seconds, or with s, m or h")
    group.add_argument("--memory-limit", metavar="M", type=checked(parse_bytes), help="MiB, or with K, M or G")


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object and nothing else")


def inputs_from(args: Namespace) -> "Inputs":
    from planner.api.inputs import Inputs

    return Inputs(
        args.domain, args.problem, args.errors, dict(args.set), args.goal, args.goal_file, args.logic, args.dfa
    )


def input_files(args: Namespace) -> list[str | None]:
    return [args.domain, args.problem, args.errors, args.goal_file]


def checked(parse: Callable[[str], T]) -> Callable[[str], T]:
    """An argparse type that keeps the message of a UsageError."""

    def convert(text: str) -> T:
        try:
            return parse(text)
        except UsageError as error:
            raise ArgumentTypeError(error.message) from None

    return convert


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name.strip() and equals and value.strip()):
        raise ArgumentTypeError(f"expected NAME=VALUE, found '{text}'")
    return name.strip().lower(), value
