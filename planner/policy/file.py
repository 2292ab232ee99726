"""The policy file, as docs/reference/policy-format.md lays it down: JSON, one entry a line, with a checksum."""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from planner.base.collector import collector_paused
from planner.base.errors import InputError, UnsupportedError
from planner.base.files import atomic_file
from planner.base.source import PathLike
from planner.pddl.conditions import And, Condition, Or
from planner.pddl.expressions import OPERATORS, RELATIONS, Comparison, Expression, Fluent, Operation
from planner.pddl.task import Axiom
from planner.policy.table import ActionName, Memory, Status, Table, Test

FORMAT = "tremble-policy"
VERSION = 2  # the latest; a policy that tells no function's value is written as version 1

_FACTS = ("domain", "problem", "goal", "logic", "environment", "params", "digests", "lower", "upper")
_OPENING = re.compile(rb'\s*\{\s*"format"\s*:\s*"tremble-policy"\s*,\s*"version"\s*:\s*(\d{1,9})\s*,')


def write_table(table: Table, path: PathLike) -> None:
    body = [piece.encode() for piece in _body(table)]
    checksum = hashlib.sha256()
    for piece in body:
        checksum.update(piece)
    version = VERSION if table.numbers or any(atom.startswith("(= ") for atom in table.atoms) else 1
    with atomic_file(path) as file:
        file.write(f'{{"format": "{FORMAT}", "version": {version},\n"checksum": "{checksum.hexdigest()}",\n'.encode())
        file.writelines(body)


def _body(table: Table) -> Iterator[str]:
    for name in _FACTS:
        yield f'"{name}": {json.dumps(getattr(table, name), sort_keys=True)},\n'
    lists: dict[str, Sequence[object]] = {
        "atoms": table.atoms,
        "derived": table.derived,
        "axioms": [[(head, _encoded(body)) for head, body in stratum] for stratum in table.axioms],
        "propositions": list(map(_encoded, table.propositions)),
        "tests": table.tests,
        "memories": table.memories,
        "actions": table.actions,
    }
    if table.numbers:
        places = {fluent: place for place, fluent in enumerate(table.numbers)}
        lists["numbers"] = list(map(str, table.numbers))
        lists["comparisons"] = [(atom, _encoded_numeric(each, places)) for atom, each in table.comparisons.items()]
    for name, entries in lists.items():
        yield f'"{name}": [{_lines(map(json.dumps, entries))}],\n'
    yield '"choices": ['
    for memory, rows in enumerate(table.choices):
        lines = sorted([f'"{state}": [{action}, {value!r}]' for state, (action, value) in rows.items()])
        yield f"{',' if memory else ''}\n{{{_lines(lines)}}}"
    yield "\n]}\n"


def _lines(entries: Iterable[str]) -> str:
    text = ",\n ".join(entries)
    return text and f"\n {text}\n"


def _encoded(condition: Condition) -> object:
    if isinstance(condition, int):
        return condition if condition >= 0 else ["not", ~condition]
    return ["and" if isinstance(condition, And) else "or", *map(_encoded, condition.parts)]


def _encoded_numeric(item: Expression | Comparison, places: Mapping[Fluent, int]) -> object:
    if isinstance(item, Operation | Comparison):
        return [item[0], _encoded_numeric(item.left, places), _encoded_numeric(item.right, places)]
    return places[item] if isinstance(item, Fluent) else str(item)


def read_table(path: PathLike) -> Table:
    name = os.fspath(path)
    try:
        data = Path(path).read_bytes().removeprefix(b"\xef\xbb\xbf").replace(b"\r", b"")
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}") from None
    if opening := _OPENING.match(data):  # before parsing, since a later format need not be JSON throughout
        _check_version(name, int(opening[1]))
    elif f'"{FORMAT}"'.encode() not in data:
        raise InputError(f"{name}: not a policy file; 'tremble solve --policy FILE' writes one")
    try:
        document = _parsed(data)
        _require(isinstance(document, dict) and document["format"] == FORMAT, "format")
        _check_version(name, document["version"])
        if "checksum" in document and document["checksum"] != _checksum(data):
            raise ValueError("its checksum does not match; if you edited it on purpose, delete the checksum line")
        return _table(document)
    except json.JSONDecodeError as error:
        fault = f"it is cut short or is not JSON at line {error.lineno}, column {error.colno}"
    except KeyError as error:
        fault = f"it has no {error}"
    except (TypeError, AttributeError, UnicodeDecodeError, RecursionError):
        fault = "an entry has the wrong form"
    except ValueError as error:
        fault = str(error)
    raise InputError(f"{name}: the policy file is damaged: {fault}")


def _check_version(name: str, version: object) -> None:
    if isinstance(version, int) and version > VERSION:
        raise UnsupportedError(
            f"{name}: the policy file has version {version}, but this Tremble reads only up to version {VERSION}; "
            "install a newer Tremble"
        )


