"""The policy file, as docs/reference/policy-format.md lays it down: JSON, one entry a line, with a checksum."""

import codecs
import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

from planner.base.aim import PENALTY
from planner.base.choices import ENVIRONMENTS
from planner.base.collector import collector_paused
from planner.base.errors import InputError, UnsupportedError
from planner.base.files import atomic_file
from planner.base.source import PathLike
from planner.goals.product import Preference
from planner.pddl.conditions import And, Condition, Or
from planner.pddl.expressions import OPERATORS, RELATIONS, Comparison, Expression, Fluent, Operation
from planner.pddl.task import Axiom
from planner.policy.automata import Automaton, AutomatonState, Status, Test
from planner.policy.packed import MEMBERS, are_sound, packed_members, require, unpacked_fields, within
from planner.policy.table import ActionName, Table, product_of

FORMAT = "tremble-policy"
VERSION = 3  # the latest; a policy is written in the earliest version that has all that it needs

_FACTS = ("domain", "problem", "goal", "logic", "environment", "params", "digests", "lower", "upper")
_LISTS = ("atoms", "derived", "axioms", "propositions", "tests", "memories", "actions")
_LATER_LISTS = ("numbers", "comparisons", "automata", "preferences")
_FRACTION = "[0-9]+(/[1-9][0-9]*)?"
_OPENING = re.compile(rb'\s*\{\s*"format"\s*:\s*"tremble-policy"\s*,\s*"version"\s*:\s*(\d{1,9})\s*,')


def write_table(table: Table, path: PathLike) -> None:
    document = _document(table)
    body = [piece.encode() for piece in _body(document)]
    with atomic_file(path) as file:
        file.write(f'{{"format": "{FORMAT}", "version": {_version(document)},\n'.encode())
        file.write(f'"checksum": "{_checksum(body)}",\n'.encode())
        file.writelines(body)


def _needs_version_3(table: Table) -> bool:
    is_new_question = table.then or table.preferences or table.aim.objective == PENALTY
    has_milestones = table.replanner and table.replanner.milestones
    return len(table.automata) > 1 or table.environment == "passive" or bool(is_new_question or has_milestones)


def _version(document: Mapping[str, Any]) -> int:
    if "automata" in document:
        return 3
    has_values = any(atom.startswith("(= ") for atom in document["atoms"])
    return 2 if has_values or document.keys() != {*_FACTS, *_LISTS, "choices"} else 1


def _document(table: Table) -> dict[str, Any]:
    document = {name: getattr(table, name) for name in (*_FACTS, "atoms", "derived", "actions", "choices")}
    if _needs_version_3(table):
        document["automata"] = table.automata
        document["preferences"] = [(str(price), parts.start, parts.stop) for price, parts in table.preferences]
        document["memories"] = list(map(table.dfa.states_of, table.memories))
    else:
        document["tests"], document["memories"], _ = table.automata[0]
    document["axioms"] = [[(head, _encoded(body)) for head, body in stratum] for stratum in table.axioms]
    document["propositions"] = list(map(_encoded, table.propositions))
    if table.numbers:
        places = {fluent: place for place, fluent in enumerate(table.numbers)}
        document["numbers"] = list(map(str, table.numbers))
        document["comparisons"] = [(atom, _encoded_numeric(each, places)) for atom, each in table.comparisons.items()]
    return document | packed_members(table)


def _body(document: Mapping[str, Any]) -> Iterator[str]:
    """The layout that the checksum is taken of, however the file is laid out by now. It must never change."""
    for name in _FACTS:
        fact = float(document[name]) if name in ("lower", "upper") else document[name]
        yield f'"{name}": {json.dumps(fact, sort_keys=True)},\n'
    for name in filter(document.__contains__, _LISTS + _LATER_LISTS):
        yield f'"{name}": [{_lines(map(json.dumps, document[name]))}],\n'
    for name in filter(document.__contains__, MEMBERS):
        yield f'"{name}": {json.dumps(document[name], sort_keys=True, separators=(",", ":"))},\n'
    yield '"choices": ['
    for memory, rows in enumerate(document["choices"]):
        lines = sorted(
            [  # the common case is spelt in place, as a call for each row is slow
                f'"{state}": [{leaf[0]}, {float(leaf[1])!r}]' if len(leaf) == 2 else f'"{state}": [{_leaf(*leaf)}]'
                for state, leaf in rows.items()
            ]
        )
        yield f"{',' if memory else ''}\n{{{_lines(lines)}}}"
    yield "\n]}\n"


