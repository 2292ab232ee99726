"""How the inputs were understood."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from planner.api.record import Record
from planner.base.limits import checkpoint
from planner.base.progress import Progress
from planner.hand.interpret import applying_rule, instructed
from planner.hand.rules import Range
from planner.pddl.conditions import holds
from planner.pddl.interpret import atoms_true_in, initial_states
from planner.semantics.instance import Instance


class Share(NamedTuple):
    action: str
    probability: float  # with ranges, the mean of their corners
    exact: str  # a fraction, or a range


class Intention(NamedTuple):
    intended: str
    rule: str | None
    instructed: list[Share]


class Demand(NamedTuple):
    name: str
    text: str
    price: float | None  # of a preference


@dataclass(frozen=True, repr=False)
class Inspection(Record):
    """The answer of `Problem.inspect`."""

    _HEADLINE = ("problem", "goal", "states")
    _OPTIONAL = ("slips", "states", "dfa_graph")

    domain: str
    problem: str
    goal: str
    requirements: tuple[Demand, ...]
    """The `name`, `text` and `price` of each statement of the goal, the problem's own too. A hard one has no price."""
    logic: str
    dfa: str
    """The translator that was used."""
    dfa_complete: bool
    """False if some conjunct's automaton is so large that it is built on demand."""
    params: Mapping[str, str]
    warnings: tuple[str, ...]
    sizes: Mapping[str, int]
    slips: tuple[Intention, ...] | None
    """If asked for: each `intended` action of the likeliest initial state, its `rule`, and what may be `instructed`."""
    states: int | None
    """If asked for: the domain's reachable states, whatever the goal."""
    dfa_graph: str | None
    """If asked for: the goal's automata, for Graphviz."""
    seconds: Mapping[str, float]


def inspect_instance(instance: Instance, progress: Progress, slips: bool, count: bool, draw: bool) -> Inspection:
    task, hand, goal = instance.task, instance.hand, instance.goal
    states = graph = None
    if draw:
        from planner.formats.dfa_dot import dfa_dot

        graph = dfa_dot(goal.dfa, task)
    if count:
        from planner.engines.census import count_states

        with progress.phase("explore"):
            states = count_states(instance)
    return Inspection(
        domain=task.domain_name,
        problem=task.problem_name,
        goal=goal.text,
        requirements=tuple(
            Demand(name, text, None if price is None else float(price)) for name, text, price, _ in goal.requirements
        ),
        logic=goal.logic,
        dfa=goal.translator,
        dfa_complete=goal.dfa.complete,
        params={name: str(value) for name, value in hand.params.items()},
        warnings=instance.warnings,
        sizes={
            "objects": len(task.objects),
            "atoms": len(task.atoms),
            "derived_atoms": len(task.atoms) - task.fluent_count - len(task.comparisons),
            "numbers": len(task.numbers),
            "static_atoms": len(task.static_atoms),
            "actions": len(task.actions),
            "adversary_actions": len(hand.adversary),
            "actions_with_rules": len(hand.rules),
            "automata": len(goal.dfa.parts),
            "dfa_states": goal.dfa.state_count,
        },
        slips=tuple(_intentions(instance)) if slips else None,
        states=states,
        dfa_graph=graph,
        seconds={**progress.seconds, "total": sum(progress.seconds.values())},
    )


def _intentions(instance: Instance) -> Iterator[Intention]:
    actions, hand, starts = instance.task.actions, instance.hand, initial_states(instance.task)
    atoms = atoms_true_in(instance.task, max(starts, key=starts.__getitem__))
    applicable = [
        i for i, action in enumerate(actions) if i not in hand.adversary and holds(action.precondition, atoms)
    ]
    for intended in applicable:
        checkpoint()
        rule = applying_rule(hand, intended, atoms)
        chances = instructed(hand, intended, applicable if rule else (), atoms)
        corners = [instructed(hand, intended, applicable if rule else (), atoms, each) for each in hand.corners]
        shares = []
        for action, chance in chances.items():
            ends = [corner.get(action, Fraction(0)) for corner in corners] or [chance]
            exact = Range(min(ends), max(ends)) if min(ends) < max(ends) else chance
            shares.append(Share("skip" if action is None else str(actions[action]), float(chance), str(exact)))
        yield Intention(str(actions[intended]), str(rule.position) if rule else None, shares)
