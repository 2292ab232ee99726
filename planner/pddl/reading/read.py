"""PDDL files, or a tarski Problem made elsewhere, to the lifted task."""

import os

from tarski.fstrips import Problem
from tarski.syntax import Formula, top

from planner.base.collector import collector_paused
from planner.base.errors import UsageError, did_you_mean
from planner.base.source import PathLike, Source
from planner.pddl.lifted.problem import Derivation, Lifted
from planner.pddl.lifted.vocabulary import Vocabulary, tagged
from planner.pddl.numbers import Place
from planner.pddl.reading import declarations
from planner.pddl.reading.adopt import adopt
from planner.pddl.reading.effects import EFFECT, EffectReader
from planner.pddl.reading.formulas import CONDITION, FormulaReader
from planner.pddl.reading.initial import InitialReader
from planner.pddl.reading.sections import Definition, find_definitions
from planner.pddl.reading.sexpr import Group
from planner.pddl.reading.terms import Lookups
from planner.pddl.unified import is_unified, unified_source

_FIELDS = {":parameters": "parameters in brackets", ":precondition": CONDITION, ":effect": EFFECT}
_UNSUPPORTED_FIELDS = {
    ":vars": "local variables (:vars)",
    ":observe": "sensing actions",
    ":agent": "multi-agent domains",
    ":duration": "durative actions",
    ":expansion": "hierarchical tasks",
}


def read_problem(domain: PathLike | Problem, problem: PathLike | None = None) -> Lifted:
    if isinstance(domain, Problem) and problem is None:
        return adopt(domain)
    if is_unified(domain) and problem is None:
        return read_sources(unified_source(domain))
    if not isinstance(domain, str | os.PathLike) or not isinstance(problem, str | os.PathLike | None):
        raise UsageError("expected the paths of a domain and a problem, or a tarski or unified-planning Problem alone")
    return read_sources(Source.read(domain), None if problem is None else Source.read(problem))


def read_sources(domain: Source, problem: Source | None = None) -> Lifted:
    with collector_paused():
        return _TaskReader(*find_definitions(domain, problem)).read()


class _TaskReader:
    """Declarations are read first, so sections may come in any order and a domain may name the problem's objects."""

    def __init__(self, domain: Definition, problem: Definition) -> None:
        self.domain, self.problem = domain, problem
        self.vocabulary = Vocabulary()
        self.formulas = FormulaReader(self.vocabulary)
        self.derived = {section.group(1, "(predicate ?x ...)").head for section in self._sections(":derived")}
        self.effects = EffectReader(self.formulas, self.derived)
        self.model = Problem(problem.name, domain.name)
        self.model.language = self.vocabulary.language
        self.places: dict[str, Place] = {}
        self.warnings: list[str] = []

    def read(self) -> Lifted:
        for keyword, declare in (
            (":types", declarations.declare_types),
            (":constants", declarations.declare_objects),
            (":objects", declarations.declare_objects),
            (":predicates", declarations.declare_predicates),
            (":functions", declarations.declare_functions),
        ):
            for section in self._sections(keyword):
                declare(section, self.vocabulary)
        for section in self._sections(":derived"):
            if (head := section.group(1, "a predicate")).head not in self.vocabulary.predicates:
                declarations.declare_predicate(head, self.vocabulary)
        for keyword, read in (
            (":requirements", self._requirements),
            (":domain", self._domain_name),
            (":derived", self._derivation),
            (":action", self._action),
            (":constraints", self._constraints),
            (":metric", self._metric),
        ):
            for section in self._sections(keyword):
                read(section)
        facts = InitialReader(self.effects).read(self._sections(":init"))
        if sections := self._sections(":init"):
            self.places[":init"] = sections[0].position
        self.model.init, self.model.goal = facts, self._goal()
        digests = {"domain": self.domain.digest, "problem": self.problem.digest}
        warnings = (*self.warnings, *self.formulas.warnings)
        return Lifted(self.model, self.vocabulary, facts.rows, digests, warnings, self.places, facts.values)

    def _sections(self, keyword: str) -> list[Group]:
        return self.domain.sections[keyword] + self.problem.sections[keyword]

    def _requirements(self, section: Group) -> None:
        """What counts is what a file uses, not what it claims to."""
        for index in range(1, len(section)):
            section.word(index, "a requirement such as :typing")

    def _domain_name(self, section: Group) -> None:
        name = section.word(1, "the name of the domain")
        section.ends_at(2, "(:domain name)")
        if name != self.domain.name:
            self.warnings.append(
                f"{section.position(1)}: the problem names the domain '{name}', but the domain is '{self.domain.name}'"
            )

    def _key(self, name: str, section: Group) -> str:
        """Actions and derivations may share a name, so each is numbered."""
        key = tagged(f"{section.head[1:]}{len(self.places)}", name)
        self.places[key] = section.position
        return key

    def _derivation(self, section: Group) -> None:
        head = section.group(1, "a predicate")
        parameters = self.formulas.variables(head, 1)
        predicate = self.vocabulary.predicates[head.head]
        if len(parameters) != predicate.arity:
            raise declarations.wrong_arity("predicate", head, predicate.arity, len(parameters))
        formula = self.formulas.condition(section.group(2, CONDITION), parameters)
        section.ends_at(3, "(:derived predicate condition)")
        derivation = Derivation(predicate, list(parameters.values()), formula)
        self.model.derived_predicates[self._key(head.head, section)] = derivation

    def _action(self, section: Group) -> None:
        name = declarations.read_name(section, 1, "the name of the action")
        what = ":parameters, :precondition or :effect"
        fields: dict[str, Group] = {}
        for index in range(2, len(section), 2):
            keyword = section.word(index, what)
            if keyword in _UNSUPPORTED_FIELDS:
                raise section.unsupported(_UNSUPPORTED_FIELDS[keyword], index)
            if keyword not in _FIELDS:
                raise section.expected(what, index, did_you_mean(keyword, _FIELDS))
            if keyword in fields:
                raise section.error(f"action '{name}' has a second {keyword}", index)
            fields[keyword] = section.group(index + 1, _FIELDS[keyword])
        parameters, precondition, effect = (fields.get(keyword, Group()) for keyword in _FIELDS)
        scope = self.formulas.variables(parameters)
        self.model.action(
            self._key(name, section),
            list(scope.values()),
            self.formulas.condition(precondition, scope),
            self.effects.effects(effect, scope),
        )

    def _constraints(self, section: Group) -> None:
        for group in section.groups(1, "a constraint"):
            self.model.constraints.extend(self.formulas.constraints(group, {}))

    def _metric(self, section: Group) -> None:
        if section.word(1, "minimize or maximize") not in ("minimize", "maximize"):
            raise section.expected("minimize or maximize", 1)
        self.formulas.terms.expression(section, 2, {}, Lookups())
        section.ends_at(3, "the metric")

    def _goal(self) -> Formula:
        goals = self._sections(":goal")
        if len(goals) > 1:
            raise goals[1].error("a second :goal; (and ...) joins several conditions", 0)
        if not goals:
            self.warnings.append(f"{self.problem.group.position()}: the problem has no :goal, so :goal is always true")
            return top
        return self.formulas.condition(goals[0].only("one condition"), {})