def _leaf(action: int, value: float, *rest: Any) -> str:
    later = (repr(float(item)) if place % 3 == 2 else str(item) for place, item in enumerate(rest))
    return f"{action}, {float(value)!r}, {', '.join(later)}"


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
        data = _as_utf8(Path(path).read_bytes()).replace(b"\r", b"")
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}") from None
    if opening := _OPENING.match(data):  # before parsing, since a later format need not be JSON throughout
        _check_version(name, int(opening[1]))
    elif f'"{FORMAT}"'.encode() not in data:
        raise InputError(f"{name}: not a policy file; 'tremble solve --policy FILE' writes one")
    try:
        document = _parsed(data)
        require(isinstance(document, dict) and document["format"] == FORMAT, "format")
        _check_version(name, document["version"])
        if "checksum" in document and not _is_intact(document, data):
            raise ValueError("its checksum does not match; if you edited it on purpose, delete the checksum line")
        return _table(document)
    except json.JSONDecodeError as error:
        fault = f"it is cut short or is not JSON at line {error.lineno}, column {error.colno}"
    except KeyError as error:
        fault = f"it has no {error}"
    except (TypeError, AttributeError, IndexError, OverflowError, UnicodeDecodeError, RecursionError):
        fault = "an entry has the wrong form"
    except ValueError as error:
        fault = str(error)
    raise InputError(f"{name}: the policy file is damaged: {fault}")


def _as_utf8(data: bytes) -> bytes:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):  # as PowerShell writes it
        return data.decode("utf-16", errors="replace").encode()
    return data.removeprefix(codecs.BOM_UTF8)


def _check_version(name: str, version: object) -> None:
    if isinstance(version, int) and version > VERSION:
        raise UnsupportedError(
            f"{name}: the policy file has version {version}, but this Tremble reads only up to version {VERSION}; "
            "install a newer Tremble"
        )


def _parsed(data: bytes) -> Any:
    with collector_paused():
        return json.loads(data.decode())


def _is_intact(document: Mapping[str, Any], data: bytes) -> bool:
    as_written = memoryview(data)[data.find(b"\n", data.find(b"\n") + 1) + 1 :]
    stated = document["checksum"]
    return bool(stated == _checksum([as_written]) or stated == _checksum(map(str.encode, _body(document))))


def _checksum(pieces: Iterable[bytes | memoryview]) -> str:
    checksum = hashlib.sha256()
    for piece in pieces:
        checksum.update(piece)
    return checksum.hexdigest()


def _table(document: dict[str, Any]) -> Table:
    atom_count = len(document["atoms"]) + len(document["derived"])
    numbers = [_fluent(text) for text in document.get("numbers", ())]
    propositions = [_decoded(entry, atom_count) for entry in document["propositions"]]
    table = Table(
        **{name: document[name] for name in (*_FACTS, "atoms", "derived", "choices")},
        axioms=[[Axiom(head, _decoded(body, atom_count)) for head, body in rules] for rules in document["axioms"]],
        propositions=propositions,
        **_memory_fields(document, propositions),
        actions=[ActionName(*entry) for entry in document["actions"]],
        numbers=numbers,
        comparisons={atom: _comparison(entry, numbers) for atom, entry in document.get("comparisons", ())},
        **unpacked_fields(document),
    )
    require(document["version"] in range(1, VERSION + 1), "version")
    _check_facts(table)
    _check_references(table)
    return table


