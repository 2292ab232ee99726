"""PDDL files, or a tarski Problem made elsewhere, to the lifted task."""

import os

from tarski.fstrips import Problem
from tarski.syntax import top

from planner.base.collector import collector_paused
from planner.base.errors import InputError, TrembleError, UnsupportedError, UsageError, did_you_mean
from planner.base.source import PathLike, Source
from planner.pddl.lifted.problem import Derivation, Lifted
from planner.pddl.lifted.vocabulary import Vocabulary, tagged
from planner.pddl.numbers import Place
from planner.pddl.reading import declarations
from planner.pddl.reading.adopt import adopt
from planner.pddl.reading.effects import EFFECT, EffectReader
from planner.pddl.reading.formulas import CONDITION, FormulaReader
from planner.pddl.reading.initial import InitialReader
from planner.pddl.reading.metric import MetricReader
from planner.pddl.reading.sections import Definition, find_definitions
from planner.pddl.reading.sexpr import Group
from planner.pddl.reading.trajectories import TrajectoryReader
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
    texts = texts_of(domain, problem)
    return read_sources(*texts) if texts else adopt(domain)


def texts_of(domain: object, problem: object) -> tuple[Source, Source | None] | None:
    """The PDDL of files, or of a unified-planning Problem. A tarski Problem has none."""
    if isinstance(domain, Problem) and problem is None:
        return None
    if is_unified(domain) and problem is None:
        return unified_source(domain), None
    return _text(domain), None if problem is None else _text(problem)


def _text(given: object) -> Source:
    if not isinstance(given, Source | str | os.PathLike):
        raise UsageError("expected the paths of a domain and a problem, or a tarski or unified-planning Problem alone")
    return given if isinstance(given, Source) else Source.read(given)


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
            (":goal-reward", self._goal_reward),
        ):
            for section in self._sections(keyword):
                read(section)
        initial = InitialReader(self.effects)
        facts = self.model.init = initial.read(self._sections(":init"))
        if sections := self._sections(":init"):
            self.places[":init"] = sections[0].position
        goal_fault = self._goal()
        self._metric()
        digests = {"domain": self.domain.digest, "problem": self.problem.digest}
        warnings = (*self.warnings, *initial.undeclared.values(), *self.formulas.warnings)
        return Lifted(self.model, self.vocabulary, facts.rows, digests, warnings, self.places, facts.values, goal_fault)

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
            self.model.constraints.extend(TrajectoryReader(self.formulas).constraints(group))

    def _goal_reward(self, section: Group) -> None:
        if section[1:] != ["0"]:
            self.warnings.append(
                f"{section.position()}: the :goal-reward is not counted; to weigh success against the costs, "
                "give it as the price of failure: --objective cost --give-up PRICE"
            )

    def _goal(self) -> TrembleError | None:
        """Returns why it cannot be read: it may be a placeholder beside a goal that is given apart."""
        self.model.goal, goals = top, self._sections(":goal")
        if len(goals) > 1:
            return goals[1].error("a second :goal; (and ...) joins several conditions", 0)
        if not goals:
            self.warnings.append(f"{self.problem.group.position()}: the problem has no :goal, so :goal is always true")
            return None
        try:
            self.model.goal, clauses = TrajectoryReader(self.formulas).goal(goals[0].only("one condition"))
        except (InputError, UnsupportedError) as error:
            return error
        self.model.constraints.extend(clauses)
        return None

    def _metric(self) -> None:
        """If there are several, the first is the one to follow."""
        reader = MetricReader(self.vocabulary, {clause.preference or "" for clause in self.model.constraints})
        metrics = [reader.read(section) for section in self._sections(":metric")]
        if len(metrics) > 1:
            self.warnings.append(f"{metrics[1].place()}: only the first :metric is followed")
        self.model.plan_metric = metrics[0] if metrics else None
        self.warnings += reader.warnings
