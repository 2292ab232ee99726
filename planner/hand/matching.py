"""Finds the ground actions that fit a pattern and its `where`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from tarski.syntax import Variable

from planner.hand.syntax import Selector
from planner.pddl.conditions import FALSE, TRUE, Condition
from planner.pddl.declarations import unknown
from planner.pddl.formulas import FormulaReader
from planner.pddl.instantiate import Instantiator
from planner.pddl.joins import Table
from planner.pddl.lifted import Lifted, Row
from planner.pddl.normalise import Names, Normaliser
from planner.pddl.schemas import ALWAYS, EQUALS, Form, Literal, Parameter, Quantified, junction, quantified
from planner.pddl.sexpr import Group
from planner.pddl.task import Task
from planner.pddl.vocabulary import plain, tagged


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
        self.instantiator = Instantiator(self._relations)

    def query(self, selector: Selector, outer: Names) -> Query:
        patterns, variables, names = None, (), outer
        if selector.pattern is not None:
            patterns, variables, names = self._patterns(selector.pattern, outer)
        condition: Form = ALWAYS
        if selector.condition is not None:
            loose = dict.fromkeys(name for name in _free_variables(selector.condition) if name not in names)
            existential, inner = self._bind(loose, names)
            formula = self.formulas.condition(selector.condition, {name: self._variable(name) for name in inner})
            condition = quantified(False, existential, self._normaliser.form(formula, inner))
        return Query(patterns, variables, condition, names)

    def instances(self, query: Query, table: Table) -> Iterator[tuple[Table, list[int], list[int]]]:
        """Each action that fits a row of the table: the longer rows, the rows they came from, and the actions."""
        hidden, body = (), query.condition
        if isinstance(body, Quantified) and not body.universal and table.columns:
            hidden, body = body.variables, body.body  # they may be what links the row to the action
        for pattern in query.patterns or ():
            own = tuple(variable for variable in query.variables if variable.name in pattern.terms)
            guard = junction(True, [pattern, body]) if table.columns else pattern
            longer, owners = self.instantiator.extend(table, own + hidden, guard)
            actions = self._relations.actions[pattern.predicate]
            found: dict[tuple[int, int], int] = {}
            for index, (owner, row) in enumerate(zip(owners, longer.rows(pattern.terms), strict=True)):
                for action in actions.get(row, ()):
                    found[owner, action] = index
            yield longer.pick(list(found.values())), [owner for owner, _ in found], [action for _, action in found]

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
                self.formulas.term(group, index, {})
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


class _Relations(dict[str, Mapping[Row, Condition]]):
    """The task's relations, gathered only if the spec reads them."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._actions: dict[str, dict[Row, list[int]]] | None = None

    @property
    def actions(self) -> Mapping[str, Mapping[Row, list[int]]]:
        if self._actions is None:
            self._actions = defaultdict(dict)
            for index, (name, args, _, _) in enumerate(self._task.actions):
                self._actions[_relation(name, len(args))].setdefault(args, []).append(index)
        return self._actions

    def __missing__(self, predicate: str) -> Mapping[Row, Condition]:
        task = self._task
        if predicate == EQUALS:
            self[predicate] = {(name, name): TRUE for name in task.objects}
        elif predicate not in task.predicates:
            self[predicate] = dict.fromkeys(self.actions[predicate], TRUE)
        else:
            static = sorted(args for name, args in task.static_atoms if name == predicate)
            varying = {args: index for index, (name, args) in enumerate(task.atoms) if name == predicate}
            self[predicate] = {**dict.fromkeys(static, TRUE), **varying}
        return self[predicate]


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
