"""The goal that is given, or else the problem's own, as statements. The problem's constraints are among them."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from planner.base.choices import NEXTS, check_choice
from planner.base.errors import TrembleError
from planner.base.source import Source
from planner.goals.syntax.formula import Formula, Op, apply, atom
from planner.goals.syntax.statement import Mission, Statement
from planner.goals.translators.constraints import at_end, constraint_formula
from planner.pddl.task import Constraint, Task

if TYPE_CHECKING:
    from planner.pddl.lifted.problem import Lifted

__all__ = ["Mission", "Statement", "read_mission"]


def read_mission(
    source: Source | None, task: Task, logic: str | None, lifted: "Lifted | None", next: str | None
) -> Mission:
    """The preferences in the problem's `:goal` come with it: a goal that does not name `:goal` has none of them."""
    check_choice("next", next or "strong", NEXTS)
    goal = _ProblemGoal(task, lifted.goal_fault if lifted else None)
    mission = _default(task, goal()) if source is None else _given(source, task, logic, lifted, next, goal)
    statements = [*mission.statements, *map(_requirement, dict.fromkeys(task.constraints))]
    for name, price, constraint, in_goal in task.preferences:
        if goal.is_named or not in_goal:
            statements.append(Statement(name, constraint.text, constraint_formula(constraint), price))
    statements = statements or [Statement("true", "true", apply(Op.TRUE))]
    return mission._replace(statements=tuple(_named_apart(statements)), warnings=(*mission.warnings, *goal.warnings))


class _ProblemGoal:
    """Gives the formula that `:goal` stands for, and notes whether it was asked for."""

    def __init__(self, task: Task, fault: TrembleError | None) -> None:
        self._task, self._fault = task, fault
        self.is_named = False

    def __call__(self) -> Formula:
        self.is_named = True
        if self._fault:
            raise self._fault
        if not self._task.temporal_goal:
            return atom(":goal", self._task.goal)
        conjuncts = (replace(constraint_formula(each), name=each.text) for each in self._task.temporal_goal)
        return Formula(Op.AND, tuple(conjuncts), name=":goal")

    @property
    def warnings(self) -> list[str]:
        if fault := self._fault:
            return [f"{fault.position}: the problem's :goal is not used, and cannot be read: {fault.message}"]
        if not self.is_named and any(preference.in_goal for preference in self._task.preferences):
            return ["the goal does not name :goal, so the preferences in the problem's :goal do not count"]
        return []


def _default(task: Task, goal: Formula) -> Mission:
    if task.temporal_goal:
        return Mission(":goal", "ltlf", tuple(map(_requirement, dict.fromkeys(task.temporal_goal))))
    formula = at_end(goal) if task.constraints or task.preferences else apply(Op.EVENTUALLY, goal)
    return Mission(str(formula), "ltlf", (Statement(str(formula), str(formula), formula),))


def _given(
    source: Source, task: Task, logic: str | None, lifted: "Lifted | None", next: str | None, goal: _ProblemGoal
) -> Mission:
    from planner.goals.syntax.parse import parse_goal  # lark takes a while to import
    from planner.pddl.later import LaterConditions

    conditions = LaterConditions(lifted, task) if lifted else None
    mission = parse_goal(source, task, logic, conditions, next, goal)
    return mission._replace(comparisons=conditions.quantities.new_comparisons) if conditions else mission


def _requirement(constraint: Constraint) -> Statement:
    text = constraint.text or f"({constraint.operator} ...)"
    return Statement(text, text, constraint_formula(constraint))


def _named_apart(statements: Iterable[Statement]) -> Iterator[Statement]:
    """PDDL3 lets preferences share a name. The later ones get a number, as in `tidy #2`."""
    counts: Counter[str] = Counter()
    for statement in statements:
        counts[name := statement.name] += 1
        yield statement._replace(name=f"{name} #{counts[name]}") if counts[name] > 1 else statement
