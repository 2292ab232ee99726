"""The values that options can take. They stand here so that `--help` need not load the planner."""

from collections.abc import Sequence
from numbers import Integral
from os import PathLike
from pathlib import Path

from planner.base.errors import UsageError, did_you_mean

ENVIRONMENTS = ("adversarial", "uniform", "cooperative", "passive")
METHODS = ("auto", "value-iteration", "strategy-iteration", "lp")
ENGINES = ("auto", "explicit", "search", "symbolic")
REDUCTIONS = ("forgetting", "symmetry", "undoing", "stages", "blocking", "projection", "symbolic")
OBJECTIVES = ("probability", "steps", "cost", "penalty")
RANKS = (*ENVIRONMENTS[1:], *OBJECTIVES[1:])
LOGICS = ("ltlf", "ppltl", "ldlf")
NEXTS = ("strong", "weak")
TRANSLATORS = ("auto", "lydia", "builtin")

# Formats, with the endings that stand for them.
VIEWS: dict[str, tuple[str, ...]] = {"html": (".html", ".htm"), "dot": (".dot", ".gv")}
EXPORTS = {"drn": (".drn",), "mdp": (".mdp", ".nm"), "smg": (".smg",), "prp": (".prp",)}
MAX_STATES = {"html": 2000, "dot": 40}


def check_choice(option: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        hint = did_you_mean(str(value), choices)
        raise UsageError(f"the {option} must be one of {', '.join(choices)}, not '{value}'{hint}")


def chosen_reductions(text: str) -> frozenset[str]:
    """`all`, `none`, or names with commas between them."""
    if not isinstance(text, str):
        raise UsageError(f"the reductions must be text, such as 'none' or 'forgetting,symmetry', not {text!r}")
    names = {name.strip() for name in text.split(",")}
    for name in sorted(names):
        check_choice("reductions", name, ("all", "none", *REDUCTIONS))
    return frozenset(REDUCTIONS if "all" in names else names - {"none"})


def chosen_ranks(then: str | Sequence[str]) -> tuple[str, ...]:
    """`none`, names with commas between them, or a list of names."""
    if not isinstance(then, str | list | tuple):
        raise UsageError(f"the later ranks must be text, such as 'uniform,steps', not {then!r}")
    names = tuple(str(name).strip() for name in (then.split(",") if isinstance(then, str) else then))
    if names == ("none",):
        return ()
    for place, name in enumerate(names, 1):
        check_choice("rank", name, RANKS)
        if name in OBJECTIVES and place < len(names):
            raise UsageError(f"the rank '{name}' must come last")
    return names


def check_count(option: str, value: object, least: int) -> int:
    if not isinstance(value, Integral) or int(value) < least:
        raise UsageError(f"{option} must be a whole number from {least} up, not {value!r}")
    return int(value)


def chosen_format(name: str | None, path: str | PathLike[str] | None, formats: dict[str, tuple[str, ...]]) -> str:
    """The one that is named, or else the one that the path's ending stands for."""
    if name is not None:
        check_choice("format", name, tuple(formats))
        return name
    if path is None:
        raise UsageError(f"give a path, or one of the formats {', '.join(formats)}")
    for name, endings in formats.items():
        if Path(path).suffix.lower() in endings:
            return name
    *others, last = (endings[0] for endings in formats.values())
    raise UsageError(f"{path}: end its name in {', '.join(others)} or {last}, or give --format")
