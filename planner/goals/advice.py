"""Warnings about a goal that is legal but probably not what was meant."""

from planner.goals.automata.machine import Work
from planner.goals.dfa import Dfa, Verdict
from planner.goals.product import Product
from planner.goals.translators.bdd import NO, YES, Bdd
from planner.pddl.conditions import And, Condition
from planner.pddl.interpret import atoms_true_in, initial_states
from planner.pddl.task import Task

MAX_STEPS = 20_000


def advise(dfa: Product, task: Task) -> list[str]:
    first = {dfa.verdict(dfa.step(0, atoms_true_in(task, state))) for state in initial_states(task)}
    if first == {Verdict.ACCEPTING} and not dfa.preferences:
        return ["the goal is true at the start: the initial state alone satisfies it, so the value is 1"]
    if any(map(_is_unsatisfiable, dfa.hard)):
        return ["the goal is unsatisfiable: no trace meets it, so the value is 0"]
    if first == {Verdict.HOPELESS}:
        return ["the initial state already violates the goal, so the value is 0"]
    return []


class _TooCostlyError(Exception):
    pass


class _BoundedWork(Work):
    def spend(self, steps: int = 1) -> None:
        super().spend(steps)
        if self.steps > MAX_STEPS:
            raise _TooCostlyError


def _is_unsatisfiable(dfa: Dfa) -> bool:
    """True only if that is proved. Propositions may share atoms, so not every path of the diagram is a letter."""
    if not dfa.complete:
        return False
    work = _BoundedWork()
    bdd = Bdd(work)
    variables: dict[int, int] = {}

    def encode(condition: Condition) -> int:
        if isinstance(condition, int):
            atom = max(condition, ~condition)
            if atom not in variables:
                variables[atom] = bdd.variable()
            return variables[atom] if condition >= 0 else bdd.negate(variables[atom])
        result, join = (YES, bdd.both) if isinstance(condition, And) else (NO, bdd.either)
        for part in condition.parts:
            result = join(encode(part), result)
        return result

    pending = [(~0, YES)]  # a reference, and the letters that lead to it from the last state
    seen = set()
    try:
        functions = list(map(encode, dfa.propositions))
        while pending:
            work.spend()
            reference, letters = pending.pop()
            if letters == NO or (key := (reference, letters if reference >= 0 else YES)) in seen:
                continue
            seen.add(key)
            if reference >= 0:
                proposition, if_false, if_true = dfa.nodes[reference]
                pending.append((if_false, bdd.choose(functions[proposition], NO, letters)))
                pending.append((if_true, bdd.both(functions[proposition], letters)))
            elif dfa.verdict(~reference) is Verdict.ACCEPTING:
                return False
            else:
                pending.append((dfa.states[~reference][0], YES))
    except _TooCostlyError:
        return False
    return True
