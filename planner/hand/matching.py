"""Finds the ground actions that fit a pattern and its `where`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import chain, repeat
from typing import NamedTuple

from tarski.syntax import Variable

from planner.hand.syntax import Selector
from planner.pddl.conditions import FALSE, TRUE, Condition
from planner.pddl.expressions import Fluent
from planner.pddl.grounding.instantiate import Instantiator
from planner.pddl.grounding.joins import Table, origins
from planner.pddl.grounding.quantities import LaterQuantities
from planner.pddl.later import TaskRelations
from planner.pddl.lifted.normalise import Names, Normaliser, renamed_fluent
from planner.pddl.lifted.problem import Lifted, Row
from planner.pddl.lifted.schemas import (
    ALWAYS,
    EQUALS,
    Form,
    Literal,
    Parameter,
    Quantified,
    junction,
    operands,
    quantified,
)
from planner.pddl.lifted.vocabulary import plain, tagged
from planner.pddl.reading.declarations import unknown
from planner.pddl.reading.formulas import FormulaReader
from planner.pddl.reading.sexpr import Group
from planner.pddl.task import Task


class Query(NamedTuple):
    """A selector whose names have been checked."""

    patterns: tuple[Literal, ...] | None  # over the relation of each action of that name; None is `any`
    variables: tuple[Parameter, ...]  # those that the patterns bind
    condition: Form  # closed over the variables that no pattern binds
    names: Names  # of the variables of this pattern and of the rule around it


class Matcher:
    """The actions of each name and arity are a relation, so that one join serves a pattern and its condition."""

    def __init__(self, lifted: Lifted, task: Task) -> None:
        self.formulas = FormulaReader(lifted.vocabulary)
        self._normaliser = Normaliser()
        self._arities: dict[str, set[int]] = defaultdict(set)
        for key, action in lifted.problem.actions.items():
            self._arities[plain(key)].add(len(action.parameters))
        self._relations = _Relations(task)
        self.quantities = LaterQuantities(lifted.values, task)
        self.instantiator = Instantiator(self._relations, self.quantities)

    def query(self, selector: Selector, outer: Names) -> Query:
        variables: tuple[Parameter, ...] = ()
        patterns, names = None, outer
        if selector.pattern is not None:
            patterns, variables, names = self._patterns(selector.pattern, outer)
        condition: Form = ALWAYS
        if selector.condition is not None:
            loose = dict.fromkeys(name for name in _free_variables(selector.condition) if name not in names)
            existential, inner = self._bind(loose, names)
            formula = self.formulas.condition(selector.condition, {name: self._variable(name) for name in inner})
            condition = quantified(False, existential, self._normaliser.form(formula, inner))
        return Query(patterns, variables, condition, names)

    def fluent(self, items: Group, names: Names) -> Fluent:
        """The numeric function that is the first item."""
        scope = {name: self._variable(name) for name in names}
        return renamed_fluent(self.formulas.terms.fluent(items, 0, scope, None), names)

    def instances(self, query: Query, table: Table) -> Iterator[tuple[Table, list[int], list[int]]]:
        """Each action that fits a row of the table: the longer rows, the rows they came from, and the actions."""
        # With rows to link to, the condition's atoms guide the join too, those under an `exists` included.
        parts = operands(query.condition, True) if table.columns else ()
        links = [part for part in parts if isinstance(part, Quantified) and _links(part, query, table)]
        hidden = tuple(variable for link in links for variable in link.variables)
        for pattern in query.patterns or ():
            own = tuple(variable for variable in query.variables if variable.name in pattern.terms)
            guard = junction(True, [pattern, *parts, *(link.body for link in links)])
            longer, owners = self.instantiator.extend(table, own + hidden, guard)
            found = list(map(self._relations.actions[pattern.predicate].get, longer.rows(pattern.terms), repeat(())))
            sources, actions = origins(found), list(chain.from_iterable(found))
            if hidden:
                once = dict(zip(zip(map(owners.__getitem__, sources), actions, strict=True), sources, strict=True))
                sources, actions = list(once.values()), [action for _, action in once]
            yield longer.pick(sources), list(map(owners.__getitem__, sources)), actions

    def candidates(self, query: Query, table: Table) -> list[dict[int, Condition]]:
        """For each row, the actions that fit the query's pattern, each with the condition under which it does."""
        found: list[dict[int, Condition]] = [{} for _ in range(table.size)]
        for longer, owners, actions in self.instances(query, table):
            conditions = self.instantiator.conditions(query.condition, longer)
            for owner, action, condition in zip(owners, actions, conditions, strict=True):
                if condition is not FALSE:
                    found[owner][action] = condition
        return found

    def _patterns(self, group: Group, outer: Names) -> tuple[tuple[Literal, ...], tuple[Parameter, ...], Names]:
        name = group.head
        if name not in self._arities:
            if name in ("any", "skip"):
                raise group.error(f"unknown action '{name}'; the keyword {name} is written without brackets", 0)
            raise unknown("action", group, 0, self._arities)
        arities = sorted(self._arities[name])
        terms = [group.word(index, "a term") for index in range(1, len(group))]
        if terms and len(terms) not in arities:
            takes = f"{' or '.join(map(str, arities))} argument{'s' * (arities != [1])}"
            raise group.error(f"action '{name}' takes {takes}, found {len(terms)}", 0)
        for index, term in enumerate(terms, 1):
            if term != "_" and term[0] != "?":
                self.formulas.terms.term(group, index, {})
        variables, names = self._bind(dict.fromkeys(t for t in terms if t[0] == "?" and t not in outer), outer)
        patterns = []
        for written in [terms] if terms else [["_"] * arity for arity in arities]:
            blanks, _ = self._bind(["_"] * written.count("_"), {})
            variables += blanks
            unused = iter(blanks)
            own = tuple(next(unused).name if term == "_" else names.get(term, term) for term in written)
            patterns.append(Literal(_relation(name, len(own)), own))
        return tuple(patterns), variables, names

    def _bind(self, variables: Iterable[str], names: Names) -> tuple[tuple[Parameter, ...], Names]:
        return self._normaliser.bind(map(self._variable, variables), names)

    def _variable(self, name: str) -> Variable:
        return Variable(name, self.formulas.vocabulary.language.Object)


