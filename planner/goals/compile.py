"""From a goal's text and the task's constraints to a Goal."""

from typing import TYPE_CHECKING

from planner.base.choices import LOGICS, TRANSLATORS, check_choice
from planner.base.source import Source, digest
from planner.goals.advice import advise
from planner.goals.conjuncts import Conjunct, Translator
from planner.goals.dfa import Dfa
from planner.goals.goal import Goal, Requirement, product_of
from planner.goals.merging import merged
from planner.goals.read import read_mission
from planner.goals.syntax.propositions import Propositions
from planner.goals.translators import builtin
from planner.pddl.observed import with_comparisons
from planner.pddl.task import Task

if TYPE_CHECKING:
    from planner.pddl.lifted.problem import Lifted


def compile_goal(
    formula: Source | None,
    task: Task,
    logic: str | None = None,
    dfa: str = "auto",
    lifted: "Lifted | None" = None,
    next: str | None = None,
) -> Goal:
    """The given goal, or else the problem's own, with the problem's constraints. `lifted` knows the functions."""
    check_choice("logic", logic or "ltlf", LOGICS)
    check_choice("dfa", dfa, TRANSLATORS)
    mission, propositions = read_mission(formula, task, logic, lifted, next), Propositions()
    translator = Translator(propositions.conditions, dfa)
    requirements, hard = [], dict[Dfa, Conjunct]()
    for statement in mission.statements:
        parts = builtin.conjuncts(propositions.abstract(statement.formula))
        automata = {translator.dfa(each): each for each in (Conjunct(part, statement.logic) for part in parts)}
        requirements.append(Requirement(statement.name, statement.text, statement.price, tuple(automata)))
        if statement.price is None:
            hard |= automata
    ends_at_success = all(each.price is None for each in requirements)
    product = product_of(
        requirements, merged(hard, translator, propositions.conditions, ends_at_success=ends_at_success)
    )
    return Goal(
        dfa=product,
        formula=mission.text,
        logic=mission.logic,
        translator=translator.name,
        digest=digest((mission.logic, mission.text)),
        warnings=(
            *mission.warnings,
            *translator.warnings,
            *advise(product, with_comparisons(task, mission.comparisons)),
        ),
        constraints=len(task.constraints),
        comparisons=mission.comparisons,
        requirements=tuple(requirements),
        statements=mission.statements,
    )