def _parsed(data: bytes) -> Any:
    with collector_paused():
        return json.loads(data.decode())


def _checksum(data: bytes) -> str:
    second_line_end = data.find(b"\n", data.find(b"\n") + 1)
    return hashlib.sha256(memoryview(data)[second_line_end + 1 :]).hexdigest()


def _table(document: dict[str, Any]) -> Table:
    atom_count = len(document["atoms"]) + len(document["derived"])
    numbers = [_fluent(text) for text in document.get("numbers", ())]
    table = Table(
        **{name: document[name] for name in (*_FACTS, "atoms", "derived", "choices")},
        axioms=[[Axiom(head, _decoded(body, atom_count)) for head, body in rules] for rules in document["axioms"]],
        propositions=[_decoded(entry, atom_count) for entry in document["propositions"]],
        tests=[Test(*entry) for entry in document["tests"]],
        memories=[Memory(Status(status), reference) for status, reference in document["memories"]],
        actions=[ActionName(*entry) for entry in document["actions"]],
        numbers=numbers,
        comparisons={atom: _comparison(entry, numbers) for atom, entry in document.get("comparisons", ())},
    )
    _require(document["version"] in range(1, VERSION + 1), "version")
    _check_facts(table)
    _check_references(table)
    return table


def _decoded(entry: Any, atom_count: int) -> Condition:
    match entry:
        case int() if 0 <= entry < atom_count:
            return entry
        case ["not", int(atom)] if 0 <= atom < atom_count:
            return ~atom
        case ["and" | "or" as join, *parts]:
            return (And if join == "and" else Or)(tuple(_decoded(part, atom_count) for part in parts))
    raise ValueError("a condition is malformed")


def _fluent(text: str) -> Fluent:
    _require(bool(re.fullmatch(r"\([^\s()]+( [^\s()]+)*\)", text)), "numbers")
    function, *args = text[1:-1].split()
    return Fluent(function, tuple(args))


def _comparison(entry: Any, numbers: Sequence[Fluent]) -> Comparison:
    _require(len(entry) == 3 and entry[0] in RELATIONS, "comparisons")
    return Comparison(entry[0], _expression(entry[1], numbers), _expression(entry[2], numbers))


def _expression(entry: Any, numbers: Sequence[Fluent]) -> Expression:
    match entry:
        case int() if 0 <= entry < len(numbers):
            return numbers[entry]
        case str() if re.fullmatch("-?[0-9]+(/[1-9][0-9]*)?", entry):
            return Fraction(entry)
        case [str(operator), left, right] if operator in OPERATORS:
            return Operation(operator, _expression(left, numbers), _expression(right, numbers))
    raise ValueError("a numeric expression is malformed")


def _check_facts(table: Table) -> None:
    texts = [table.domain, table.problem, table.goal, *table.params.values(), *table.digests.values()]
    texts += [*table.atoms, *table.derived, *(action.text for action in table.actions)]
    _require(all(isinstance(text, str) for text in texts), "names")
    _require(table.logic in ("ltlf", "ppltl", "ldlf"), "logic")
    _require(table.environment in ("adversarial", "uniform", "cooperative"), "environment")
    _require(0 <= table.lower <= table.upper <= 1, "bounds")


def _check_references(table: Table) -> None:
    """Whatever the runtime follows must lead somewhere, and must end."""
    memories, fluents = len(table.memories), len(table.atoms)
    heads = [head for stratum in table.axioms for head, _ in stratum]
    _require(_within(heads, fluents, fluents + len(table.derived)), "axioms")
    _require(_within(table.comparisons, fluents, fluents + len(table.derived)), "comparisons")
    _require(_within([test.proposition for test in table.tests], 0, len(table.propositions)), "tests")
    _require(all(_within(test[1:], -memories, place) for place, test in enumerate(table.tests)), "tests")
    _require(memories > 0 and _within([each.next for each in table.memories], -memories, len(table.tests)), "memories")
    _require(all(type(action.variant) is int and action.variant >= 0 for action in table.actions), "actions")
    _require(isinstance(table.choices, list) and len(table.choices) == memories, "choices")
    _require(all(_rows_are_sound(rows, len(table.actions)) for rows in table.choices), "choices")


def _rows_are_sound(rows: Mapping[str, Sequence[Any]], action_count: int) -> bool:
    return not "".join(rows).encode().translate(None, b"0123456789 ;-/") and all(
        len(row) == 2 and type(row[0]) is int and 0 <= row[0] < action_count and 0 <= row[1] <= 1
        for row in rows.values()
    )


def _within(numbers: Iterable[Any], start: int, end: int) -> bool:
    return all(type(number) is int and start <= number < end for number in numbers)


def _require(sound: bool, part: str) -> None:
    if not sound:
        raise ValueError(f"there is a fault in its {part}")
