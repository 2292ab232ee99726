"""Fluents without an initial value, against the library's simulator on random problems."""

import random

import pytest
import unified_planning.shortcuts as up
from unified_planning.engines import UPSequentialSimulator
from unified_planning.exceptions import UPInvalidActionError, UPUsageError

import planner
from planner.pddl.unified import unified_atoms

THING = up.UserType("Thing")
THINGS = [up.Object(name, THING) for name in "xy"]
LIT, FIXED = up.Fluent("lit", a=THING), up.Fluent("lit-defined", a=THING)  # the second name is that of a flag
LEVEL, OWNER = up.Fluent("level", up.IntType(), a=THING), up.Fluent("owner", THING, a=THING)


def condition(rng, terms, depth=2):
    """No fluent is read twice, as the library would find a tautology and read none of it."""
    reads = [LIT, FIXED, lambda term: up.LE(LEVEL(term), 0), lambda term: up.Equals(OWNER(term), THINGS[0])]
    rng.shuffle(reads)

    def part(depth):
        if depth and rng.random() < 0.7:
            join = rng.choice([up.And, up.Or, up.Or, up.Implies, up.Implies, lambda first, _: up.Not(first)])
            return join(part(depth - 1), part(depth - 1))
        return reads.pop()(rng.choice(terms))

    return part(depth)


def random_problem(rng):
    problem = up.Problem("unknowns")
    problem.add_objects(THINGS)
    values = {LIT: [True, False], FIXED: [True, False], LEVEL: [0, 1], OWNER: THINGS}
    for fluent, choices in values.items():
        problem.add_fluent(fluent)
        for thing in THINGS:
            if rng.random() < 0.7:
                problem.set_initial_value(fluent(thing), rng.choice(choices))
    for number, fluent in enumerate((LIT, LIT, LEVEL, OWNER)):
        action = up.InstantaneousAction(f"a{number}", a=THING)
        terms = [action.a, *THINGS]
        action.add_precondition(condition(rng, terms))
        value = condition(rng, terms, 1) if number == 0 else rng.choice(values[fluent])
        action.add_effect(fluent(action.a), value, condition(rng, terms, 1) if rng.random() < 0.4 else True)
        problem.add_action(action)
    problem.add_goal(condition(rng, THINGS))
    return problem


def by_the_simulator(problem):
    """The number of states, and a shortest plan's length. A simulator that has read an undefined value is spoilt."""

    def attempt(ask):
        try:
            return ask(UPSequentialSimulator(problem, error_on_failed_checks=False))
        except (UPUsageError, UPInvalidActionError):
            return None

    start = attempt(lambda simulator: simulator.get_initial_state())
    states, steps, lengths = [start], {frozenset(unified_atoms(start)): 0}, []
    for state in states:
        here = steps[frozenset(unified_atoms(state))]
        if attempt(lambda simulator, state=state: simulator.is_goal(state)):
            lengths.append(here)
        for ground in ((action, [thing]) for action in problem.actions for thing in THINGS):
            after = attempt(lambda simulator, state=state, ground=ground: simulator.apply(state, *ground))
            if after is not None and (atoms := frozenset(unified_atoms(after))) not in steps:
                steps[atoms] = here + 1
                states.append(after)
    return len(states), min(lengths, default=None)


@pytest.mark.filterwarnings("ignore:We cannot establish", "ignore:The Grounder")
def test_states_and_shortest_plans_are_those_of_the_librarys_simulator():
    found = []
    for seed in range(15):
        problem = random_problem(random.Random(seed))
        task = planner.Problem(problem, dfa="builtin")
        plan = task.plan().plan
        states = task.with_options(goal="F ((> (level x) 5) | (> (level y) 5))").inspect(count_states=True).states
        found.append((states, None if plan is None else len(plan)))
        assert found[-1] == by_the_simulator(problem), seed
    assert len(set(found)) > 5
