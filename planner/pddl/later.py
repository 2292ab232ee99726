"""Conditions that are read once the task is ground, as those of a goal are."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from operator import itemgetter

from tarski.syntax import Variable

from planner.pddl.conditions import TRUE, Condition
from planner.pddl.grounding.instantiate import Instantiator
from planner.pddl.grounding.joins import Table
from planner.pddl.grounding.quantities import LaterQuantities
from planner.pddl.lifted.normalise import Normaliser
from planner.pddl.lifted.problem import Lifted, Row
from planner.pddl.lifted.schemas import EQUALS
from planner.pddl.reading.formulas import FormulaReader
from planner.pddl.reading.sexpr import Group
from planner.pddl.task import Task

Instance = Callable[[Mapping[str, str]], Condition]


class TaskRelations(dict[str, Mapping[Row, Condition]]):
    """The task's relations, each gathered only if it is read."""

    def __init__(self, task: Task) -> None:
        self.task = task

    @cached_property
    def _atoms(self) -> Mapping[str, list[tuple[Row, Condition]]]:
        atoms: dict[str, list[tuple[Row, Condition]]] = defaultdict(list)
        for name, args in self.task.static_atoms:
            atoms[name].append((args, TRUE))
        for index, (name, args) in enumerate(self.task.atoms):
            atoms[name].append((args, index))
        return atoms

    def __missing__(self, predicate: str) -> Mapping[Row, Condition]:
        if predicate == EQUALS:
            self[predicate] = {(name, name): TRUE for name in self.task.objects}
        else:
            self[predicate] = dict(sorted(self._atoms[predicate], key=itemgetter(0)))
        return self[predicate]


class LaterConditions:
    """Gives a condition the meaning that it would have in the domain. Its new comparisons become the next atoms."""

    def __init__(self, lifted: Lifted, task: Task) -> None:
        self.formulas, self._normaliser = FormulaReader(lifted.vocabulary), Normaliser()
        self.quantities = LaterQuantities(lifted.values, task)
        self._instantiator = Instantiator(TaskRelations(task), self.quantities)

    def read(self, group: Group, variables: Iterable[str], positive: bool = True) -> Instance:
        """The ground condition, or its negation, as a function of the objects of the variables."""
        scope = {name: Variable(name, self.formulas.vocabulary.language.Object) for name in variables}
        _, names = self._normaliser.bind(scope.values(), {})
        form = self._normaliser.form(self.formulas.condition(group, scope), names, positive)

        def instance(binding: Mapping[str, str]) -> Condition:
            row = Table(1, {own: [binding[name]] for name, own in names.items()})
            return self._instantiator.conditions(form, row)[0]

        return instance