def _memory_fields(document: dict[str, Any], propositions: Sequence[Condition]) -> dict[str, Any]:
    """Those of `Table`. Before version 3 there is one automaton, and its states are the memories."""
    if "automata" not in document:
        automaton = _automaton(document["tests"], document["memories"], 0, len(propositions))
        return {"automata": [automaton], "memories": [*range(len(automaton.states))]}
    automata = [_automaton(tests, states, start, len(propositions)) for tests, states, start in document["automata"]]
    require(all(re.fullmatch(_FRACTION, price) for price, _, _ in document["preferences"]), "preferences")
    preferences = tuple(Preference(Fraction(price), range(first, end)) for price, first, end in document["preferences"])
    require(
        bool(automata) and all(parts and within(parts, 1, len(automata)) for _, parts in preferences), "preferences"
    )
    for states in document["memories"]:
        pairs = zip(states, automata, strict=False)
        require(len(states) == len(automata) and all(within([q], 0, len(own.states)) for q, own in pairs), "memories")
    memories = list(map(product_of(automata, propositions).progress_of, document["memories"]))
    return {"automata": automata, "memories": memories, "preferences": preferences}


def _automaton(tests: Any, states: Any, start: Any, propositions: int) -> Automaton:
    """Whatever the runtime follows must lead somewhere, and must end."""
    tests, states = [Test(*entry) for entry in tests], [AutomatonState(Status(status), to) for status, to in states]
    require(within([test.proposition for test in tests], 0, propositions), "tests")
    require(all(within(test[1:], -len(states), place) for place, test in enumerate(tests)), "tests")
    require(within([start], 0, len(states)), "memories")
    require(within([each.next for each in states], -len(states), len(tests)), "memories")
    return Automaton(tests, states, start)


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
    require(bool(re.fullmatch(r"\([^\s()]+( [^\s()]+)*\)", text)), "numbers")
    function, *args = text[1:-1].split()
    return Fluent(function, tuple(args))


def _comparison(entry: Any, numbers: Sequence[Fluent]) -> Comparison:
    require(len(entry) == 3 and entry[0] in RELATIONS, "comparisons")
    return Comparison(entry[0], _expression(entry[1], numbers), _expression(entry[2], numbers))


def _expression(entry: Any, numbers: Sequence[Fluent]) -> Expression:
    match entry:
        case int() if 0 <= entry < len(numbers):
            return numbers[entry]
        case str() if re.fullmatch(f"-?{_FRACTION}", entry):
            return Fraction(entry)
        case [str(operator), left, right] if operator in OPERATORS:
            return Operation(operator, _expression(left, numbers), _expression(right, numbers))
    raise ValueError("a numeric expression is malformed")


def _check_facts(table: Table) -> None:
    texts = [table.domain, table.problem, table.goal, *table.params.values(), *table.digests.values()]
    texts += [*table.atoms, *table.derived, *(action.text for action in table.actions)]
    require(all(isinstance(text, str) for text in texts), "names")
    require(table.logic in ("ltlf", "ppltl", "ldlf"), "logic")
    require(table.environment in ENVIRONMENTS, "environment")
    require(0 <= table.lower <= table.upper <= table.aim.unknown[1], "bounds")


def _check_references(table: Table) -> None:
    memories, fluents = len(table.memories), len(table.atoms)
    heads = [head for stratum in table.axioms for head, _ in stratum]
    require(within(heads, fluents, fluents + len(table.derived)), "axioms")
    require(within(table.comparisons, fluents, fluents + len(table.derived)), "comparisons")
    require(all(type(action.variant) is int and action.variant >= 0 for action in table.actions), "actions")
    require(isinstance(table.choices, list) and len(table.choices) == memories, "choices")
    require(all(_rows_are_sound(rows, table) for rows in table.choices), "choices")


def _rows_are_sound(rows: Mapping[str, Sequence[Any]], table: Table) -> bool:
    is_spelt_well = not "".join(rows).encode().translate(None, b"0123456789 ;-/")
    return is_spelt_well and are_sound(rows.values(), len(table.actions), table.aim, table.turns)