class _Relations(TaskRelations):
    """The actions are relations too."""

    @cached_property
    def actions(self) -> Mapping[str, Mapping[Row, tuple[int, ...]]]:
        found: dict[tuple[str, int], dict[Row, tuple[int, ...]]] = defaultdict(dict)
        for index, (name, args, _, _) in enumerate(self.task.actions):
            namesakes = found[name, len(args)]
            namesakes[args] = (*namesakes[args], index) if args in namesakes else (index,)
        return defaultdict(dict, {_relation(*key): rows for key, rows in found.items()})

    def __missing__(self, predicate: str) -> Mapping[Row, Condition]:
        if predicate == EQUALS or predicate in self.task.predicates:
            return super().__missing__(predicate)
        self[predicate] = dict.fromkeys(self.actions[predicate], TRUE)
        return self[predicate]


def _links(part: Quantified, query: Query, table: Table) -> bool:
    reads_action = any(variable.name in part.free for variable in query.variables)
    return not part.universal and reads_action and any(name in table.columns for name in part.free)


def _relation(action: str, arity: int) -> str:
    return tagged(f"action/{arity}", action)


def _free_variables(group: Group, bound: frozenset[str] = frozenset()) -> Iterator[str]:
    if group.head in ("exists", "forall") and len(group) > 1 and isinstance(group[1], Group):
        bound = bound.union(item for item in group[1] if isinstance(item, str))
    for item in group:
        if isinstance(item, Group):
            yield from _free_variables(item, bound)
        elif item[0] == "?" and item not in bound:
            yield item
