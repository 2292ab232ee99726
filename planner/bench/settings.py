"""Reads a suite file into groups of checked settings."""

import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from planner.api.options import Options
from planner.base.aim import Aim
from planner.base.choices import ENGINES, ENVIRONMENTS, LOGICS, METHODS, NEXTS, TRANSLATORS, check_choice
from planner.base.errors import InputError, Position, UnsupportedError, UsageError, did_you_mean
from planner.base.limits import parse_bytes, parse_seconds
from planner.base.source import Source

VERSION = 1

CHOICES = {
    "environment": ENVIRONMENTS,
    "engine": ENGINES,
    "method": METHODS,
    "dfa": TRANSLATORS,
    "logic": LOGICS,
    "next": NEXTS,
}
CHECKS = ("verify", "certify")
OPTIONS = ("goal", *CHOICES, "precision", "threshold", "objective", "horizon", "give_up", "reductions", "then")
# Options of a solve alone. They leave the value of the first rank as it is.
MEANS = ("engine", "method", "precision", "threshold", "reductions", "then")
COMPANIONS = ("errors", "goal_file")
SWEEPS = (*COMPANIONS, *OPTIONS, "check", "time_limit", "memory_limit")
KEYS = ("name", "problems", "domain", "set", *SWEEPS)
_PARSERS: dict[str, Callable[[str], object]] = {
    "check": lambda text: check_choice("check", text, CHECKS),
    "time_limit": parse_seconds,
    "memory_limit": parse_bytes,
    "reductions": lambda text: Options(reductions=text),
    "then": lambda text: Options(then=text),
    "precision": lambda text: Options(precision=float(text)),
    "threshold": lambda text: Options(threshold=float(text), objective="cost"),  # as a chance it is checked later
    "objective": lambda text: Aim(objective=text),
    "horizon": lambda text: Aim(horizon=int(text) if text.isdecimal() else text),  # type: ignore[arg-type]
    "give_up": lambda text: Aim(give_up=float(text), objective="cost"),
}

OWN = True  # for a companion: the file that a list names for the problem, or else the one beside it, if there is one
Value = str | bool


@dataclass
class Group:
    """Each setting has the values to sweep over. False stands for leaving it out."""

    settings: dict[str, list[Value]] = field(default_factory=dict)
    params: dict[str, list[Value]] = field(default_factory=dict)
    places: dict[str, Position] = field(default_factory=dict)


def read_groups(source: Source) -> list[Group]:
    """What stands at the top of the file holds for every group. A file without groups is one group."""
    top = _parse(source)
    starts = [match.start() for match in re.finditer(r"^ *\[\[ *group *]]", source.text, re.MULTILINE)]
    version, tables = top.pop("version", VERSION), top.pop("group", [{}])
    if str(version) != str(VERSION):
        raise UnsupportedError(f"this Tremble reads suites of version {VERSION}", _place(source, "version", 0))
    if not (isinstance(tables, list) and tables and all(isinstance(table, dict) for table in tables)):
        raise InputError("each group starts with [[group]]", _place(source, "group", 0))
    defaults = _group(top, Group(), source, 0)
    groups = []
    for index, table in enumerate(tables):
        start = starts[index] if index < len(starts) else 0
        groups.append(_group(table, defaults, source, start))
        _check_thresholds(groups[-1])
        if "problems" not in groups[-1].settings:
            raise InputError("'problems' is missing, as in problems = \"blocks/*.pddl\"", source.position(start))
    return groups


def _parse(source: Source) -> dict[str, Any]:
    try:
        return tomllib.loads(source.text, parse_float=lambda text: text.replace("_", ""))  # 0.1 stays exact
    except (ValueError, RecursionError) as error:
        message, _, place = str(error).partition(" (at ")
        where = source.position(len(source.text.rstrip()))
        if match := re.match(r"line (\d+), column (\d+)", place):
            line = int(match[1])
            where = Position(source.name, line, int(match[2]), source.text.split("\n")[line - 1])
        raise InputError(f"not valid TOML: {message[:1].lower()}{message[1:]}", where) from None


def _group(table: Mapping[str, Any], defaults: Group, source: Source, start: int) -> Group:
    group = Group(dict(defaults.settings), dict(defaults.params), dict(defaults.places))
    if "goal" in table and "goal_file" in table:
        raise InputError("give 'goal' or 'goal_file', not both", _place(source, "goal_file", start))
    if "goal" in table or "goal_file" in table:
        group.settings = {key: values for key, values in group.settings.items() if key not in ("goal", "goal_file")}
    for key, given in table.items():
        where = group.places[key] = _place(source, key, start)
        if key not in KEYS:
            raise InputError(f"unknown key '{key}'{did_you_mean(key, KEYS)}", where)
        if key != "set":
            group.settings[key] = [_checked(key, value, where) for value in _values(key, given, where)]
        elif isinstance(given, dict):
            group.params |= {name.lower(): _values(f"set.{name}", values, where) for name, values in given.items()}
        else:
            raise InputError("'set' takes a table, as in set.slip = [0.1, 0.2]", where)
    return group


def _check_thresholds(group: Group) -> None:
    for objective, threshold in product(group.settings.get("objective", [False]), group.settings.get("threshold", ())):
        try:
            Options(threshold=float(threshold), objective=str(objective) if objective else None)
        except UsageError as error:
            raise InputError(error.message, group.places["threshold"]) from None


def _values(key: str, given: object, where: Position) -> list[Value]:
    if isinstance(given, list) and key in ("name", "domain"):
        raise InputError(f"'{key}' takes one value, not a list", where)
    values = given if isinstance(given, list) else [given]
    if not values:
        raise InputError(f"'{key}' has no value", where)
    for value in values:
        is_switch = (key in COMPANIONS and value is OWN) or (key in (*COMPANIONS, *OPTIONS, "check") and value is False)
        if not is_switch and (type(value) not in (str, int) or "\0" in str(value) or not str(value).strip()):
            raise InputError(f"'{key}' takes text or a number, or a list of them", where)
    return list(dict.fromkeys(value if isinstance(value, bool) else str(value) for value in values))


def _checked(key: str, value: Value, where: Position) -> Value:
    if isinstance(value, bool):
        return value
    try:
        if key in CHOICES:
            check_choice(key, value, CHOICES[key])
        elif key in _PARSERS:
            _PARSERS[key](value)
    except UsageError as error:
        raise InputError(error.message, where) from None
    except ValueError:
        raise InputError(f"the {key} must be a number, not '{value}'", where) from None
    return value


def _place(source: Source, key: str, start: int) -> Position:
    """tomllib keeps no positions, so look for the key from where its table starts."""
    pattern = re.compile(rf"""^[ \[]*(?:group\.)?["']?({re.escape(key)})["']? *[=.\]]""", re.MULTILINE)
    match = pattern.search(source.text, start)
    return source.position(match.start(1) if match else start)
