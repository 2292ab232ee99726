"""Reads the automaton that Lydia prints, and trusts none of it until it is checked."""

import re
from collections.abc import Mapping

from planner.base.errors import UsageError
from planner.base.limits import checkpoint
from planner.goals.automata.machine import DEAD, NO_QUESTION, Residuals

_LOG_LINE = re.compile(r"^\[[^\]\n]*\] \[lydia\].*\n?", re.MULTILINE)
_HEAD = re.compile(
    r"\s*DFA for formula with free variables:(?P<variables>.*)\n"
    r"Initial state: (?P<initial>\d{1,9})\s*\n"
    r"Accepting states:(?P<accepting>[ 0-9]*)\n"
    r"Rejecting states:(?P<rejecting>[ 0-9]*)\n\s*"
    r"Automaton has (?P<count>\d{1,9}) state.*\n"
    r"Transitions:\n"
)
_VARIABLE = re.compile(r"\"[^\"]*\"|'[^']*'|\S+")
_TRANSITION = re.compile(r"State (\d{1,9}): ([01X]*) -> state (\d{1,9})\s*")

_Cubes = tuple[tuple[str, int], ...]
"""Guards, each with its target. The columns already read are cut off the front."""


class LydiaError(UsageError):
    """Lydia gave no automaton. The message says what happened."""


class LydiaMachine:
    """Lydia's automaton as a machine. Guards stay cubes, and are split into one shared decision diagram."""

    def __init__(self, output: str, propositions: Mapping[str, int]) -> None:
        output = _LOG_LINE.sub("", output.replace("\r\n", "\n"))
        if not (head := _HEAD.match(output)):
            raise _unreadable(f"it starts {output[:60]!r}" if output else "it is empty")
        variables = _VARIABLE.findall(head["variables"])  # sorted as strings, and perhaps not all that were sent
        if len(set(variables) & propositions.keys()) != len(variables):
            raise _unreadable("its variables are not the formula's")
        columns = sorted(range(len(variables)), key=lambda column: propositions[variables[column]])
        self._asked = [propositions[variables[column]] for column in columns]

        accepting, listed = head["accepting"].split(), f"{head['accepting']} {head['rejecting']}".split()
        count = len(listed)
        if int(head["count"]) != count or set(listed) != set(map(str, range(count))) or int(head["initial"]) >= count:
            raise _unreadable("its lists of states do not agree")
        self._accepting = set(map(int, accepting))
        cubes = _read_cubes(output, head.end(), columns, count)
        self._dead = {s for s in range(count) if all(target == s for _, target in cubes[s])} - self._accepting

        self._residuals: Residuals[_Cubes] = Residuals(())
        self._roots = [self._residual(tuple(own)) for own in cubes]
        self._answers = [self._split(own) for own in self._residuals.keys]  # the list grows as it is read
        self.start = self._roots[int(head["initial"])]

    def question(self, residual: int) -> int:
        return self._residuals.questions[residual]

    def answers(self, residual: int) -> tuple[int, int]:
        return self._answers[residual]

    def advance(self, residual: int) -> tuple[bool, int]:
        if residual == DEAD:
            return False, DEAD
        [(_, target)] = self._residuals.keys[residual]
        return target in self._accepting, self._roots[target]

    def _residual(self, cubes: _Cubes) -> int:
        if not cubes:
            raise _unreadable("a state lacks a transition")
        width = max(len(guard.lstrip("X")) for guard, _ in cubes)
        if width == 0:
            if len(cubes) > 1:
                raise _unreadable("the guards of a state overlap")
            target = cubes[0][1]
            return DEAD if target in self._dead else self._residuals.number((("", target),), NO_QUESTION)
        if width < len(cubes[0][0]):
            cubes = tuple((guard[-width:], target) for guard, target in cubes)
        return self._residuals.number(cubes, self._asked[-width])

    def _split(self, cubes: _Cubes) -> tuple[int, int]:
        checkpoint()
        if not cubes or not cubes[0][0]:
            return DEAD, DEAD
        if_false = tuple((guard[1:], target) for guard, target in cubes if guard[0] != "1")
        if_true = tuple((guard[1:], target) for guard, target in cubes if guard[0] != "0")
        return self._residual(if_false), self._residual(if_true)


def _read_cubes(output: str, offset: int, columns: list[int], count: int) -> list[list[tuple[str, int]]]:
    cubes: list[list[tuple[str, int]]] = [[] for _ in range(count)]
    in_order = columns == sorted(columns)
    while offset < len(output):
        checkpoint()
        line = _TRANSITION.match(output, offset)
        if not line or len(line[2]) != len(columns) or max(int(line[1]), int(line[3])) >= count:
            found = output[offset : offset + 60].partition("\n")[0]
            raise _unreadable(f"expected a transition, found {found!r}")
        guard = line[2] if in_order else "".join(line[2][column] for column in columns)
        cubes[int(line[1])].append((guard, int(line[3])))
        offset = line.end()
    return cubes


def _unreadable(reason: str) -> LydiaError:
    return LydiaError(f"Lydia's output is not a DFA: {reason}")
