"""The options that several commands share. Nothing heavy is imported until they are used."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

from planner.base.choices import (
    ENGINES,
    ENVIRONMENTS,
    LOGICS,
    METHODS,
    NEXTS,
    OBJECTIVES,
    RANKS,
    REDUCTIONS,
    TRANSLATORS,
)
from planner.base.errors import UsageError
from planner.base.limits import parse_bytes, parse_seconds

if TYPE_CHECKING:
    from planner import Problem

T = TypeVar("T")
_INPUTS = ("errors", "goal", "goal_file", "logic", "dfa", "next")
_OPTIONS = (
    "environment",
    "precision",
    "threads",
    "threshold",
    "method",
    "engine",
    "objective",
    "horizon",
    "give_up",
    "exact",
    "reductions",
    "then",
)


def add_inputs(parser: ArgumentParser, *, problem_optional: bool = True) -> None:
    """DOMAIN, PROBLEM, the spec and the goal. A command with a third positional argument needs PROBLEM given."""
    parser.add_argument("domain", metavar="DOMAIN", help="PDDL domain file; it may hold the problem too")
    parser.add_argument("problem", metavar="PROBLEM", nargs="?" if problem_optional else None, help="PDDL problem file")
    group = parser.add_argument_group("inputs")
    group.add_argument("--errors", metavar="FILE", help="error spec (default: a steady hand)")
    group.add_argument(
        "--set",
        metavar="NAME=VALUE",
        type=_assignment,
        action="append",
        default=[],
        help="set a param, or a range: 0.05..0.1",
    )
    goal = group.add_mutually_exclusive_group()
    goal.add_argument("--goal", metavar="TEXT", help="temporal goal (default: F :goal); X is the strong next")
    goal.add_argument("--goal-file", metavar="FILE", help="file that holds the goal")
    group.add_argument("--logic", choices=LOGICS, help="the goal's logic (default: by operators)")
    group.add_argument("--next", choices=NEXTS, help="what a plain X means (default: strong)")
    group.add_argument("--dfa", choices=TRANSLATORS, default="auto", help="translator (default: Lydia if installed)")


def add_environment(parser: ArgumentParser, default: str | None = "adversarial") -> None:
    text = f"who makes the environment's choices (default: {default or 'as the policy was made'})"
    parser.add_argument("--environment", choices=ENVIRONMENTS, default=default, help=text)


def add_aim(parser: ArgumentParser, *, from_policy: bool = False) -> None:
    group = parser.add_argument_group("what is measured" + " (default: as the policy was made)" * from_policy)
    group.add_argument("--horizon", metavar="H", type=whole_number(0), help="count only success within H steps")
    group.add_argument("--objective", choices=OBJECTIVES, help="chance of success, or expected steps, cost or penalty")
    group.add_argument("--then", metavar="RANK,...", help=f"after the best chance, also the best: {', '.join(RANKS)}")
    group.add_argument("--give-up", metavar="PRICE", type=float, help="let the agent end a run at this cost")


def add_exact(parser: ArgumentParser) -> None:
    parser.add_argument("--exact", action="store_true", help="also give the value as a fraction")


def add_method(parser: ArgumentParser) -> None:
    parser.add_argument("--precision", metavar="EPS", type=float, default=1e-6, help="widest gap (default: 1e-6)")
    parser.add_argument("--method", choices=METHODS, default="auto", help="numerical method (default: auto)")
    parser.add_argument("--engine", choices=ENGINES, default="auto", help="how to explore (default: auto)")
    parser.add_argument(
        "--reductions", metavar="LIST", default="all", help=f"all (default), none, or some of {','.join(REDUCTIONS)}"
    )


def add_solving(parser: ArgumentParser) -> None:
    add_environment(parser)
    add_aim(parser)
    parser.add_argument("--threshold", metavar="BETA", type=float, help="only decide whether BETA can be guaranteed")
    parser.add_argument("--policy", metavar="FILE", help="save the policy")
    add_exact(parser)
    add_method(parser)
    add_json(parser)
    add_limits(parser)


def add_subject(parser: ArgumentParser) -> None:
    add_inputs(parser)
    group = parser.add_argument_group("what is examined").add_mutually_exclusive_group()
    group.add_argument("--policy", metavar="FILE", help="saved policy, whose goal is then the default")
    group.add_argument("--plan", metavar="FILE", help="classical plan, followed step by step whatever happens")
    add_environment(parser, default=None)
    add_aim(parser, from_policy=True)


def add_limits(parser: ArgumentParser, *, threads: bool = True) -> None:
    group = parser.add_argument_group("limits")
    group.add_argument("--time-limit", metavar="T", type=checked(parse_seconds), help="seconds, or with s, m or h")
    group.add_argument("--memory-limit", metavar="M", type=checked(parse_bytes), help="MiB, or with K, M or G")
    if threads:
        group.add_argument("--threads", metavar="N", type=whole_number(1), help="(default: the usable cores)")


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object and nothing else")


def problem_from(args: Namespace) -> "Problem":
    """It has no limits of its own: the command's watchdog holds them."""
    from planner import Problem

    inputs = {name: getattr(args, name) for name in _INPUTS}
    return Problem(args.domain, args.problem, params=dict(args.set), **inputs, **options_from(args))


def options_from(args: Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in _OPTIONS if name in args}


def input_files(args: Namespace) -> list[str]:
    return [name for name in (args.domain, args.problem, args.errors, args.goal_file) if name is not None]


def checked(parse: Callable[[str], T]) -> Callable[[str], T]:
    """An argparse type that keeps the message of a UsageError."""

    def convert(text: str) -> T:
        try:
            return parse(text)
        except UsageError as error:
            raise ArgumentTypeError(error.message) from None

    return convert


def whole_number(least: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        if not (text.isdecimal() and len(text) < 20 and int(text) >= least):
            raise ArgumentTypeError(f"expected a whole number from {least} up, found '{text}'")
        return int(text)

    return convert


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name.strip() and equals and value.strip()):
        raise ArgumentTypeError(f"expected NAME=VALUE, found '{text}'")
    return name.strip().lower(), value
