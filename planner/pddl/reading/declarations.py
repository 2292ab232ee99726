"""Reads typed lists, and the sections that declare types, objects, predicates and functions."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from planner.base.errors import InputError, did_you_mean
from planner.base.limits import checkpoint
from planner.pddl.capacity import MAX_VARIABLES, exceeded
from planner.pddl.lifted.vocabulary import ROOT_TYPE, Type, Vocabulary
from planner.pddl.reading.sexpr import Group
from planner.pddl.task import value_predicate

NAME = re.compile(r"""[^-?:\s(),;"{}\[\]\x00-\x1f][^?\s(),;"{}\[\]\x00-\x1f]*""")
_NUMERIC_TYPES = ("number", "int", "integer", "float", "real")
_CONNECTIVES = ("and", "or", "not", "=")


class Typed(NamedTuple):
    name: str
    type: Type
    place: int  # its index in the group


def read_name(group: Group, index: int, what: str) -> str:
    name = group.word(index, what)
    if not NAME.fullmatch(name):
        raise group.expected(what, index, "; PDDL separates names by spaces alone" if "," in name else "")
    return name


def unknown(what: str, group: Group, index: int, known: Iterable[str]) -> InputError:
    name = group.word(index, what)
    return group.error(f"unknown {what} '{name}'{did_you_mean(name, known)}", index)


def wrong_arity(what: str, group: Group, arity: int, found: int | None = None) -> InputError:
    found = len(group) - 1 if found is None else found
    return group.error(f"{what} '{group.head}' takes {arity} argument{'s' * (arity != 1)}, found {found}", 0)


def read_variables(group: Group, start: int, vocabulary: Vocabulary) -> list[Typed]:
    variables = list(_typed_list(group, start, "a variable such as ?x", vocabulary))
    if len(variables) > MAX_VARIABLES:
        raise exceeded(MAX_VARIABLES, "variables in one list", group.position())
    for name, _, index in variables:
        if name[0] != "?" or len(name) == 1 or "," in name:
            raise group.expected("a variable such as ?x", index)
    return variables


def declare_types(section: Group, vocabulary: Vocabulary) -> None:
    for _, parents, index in _typed_list(section, 1, "a type", None):
        vocabulary.add_type(read_name(section, index, "a type"), parents)


def declare_objects(section: Group, vocabulary: Vocabulary) -> None:
    for _, types, index in _typed_list(section, 1, "an object", vocabulary):
        vocabulary.add_object(read_name(section, index, "an object"), types)


def declare_predicates(section: Group, vocabulary: Vocabulary) -> None:
    for group in section.groups(1, "a predicate such as (on ?x ?y)"):
        checkpoint()
        if group.head == "=" and len(group) > 2:  # old domains declare equality
            continue
        if group.head == ":private":
            raise group.unsupported("multi-agent domains")
        declare_predicate(group, vocabulary)


def declare_predicate(group: Group, vocabulary: Vocabulary) -> None:
    name = read_name(group, 0, "the name of a predicate")
    if name in _CONNECTIVES:
        raise group.expected("the name of a predicate", 0)
    signature = [variable.type for variable in read_variables(group, 1, vocabulary)]
    if len(vocabulary.signatures.get(name, signature)) != len(signature):
        raise group.error(f"predicate '{name}' is declared again with another number of arguments", 0)
    vocabulary.add_predicate(name, signature)


def declare_functions(section: Group, vocabulary: Vocabulary) -> None:
    untyped: dict[str, list[Type]] = {}
    index = 1
    while index < len(section):
        if isinstance(item := section[index], Group):
            name = read_name(item, 0, "the name of a function")
            untyped[name] = [variable.type for variable in read_variables(item, 1, vocabulary)]
            if value_predicate(name) in vocabulary.predicates and vocabulary.functions[name] != len(untyped[name]):
                raise item.error(f"function '{name}' is declared again with another number of arguments", 0)
            vocabulary.functions[name] = len(untyped[name])
        elif item[0] == "-" or item in _NUMERIC_TYPES:
            index += item == "-"
            if index < len(section) and str(section[index]).removeprefix("-") not in _NUMERIC_TYPES:
                type_ = _read_type(section, index, vocabulary)
                for name, signature in untyped.items():
                    vocabulary.add_predicate(value_predicate(name), [*signature, type_])
            untyped = {}
        else:
            raise section.expected("a function such as (total-cost)", index)
        index += 1


def _typed_list(group: Group, index: int, what: str, vocabulary: Vocabulary | None) -> Iterator[Typed]:
    """`a b - t c`. With a vocabulary, the types must be known to it."""
    waiting: list[tuple[str, int]] = []
    while index < len(group):
        checkpoint()
        word = group.word(index, what)
        if word[0] == "-":
            index += word == "-"
            type_ = _read_type(group, index, vocabulary)
            yield from (Typed(name, type_, place) for name, place in waiting)
            waiting = []
        else:
            waiting.append((word, index))
        index += 1
    yield from (Typed(name, (ROOT_TYPE,), place) for name, place in waiting)


def _read_type(group: Group, index: int, vocabulary: Vocabulary | None) -> Type:
    if index < len(group) and isinstance(either := group[index], Group):
        if either.head != "either" or len(either) == 1:
            raise group.expected("a type or (either type ...)", index)
        return tuple(sorted({_type_name(either, place, vocabulary) for place in range(1, len(either))}))
    return (_type_name(group, index, vocabulary),)


def _type_name(group: Group, index: int, vocabulary: Vocabulary | None) -> str:
    name = group.word(index, "a type").removeprefix("-")
    if not NAME.fullmatch(name):
        raise group.expected("a type", index)
    if vocabulary and name not in vocabulary.subtypes:
        raise group.error(f"unknown type '{name}'{did_you_mean(name, vocabulary.subtypes)}", index)
    return name
