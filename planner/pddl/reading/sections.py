"""Finds the domain and the problem in their files, and sorts their sections."""

from collections import defaultdict
from dataclasses import dataclass

from planner.base.errors import InputError, did_you_mean
from planner.base.source import Source, digest
from planner.pddl.reading.declarations import unknown
from planner.pddl.reading.sexpr import Group, parse

_COMMON = (":requirements", ":constraints")
_SECTIONS = {
    "domain": (*_COMMON, ":types", ":constants", ":predicates", ":functions", ":action", ":derived"),
    "problem": (*_COMMON, ":domain", ":objects", ":init", ":goal", ":metric", ":length", ":goal-reward"),
}
_UNSUPPORTED = {
    ":durative-action": "durative actions",
    ":process": "processes",
    ":event": "events",
    ":task": "hierarchical tasks",
    ":method": "hierarchical tasks",
    ":htn": "hierarchical tasks",
    ":sensor": "sensing actions",
    ":axiom": "PDDL 1.2 axioms, unlike :derived,",
    ":timeless": "timeless facts",
    ":extends": "domains that extend others",
    ":horizon": "finite horizons",
}


@dataclass(frozen=True)
class Definition:
    kind: str  # domain or problem
    name: str
    group: Group
    sections: defaultdict[str, list[Group]]
    digest: str


def find_definitions(domain: Source, problem: Source | None) -> tuple[Definition, Definition]:
    """If a file holds both kinds and the other file is given too, each file supplies its own kind."""
    first = _definitions(domain)
    second = first if problem is None else _definitions(problem)
    if problem is None and "problem" not in first:
        raise first["domain"].group.error("this file holds a domain but no problem; give the problem file after it")
    for kind, found in (("domain", first), ("problem", second)):
        if kind not in found:
            [other] = found.values()
            raise other.group.error(f"expected a {kind}, found a {other.kind}; give the domain, then the problem", 1)
    return first["domain"], second["problem"]


def _definitions(source: Source) -> dict[str, Definition]:
    what = "(define (domain ...) ...) or (define (problem ...) ...)"
    items, tokens = parse(source)
    found: dict[str, Definition] = {}
    for index in range(len(items)):
        group = items.group(index, what)
        if group.head == "in-package":
            continue
        if group.head != "define":
            raise items.expected(what, index)
        title = group.group(1, "(domain name) or (problem name)")
        if title.head not in _SECTIONS:
            raise title.expected("'domain' or 'problem'", 0, did_you_mean(title.head, _SECTIONS))
        kind, name = title.head, title.word(1, f"the name of the {title.head}")
        title.ends_at(2, f"({kind} name)")
        if kind in found:
            raise group.error(f"a second {kind}: a file may hold one domain and one problem")
        found[kind] = Definition(kind, name, group, _sections(group, kind), digest(tokens[group.first : group.last]))
    if not found:
        raise InputError(f"expected {what}, found the end of the file", source.position(len(source.text.rstrip())))
    return found


def _sections(definition: Group, kind: str) -> defaultdict[str, list[Group]]:
    sections = defaultdict(list)
    for section in definition.groups(2, "a section in brackets"):
        if section.head in _UNSUPPORTED:
            raise section.unsupported(_UNSUPPORTED[section.head])
        if section.head not in _SECTIONS[kind]:
            if any(section.head in known for known in _SECTIONS.values()):
                raise section.error(f"the section '{section.head}' does not belong in a {kind}", 0)
            raise unknown("section", section, 0, _SECTIONS[kind])
        sections[section.head].append(section)
    return sections
