"""Reads `:metric`, whose expression may hold terms that no other does."""

from collections.abc import Collection

from planner.base.errors import did_you_mean
from planner.pddl.expressions import Expression, Fluent
from planner.pddl.lifted.problem import GOAL_ACHIEVED, IS_VIOLATED, Metric
from planner.pddl.lifted.vocabulary import Vocabulary
from planner.pddl.reading.sexpr import Group
from planner.pddl.reading.terms import Lookups, Scope, TermReader

_SUCCESS = ("goal-achieved", "goal-probability")  # PPDDL's names for the chance of success


class MetricReader(TermReader):
    def __init__(self, vocabulary: Vocabulary, preferences: Collection[str]) -> None:
        super().__init__(vocabulary)
        self._preferences = preferences
        self.warnings: list[str] = []

    def read(self, section: Group) -> Metric:
        if (direction := section.word(1, "minimize or maximize")) not in ("minimize", "maximize"):
            raise section.expected("minimize or maximize", 1)
        expression = self.expression(section, 2, {}, Lookups())
        section.ends_at(3, "the metric")
        return Metric(1 if direction == "minimize" else -1, expression, section.position)

    def expression(
        self, group: Group, index: int, scope: Scope, lookups: Lookups | None, what: str = "a number or a function"
    ) -> Expression:
        item = group[index] if index < len(group) else ""
        if isinstance(item, Group) and item.head == "is-violated":
            name = item.word(1, "the name of a preference")
            item.ends_at(2, "(is-violated name)")
            if name not in self._preferences:
                hint = did_you_mean(name, self._preferences)
                self.warnings.append(f"{item.position(1)}: no preference is named '{name}'{hint}")
            return Fluent(IS_VIOLATED, (name,))
        if any(item in (name, [name]) and name not in self.vocabulary.functions for name in _SUCCESS):
            return GOAL_ACHIEVED
        return super().expression(group, index, scope, lookups, what)
