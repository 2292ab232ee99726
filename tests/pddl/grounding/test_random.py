"""Grounding must not change what a task or a spec means."""

import random

import pytest

from planner.hand.interpret import instructed
from planner.pddl.conditions import holds
from planner.pddl.interpret import outcomes, with_derived
from tests.pddl.grounding.direct import Direct, distribution, true
from tests.pddl.helpers import applicable, load
from tests.random_domains import random_problem

STATES = 6


def compare(seed):
    """Compare along a random walk. Returns how many applicable actions were met."""
    texts = random_problem(seed)
    direct, (task, hand) = Direct(*texts), load(*texts)
    actions = [(action.name, *action.args) for action in task.actions]
    derived = {head[0] for head, _ in direct.derived}

    def named(atoms):
        return frozenset((a.predicate, *a.args) for a in [*task.static_atoms, *(task.atoms[i] for i in atoms)])

    def basic(state):
        return frozenset(atom for atom in named(state) if atom[0] not in derived)

    assert actions == sorted(set(actions))
    assert basic(task.initial) == direct.initial
    choose, pending, seen, met = random.Random(seed), [task.initial], {task.initial}, 0
    for _ in range(STATES):
        if not pending:
            break
        state = pending.pop(choose.randrange(len(pending)))
        atoms, expected_atoms = with_derived(task.axioms, state), direct.closure(basic(state))
        assert named(atoms) == expected_atoms
        assert holds(task.goal, atoms) == true(direct.goal, {}, expected_atoms)

        rolls = {index: outcomes(task.actions[index].effect, state, atoms) for index in applicable(task, state)}
        expected = direct.successors(basic(state))
        assert expected == {
            actions[index]: distribution((p, {basic(s): q for s, q in options.items()}) for p, options in falls)
            for index, falls in rolls.items()
        }

        agent = [index for index in rolls if index not in hand.adversary]
        foe = [index for index in rolls if index in hand.adversary and holds(hand.adversary[index], atoms)]
        expected_agent, expected_foe = direct.owners(sorted(expected), expected_atoms)
        assert ([actions[i] for i in agent], [actions[i] for i in foe]) == (expected_agent, expected_foe)
        for index in agent:
            chances = {None if i is None else actions[i]: p for i, p in instructed(hand, index, agent, atoms).items()}
            assert chances == direct.instructed(actions[index], expected_agent, expected_atoms)

        fresh = {successor for falls in rolls.values() for _, options in falls for successor in options} - seen
        seen |= fresh
        pending += sorted(fresh, key=sorted)
        met += len(rolls)
    return met


@pytest.mark.parametrize("first", range(0, 300, 50))
def test_ground_tasks_and_hands_agree_with_a_direct_interpreter(first):
    assert sum(map(compare, range(first, first + 50))) > 500
