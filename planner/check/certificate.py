"""The certificate file, as docs/reference/certificate-format.md lays it down. Nothing in it is trusted."""

import json
import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from planner.base.aim import Aim
from planner.base.errors import InputError, UnsupportedError, UsageError
from planner.base.source import PathLike, read_text
from planner.semantics.instance import Environment

FORMAT, VERSION = "tremble-certificate", 1
MOST_BYTES = 1 << 34
_AMOUNT = re.compile(r"-?\d+(/[1-9]\d*)?")

Fact = str | tuple[str, Fraction]
"""A true atom, or a numeric fluent with its value."""


class Entry(NamedTuple):
    """A bound on the value of one state of the product."""

    state: int  # a place in `states`
    progress: int  # 0 before the first state, and otherwise one more than a place in `progress`
    left: float  # the steps that may still be taken: a whole number from 1 up, or infinity
    value: float
    rank: int
    action: int | None = None  # a place in `actions`; only where the value is earned


@dataclass(frozen=True)
class Certificate:
    goal: str
    logic: str
    environment: Environment
    aim: Aim
    digests: Mapping[str, str]  # only for warnings
    lower: float
    upper: float
    facts: Sequence[Fact]
    actions: Sequence[tuple[str, int]]  # each with its place among the ground actions that print alike
    states: Sequence[Sequence[int]]  # as places in `facts`
    progress: Sequence[tuple[int, int]]  # where the goal's automaton is once an earlier progress has read a state
    earned: Sequence[Entry]
    unbeatable: Sequence[Entry]


def read_certificate(path: PathLike) -> Certificate:
    name, text = os.fspath(path), read_text(path, MOST_BYTES)
    if f'"{FORMAT}"' not in text:
        raise InputError(f"{name}: not a certificate; 'tremble solve --certificate FILE' writes one")
    try:
        document = json.loads(text)
        _require(document["format"] == FORMAT, "format")
        if _whole(document["version"], 1) > VERSION:
            raise UnsupportedError(
                f"{name}: this certificate has version {document['version']}; a later Tremble reads it"
            )
        return _certificate(document)
    except KeyError as error:
        raise InputError(f"{name}: the certificate is damaged: {error} is missing") from None
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError, UsageError) as error:
        raise InputError(f"{name}: the certificate is damaged: {error}") from None


def _certificate(document: Mapping[str, Any]) -> Certificate:
    facts, actions = list(map(_fact, document["facts"])), [(_text(a), _whole(n)) for a, n in document["actions"]]
    states = [[_whole(fact, 0, len(facts)) for fact in state] for state in document["states"]]
    progress = [
        (_whole(before, 0, number), _whole(state, 0, len(states)))
        for number, (before, state) in enumerate(document["progress"], 1)
    ]

    def entry(row: Sequence[Any], *, has_action: bool) -> Entry:
        _require(len(row) == 5 + has_action, row)
        return Entry(
            state=_whole(row[0], 0, len(states)),
            progress=_whole(row[1], 0, len(progress) + 1),
            left=math.inf if row[2] is None else _whole(row[2], 1),
            value=_value(row[3]),
            rank=_whole(row[4]),
            action=_whole(row[5], 0, len(actions)) if has_action else None,
        )

    return Certificate(
        goal=_text(document["goal"]),
        logic=_text(document["logic"]),
        environment=Environment(document["environment"]),
        aim=Aim(document["objective"], document["horizon"], document["give_up"]),
        digests={name: _text(digest) for name, digest in document["digests"].items()},
        lower=_value(document["lower"]),
        upper=_value(document["upper"]),
        facts=facts,
        actions=actions,
        states=states,
        progress=progress,
        earned=[entry(row, has_action=True) for row in document["earned"]],
        unbeatable=[entry(row, has_action=False) for row in document["unbeatable"]],
    )


def _fact(item: Any) -> Fact:
    if isinstance(item, str):
        return item
    fluent, amount = item
    _require(_AMOUNT.fullmatch(amount), amount)
    return _text(fluent), Fraction(amount)


def _text(item: Any) -> str:
    _require(isinstance(item, str), item)
    return str(item)


def _whole(item: Any, least: int = 0, end: float = math.inf) -> int:
    _require(type(item) is int and least <= item < end, item)
    return int(item)


def _value(item: Any) -> float:
    """A number means the double that is nearest to it, and null means infinity."""
    _require(item is None or (type(item) in (int, float) and item >= 0), item)
    return math.inf if item is None else float(item)


def _require(is_right: object, item: object) -> None:
    if not is_right:
        raise ValueError(f"{json.dumps(item)[:60]} is out of place")
