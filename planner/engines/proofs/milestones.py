"""Turns a temporal goal that a slip can only delay into conjunctions of literals, to be reached one after another.

An automaton qualifies in one of two ways. Either it never returns to a state that it has left, and ends up accepting
for good: then each of its other states gets a *milestone*, which makes it move on. Or one conjunction makes it accept
from every state: then that is part of the last aim. No trace can spoil such a goal. So if every aim stays in reach in
the task, the goal does too. The aims are read off one trace that meets the goal, so that each has a plan at the start.
"""

from collections.abc import Collection, Container, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate, chain
from typing import NamedTuple

from planner.base.limits import checkpoint
from planner.goals.dfa import Dfa, Verdict
from planner.goals.product import Product
from planner.pddl.conditions import And, Condition, conjuncts, holds, negation
from planner.policy.replanning import Atoms, Milestone


class Aims(NamedTuple):
    milestones: tuple[Milestone, ...]  # in the order in which the trace passes them
    last: tuple[int, ...]  # literals


def cannot_be_spoilt(product: Product) -> bool:
    """A quick test that is necessary for `aims_on`."""
    if product.preferences or not product.complete:
        return False
    return all(verdict != Verdict.HOPELESS for part in product.parts for _, verdict in part.states)


def plain_aim(product: Product) -> Aims | None:
    """If the goal is `F C`, where C is one proposition and a conjunction of literals."""
    dfa, *others = product.parts
    if others or product.start or len(dfa.nodes) != 1 or dfa.states != [(0, Verdict.PENDING), (~1, Verdict.ACCEPTING)]:
        return None
    [condition], [(_, _, if_true)] = dfa.propositions, dfa.nodes
    parts = conjuncts(condition if if_true == ~1 else negation(condition))
    literals = tuple(part for part in parts if isinstance(part, int))
    return Aims((), literals) if len(literals) == len(parts) else None


def aims_on(trace: Sequence[Atoms], product: Product) -> Aims | None:
    """The trace has the fluent atoms of each state, and the automata must read no others."""
    timed: list[tuple[int, Milestone]] = []
    last: dict[int, None] = {}
    for number, (dfa, start) in enumerate(zip(product.parts, product.states_of(0), strict=True)):
        successors = _successors(dfa, start)
        waiting = [state for state in successors if not _accepts_for_good(dfa, state)]
        is_plain = len(product.parts) == len(waiting) == 1  # such as `F :goal`
        if is_plain or not _always_moves_on(successors, waiting):
            rejecting = {state for state in successors if dfa.verdict(state) is not Verdict.ACCEPTING}
            for state in waiting:
                if (literals := _avoiding(dfa, state, rejecting, trace[-1])) is None:
                    return None
                last |= dict.fromkeys(literals)
            continue
        left_at = {state: time for time, state in enumerate(accumulate(trace[:-1], dfa.step, initial=start))}
        for state in waiting:
            times = chain([left_at[state]] if state in left_at else (), range(len(trace)))
            if (time := next((time for time in times if dfa.step(state, trace[time]) != state), None)) is None:
                return None
            timed.append((time, Milestone(number, state, _avoiding(dfa, state, {state}, trace[time]) or ())))
    return Aims(tuple(milestone for _, milestone in sorted(timed)), tuple(last))


def _successors(dfa: Dfa, start: int) -> dict[int, set[int]]:
    """Of each state that can be reached."""
    successors, waiting = {}, [start]
    while waiting:
        checkpoint()
        if (state := waiting.pop()) not in successors:
            successors[state] = {~reference for reference in dfa.below(dfa.states[state][0]) if reference < 0}
            waiting += successors[state]
    return successors


def _accepts_for_good(dfa: Dfa, state: int) -> bool:
    return dfa.states[state] == (~state, Verdict.ACCEPTING)


def _always_moves_on(successors: dict[int, set[int]], waiting: Collection[int]) -> bool:
    """Whether the only cycles are loops, and each waiting state can be left."""
    try:
        TopologicalSorter({state: others - {state} for state, others in successors.items()}).prepare()
    except CycleError:
        return False
    return all(successors[state] != {state} for state in waiting)


def _avoiding(dfa: Dfa, state: int, unwanted: Container[int], letter: Atoms) -> tuple[int, ...] | None:
    """A few literals of the letter, with which no letter leads to an unwanted state. None if this one does."""
    checkpoint()
    root = reference = dfa.states[state][0]
    fixed: dict[int, bool] = {}
    while reference >= 0:
        proposition, *children = dfa.nodes[reference]
        fixed[proposition] = holds(dfa.propositions[proposition], letter)
        reference = children[fixed[proposition]]
    if ~reference in unwanted:
        return None
    for proposition in sorted(fixed, key=fixed.__getitem__):  # what is false is likelier to be beside the point
        rest = {other: value for other, value in fixed.items() if other != proposition}
        if not _may_lead_to(dfa, root, rest, unwanted):
            fixed = rest
    tests = (dfa.propositions[each] if value else negation(dfa.propositions[each]) for each, value in fixed.items())
    return tuple(dict.fromkeys(_implicant(And(tuple(tests)), letter)))


def _may_lead_to(dfa: Dfa, root: int, fixed: dict[int, bool], states: Container[int]) -> bool:
    seen, waiting = {root}, [root]
    for reference in waiting:
        if reference >= 0:
            proposition, *children = dfa.nodes[reference]
            new = {children[fixed[proposition]]} - seen if proposition in fixed else set(children) - seen
            seen |= new
            waiting += new
    return any(reference < 0 and ~reference in states for reference in seen)


def _implicant(condition: Condition, letter: Atoms) -> list[int]:
    """Literals of the letter that make the condition hold, as it does there."""
    if isinstance(condition, int):
        return [condition]
    if isinstance(condition, And):
        return [literal for part in condition.parts for literal in _implicant(part, letter)]
    return _implicant(next(part for part in condition.parts if holds(part, letter)), letter)
