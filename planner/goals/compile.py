"""From a goal's text and the task's constraints to a Goal."""

from typing import TYPE_CHECKING

from planner.base.choices import LOGICS, TRANSLATORS, check_choice
from planner.base.limits import current_budget
from planner.base.source import Source, digest
from planner.goals.advice import advise
from planner.goals.automata.diagram import make_dfa
from planner.goals.automata.machine import Machine, Work, product
from planner.goals.dfa import Goal
from planner.goals.read import read_goal
from planner.goals.syntax.formula import Formula, Op, apply, has_bounds
from planner.goals.syntax.propositions import Propositions
from planner.goals.translators import builtin, lydia
from planner.goals.translators.constraints import constraint_formula
from planner.goals.translators.lydia_output import LydiaError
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
    text, written, logic, warnings, comparisons = read_goal(formula, task, logic, lifted, next)

    propositions = Propositions()
    main = propositions.abstract(written)
    constraints = [propositions.abstract(constraint_formula(constraint)) for constraint in task.constraints]

    work = Work()
    untimed = [constraint for constraint in constraints if not has_bounds(constraint)]
    whole = apply(Op.AND, main, *untimed) if untimed else main
    if from_lydia := _ask_lydia(whole, len(propositions.conditions), logic, dfa, warnings):
        machines = [from_lydia]
        constraints = [constraint for constraint in constraints if has_bounds(constraint)]
    else:
        machines = builtin.machines(main, logic, work)
    for constraint in constraints:
        machines += builtin.machines(constraint, "ltlf", work)
    automaton = make_dfa(product(machines, work), propositions.conditions, work)

    warnings += advise(automaton, with_comparisons(task, comparisons))
    translator = "lydia" if from_lydia else "builtin"
    identity = digest((logic, text))
    return Goal(automaton, text, logic, translator, identity, tuple(warnings), len(task.constraints), comparisons)


def _ask_lydia(formula: Formula, proposition_count: int, logic: str, dfa: str, warnings: list[str]) -> Machine | None:
    """Lydia's machine for the formula, or None if the built-in translator is to serve."""
    if logic != "ltlf":
        if dfa == "lydia":
            warnings.append(f"Lydia is used for LTLf only; the built-in translator compiled this {logic} goal")
    elif has_bounds(formula):  # written out with nexts, they soon cost Lydia more than it is allowed
        if dfa == "lydia":
            warnings.append("Lydia has no bounded operators; the built-in translator compiled this goal")
    elif dfa == "lydia":
        return lydia.run_lydia(formula, proposition_count, lydia.WITHOUT_FALLBACK)
    elif dfa == "auto" and lydia.lydia_is_offered():
        seconds = min(lydia.WITH_FALLBACK.seconds, max(current_budget().seconds_left(), 0) / 4)
        try:
            return lydia.run_lydia(formula, proposition_count, lydia.WITH_FALLBACK._replace(seconds=seconds))
        except LydiaError as error:
            warnings.append(f"{error.message}; the built-in translator took over")
        except MemoryError:
            warnings.append("Lydia needed more memory than the limit leaves; the built-in translator took over")
    return None
