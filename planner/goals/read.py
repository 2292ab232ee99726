"""The goal that is given, or else the problem's own, as statements. The problem's constraints are among them."""

from typing import TYPE_CHECKING

from planner.base.choices import NEXTS, check_choice
from planner.base.errors import UnsupportedError
from planner.base.source import Source
from planner.goals.syntax.formula import PAST, Formula, Op, apply, atom, subformulas
from planner.goals.syntax.statement import Mission, Statement
from planner.goals.translators.constraints import at_end, constraint_formula
from planner.pddl.expressions import Comparison
from planner.pddl.task import Task

if TYPE_CHECKING:
    from planner.pddl.lifted.problem import Lifted

__all__ = ["Mission", "Statement", "read_mission"]


def read_mission(
    source: Source | None, task: Task, logic: str | None, lifted: "Lifted | None", next: str | None
) -> Mission:
    check_choice("next", next or "strong", NEXTS)
    mission = _default(task) if source is None else _given(source, task, logic, lifted, next)
    names = (f"constraint {number}" for number in range(1, len(task.constraints) + 1))
    constraints = [
        Statement(name, name, constraint_formula(each)) for name, each in zip(names, task.constraints, strict=True)
    ]
    trivial = Statement("true", "true", apply(Op.TRUE))
    return mission._replace(statements=(*mission.statements, *constraints) or (trivial,))


def _default(task: Task) -> Mission:
    goal = atom(":goal", task.goal)
    formula = at_end(goal) if task.constraints else apply(Op.EVENTUALLY, goal)
    return Mission(str(formula), "ltlf", (Statement(str(formula), str(formula), formula),))


def _given(source: Source, task: Task, logic: str | None, lifted: "Lifted | None", next: str | None) -> Mission:
    from planner.goals.syntax.parse import parse_goal  # lark takes a while to import
    from planner.pddl.later import LaterConditions

    conditions = LaterConditions(lifted, task) if lifted else None
    mission = parse_goal(source, task, logic, conditions, next)
    return mission._replace(comparisons=conditions.quantities.new_comparisons) if conditions else mission


def read_goal(
    source: Source | None, task: Task, logic: str | None, lifted: "Lifted | None", next: str | None
) -> tuple[str, Formula, str, list[str], tuple[Comparison, ...]]:
    """The mission as one formula, less the problem's constraints."""
    mission = read_mission(source, task, logic, lifted, next)
    own = mission.statements[: len(mission.statements) - len(task.constraints)]
    if any(each.price is not None or each.logic != mission.logic for each in own):
        raise UnsupportedError("preferences, and statements in different logics, are not supported")
    if mission.logic == "ltlf" and any(part.op in PAST for each in own for part in subformulas(each.formula)):
        raise UnsupportedError("a goal that mixes future and past operators is not supported")
    formula = own[0].formula if len(own) == 1 else apply(Op.AND, *(each.formula for each in own))
    return mission.text, formula, mission.logic, list(mission.warnings), mission.comparisons
