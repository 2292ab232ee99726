"""The goal that is given, or else the problem's own, as a formula."""

from typing import TYPE_CHECKING

from planner.base.source import Source
from planner.goals.syntax.formula import Formula, Op, apply, atom
from planner.goals.translators.constraints import at_end
from planner.pddl.expressions import Comparison
from planner.pddl.task import Task

if TYPE_CHECKING:
    from planner.pddl.lifted.problem import Lifted


def read_goal(
    source: Source | None, task: Task, logic: str | None, lifted: "Lifted | None", next: str | None
) -> tuple[str, Formula, str, list[str], tuple[Comparison, ...]]:
    if source is None:
        goal = atom(":goal", task.goal)
        formula = at_end(goal) if task.constraints else apply(Op.EVENTUALLY, goal)
        return str(formula), formula, "ltlf", [], ()

    from planner.goals.syntax.parse import parse_goal  # lark takes a while to import
    from planner.pddl.later import LaterConditions

    conditions = LaterConditions(lifted, task) if lifted else None
    parsed = parse_goal(source, task, logic, conditions)
    return *parsed, conditions.quantities.new_comparisons if conditions else ()
